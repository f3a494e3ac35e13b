"""The closures that a problem's sides give to the built-in differences, in the order in which they are applied."""

from collections.abc import Iterator, Sequence
from functools import partial

import sympy

from pdelab.errors import InputError
from pdelab.formulas.coordinates import SPACE
from pdelab.formulas.formula import Formula
from pdelab.formulas.functions import Expr
from pdelab.formulas.unknowns import Partial, expanded, partials_in
from pdelab.grids.grid import GridSpec
from pdelab.problems.structure import PosedSide, SideCondition, Structure
from pdelab.schemes.differences.coefficients import SideCoefficient, SlopeRatio
from pdelab.schemes.expression import DataSymbols, DifferenceExpression
from pdelab.schemes.regions import EVERY_POINT, Region, inside
from pdelab.schemes.scheme import Origin, Rule
from pdelab.schemes.sides import SidePoints
from pdelab.schemes.substitution import Substitution, coefficient_of
from pdelab.schemes.values import Value
from pdelab.schemes.weights import ExtrapolationWeight


def is_eliminated(side: PosedSide, unknown: str, spec: GridSpec) -> bool:
    """Whether an unknown's values on a side follow from its condition."""
    is_crude = spec.neumann == "first-order" and side.gives_slope(unknown)
    return spec.layout == "vertex" and (side.gives_value(unknown) or is_crude)


def unknown_region(structure: Structure, spec: GridSpec, unknowns: Sequence[str]) -> Region:
    """The points at which any of these unknowns is not given by a side."""

    def layers(side: PosedSide) -> int:
        return int(all(is_eliminated(side, unknown, spec) for unknown in unknowns))

    return tuple(inside(*map(layers, pair)) if pair else EVERY_POINT for pair in structure.sides)


def closures(structure: Structure, spec: GridSpec) -> tuple[Rule, ...]:
    """First the values on the sides, and then the ghosts, axis by axis.

    Whichever comes last wins a corner: Dirichlet over flux, and then the later axis.
    """
    sides = [_SideClosures(structure, side, spec) for side in structure.all_sides]
    crude = [each for side in sides for each in side.eliminations(gives_slope=True)]
    dirichlet = [each for side in sides for each in side.eliminations(gives_slope=False)]
    # A crude closure reads the point next to it, which along an edge is a Dirichlet value.
    return (*(dirichlet if crude else []), *crude, *dirichlet, *(each for side in sides for each in side.ghosts()))


class _SideClosures:
    """The closures of one side."""

    def __init__(self, structure: Structure, posed: PosedSide, spec: GridSpec) -> None:
        self._structure, self._posed, self._spec, self._symbols = structure, posed, spec, DataSymbols()
        self._side, self._dim, self._unknowns = posed.side, len(spec.n), structure.unknowns
        self._points = SidePoints(posed.side, spec.layout, self._dim, self._symbols)
        self._whole_side = (EVERY_POINT,) * self._dim

    def eliminations(self, gives_slope: bool) -> Iterator[Rule]:
        """The Dirichlet conditions, or the crude flux conditions, that give the side's own points."""
        if conditions := [each for each in self._pointwise() if each.gives_slope == gives_slope]:
            yield self._solved(conditions, self._whole_side)

    def ghosts(self) -> Iterator[Rule]:
        """Extrapolation for the ghosts that no condition gives, and then the conditions that give the others."""
        structure, axis = self._structure, self._side.axis
        conditions = [each for each in self._posed.applied if each not in self._pointwise()]
        subjects = [each.subject for each in conditions]
        if len(set(subjects)) < len(subjects):
            cause = f"the {self._side.name} side has two conditions on one unknown, which this grid cannot apply"
            raise InputError(cause, "Give its value and its slope, on layout: vertex", key="problem.boundary")

        has_rows = not all(is_eliminated(self._posed, unknown, self._spec) for unknown in self._unknowns)
        differentiated = [u for u in self._unknowns if structure.order(u, axis)]
        extrapolated = [u for u in differentiated if structure.has_cross_derivative or u not in subjects]
        if extrapolated and has_rows:
            targets = [self._points.point(unknown, -1) for unknown in extrapolated]
            formulas = [target - self._extrapolated(target.stem) for target in targets]
            # A cross derivative reads the corners too, which lie beside the ghosts of the earlier axes.
            across = tuple(
                inside(-1, -1) if d < axis and pair else EVERY_POINT for d, pair in enumerate(structure.sides)
            )
            yield self._rule(formulas, targets, across, Origin.EXTRAPOLATION)
        if conditions:
            beside_unknowns = unknown_region(structure, self._spec, self._unknowns)
            yield self._solved(conditions, self._whole_side if structure.has_cross_derivative else beside_unknowns)

    def _rule(self, formulas: Sequence[Expr], targets: Sequence[Value], across: Region, origin: Origin) -> Rule:
        expression = DifferenceExpression(formulas, self._symbols.data)
        return Rule(expression, tuple(targets), self._points.region(across), origin, self._side)

    def _pointwise(self) -> list[SideCondition]:
        """The conditions that give the side's own points, and read no ghost."""
        conditions = [each for each in self._posed.applied if self._gives_point(each)]
        if self._spec.neumann == "first-order":
            return conditions
        letter = SPACE[self._side.axis]
        return [each for each in conditions if all(p.along != letter for p in partials_in(each.residual))]

    def _gives_point(self, condition: SideCondition) -> bool:
        if condition.gives_slope and self._posed.gives_value(condition.subject):
            return False
        return is_eliminated(self._posed, condition.subject, self._spec)

    def _solved(self, conditions: Sequence[SideCondition], across: Region) -> Rule:
        targets = [self._points.point(each.subject, 0 if self._gives_point(each) else -1) for each in conditions]
        origin = Origin.FLUX_CONDITION if any(each.gives_slope for each in conditions) else Origin.VALUE_CONDITION
        return self._rule([*map(self._differenced, conditions)], targets, across, origin)

    def _differenced(self, condition: SideCondition) -> Expr:
        data, axis, end = self._structure.data, self._side.axis, self._side.end

        def datum(formula: Formula) -> Expr:
            source_of = condition.subject if formula in data.values() else None
            coefficient = SideCoefficient(formula, condition.gives_slope, axis=axis, end=end, source_of=source_of)
            return self._symbols(coefficient)

        difference = partial(self._on_side, is_one_sided=condition.gives_slope and self._gives_point(condition))
        return Substitution(difference, datum, data, condition.relation.key)(condition.residual)

    def _on_side(self, term: Partial, is_one_sided: bool) -> Expr:
        axis = self._side.axis
        if not (term.along or self._structure.order(term.unknown, axis)):  # such an unknown has no ghost
            return self._points.from_inside(term.unknown)
        difference = self._points.on_side(term, is_one_sided)

        conduction = self._structure.balance_of(term.unknown).conduction(axis)
        may_end_in_half_cell = self._spec.layout == "cell" and self._spec.quadrature == "fitted"
        if term.along == SPACE[axis] and may_end_in_half_cell and conduction:
            conductivity = coefficient_of(conduction.k, "problem.equation")
            if conductivity.jumps:
                return self._symbols(SlopeRatio(conductivity, axis, self._side.end)) * difference
        return difference

    def _extrapolated(self, unknown: str) -> Expr:
        axis, is_vertex = self._side.axis, self._points.is_vertex
        count = min(self._extrapolated_from(unknown), self._spec.n[axis] + is_vertex)
        weights = (self._symbols(ExtrapolationWeight(axis, self._side.end, k, count, is_vertex)) for k in range(count))
        return sympy.Add(*(weight * self._points.point(unknown, k) for k, weight in enumerate(weights)))

    def _extrapolated_from(self, unknown: str) -> int:
        """How many points give the ghost of an unknown that has no condition.

        Two where waves leave, since only a line is stable there; else enough for its derivatives to keep their order.
        """
        structure, axis = self._structure, self._side.axis
        if structure.order(unknown, axis) != 1 or structure.has_cross_derivative:
            return 4
        slope = Partial.of(unknown, SPACE[axis])
        return 2 if all(each.mass != 0 for each in structure.balances if expanded(each.forcing).has(slope)) else 3
