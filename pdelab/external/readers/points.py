"""Recognise the grid behind a solver's points, and put its values on it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pdelab.arrays import Array, layer
from pdelab.discrete.grid import Axis, Grid, GridSpec, Stretch, make_axis
from pdelab.errors import InputError
from pdelab.external.readers.numbers import printed_unit
from pdelab.problems.problem import Problem


class Placed(NamedTuple):
    """A solver's values, on the grid that was recognised from its points."""

    grid: Grid
    values: Array
    completed: bool  # whether the Dirichlet sides were left out, and have been filled in from their data


class _Match(NamedTuple):
    """An axis whose points are the given ones."""

    axis: Axis
    layout: str
    rows: slice  # the axis's points that are given


def place(problem: Problem, coordinates: Sequence[Array], values: Array, stretch: Stretch) -> Placed:
    """From columns, with their rows in any order."""
    lines, indices = zip(
        *(_lines(c, end - start) for c, (start, end) in zip(coordinates, problem.box, strict=True)), strict=True
    )
    shape = tuple(map(len, lines))
    if np.prod(shape, dtype=float) > 4 * len(values) + 100:
        raise InputError("the points do not lie on the lines of a grid", "Write the solution on a tensor grid")
    counts = np.bincount(np.ravel_multi_index(indices, shape), minlength=np.prod(shape)).reshape(shape)
    for wrong, what in ((counts > 1, "is repeated"), (counts == 0, "is missing")):
        for index in np.argwhere(wrong)[:1]:
            point, more = problem.describe(line[k] for line, k in zip(lines, index, strict=True)), int(wrong.sum()) - 1
            raise InputError(
                f"the point {point} {what}" + f", and {more} more" * bool(more), "Write every point of one grid once"
            )
    matches = [_match(problem, d, line, stretch) for d, line in enumerate(lines)]
    layout = "cell" if all(match.layout == "cell" for match in matches) else "vertex"
    grid = Grid(problem, GridSpec(tuple(len(m.axis.nodes) - 1 for m in matches), layout), [m.axis for m in matches])
    field = np.full(grid.shape, np.nan)
    field[tuple(match.rows for match in matches)][tuple(indices)] = values
    for side in problem.form.all_sides if field.size > len(values) else ():
        points = [each[[-side.end]] if d == side.axis else each for d, each in enumerate(grid.points)]
        wall = field[layer(side.axis, side.end)]
        if side.dirichlet:
            np.copyto(wall, side.g.at(points, problem.end) / side.p.at(points, problem.end), where=np.isnan(wall))
    return Placed(grid, field, field.size > len(values))


def _lines(coordinates: Array, length: float) -> tuple[Array, Array]:
    """The distinct coordinates, forgiving round-off, and the index of each point among them."""
    distinct, index = np.unique(coordinates, return_inverse=True)
    is_new = np.diff(distinct, prepend=-np.inf) > 1e-11 * length
    return distinct[is_new], (np.cumsum(is_new) - 1)[index]


def _match(problem: Problem, d: int, given: Array, stretch: Stretch) -> _Match:
    """Points that differ from a known grid's only by their printed digits are that grid's."""
    (start, end), name = problem.box[d], problem.axes[d]
    slack = 0.51 * printed_unit(given) + 3e-7 * max(abs(start), abs(end))
    for match in _candidates(problem, d, len(given), stretch):
        if np.abs(match.axis.points[match.rows] - given).max() <= min(slack, 0.2 * match.axis.gaps.min()):
            return match
    cure = "Write the values at all the nodes or all the cells' centres, with no ghost points"
    gap = float(np.median(np.diff(given))) if len(given) > 1 else end - start
    slack = min(slack, 0.2 * gap)
    if given[0] < start - slack or given[-1] > end + slack:
        outside = given[0] if given[0] < start - slack else given[-1]
        raise InputError(f"{name} = {outside:g} is outside the domain, [{start:g}, {end:g}]", cure)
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


def _candidates(problem: Problem, d: int, count: int, stretch: Stretch) -> Iterator[_Match]:
    first, last = [int(side.dirichlet) for side in problem.form.sides[d]] or (0, 1)
    for layout, n, rows in (
        ("vertex", count - 1, slice(None)),
        ("cell", count, slice(None)),
        ("vertex", count - 1 + first + last, slice(first, first + count)),  # the unknowns alone
    ):
        for maps in dict.fromkeys([stretch, ()]) if n > 1 else ():
            # A periodic axis may be given with its last node, or without.
            periodic = problem.periodic(d) and n == count
            yield _Match(make_axis(problem, d, n, layout, maps, periodic), layout, rows)


def _graded(given: Array, start: float, end: float, slack: float) -> _Match | None:
    """Any other spacing, taken as it is printed."""
    if len(given) > 2 and abs(given[0] - start) <= slack and abs(given[-1] - end) <= slack:
        return _Match(
            Axis(np.concatenate([[start], given[1:-1], [end]]), "vertex", False, False), "vertex", slice(None)
        )
    signs = (-1.0) ** np.arange(len(given))
    nodes = np.append(start, signs * (np.cumsum(2 * signs * given) - start))  # each centre is midway between two
    if len(given) > 1 and abs(nodes[-1] - end) <= slack * len(given) and (np.diff(nodes) > 0).all():
        return _Match(Axis(nodes, "cell", False, False), "cell", slice(None))
    return None
