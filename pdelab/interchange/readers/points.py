"""Recognise the grid behind a solver's points, and put its values on it."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from pdelab.arrays import Array, layer
from pdelab.errors import InputError
from pdelab.grids.axis import Axis, Stretch, make_axis
from pdelab.grids.grid import Grid, GridSpec
from pdelab.interchange.readers.numbers import printed_unit
from pdelab.measures.floating import floating
from pdelab.problems.conditions import Side
from pdelab.problems.dirichlet import dirichlet_values
from pdelab.problems.problem import Problem

# Points are part of a grid if they fill the first share of it; or the second, and its lines are evenly spaced.
_NEARLY_FULL, _SPARSE = 0.6, 0.25
_SAME_LINE = 1e-11  # of an axis
_EVEN = 0.05  # of a step: how far printing may move a line
_SAMPLED = 20_000
_OR_SCATTERED = "; or give --scattered, if the points are meant to be so"


class GriddedFields(NamedTuple):
    """A solver's values, on the grid that was recognised from its points."""

    grid: Grid
    fields: dict[str, Array]
    completed: bool  # whether sides were left out, and have been filled in
    from_exact: bool  # whether `exact` had to stand in for their data


class AxisMatch(NamedTuple):
    """An axis whose points are the given ones."""

    axis: Axis
    layout: str
    rows: slice  # the axis's points that are given


class GridLines(NamedTuple):
    """The distinct coordinates along each axis, and the flat index of each point on the grid that they span."""

    positions: list[Array]
    places: Array

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the grid."""
        return tuple(map(len, self.positions))


def lines_of(problem: Problem, coordinates: Sequence[Array], shape: tuple[int, ...]) -> GridLines | None:
    """The lines of the tensor grid that the points are, or are part of. None if they are scattered."""
    count, positions = math.prod(shape), []
    for stride in dict.fromkeys([1 + count // _SAMPLED, 1]):  # a sample can show that there are too many
        pairs = zip(coordinates, problem.box, strict=True)
        positions = [_distinct(each.ravel()[::stride], end - start) for each, (start, end) in pairs]
        if (size := math.prod(map(len, positions))) * _SPARSE > count:
            return None
    if size * _NEARLY_FULL > count and not all(map(_is_even, positions)):
        return None

    index = np.zeros((), np.intp)
    for each, line in zip(coordinates, positions, strict=True):
        index = index * len(line) + _nearest(line, each)
    return GridLines(positions, np.broadcast_to(index, shape).ravel())


def _distinct(coordinates: Array, length: float) -> Array:
    """Round-off is forgiven."""
    ordered = np.sort(coordinates)
    return ordered[np.append(True, ordered[1:] - ordered[:-1] > _SAME_LINE * length)]


def _is_even(line: Array) -> bool:
    even = np.linspace(line[0], line[-1], len(line))
    return bool(np.abs(line - even).max() <= _EVEN * (line[-1] - line[0]) / len(line))


def _nearest(line: Array, coordinates: Array) -> Array:
    if len(line) == 1 or not _is_even(line):
        return np.searchsorted((line[:-1] + line[1:]) / 2, coordinates)
    step = (line[-1] - line[0]) / (len(line) - 1)
    return ((coordinates - (line[0] - step / 2)) / step).astype(np.intp)


def is_irregular(problem: Problem, lines: GridLines) -> bool:
    """Whether points along a single axis are uneven and off both its ends, as Gauss points are."""
    line, (start, end) = lines.positions[0], problem.box[0]
    gap = _EVEN * np.diff(line).min(initial=end - start)
    is_inside = start + gap < line[0] and line[-1] < end - gap
    steps = np.diff(line) / np.diff(line).min(initial=end - start)  # whole, if an even grid has lost some points
    return problem.dim == 1 and is_inside and np.abs(steps - steps.round()).max(initial=0) > _EVEN


def place(problem: Problem, lines: GridLines, fields: Mapping[str, Array], stretch: Stretch) -> GriddedFields:
    """Arrange values, given in any order, on the grid that their points span."""
    counts = np.bincount(lines.places, minlength=math.prod(lines.shape)).reshape(lines.shape)
    for wrong, what in ((counts > 1, "is repeated"), (counts == 0, "is missing")):
        for index in np.argwhere(wrong)[:1] if wrong.any() else ():
            point = problem.describe(line[k] for line, k in zip(lines.positions, index, strict=True))
            more = int(wrong.sum()) - 1
            cause = f"the point {point} {what}" + (f", and {more} more" if more else "")
            raise InputError(cause, f"Write every point of one grid once{_OR_SCATTERED}")

    matches = [_match(problem, d, line, stretch) for d, line in enumerate(lines.positions)]
    ordered = {unknown: np.empty(lines.shape) for unknown in fields}
    for unknown, values in fields.items():
        ordered[unknown].ravel()[lines.places] = values.ravel()
    return on_axes(problem, matches, ordered)


def on_axes(problem: Problem, matches: Sequence[AxisMatch], fields: Mapping[str, Array]) -> GriddedFields:
    """Put arrays with an index for each axis on their grid, filling in the sides that they leave out."""
    layout = "cell" if all(match.layout == "cell" for match in matches) else "vertex"
    grid = Grid(problem, GridSpec(tuple(len(m.axis.nodes) - 1 for m in matches), layout), [m.axis for m in matches])
    if all(values.shape == grid.shape for values in fields.values()):
        return GriddedFields(grid, dict(fields), False, False)

    rows, whole, from_exact = tuple(match.rows for match in matches), {}, False
    for unknown, values in fields.items():
        whole[unknown] = field = np.full(grid.shape, np.nan)
        field[rows] = values
        for side in problem.derivation.all_sides:
            wall = field[layer(side.axis, side.end)]
            np.copyto(wall, side_data(problem, side, unknown, grid.points), where=np.isnan(wall))
        if (is_empty := np.isnan(field)).any():
            if not problem.exact:
                raise InputError(f"{unknown} is left out on a side that does not give its value", "Write every point")
            exact = np.broadcast_to(problem.exact[unknown].at(grid.points, problem.end), grid.shape)
            constant = (values - exact[rows]).mean() if unknown in floating(problem) else 0.0
            field[is_empty], from_exact = exact[is_empty] + constant, True
    return GriddedFields(grid, whole, True, from_exact)


def side_data(problem: Problem, side: Side, unknown: str, points: Sequence[Array]) -> Array:
    """The Dirichlet data where a grid's lines meet a side, at the final time. NaN where it gives none."""
    if (datum := dirichlet_values(problem, side).get(unknown)) is None:
        return np.array(np.nan)
    wall = np.array([problem.box[side.axis][side.end]])
    return datum.unchecked([wall if d == side.axis else each for d, each in enumerate(points)], problem.end)


def omissible(problem: Problem, d: int) -> tuple[int, int]:
    """1 for each end of an axis whose node a solver need not compute."""
    if problem.periodic(d):
        return 0, 1

    def is_given(side: Side) -> bool:
        if not side.conditions:
            return side.has_area and bool(problem.exact)
        return any(np.isfinite(side_data(problem, side, u, problem.trial_points())).all() for u in problem.unknowns)

    first, last = map(is_given, problem.sides[d])
    return int(first), int(last)


def _match(problem: Problem, d: int, given: Array, stretch: Stretch) -> AxisMatch:
    """Points that differ from a known grid's only by their printed digits are that grid's."""
    (start, end), name = problem.box[d], problem.axes[d]
    slack = 0.51 * printed_unit(given) + 3e-7 * max(abs(start), abs(end))
    for match in _candidates(problem, d, len(given), stretch):
        if np.abs(match.axis.points[match.rows] - given).max() <= min(slack, 0.2 * match.axis.gaps.min()):
            return match
    cure = f"Write the values at all the nodes or all the cells' centres, with no ghost points{_OR_SCATTERED}"
    gap = float(np.median(np.diff(given))) if len(given) > 1 else end - start
    slack = min(slack, 0.2 * gap)
    for n, layout in ((n, layout) for n in range(max(2, len(given)), len(given) + 4) for layout in ("vertex", "cell")):
        points = make_axis(problem, d, n, layout).points
        nearest = np.searchsorted((points[:-1] + points[1:]) / 2, given)
        if np.abs(points[nearest] - given).max() <= min(slack, 0.2 * (end - start) / n):
            for missing in np.delete(points, nearest):
                raise InputError(
                    f"{'every' if problem.dim > 1 else 'the'} point with {name} = {missing:g} is missing", cure
                )
    if graded := _graded(given, start, end, slack):
        return graded
    span = f"{name} runs from {given[0]:g} to {given[-1]:g} in {len(given)} points"
    raise InputError(f"{span}, which are neither the nodes nor the centres of a grid on [{start:g}, {end:g}]", cure)


def _candidates(problem: Problem, d: int, count: int, stretch: Stretch) -> Iterator[AxisMatch]:
    first, last = omissible(problem, d)
    for layout, n, rows in (
        ("vertex", count - 1, slice(None)),
        ("cell", count, slice(None)),
        ("vertex", count - 1 + first + last, slice(first, first + count)),  # the unknowns alone
    ):
        for maps in dict.fromkeys([stretch, ()]) if n > 1 else ():
            # A periodic axis may be given with its last node, or without.
            periodic = problem.periodic(d) and n == count
            yield AxisMatch(make_axis(problem, d, n, layout, maps, periodic), layout, rows)


def _graded(given: Array, start: float, end: float, slack: float) -> AxisMatch | None:
    """Any other spacing, taken as it is printed."""
    if len(given) > 2 and abs(given[0] - start) <= slack and abs(given[-1] - end) <= slack:
        return AxisMatch(
            Axis(np.concatenate([[start], given[1:-1], [end]]), "vertex", False, False), "vertex", slice(None)
        )
    signs = (-1.0) ** np.arange(len(given))
    nodes = np.append(start, signs * (np.cumsum(2 * signs * given) - start))  # each centre is midway between two
    if len(given) > 1 and abs(nodes[-1] - end) <= slack * len(given) and (np.diff(nodes) > 0).all():
        return AxisMatch(Axis(nodes, "cell", False, False), "cell", slice(None))
    return None
