"""The weights of differences along one axis, at its points and on its faces.

Face j lies between points j − 1 and j. Beyond a side there is a ghost point. On `cell` it mirrors the first point. On
`vertex` the face is the side's own point, and the ghost only stores the slope there: it is that point's value plus one
interval times the outward slope. So on both layouts a side is a face like any other, with weights of its own.
"""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from pdelab.arrays import Array, along, compact
from pdelab.formulas.formula import Timed
from pdelab.formulas.functions import Expr
from pdelab.grids.geometry import areas, mean_inverse, measures
from pdelab.grids.grid import Axis
from pdelab.grids.patch import Patch


class Kind(Enum):
    """The weights at points, and then those on faces."""

    WIDTH = auto()
    INVERSE_WIDTH = auto()
    BACKWARD = auto()  # of u_i − u_{i−1}, in the central difference
    FORWARD = auto()  # of u_{i+1} − u_i, likewise
    LEAN = auto()  # of the second difference that turns the central difference into the upwind one
    INVERSE_GAP = auto()
    UPPER_SHARE = auto()  # of the upper point in the face's value
    SPAN = auto()  # the length over which convection takes its value from upstream
    SPAN_CENTRE = auto()  # how far the middle of that length is above the face


@dataclass(frozen=True)
class Weight:
    """A weight along an axis, `halves` half steps from the point. `dirichlet` says which ends give the value."""

    kind: Kind
    axis: int
    halves: int
    dirichlet: tuple[bool, bool] = (False, False)
    depends_on_time = False

    def on(self, region: Patch) -> Timed:
        """Its values for each point of a region."""
        line, is_vertex = region.grid.axes[self.axis], region.grid.spec.layout == "vertex"
        if self.halves % 2:
            values = _on_faces(self.kind, line, is_vertex, self.dirichlet)
        else:
            values = _at_points(self.kind, line, is_vertex)
        return _shifted(values, region, self.axis, self.halves)


@dataclass(frozen=True)
class Area:
    """A factor of the faces' areas along an axis, on the face that is `halves` half steps from the point."""

    area: Expr
    axis: int
    halves: int
    depends_on_time = False

    def on(self, region: Patch) -> Timed:
        """Its values for each point of a region."""
        line = region.grid.axes[self.axis]
        faces = np.append(line.starts, line.starts[-1] + line.widths[-1])
        return _shifted(areas(self.area, faces, region.problem), region, self.axis, self.halves)


@dataclass(frozen=True)
class InverseVolume:
    """What turns a difference of area·flux along an axis into the flux through true faces over the true volume."""

    area: Expr
    scale: Expr
    axis: int
    depends_on_time = False

    def on(self, region: Patch) -> Timed:
        """Its values for each point of a region."""
        problem, grid = region.problem, region.grid
        sizes = along(measures(self.area, grid.axes[self.axis], problem), self.axis, problem.dim)
        whole = mean_inverse(self.scale, grid, problem) / sizes
        values = compact(
            whole[tuple(part if n > 1 else slice(None) for part, n in zip(region.rows, whole.shape, strict=True))]
        )
        return lambda t: values


@dataclass(frozen=True)
class Tangent:
    """The weight of one offset in a first derivative along a side, which is one-sided at the side's two ends."""

    axis: int
    offset: int
    depends_on_time = False

    def on(self, region: Patch) -> Timed:
        """Its values for each point of a region."""
        line = region.grid.axes[self.axis]
        index = np.arange(len(line.points))
        centres = index if line.periodic else index.clip(1, len(index) - 2)
        below, above = line.gaps[(centres - 1) % len(line.gaps)], line.gaps[centres % len(line.gaps)]

        # The slope of the parabola through three points, from the positions of those relative to the point itself.
        nodes = np.stack([-below, np.zeros_like(below), above])
        nodes = nodes - nodes[index - centres + 1, index]
        values = np.zeros(len(index))
        for k in range(3):
            one, other = nodes[k - 1], nodes[k - 2]
            weights = -(one + other) / ((nodes[k] - one) * (nodes[k] - other))
            values += np.where(centres + k - 1 - index == self.offset, weights, 0)
        return _shifted(values, region, self.axis, 0)


@dataclass(frozen=True)
class Extrapolation:
    """The weight of the k-th point from a side, in the ghost beyond it, for a polynomial through `count` points."""

    axis: int
    end: int
    k: int
    count: int
    depends_on_time = False

    def on(self, region: Patch) -> Timed:
        """Its value, which is the same all over the side."""
        line = region.grid.axes[self.axis]
        points = line.points[::-1] if self.end else line.points
        depths = np.abs(points[: self.count] - line.nodes[-self.end])
        is_vertex = region.grid.spec.layout == "vertex"
        others, mirror = np.delete(depths, self.k), -depths[int(is_vertex)]
        weight = np.prod((mirror - others) / (depths[self.k] - others))
        if is_vertex:  # the slope is the central difference between the mirror point and point 1
            weight = (self.k == 0) + (weight - (self.k == 1)) / 2
        return lambda t: weight


def _at_points(kind: Kind, line: Axis, is_vertex: bool) -> Array:
    if kind in (Kind.WIDTH, Kind.INVERSE_WIDTH):
        return line.widths if kind == Kind.WIDTH else 1 / line.widths
    values = 1 / (2 * line.widths)
    if is_vertex and not line.periodic:  # on a side the slope is the one that the ghost stores
        values[0] *= kind == Kind.BACKWARD
        values[-1] *= kind == Kind.FORWARD
    return values


def _on_faces(kind: Kind, line: Axis, is_vertex: bool, dirichlet: tuple[bool, bool]) -> Array:
    if line.periodic:
        gaps = np.append(line.gaps[-1], line.gaps)
    else:
        beyond = line.gaps if is_vertex else line.widths
        gaps = np.concatenate([beyond[:1], line.gaps, beyond[-1:]])
    if kind == Kind.INVERSE_GAP:
        return 1 / gaps

    values = {Kind.UPPER_SHARE: np.full_like(gaps, 0.5), Kind.SPAN: gaps.copy()}.get(kind, np.zeros_like(gaps))
    for end, inward in () if line.periodic else ((0, 1), (1, -1)):
        half_cell = gaps[-end] / 2 * (dirichlet[end] and not is_vertex)  # elsewhere a side's own value is carried
        if kind == Kind.UPPER_SHARE:
            values[-end] = 1 - end if is_vertex else 0.5
        else:
            values[-end] = half_cell if kind == Kind.SPAN else inward * half_cell / 2
    return values


def _shifted(values: Array, region: Patch, axis: int, halves: int) -> Timed:
    """Of values for all points, or all faces, those so many half steps from a region's rows."""
    line, rows = region.grid.axes[axis], region.rows[axis]
    index = np.arange(rows.start, rows.stop) + (halves + 1) // 2
    index = index % len(line.points) if line.periodic else index.clip(0, len(values) - 1)
    taken = compact(along(values[index], axis, len(region.rows)))
    return lambda t: taken
