"""The rules of each new value of a typed scheme: where its line holds, and what gives its points at the sides."""

from collections.abc import Iterator, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import product
from typing import NamedTuple

from pdelab.errors import FaultKind, InputError
from pdelab.formulas.functions import Expr
from pdelab.problems.positions import Place
from pdelab.schemes.expression import DataSymbols
from pdelab.schemes.known_parts import with_known_parts
from pdelab.schemes.knowns import Knowns
from pdelab.schemes.regions import EVERY_POINT, Region, inside
from pdelab.schemes.scheme import Origin, Rule, Stage
from pdelab.schemes.sides import SidePoints
from pdelab.schemes.typed.conditions import differenced, example_for
from pdelab.schemes.typed.names import conditions_on
from pdelab.schemes.typed.ordering import AtSides, Solved
from pdelab.schemes.values import Plane, Value, along_axis, name_in, shifted, values_in


class SideLine(NamedTuple):
    """A line under `sides`, so many points inside its side. In the method of lines, one with no rate `is_closure`."""

    residual: Expr
    is_closure: bool = False
    depth: int = 0


SideLines = Mapping[tuple[Plane, Place], Sequence[SideLine]]  # from the side inwards


def typed_stages(
    groups: Sequence[Sequence[Solved]], sides: SideLines, knowns: Knowns, layout: str, level: Expr
) -> tuple[Stage, ...]:
    """A stage for each group of lines. All their rules take their data relative to the time of `level`."""
    return _TypedStages(groups, sides, knowns, layout, level).stages()


class _TypedStages:
    """Finds the rules of typed lines. At a side the first of these decides: `scheme.sides`, a condition, `exact`.

    Depths count the stored points from a side. A value between two points is stored with the lower one.
    """

    def __init__(
        self, groups: Sequence[Sequence[Solved]], sides: SideLines, knowns: Knowns, layout: str, level: Expr
    ) -> None:
        self._problem, self._knowns, self._symbols, self._level = knowns.problem, knowns, DataSymbols(), level
        self._points = {
            (side.axis, side.end): SidePoints(side, layout, knowns.problem.dim, self._symbols, mirrors=True)
            for side in knowns.problem.derivation.all_sides
        }
        self._groups, self._sides = [[each.target.plane for each in group] for group in groups], sides
        self._lines = {each.target.plane: each for group in groups for each in group}
        self._inner = {plane: self._centred(plane) for plane in self._lines}
        pairs = list(product(self._lines, self._points))
        self._typed = {pair: self._typed_layers(*pair) for pair in pairs}
        self._dirichlet = {pair: self._dirichlet_residual(*pair) for pair in pairs}
        self._depths: dict[tuple[Plane, Place], int] = {}

    def stages(self) -> tuple[Stage, ...]:
        """Each group's equations; then its Dirichlet points, and then its ghosts."""
        closures: list[list[Rule]] = [[] for _ in self._groups]
        for find in self._on_sides, self._ghosts:
            for plane in self._lines:
                for rule in find(plane):
                    closures[self._stage_for(rule, plane)].append(rule)
        equations = ([rule for plane in group for rule in self._equations(plane)] for group in self._groups)
        return tuple(Stage(tuple(own), tuple(closing)) for own, closing in zip(equations, closures, strict=True))

    def _equations(self, plane: Plane) -> Iterator[Rule]:
        target = self._lines[plane].target
        yield self._rule(-self._inner[plane], target, self._inner_region(plane), Origin.EQUATION)
        yield from self._typed_rules(plane, self._not_given(plane), are_closures=False)

    def _on_sides(self, plane: Plane) -> Iterator[Rule]:
        """The closures of the grid's own points."""
        yield from self._typed_rules(plane, self._own_points(plane), are_closures=True)
        for place, points in self._points.items():
            if (residual := self._dirichlet[plane, place]) is not None:
                region = points.region(self._own_points(plane))
                yield self._rule(residual, self._lines[plane].target, region, Origin.VALUE_CONDITION, place)

    def _typed_rules(self, plane: Plane, whole: Region, are_closures: bool) -> Iterator[Rule]:
        inner = self._inner_region(plane)
        for place, points in self._points.items():
            across = whole[: place[0]] + inner[place[0] :]  # where sides meet, the later axis's equation holds
            lines = [each for each in reversed(self._typed[plane, place]) if each.is_closure == are_closures]
            for line in self._in_turn(lines, plane, place) if are_closures else lines:
                region = points.region(across, line.depth)
                yield self._rule(-line.residual, self._lines[plane].target, region, Origin.TYPED_SIDE, place)

    def _in_turn(self, lines: Sequence[SideLine], plane: Plane, place: Place) -> list[SideLine]:
        """A side's closures, each after those whose points it reads."""
        outward, by_depth = self._points[place].side.outward, {line.depth: line for line in lines}

        def read_by(line: SideLine) -> set[int]:
            own = (each for each in values_in(line.residual) if each.plane == plane)
            return {line.depth - outward * each.shifts[place[0]] for each in own} & by_depth.keys() - {line.depth}

        try:
            return [by_depth[k] for k in TopologicalSorter({k: read_by(v) for k, v in by_depth.items()}).static_order()]
        except CycleError:
            cause = f"the lines of the {self._points[place].side.name} side read each other's points"
            raise InputError(cause, "Solve them for one point each", key="scheme.sides") from None

    def _rule(self, residual: Expr, target: Value, region: Region, origin: Origin, place: Place | None = None) -> Rule:
        expression = with_known_parts(residual, self._knowns, self._level, self._symbols.data)
        return Rule(expression, (target,), region, origin, self._points[place].side if place else None, self._level)

    def _stage_for(self, closure: Rule, plane: Plane) -> int:
        """A condition that joins several unknowns waits for the last of them, if no line needs it sooner."""
        stage_of = {each: k for k, group in enumerate(self._groups) for each in group}
        last = max(stage_of.get(each.plane, 0) for each in [*closure.expression.values, *closure.targets])
        waiting = (each for group in self._groups[stage_of[plane] + 1 : last + 1] for each in group)
        if closure.side and any(v.plane == plane for each in waiting for v in values_in(self._inner[each])):
            cause = f"the condition on the {closure.side.name} side joins values that are not solved for together"
            raise self._open_side(cause, plane, (closure.side.axis, closure.side.end))
        return last

    def _centred(self, plane: Plane) -> Expr:
        """The residual about its one new value; or, as in the box scheme, so that each condition gets a row."""
        solved = self._lines[plane]
        residual, shift = solved.line.residual, [0] * (self._problem.dim + 1)
        if solved.is_centred:
            return residual
        if len(own := solved.own_values) == 1:
            return shifted(residual, [*(-each for each in own[0].shifts), 0])
        for d, pair in enumerate(self._problem.sides):
            offsets = [each.shifts[d] for each in values_in(residual) if each.stem == plane.field]
            counts = [len(conditions_on(side, solved.unknown)) for side in pair]
            is_typed = any((plane, (d, end)) in self._sides for end in (0, 1))
            if pair and max(offsets) - min(offsets) == sum(counts) and not is_typed:
                shift[d] = -counts[0] - min(offsets)
        return shifted(residual, shift)

    def _typed_layers(self, plane: Plane, place: Place) -> list[SideLine]:
        """The lines under `sides`. One for a value between the points is for the outermost that it holds."""
        (axis, _), outward, layers = place, self._points[place].side.outward, []
        for depth, (residual, is_closure, _) in enumerate(self._sides.get((plane, place), ())):
            own = [each.shifts[axis] for each in values_in(residual) if each.plane == plane]
            shift = max(own, key=lambda each: outward * each) if axis in self._lines[plane].target.halves else 0
            centred = shifted(residual, along_axis(axis, -shift, self._problem.dim))
            layers.append(SideLine(centred, is_closure, depth - outward * shift))
        return layers

    def _first_depth(self, plane: Plane, place: Place) -> int:
        """The depth of a plane's point that is nearest to a side. The last node has no midpoint above it."""
        if place not in self._points or place[0] not in self._lines[plane].target.halves:
            return 0
        return place[1] if self._points[place].is_vertex else place[1] - 1

    def _depth(self, plane: Plane, place: Place) -> int:
        """The depth from which a plane's own line holds."""
        if (plane, place) not in self._depths:
            self._depths[plane, place] = self._found_depth(plane, place) if place in self._points else 0
        return self._depths[plane, place]

    def _found_depth(self, plane: Plane, place: Place) -> int:
        if layers := self._typed[plane, place]:
            return layers[-1].depth + 1
        if self._lines[plane].at_sides == AtSides.ITS_LINE:
            return self._read_depth(plane, place)
        return self._first_depth(plane, place) + (0 if self._dirichlet[plane, place] is None else 1)

    def _read_depth(self, plane: Plane, place: Place) -> int:
        """The least depth at which a plane is read, now or once it is an earlier level. Ghosts have negative depths."""
        (axis, _), outward, depths = place, self._points[place].side.outward, []

        def is_of_plane(value: Value) -> bool:
            is_level = value.plane not in self._lines and (value.level - plane.level).is_Integer
            return value.stem == plane.field and (value.level == plane.level or is_level)

        for reader, solved in self._lines.items():
            if reader == plane and solved.at_sides == AtSides.ITS_LINE:
                continue
            typed = [
                (other, each.residual, each.depth) for other in self._points for each in self._typed[reader, other]
            ]
            for other, residual, depth in [(None, self._inner[reader], 0), *typed]:
                if not (shifts := [each.shifts[axis] for each in values_in(residual) if is_of_plane(each)]):
                    continue
                if other is None or other[0] != axis:  # the lines of a later axis hold in the corners too
                    in_corner = other and other[0] > axis and self._typed[reader, place]
                    depth = self._first_depth(reader, place) if in_corner else self._depth(reader, place)
                elif other != place:
                    continue
                depths.append(depth - max(outward * each for each in shifts))
        return min(depths, default=self._first_depth(plane, place))

    def _inner_region(self, plane: Plane) -> Region:
        return tuple(inside(self._depth(plane, (d, 0)), self._depth(plane, (d, 1))) for d in range(self._problem.dim))

    def _own_points(self, plane: Plane) -> Region:
        return tuple(inside(*(self._first_depth(plane, (d, end)) for end in (0, 1))) for d in range(self._problem.dim))

    def _not_given(self, plane: Plane) -> Region:
        """The points of a plane that no closure gives."""

        def depth(place: Place) -> int:
            layers = self._typed[plane, place] if place in self._points else []
            return next((each.depth for each in layers if not each.is_closure), self._depth(plane, place))

        return tuple(inside(depth((d, 0)), depth((d, 1))) for d in range(self._problem.dim))

    def _dirichlet_residual(self, plane: Plane, place: Place) -> Expr | None:
        target = self._lines[plane].target
        if not self._points[place].is_vertex or place[0] in target.halves or (plane, place) in self._sides:
            return None
        conditions = [*self._conditions(plane, place)]
        return next((each for each in conditions if [v for v in values_in(each) if v.plane == plane] == [target]), None)

    def _conditions(self, plane: Plane, place: Place) -> Iterator[Expr]:
        solved, points = self._lines[plane], self._points[place]
        if solved.at_sides not in (AtSides.CONDITIONS, AtSides.ZERO_DATA):
            return
        targets = [each.target for each in self._lines.values()]
        for relation in conditions_on(points.side, solved.unknown):
            if (residual := differenced(relation, points, solved, targets, self._knowns)) is not None:
                yield residual
            elif (plane, place) not in self._sides:
                cause = f"a stencil cannot take '{relation.text[:40]}' by itself on the {points.side.name} side"
                raise self._open_side(cause, plane, place, FaultKind.UNSUPPORTED)

    def _ghosts(self, plane: Plane) -> Iterator[Rule]:
        """A condition gives the first layer beyond a side, and `exact` the others."""
        solved, dim = self._lines[plane], self._problem.dim
        exact = self._problem.derivation.exact.get(solved.unknown) if solved.at_sides == AtSides.CONDITIONS else None
        for place, points in self._points.items():
            layers = self._typed[plane, place]
            if solved.at_sides == AtSides.ITS_LINE and not layers:
                continue
            first = layers[0].depth if layers else self._first_depth(plane, place)
            for depth in range(first - 1, self._read_depth(plane, place) - 1, -1):
                ghost = solved.target.moved(along_axis(place[0], -points.side.outward * depth, dim))
                region = points.region(self._across(plane, place[0]))
                if residual := next((each for each in self._conditions(plane, place) if each.has(ghost)), None):
                    yield self._rule(residual, ghost, region, Origin.FLUX_CONDITION, place)
                elif exact:
                    stem = "exact solution" if len(self._problem.unknowns) == 1 else f"exact {solved.unknown}"
                    value = shifted(self._knowns.of(stem, exact), ghost.offsets)
                    yield self._rule(ghost - value, ghost, region, Origin.EXACT, place)
                else:
                    what = "the stencil reaches" if len(self._lines) == 1 else f"{name_in(plane.field)} is read"
                    cause = f"{what} beyond the {points.side.name} side, and nothing says what lies there"
                    raise self._open_side(cause, plane, place)

    def _across(self, plane: Plane, axis: int) -> Region:
        """Where along the other axes a side has ghosts. If corners are read, the later axis gives them."""
        residuals = [*self._inner.values(), *(each.residual for lines in self._sides.values() for each in lines)]
        if len(self._lines) == 1 and not any(sum(map(bool, v.shifts)) > 1 for e in residuals for v in values_in(e)):
            return self._not_given(plane)

        def depth(place: Place) -> int:
            first = self._first_depth(plane, place)
            return min(first, self._read_depth(plane, place)) if place[0] < axis else first

        axes = enumerate(self._problem.sides)
        return tuple(inside(depth((d, 0)), depth((d, 1))) if pair else EVERY_POINT for d, pair in axes)

    def _open_side(self, cause: str, plane: Plane, place: Place, kind: FaultKind = FaultKind.INVALID) -> InputError:
        points, solved = self._points[place], self._lines[plane]
        reach = max(points.side.outward * value.shifts[place[0]] for value in values_in(self._inner[plane]))
        needs_several = (plane, place) in self._sides or reach > 1
        cure = example_for(points, solved, self._level, needs_several)
        for other, line in self._lines.items():
            if line.at_sides == AtSides.ITS_LINE and not line.target.halves and self._depth(other, place) <= 0:
                name, side = name_in(other.field), points.side.name
                cure = f'{name} is computed on that side: give it a line there, as in sides: {{{side}: "{name} = 0"}}'
                break
        return InputError(cause, cure, key="scheme.sides", kind=kind)
