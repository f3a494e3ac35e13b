"""Recognise, in symbols, a stage that is a three-point operator along each axis. The tuned solvers take those.

Along each axis its equation is  −lower·(v₀ − v₋) − upper·(v₀ − v₊) − leak·v₀,  and each side is closed by a linear rule
in the points nearest to it. Sums of slopes are taken in symbols, so that a leak which is 0 is exactly 0, and one which
is tiny keeps its digits.
"""

from functools import lru_cache
from typing import NamedTuple

import sympy

from pdelab.formulas.functions import Expr
from pdelab.formulas.jacobian import partial_derivative
from pdelab.schemes.expression import DifferenceExpression
from pdelab.schemes.parts import parts_of
from pdelab.schemes.scheme import Rule, Stage
from pdelab.schemes.values import Value, along_axis, values_in

_UNIFORM = sympy.Dummy("uniform")


class WallForm(NamedTuple):
    """A closure as  own·(outer − v₀) + inner·(v₁ − v₀) + total·v₀ = data,  where v₀ is the nearest unknown.

    `weights` has own, inner and total. The outer value is a ghost, or a point on the side.
    """

    rule: Rule
    weights: DifferenceExpression
    data: DifferenceExpression


class AxisForm(NamedTuple):
    """The formulas for lower, upper and leak along one axis, and the walls that close it."""

    couplings: DifferenceExpression
    walls: tuple[WallForm, ...]


class ThreePointForm(NamedTuple):
    """A stage as F = b − A v: the `axes` of A, its `reaction`, and the `source` in b, which may read other planes."""

    stage: Stage
    axes: tuple[AxisForm, ...]
    reaction: DifferenceExpression
    source: DifferenceExpression

    @property
    def coefficients(self) -> list[DifferenceExpression]:
        """All the formulas that make A."""
        walls = (wall.weights for axis in self.axes for wall in axis.walls)
        return [self.reaction, *(axis.couplings for axis in self.axes), *walls]


@lru_cache(maxsize=256)
def three_point_form(stage: Stage) -> ThreePointForm | None:
    """The stage as a three-point operator; None if it has any other shape."""
    rule, *others = stage.equations
    if others or len(rule.targets) > 1 or not stage.is_linear or not (parts := parts_of(stage, rule)):
        return None
    new, data, axes = stage.new_values(rule), rule.expression.data, []
    is_closed_deeper = any(max(span.start, -span.stop) > 1 for span in rule.region)
    if is_closed_deeper or any(abs(shift) > 1 for value in new for shift in value.shifts):
        return None

    at_point = parts.reaction
    for axis, part in enumerate(parts.axes):
        if not part.has(rule.targets[0]):  # as in v₋ + v₊ − 4v₀: move this axis's share of the centre here
            share = _sum_of_slopes(part, new) * rule.targets[0]
            part, at_point = part - share, at_point + share
        below, above = (rule.targets[0].moved(along_axis(axis, k, len(rule.region))) for k in (-1, 1))
        couplings = [partial_derivative(part, below), partial_derivative(part, above), -_sum_of_slopes(part, new)]
        closures = [each for end in (0, 1) if (each := _outer_closure(stage, axis, end))]
        walls = tuple(filter(None, map(_wall, closures)))
        if len(walls) < len(closures):
            return None
        axes.append(AxisForm(DifferenceExpression(couplings, data), walls))

    reaction = DifferenceExpression([-_sum_of_slopes(at_point, new)], data)
    source = DifferenceExpression([rule.expression.formulas[0].xreplace(dict.fromkeys(new, sympy.S.Zero))], data)
    form = ThreePointForm(stage, tuple(axes), reaction, source)
    return None if any(each.values for each in form.coefficients) else form


def _sum_of_slopes(expr: Expr, values: list[Value]) -> Expr:
    """What a linear expression multiplies a uniform state by."""
    return partial_derivative(expr.xreplace(dict.fromkeys(values, _UNIFORM)), _UNIFORM)


def _outer_closure(stage: Stage, axis: int, end: int) -> Rule | None:
    """The rule for what the row next to a side reads: the side's own point if that is no unknown, or else the ghost."""
    span = stage.equations[0].region[axis]
    is_eliminated = bool(span.stop if end else span.start)
    rules = (rule for rule in reversed(stage.closures) if rule.side and (rule.side.axis, rule.side.end) == (axis, end))
    return next((rule for rule in rules if any(rule.targets[0].shifts) != is_eliminated), None)


def _wall(rule: Rule) -> WallForm | None:
    """A closure in the three points nearest its side; None if it reads others."""
    (outer, *others), residual = rule.targets, rule.expression.formulas[0]
    nearest = [outer, rule.inward_of(outer), rule.inward_of(outer, 2)]
    if others or not set(values_in(residual)) <= set(nearest):
        return None
    weights = [partial_derivative(residual, outer), partial_derivative(residual, nearest[2])]
    weights.append(_sum_of_slopes(residual, nearest))
    data = -residual.xreplace(dict.fromkeys(nearest, sympy.S.Zero))
    return WallForm(rule, *(DifferenceExpression(each, rule.expression.data) for each in (weights, [data])))
