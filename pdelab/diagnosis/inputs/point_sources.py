"""Before any run: whether `exact` has the kink that each point source calls for."""

from collections.abc import Iterator, Sequence

import numpy as np
import sympy

from pdelab.arrays import Array, largest_finite
from pdelab.findings import Finding, warning
from pdelab.formulas.coordinates import SPACE
from pdelab.formulas.formula import Formula
from pdelab.formulas.functions import Expr
from pdelab.formulas.point_sources import PointSource, point_sources_in, regular_part
from pdelab.formulas.size import derivative
from pdelab.formulas.unknowns import FluxDerivative, Partial, applied_to
from pdelab.measures.point_sources import SAME_PLACE, is_at, position_at
from pdelab.problems.problem import Problem
from pdelab.problems.relation import Relation

_OFFSET = 2 * SAME_PLACE  # at which, and at twice which, a jump is measured and then extrapolated to 0
_MISMATCH = 1e-3  # relative; well above what that extrapolation leaves


def unmatched_sources(problem: Problem) -> Iterator[Finding]:
    """A warning for each source across one axis whose strength is not the jump in the flux of `exact`."""
    if not problem.exact:
        return
    t = problem.trial_times[-1]
    for equation in problem.equations:
        sheets = [each for each in point_sources_in(equation.known - equation.left) if len(each.positions) == 1]
        for d, position in ((d, at) for source in sheets for d, at in source.positions.items()):
            (start, end), place = problem.box[d], position_at(problem, position, t)
            if not start + 2 * _OFFSET * (end - start) < place < end - 2 * _OFFSET * (end - start):
                continue
            given = sum(_strength(problem, each, d, place, t) for each in sheets)
            needed, size = _flux_jump(problem, equation, d, position, t)
            if largest_finite(given - needed) > _MISMATCH * max(size, largest_finite(np.asarray(given))):
                given, needed = np.broadcast_arrays(given, needed)
                worst, name = np.nanargmax(np.abs(given - needed)), problem.axes[d]
                yield warning(
                    "unmatched-source",
                    f"exact does not satisfy the equation: its slope at {name} = {place:.6g} calls for a point source "
                    f"of strength {needed.flat[worst] + 0.0:.4g} on the right side, which has {given.flat[worst]:.4g}",
                    "Mend either; a derived f holds no point source",
                    "problem.exact",
                )


def _strength(problem: Problem, source: PointSource, d: int, place: float, t: float) -> Array:
    """A source's strength if it is at this place, and 0 if it is elsewhere."""
    if d not in source.positions or not is_at(problem, source.positions[d], d, place, t):
        return np.zeros(())
    return _across(problem, applied_to(source.strength, problem.derivation.solution), d, [place], t)[0]


def _flux_jump(problem: Problem, equation: Relation, d: int, position: Expr, t: float) -> tuple[Array, float]:
    """The integral of the left side across a place, and the size of the fluxes that it is the difference of."""
    solution, letter, left = problem.derivation.solution, SPACE[d], regular_part(equation.left)
    place, offset = position_at(problem, position, t), _OFFSET * np.ptp(problem.box[d])

    # Each term of second order across the place is a factor times the derivative of something that jumps.
    jumping: dict[Expr, Expr]
    jumping = {each: each.flux / each.scale for each in left.atoms(FluxDerivative) if each.letter == letter}
    for unknown in problem.unknowns:
        jumping[Partial.of(unknown, letter * 2)] = Partial.of(unknown, letter)
        jumping[Partial.of(unknown, "tt")] = derivative(position, sympy.Symbol("t")) ** 2 * Partial.of(unknown, letter)

    total, size, marker = np.zeros(()), 0.0, sympy.Dummy()
    for term, flux in jumping.items():
        factor = derivative(left.xreplace({term: marker}), marker).xreplace({marker: term})
        beside = [place + k * offset for k in (-2, -1, 1, 2)]
        weight = sum(_across(problem, applied_to(factor, solution), d, beside[1:3], t)) / 2
        far_below, below, above, far_above = _across(problem, applied_to(flux, solution), d, beside, t)
        total = total + weight * (2 * (above - below) - (far_above - far_below))
        size = max(size, largest_finite(weight * above), largest_finite(weight * below))
    return total, size


def _across(problem: Problem, expr: Expr, d: int, places: Sequence[float], t: float) -> list[Array]:
    """An expression's values on each of some planes normal to an axis."""
    field, points = problem.field(Formula(expr)), problem.trial_points()
    return [field.unchecked([*points[:d], np.array([place]), *points[d + 1 :]], t) for place in places]
