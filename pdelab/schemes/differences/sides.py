"""The closures that a problem's sides give, in the order in which they are applied."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import sympy

from pdelab.errors import InputError
from pdelab.formulas.coordinates import SPACE
from pdelab.formulas.formula import Formula
from pdelab.formulas.functions import Expr
from pdelab.formulas.unknowns import Partial, expanded, partials_in
from pdelab.grids.grid import GridSpec
from pdelab.problems.structure import PosedSide, SideCondition, Structure
from pdelab.schemes.differences.central import Differences, Style
from pdelab.schemes.differences.coefficients import SideCoefficient
from pdelab.schemes.differences.substitution import Substitution
from pdelab.schemes.differences.weights import Extrapolation, Kind, Tangent, Weight
from pdelab.schemes.expression import DifferenceExpression, Sample


@dataclass(frozen=True)
class SideEquations:
    """Equations at the points next to a side, for the `targets`; each with a neighbour to start from.

    `extent` is "rows" if they are needed only beside the unknowns, "side" if all over the side, and "edges" if also
    beside the ghosts of the earlier axes.
    """

    axis: int
    end: int
    expression: DifferenceExpression
    targets: tuple[Sample, ...]
    neighbours: tuple[Sample, ...]
    extent: str


def is_eliminated(side: PosedSide, unknown: str, spec: GridSpec) -> bool:
    """Whether an unknown's values on a side follow from its condition."""
    is_crude = spec.neumann == "first-order" and side.gives_slope(unknown)
    return spec.layout == "vertex" and (side.gives_value(unknown) or is_crude)


def side_equations(structure: Structure, spec: GridSpec, style: Style) -> list[SideEquations]:
    """First the values on the sides, and then the ghosts, axis by axis.

    Whichever comes last wins a corner: Dirichlet over flux, and then the later axis.
    """
    sides = [_Side(structure, side, spec, style) for side in structure.all_sides]
    crude = [each for side in sides for each in side.eliminations(gives_slope=True)]
    dirichlet = [each for side in sides for each in side.eliminations(gives_slope=False)]
    # A crude closure reads the point next to it, which along an edge is a Dirichlet value.
    return [*(dirichlet if crude else []), *crude, *dirichlet, *(each for side in sides for each in side.ghosts())]


def extrapolated_from(structure: Structure, unknown: str, axis: int) -> int:
    """How many points give the ghost of an unknown that has no condition.

    Two where waves leave, since only a line is stable there; else four, so that u_xx keeps its order.
    """
    if structure.order(unknown, axis) != 1 or _has_cross(structure):
        return 4
    slope = Partial.of(unknown, SPACE[axis])
    return 2 if all(each.mass != 0 for each in structure.balances if expanded(each.forcing).has(slope)) else 3


def _has_cross(structure: Structure) -> bool:
    forcings = [expanded(balance.forcing) for balance in structure.balances]
    return any(len(set(each.along)) > 1 for forcing in forcings for each in partials_in(forcing))


class _Side:
    def __init__(self, structure: Structure, posed: PosedSide, spec: GridSpec, style: Style) -> None:
        self.structure, self.posed, self.spec, self.differences = structure, posed, spec, Differences(style)
        self.axis, self.end, self.outward = posed.side.axis, posed.side.end, posed.side.outward
        self.is_vertex, self.unknowns = spec.layout == "vertex", structure.problem.unknowns
        self.has_cross = _has_cross(structure)

    def eliminations(self, gives_slope: bool) -> Iterator[SideEquations]:
        """The Dirichlet conditions, or the crude flux conditions, that give the side's own points."""
        conditions = [each for each in self._pointwise() if each.gives_slope == gives_slope]
        if conditions:
            yield self._solved(conditions, "side")

    def ghosts(self) -> Iterator[SideEquations]:
        """Extrapolation for the ghosts that no condition gives, and then the conditions that give the others."""
        conditions = [each for each in self.posed.conditions if each not in self._pointwise()]
        subjects = [each.subject for each in conditions]
        if len(set(subjects)) < len(subjects):
            cause = f"the {self.posed.side.name} side has two conditions on one unknown, which this grid cannot apply"
            raise InputError(cause, "Give its value and its slope, on layout: vertex", key="problem.boundary")

        has_rows = not all(is_eliminated(self.posed, unknown, self.spec) for unknown in self.unknowns)
        differentiated = [u for u in self.unknowns if self.structure.order(u, self.axis)]
        extrapolated = [u for u in differentiated if self.has_cross or u not in subjects]
        if extrapolated and has_rows:
            targets = [self._point(unknown, -1) for unknown in extrapolated]
            formulas = [self._point(unknown, -1) - self._extrapolated(unknown) for unknown in extrapolated]
            expression = DifferenceExpression(formulas, self.differences.data)
            yield SideEquations(self.axis, self.end, expression, tuple(targets), tuple(targets), "edges")
        if conditions:
            yield self._solved(conditions, "side" if self.has_cross else "rows")

    def _pointwise(self) -> list[SideCondition]:
        """The conditions that give the side's own points, and read no ghost."""
        conditions = [each for each in self.posed.conditions if self._gives_point(each)]
        if self.spec.neumann == "first-order":
            return conditions
        letter = SPACE[self.axis]
        return [each for each in conditions if all(p.along != letter for p in partials_in(each.residual))]

    def _gives_point(self, condition: SideCondition) -> bool:
        if condition.gives_slope and self.posed.gives_value(condition.subject):
            return False
        return is_eliminated(self.posed, condition.subject, self.spec)

    def _solved(self, conditions: Sequence[SideCondition], extent: str) -> SideEquations:
        depths = [0 if self._gives_point(each) else -1 for each in conditions]
        targets, neighbours = (
            tuple(self._point(each.subject, depth + inward) for each, depth in zip(conditions, depths, strict=True))
            for inward in (0, 1)
        )
        formulas = [self._differenced(each, self.structure.data) for each in conditions]
        expression = DifferenceExpression(formulas, self.differences.data)
        return SideEquations(self.axis, self.end, expression, targets, neighbours, extent)

    def _differenced(self, condition: SideCondition, formulas: Mapping[Expr, Formula]) -> Expr:
        def datum(formula: Formula) -> Expr:
            return self.differences.symbol(SideCoefficient(formula, condition.gives_slope, self.axis, self.end))

        difference = partial(self._on_side, is_crude=condition.gives_slope and self._gives_point(condition))
        return Substitution(difference, datum, formulas, condition.relation.key)(condition.residual)

    def _on_side(self, term: Partial, is_crude: bool) -> Expr:
        """An unknown or one of its first derivatives, on the side."""
        unknown, symbol = term.unknown, self.differences.symbol
        if term.along == SPACE[self.axis]:
            outer, inner = (self._point(unknown, depth + is_crude) for depth in (-1, 0))
            return self.outward * symbol(Weight(Kind.INVERSE_GAP, self.axis, self.outward)) * (outer - inner)
        if term.along:
            along = SPACE.index(term.along)
            return sympy.Add(*(symbol(Tangent(along, k)) * self._from_inside(unknown, along, k) for k in range(-2, 3)))
        if self.is_vertex:
            return self._point(unknown, 0)
        if not self.structure.order(unknown, self.axis):
            return self._from_inside(unknown, self.axis, 0)
        return (self._point(unknown, -1) + self._point(unknown, 0)) / 2

    def _from_inside(self, unknown: str, along: int, offset: int) -> Expr:
        """The value on the side, some points along it, from no ghost."""
        first, second = (
            Sample.of(unknown, [k + offset * (d == along) for d, k in enumerate(self._point(unknown, depth).offsets)])
            for depth in (0, 1)
        )
        return first if self.is_vertex else (3 * first - second) / 2

    def _extrapolated(self, unknown: str) -> Expr:
        count = min(extrapolated_from(self.structure, unknown, self.axis), self.spec.n[self.axis] + self.is_vertex)
        weights = (self.differences.symbol(Extrapolation(self.axis, self.end, k, count)) for k in range(count))
        return sympy.Add(*(weight * self._point(unknown, k) for k, weight in enumerate(weights)))

    def _point(self, unknown: str, depth: int) -> Sample:
        """The unknown so many points inside the one next to the side; −1 is the ghost."""
        return self.differences.sample(unknown, self.axis, -self.outward * depth)
