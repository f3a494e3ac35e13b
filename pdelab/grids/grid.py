"""Tensor grids: each axis has points, and a control volume around each."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pdelab.arrays import Array, weighted_sum
from pdelab.errors import InputError, about
from pdelab.formulas.formula import formula_in
from pdelab.grids.geometry import measures
from pdelab.problems.problem import Problem

_END_TOLERANCE = 1e-9  # a map may miss 0 and 1 by round-off only
GRID_NAMES = ("n", "h", "s")  # which hide any params of those names
Stretch = tuple[tuple[str, str], ...]  # an axis, and its map


@dataclass(frozen=True)
class GridSpec:
    """The choice of a grid and of the differences on it.

    `n` is the number of intervals along each axis. The other fields hold the config's `grid` keys of the same names.
    """

    n: tuple[int, ...]
    layout: str = "vertex"
    quadrature: str = "point"
    neumann: str = "second-order"
    convection: str = "central"
    stretch: Stretch = ()

    @property
    def size(self) -> int:
        """The number of cells."""
        return math.prod(self.n)


class Axis:
    """One axis of a grid.

    `nodes` are the ends of its intervals, and `points` are where the solution lives: nodes or midpoints. Point i has
    the control volume that begins at `starts[i]` and is `widths[i]` long.

    `gaps[i]` is the distance from point i to the next, which on a periodic axis may be the first.
    """

    def __init__(self, nodes: Array, layout: str, periodic: bool, uniform: bool) -> None:
        self.nodes, self.periodic = nodes, periodic
        self.start, self.length = float(nodes[0]), float(nodes[-1] - nodes[0])
        count = len(nodes) - 1
        # Equal to the last bit, so that constant coefficients give a constant stencil.
        intervals = np.full(count, self.length / count) if uniform else np.diff(nodes)
        if layout == "cell":
            self.points, self.widths, self.starts = (nodes[:-1] + nodes[1:]) / 2, intervals, nodes[:-1]
            self.gaps = ((intervals + np.roll(intervals, -1)) / 2)[: count if periodic else -1]
        else:
            self.points, self.gaps = nodes[:-1] if periodic else nodes, intervals
            below = np.roll(intervals, 1) if periodic else np.append(0.0, intervals)
            above = intervals if periodic else np.append(intervals, 0.0)
            self.widths, self.starts = (below + above) / 2, self.points - below / 2

    def wrapped(self, positions: Array) -> Array:
        """The positions, brought back into the period if the axis is periodic."""
        return self.start + (positions - self.start) % self.length if self.periodic else positions


def make_axis(
    problem: Problem, d: int, n: int, layout: str, stretch: Stretch = (), periodic: bool | None = None
) -> Axis:
    """Axis d of the problem's box, in n intervals. `periodic` overrides what the problem says."""
    name, (start, end), maps = problem.axes[d], problem.box[d], dict(stretch)
    nodes = np.linspace(start, end, n + 1)
    if name in maps:
        with about(f"grid.stretch.{name}"):
            nodes[1:-1] = start + (end - start) * _mapped(maps[name], n, (end - start) / n, problem.numbers)
    if not (np.diff(nodes) > 0).all():
        raise InputError(f"neighbouring nodes along {name} coincide in double precision", "Use a coarser grid")
    return Axis(nodes, layout, problem.periodic(d) if periodic is None else periodic, name not in maps)


class Grid:
    """A tensor product of axes. `points`, `widths` and `measures` hold an array for each axis.

    The product of a point's measures is its true control volume, which spans any omitted angle. `volume` is their sum.
    """

    def __init__(self, problem: Problem, spec: GridSpec, axes: list[Axis] | None = None) -> None:
        self.problem, self.spec = problem, spec
        self.axes = axes or [make_axis(problem, d, n, spec.layout, spec.stretch) for d, n in enumerate(spec.n)]
        self.points = [axis.points for axis in self.axes]
        self.widths = [axis.widths for axis in self.axes]
        self.shape = tuple(len(points) for points in self.points)
        self.measures, self.volume = self.widths, math.prod(axis.length for axis in self.axes)
        if (geometry := problem.geometry).is_curved:
            self.measures = [measures(*each, problem) for each in zip(geometry.areas, self.axes, strict=True)]
            self.measures[0] = geometry.omitted * self.measures[0]
            self.volume = math.prod(float(each.sum()) for each in self.measures)

    def mean(self, values: Array) -> float:
        """The mean over the box of values at the points, weighted by control volume."""
        return weighted_sum(values, self.measures) / self.volume

    def match_mean(self, values: Array, exact: Array | None) -> None:
        """Fix, in place, the constant that a singular problem leaves free: the mean of `exact`, or 0."""
        values += (0.0 if exact is None else self.mean(exact)) - self.mean(values)


def point_counts(problem: Problem, spec: GridSpec) -> tuple[int, ...]:
    """The number of points along each axis, found without building the grid."""
    return tuple(n + 1 if spec.layout == "vertex" and not problem.periodic(d) else n for d, n in enumerate(spec.n))


def spacing(problem: Problem, n: tuple[int, ...]) -> float:
    """h: the largest mean interval of any axis."""
    return max((end - start) / count for (start, end), count in zip(problem.box, n, strict=True))


def grid_names(problem: Problem, n: tuple[int, ...]) -> dict[str, float]:
    """What a formula under `time` or `scheme` may use."""
    return {**problem.numbers, "n": n[0], "h": spacing(problem, n)}


def _mapped(text: str, n: int, h: float, numbers: Mapping[str, float]) -> Array:
    """The inner nodes that a stretching map gives on [0, 1]."""
    values = {**numbers, "n": n, "h": h, "s": np.linspace(0, 1, n + 1)}
    mapped = np.broadcast_to(formula_in(text, tuple(values)).program.run(values), n + 1)
    if not (abs(mapped[0]) < _END_TOLERANCE and abs(mapped[-1] - 1) < _END_TOLERANCE):
        raise InputError(
            f"the map takes 0 to {mapped[0]:g} and 1 to {mapped[-1]:g}", "Give a map of [0, 1] onto itself, such as s^2"
        )
    if not (np.diff(mapped) > 0).all():
        raise InputError("the map is not increasing", "Give an increasing map of [0, 1] onto itself, such as s^2")
    return mapped[1:-1]
