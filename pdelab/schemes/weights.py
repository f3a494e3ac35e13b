"""The weights of differences along one axis, at its points and on its faces.

Face j lies between points j − 1 and j. A side is a face too, with a ghost point beyond it. On `cell` the gap across
that face is the first cell's width, and on `vertex` it is the first interval.
"""

from dataclasses import dataclass

import numpy as np
import sympy

from pdelab.arrays import Array, along, compact
from pdelab.formulas.formula import Formula, Timed
from pdelab.formulas.functions import Expr
from pdelab.grids.geometry import areas, mean_inverse, measures
from pdelab.grids.patch import Patch
from pdelab.schemes.knowns import Knowns
from pdelab.schemes.values import along_axis, shifted

Factors = tuple[float, float, float]  # at the first point or face of an axis, at the inner ones, and at the last


@dataclass(frozen=True)
class Weight:
    """A factor times a power of a length, `halves` half steps from the point along an axis.

    The length is the width of the control volume at a point, and the gap between the two points on a face.
    """

    axis: int
    halves: int
    power: int
    factors: Factors = (1, 1, 1)
    depends_on_time = False

    def on(self, patch: Patch) -> Timed:
        """The weight for each point of a patch."""
        line, (first, inner, last) = patch.grid.axes[self.axis], self.factors
        if not self.halves % 2:
            lengths = line.widths
        elif line.periodic:
            lengths = np.append(line.gaps[-1], line.gaps)
        else:
            beyond = line.gaps if patch.grid.spec.layout == "vertex" else line.widths
            lengths = np.concatenate([beyond[:1], line.gaps, beyond[-1:]])
        factors = np.full(len(lengths), float(inner))
        for end, factor in ((0, first), (-1, last)):
            if factor != inner and not line.periodic:
                factors[end] = factor
        return _at_rows(factors * lengths**self.power, patch, self.axis, self.halves)

    def written_out(self, knowns: Knowns) -> Expr:
        """The weight as a formula in the steps."""
        end = knowns.end_at(self.axis, self.halves)
        factor = self.factors[1 if end is None else 2 * end]
        return sympy.Rational(factor) * knowns.length(self.axis, self.halves) ** self.power


@dataclass(frozen=True)
class Area:
    """A factor of the faces' areas along an axis, on the face that is `halves` half steps from the point."""

    area: Expr
    axis: int
    halves: int
    depends_on_time = False

    def on(self, patch: Patch) -> Timed:
        """The factor for each point of a patch."""
        line = patch.grid.axes[self.axis]
        faces = np.append(line.starts, line.starts[-1] + line.widths[-1])
        return _at_rows(areas(self.area, faces, patch.problem), patch, self.axis, self.halves)

    def written_out(self, knowns: Knowns) -> Expr:
        """The factor in the coordinate of that face."""
        return _area_at(self.area, self.axis, knowns.offset(self.axis, self.halves), knowns)


@dataclass(frozen=True)
class InverseVolume:
    """What turns a difference of area·flux along an axis into the flux through true faces over the true volume."""

    area: Expr
    scale: Expr
    axis: int
    depends_on_time = False

    def on(self, patch: Patch) -> Timed:
        """The factor for each point of a patch."""
        problem, grid = patch.problem, patch.grid
        sizes = along(measures(self.area, grid.axes[self.axis], problem), self.axis, problem.dim)
        whole = mean_inverse(self.scale, grid.axes, problem) / sizes
        values = whole[tuple(part if n > 1 else slice(None) for part, n in zip(patch.rows, whole.shape, strict=True))]
        if patch.sides and self.scale != 1:
            scale = problem.field(Formula(self.scale))
            at_rows = [points[rows] for points, rows in zip(grid.points, patch.rows, strict=True)]
            values = values * scale.at(at_rows) / scale.at([each.points for each in patch.control_volumes()])
        values = compact(values)
        return lambda t: values

    def written_out(self, knowns: Knowns) -> Expr:
        """The factor, with the mean area by Simpson's rule, which is exact for the powers of a radius."""
        lower, upper = (knowns.offset(self.axis, halves) for halves in (-1, 1))
        below, middle, above = (_area_at(self.area, self.axis, j, knowns) for j in (lower, (lower + upper) / 2, upper))
        mean_area = (below + 4 * middle + above) / 6
        return 1 / (knowns.length(self.axis, 0) * mean_area * knowns.located(self.scale))


@dataclass(frozen=True)
class Tangent:
    """The weight of one offset in a first derivative along a side, which is one-sided at the side's two ends."""

    axis: int
    offset: int
    depends_on_time = False

    def on(self, patch: Patch) -> Timed:
        """The weight for each point of a patch."""
        line = patch.grid.axes[self.axis]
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
        return _at_rows(values, patch, self.axis, 0)

    def written_out(self, knowns: Knowns) -> Expr:
        """The weight in the slope of the parabola through the point and its two neighbours."""
        nodes = [-knowns.length(self.axis, -1), 0, knowns.length(self.axis, 1)]
        weights = dict(zip((-1, 0, 1), sympy.finite_diff_weights(1, nodes, 0)[-1][-1], strict=True))
        return sympy.factor(weights.get(self.offset, 0))


@dataclass(frozen=True)
class ExtrapolationWeight:
    """The weight of the k-th point from a side, in the ghost beyond it, for a polynomial through `count` points."""

    axis: int
    end: int
    k: int
    count: int
    is_vertex: bool
    depends_on_time = False

    def on(self, patch: Patch) -> Timed:
        """The weight, which is the same all over the side."""
        line = patch.grid.axes[self.axis]
        points = line.points[::-1] if self.end else line.points
        weight = np.asarray(self._weight(np.abs(points[: self.count] - line.nodes[-self.end])))
        return lambda t: weight

    def written_out(self, knowns: Knowns) -> Expr:
        """The weight on a uniform grid."""
        return sympy.nsimplify(self._weight(np.arange(self.count) + (0 if self.is_vertex else 0.5)))

    def _weight(self, depths: Array) -> float:
        others, mirror = np.delete(depths, self.k), -depths[1 if self.is_vertex else 0]
        weight = float(np.prod((mirror - others) / (depths[self.k] - others)))
        if self.is_vertex:  # the ghost stores the central difference between the mirror point and point 1
            return weight / 2 + {0: 1.0, 1: -0.5}.get(self.k, 0.0)
        return weight


def _area_at(area: Expr, axis: int, offset: Expr, knowns: Knowns) -> Expr:
    return shifted(knowns.located(area), along_axis(axis, offset, knowns.problem.dim))


def _at_rows(values: Array, patch: Patch, axis: int, halves: int) -> Timed:
    """Of values for all points, or all faces, those so many half steps from a patch's rows."""
    line, rows = patch.grid.axes[axis], patch.rows[axis]
    index = np.arange(rows.start, rows.stop) + (halves + 1) // 2
    index = index % len(line.points) if line.periodic else index.clip(0, len(values) - 1)
    taken = compact(along(values[index], axis, len(patch.rows)))
    return lambda t: taken
