"""Give a formula its limit on the axis, at the centre and at the poles, where it is 0/0 as it stands."""

import math
from collections import defaultdict
from functools import reduce

import numpy as np
import sympy

from pdelab.arrays import Array, largest_finite
from pdelab.formulas.coordinates import SPACE_SYMBOLS
from pdelab.formulas.formula import Formula
from pdelab.formulas.functions import Equal, Expr, Series, Where
from pdelab.formulas.geometry import COLATITUDE
from pdelab.formulas.removable import Approach, limit
from pdelab.formulas.size import derivative
from pdelab.interchange.codegen.constants import substituted
from pdelab.problems.problem import Problem

Powers = dict[int, Expr]  # the factor of each power of 1/s
_HIGHEST_POWER = 6
_AGREEMENT = 1e-4  # with the limit found by extrapolation, relative to the formula's size


def with_limits(expr: Expr, problem: Problem, sides: tuple[Approach, ...]) -> Expr:
    """The formula, with a branch for each of these sides of no area on which it has a removable singularity."""
    if not sides:
        return expr
    side, others = sides[0], sides[1:]
    inside, on_side = with_limits(expr, problem, others), _limit(expr, problem, side)
    if on_side is None:
        return inside
    is_there = Equal(SPACE_SYMBOLS[side.axis], sympy.Float(side.position))
    crossing = tuple(each for each in others if each.axis != side.axis)
    return Where(is_there, with_limits(on_side, problem, crossing), inside)


def _limit(expr: Expr, problem: Problem, side: Approach) -> Expr | None:
    """The limit on a side, by l'Hôpital's rule on N/s^k. s is the radius, or the sine of the angle from the pole."""
    axis = SPACE_SYMBOLS[side.axis]
    small = sympy.sin(axis) if problem.geometry.roles[side.axis] == COLATITUDE else axis
    powers = _powers(expr, small)
    if not 0 < (order := max(powers)) <= _HIGHEST_POWER:
        return None
    above: Expr = sympy.Add(*(factor * small ** (order - k) for k, factor in powers.items()))
    below = small**order
    for _ in range(order):
        above, below = derivative(above, axis), below.diff(axis)
    place: dict[Expr, Expr] = {axis: round(side.position / math.pi) * sympy.pi}
    value = substituted(above, place) / below.xreplace(place)
    return value if not value.has(sympy.zoo, sympy.nan) and _is_limit(value, expr, problem, side) else None


def _powers(expr: Expr, small: Expr) -> Powers:
    """The formula as Σ factor/small^k."""
    if expr.is_Pow and expr.exp.is_Integer and expr.base == small and expr.exp < 0:
        return {-int(expr.exp): sympy.S.One}
    if expr.is_Pow and expr.exp.is_Integer and 0 < expr.exp <= _HIGHEST_POWER:
        parts = [_powers(expr.base, small)] * int(expr.exp)
    else:
        is_linear = expr.is_Add or expr.is_Mul or isinstance(expr, Series | Where)
        parts = [_powers(each, small) for each in expr.args] if is_linear else []
    if not any(max(part) for part in parts):
        return {0: expr}
    if expr.is_Mul or expr.is_Pow:
        return reduce(_product, parts)

    def share(k: int) -> Expr:
        factors = [part.get(k, sympy.S.Zero) for part in parts]
        if isinstance(expr, Series):
            return Series(factors[0], *expr.args[1:])
        return Where(expr.args[0], *factors[1:]) if isinstance(expr, Where) else sympy.Add(*factors)

    return {k: share(k) for k in set().union(*parts)}


def _product(one: Powers, other: Powers) -> Powers:
    product: defaultdict[int, Expr] = defaultdict(lambda: sympy.S.Zero)
    for j, left in one.items():
        for k, right in other.items():
            product[j + k] += left * right
    return product


def _is_limit(value: Expr, expr: Expr, problem: Problem, side: Approach) -> bool:
    """Whether `value` agrees with the formula near the side. L'Hôpital's rule gives a number for a true pole too."""
    points, t, field = problem.trial_points(), problem.trial_times[-1], problem.field(Formula(expr))

    def sample(near: Array) -> Array:
        where = [*points[: side.axis], near, *points[side.axis + 1 :]]
        return np.broadcast_to(field.unchecked(where, t), [len(each) for each in where])

    misses = np.abs(limit(sample, side) - problem.field(Formula(value)).unchecked(points, t))
    # Cancellation near two such sides at once spoils the extrapolation at a few points.
    return bool(np.mean(misses <= _AGREEMENT * max(largest_finite(sample(points[side.axis])), 1e-6)) > 0.9)
