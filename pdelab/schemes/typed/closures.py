"""Which equation holds at each point of a typed scheme's grid, and what gives the points on and beyond its sides."""

from collections.abc import Iterator, Mapping, Sequence

import sympy

from pdelab.errors import FaultKind, InputError
from pdelab.formulas.coordinates import SPACE
from pdelab.formulas.functions import Expr
from pdelab.formulas.unknowns import Partial, expanded, partials_in
from pdelab.problems.conditions import Side
from pdelab.problems.positions import Place
from pdelab.problems.problem import Problem
from pdelab.problems.relation import Relation
from pdelab.problems.structure import right_side, switched_on
from pdelab.schemes.expression import DataSymbols
from pdelab.schemes.known_parts import with_known_parts
from pdelab.schemes.knowns import Knowns
from pdelab.schemes.regions import EVERY_POINT, Region, inside
from pdelab.schemes.scheme import Origin, Rule, Stage
from pdelab.schemes.sides import SidePoints
from pdelab.schemes.values import Value, along_axis, shifted, values_in


def typed_stage(residual: Expr, sides: Mapping[Place, Sequence[Expr]], knowns: Knowns, layout: str) -> Stage:
    """The stage of a typed equation. `sides` has the residuals that replace it at a side, from the side inwards."""
    return _TypedStage(residual, sides, knowns, layout).stage()


def latest_values(residual: Expr) -> list[Value]:
    """The values that an equation is solved for."""
    values = values_in(residual)
    return [value for value in values if value.level == values[-1].level]


def is_dirichlet(side: Side, unknown: str) -> bool:
    """Whether one of a side's conditions holds the unknown's value alone."""
    return any({*partials_in(each.left)} == {Partial.of(unknown)} for each in side.conditions)


def example_of_given(problem: Problem) -> str:
    """The line under `sides` that gives a side's points the side's own value."""
    return f"{problem.unknowns[0]}{_indices(problem)} = g{_indices(problem)}"


class _TypedStage:
    """Finds the rules of a typed equation. At a side, the first of these decides: a line under `sides`, a condition,
    and `exact`."""

    def __init__(self, residual: Expr, sides: Mapping[Place, Sequence[Expr]], knowns: Knowns, layout: str) -> None:
        self._problem, self._knowns, self._symbols = knowns.problem, knowns, DataSymbols()
        problem, (self._unknown,) = knowns.problem, knowns.problem.unknowns
        self._level = sympy.S.One if problem.transient else sympy.S.Zero
        self._to_level = along_axis(problem.dim, self._level, problem.dim)
        self._target = Value.of(self._unknown, self._to_level)
        self._points = {
            (side.axis, side.end): SidePoints(side, layout, problem.dim, self._symbols, mirrors=True)
            for side in problem.derivation.all_sides
        }
        self._own = {place: [*map(self._at_new_level, lines)] for place, lines in sorted(sides.items())}
        self._inner = self._centred(self._at_new_level(residual))
        self._given = {place: found for place in self._points if (found := self._dirichlet_residual(place)) is not None}

    def stage(self) -> Stage:
        """The inner equation and those of the sides; then the Dirichlet points, and then the ghosts."""
        dim = self._problem.dim
        inner = tuple(inside(self._layers((d, 0)), self._layers((d, 1))) for d in range(dim))
        unknown = tuple(inside(int((d, 0) in self._given), int((d, 1) in self._given)) for d in range(dim))

        equations = [self._rule(-self._inner, self._target, inner, Origin.EQUATION)]
        for place, lines in self._own.items():
            across = unknown[: place[0]] + inner[place[0] :]  # where sides meet, the equation of the later axis holds
            for depth, line in reversed([*enumerate(lines)]):
                region = self._points[place].region(across, depth)
                equations.append(self._rule(-line, self._target, region, Origin.TYPED_SIDE, place))

        closures = []
        for place, residual in self._given.items():
            region = self._points[place].region([EVERY_POINT] * dim)
            closures.append(self._rule(residual, self._target, region, Origin.VALUE_CONDITION, place))
        for place in self._points:
            closures += self._ghosts(place, self._with_corners(place[0]) if self._has_diagonals else unknown)
        return Stage(tuple(equations), tuple(closures))

    def _rule(self, residual: Expr, target: Value, region: Region, origin: Origin, place: Place | None = None) -> Rule:
        expression = with_known_parts(residual, self._knowns, self._level, self._symbols.data)
        return Rule(expression, (target,), region, origin, self._points[place].side if place else None, self._level)

    def _at_new_level(self, residual: Expr) -> Expr:
        return shifted(residual, [*[0] * self._problem.dim, self._level - values_in(residual)[-1].level])

    def _centred(self, residual: Expr) -> Expr:
        """The equation about its one new value; or else, like the box scheme, reaching to the sides with conditions."""
        latest = latest_values(residual)
        if len(latest) == 1:
            return shifted(residual, [*(-offset for offset in latest[0].offsets[:-1]), 0])
        shift = [0] * (self._problem.dim + 1)
        for d, pair in enumerate(self._problem.sides):
            offsets, counts = [each.shifts[d] for each in values_in(residual)], [len(s.conditions) for s in pair]
            if pair and max(offsets) - min(offsets) == sum(counts) and not {(d, 0), (d, 1)} & {*self._own}:
                shift[d] = -counts[0] - min(offsets)
        return shifted(residual, shift)

    def _layers(self, place: Place) -> int:
        """How many layers of points at a side do not take the inner equation."""
        return len(self._own.get(place, ())) or int(place in self._given)

    def _dirichlet_residual(self, place: Place) -> Expr | None:
        if not self._points[place].is_vertex or place in self._own:
            return None
        return next((each for each in [*self._conditions(place)] if values_in(each) == [self._target]), None)

    @property
    def _has_diagonals(self) -> bool:
        residuals = [self._inner, *(line for lines in self._own.values() for line in lines)]
        return any(sum(map(bool, value.shifts)) > 1 for each in residuals for value in values_in(each))

    def _with_corners(self, axis: int) -> Region:
        """A whole side, and beside it the ghosts of the earlier axes: the later axis gives the corners."""
        return tuple(
            inside(-self._overshoot((d, 0)), -self._overshoot((d, 1))) if d < axis and pair else EVERY_POINT
            for d, pair in enumerate(self._problem.sides)
        )

    def _ghosts(self, place: Place, across: Region) -> Iterator[Rule]:
        """A condition gives the first layer beyond a side, and `exact` the others."""
        points, exact = self._points[place], self._problem.derivation.exact.get(self._unknown)
        for depth in range(1, self._overshoot(place) + 1):
            ghost = points.point(self._unknown, -depth).moved(self._to_level)
            if residual := next((each for each in self._conditions(place) if each.has(ghost)), None):
                yield self._rule(residual, ghost, points.region(across), Origin.FLUX_CONDITION, place)
            elif exact:
                value = shifted(self._knowns.of("exact solution", exact), ghost.offsets)
                yield self._rule(ghost - value, ghost, points.region(across), Origin.EXACT, place)
            else:
                cause = f"the stencil reaches beyond the {points.side.name} side, and nothing says what lies there"
                raise InputError(cause, self._example(place), key="scheme.sides")

    def _overshoot(self, place: Place) -> int:
        """How many layers beyond a side are read."""
        axis, outward = place[0], self._points[place].side.outward
        depths = [(self._inner, self._layers(place))]
        for other, lines in self._own.items():
            if other == place:
                depths += [(line, depth) for depth, line in enumerate(lines)]
            elif other[0] != axis:  # the lines of a later axis hold in the corners too
                depths += [
                    (line, 0 if other[0] > axis and place in self._own else self._layers(place)) for line in lines
                ]
        return max(0, *(outward * value.shifts[axis] - depth for each, depth in depths for value in values_in(each)))

    def _conditions(self, place: Place) -> Iterator[Expr]:
        side = self._points[place].side
        for relation in side.conditions:
            if (residual := self._differenced(relation, place)) is not None:
                yield residual
            elif place not in self._own:
                cause = f"a stencil cannot take '{relation.text[:40]}' by itself on the {side.name} side"
                raise InputError(cause, self._example(place), key="scheme.sides", kind=FaultKind.UNSUPPORTED)

    def _differenced(self, relation: Relation, place: Place) -> Expr | None:
        """A condition by central differences about its side. None if it holds a derivative along another axis."""
        problem, points = self._problem, self._points[place]
        side, left = points.side, expanded(switched_on(relation.left, problem.numbers))
        if not all(points.can_difference(each) and set(each.along) <= {SPACE[side.axis]} for each in partials_in(left)):
            return None
        right = self._knowns.named(right_side(problem.derivation, relation, f"the {side.name} side's value"), "g")
        slots = {each: sympy.Dummy() for each in partials_in(left)}
        onto_side = along_axis(side.axis, 0 if points.is_vertex else sympy.Rational(side.outward, 2), problem.dim)
        residual = shifted(self._knowns.located(left.xreplace(slots)) - right, onto_side)
        return shifted(residual.xreplace({slot: points.on_side(each) for each, slot in slots.items()}), self._to_level)

    def _example(self, place: Place) -> str:
        """A cure for an open side: extrapolation; or, where it has a value, interpolation at the points next to it."""
        problem, points = self._problem, self._points[place]
        side, names = points.side, (_indices(problem, place[0], -points.side.outward * k) for k in range(-1, 3))
        beyond, here, inner, further = (self._unknown + each for each in names)
        if points.is_vertex and is_dirichlet(side, self._unknown):
            rules = f'["{example_of_given(problem)}", "{here} = ({beyond} + {inner})/2"]'
            cure = "Give a list of equations under scheme, from the side inwards, where g is the side's own value"
            return f"{cure}, as in sides: {{{side.name}: {rules}}}"
        rule = f"{here} = 2*{inner} - {further}"
        cure = f'Give the points on that side their own equation under scheme, as in sides: {{{side.name}: "{rule}"}}'
        needs_several = place in self._own or self._reach(place) > 1
        return f"{cure}; a list of equations goes from the side inwards" if needs_several else cure

    def _reach(self, place: Place) -> int:
        return max(self._points[place].side.outward * value.shifts[place[0]] for value in values_in(self._inner))


def _indices(problem: Problem, axis: int = 0, offset: int = 0) -> str:
    letters = [*("j", "ij", "ijk")[problem.dim - 1], *(["n+1"] if problem.transient else [])]
    if offset:
        letters[axis] += f"{offset:+d}"
    return f"[{','.join(letters)}]"
