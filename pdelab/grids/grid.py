"""Tensor grids: each axis has points, and a control volume around each."""

import math
from dataclasses import dataclass

from pdelab.arrays import Array, weighted_sum
from pdelab.grids.axis import Axis, Stretch, make_axis
from pdelab.grids.geometry import measures
from pdelab.problems.problem import Problem

GRID_NAMES = ("n", "h", "s")  # which hide any params of those names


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
