"""The solution between grid points, by cubics, so that interpolating adds nothing to a second-order error."""

from collections.abc import Sequence

import numpy as np

from pdelab.arrays import Array, along
from pdelab.grids.axis import Axis
from pdelab.grids.grid import Grid
from pdelab.measures.interfaces import straight_interfaces
from pdelab.problems.problem import Problem

_WINDOW = 4  # points to a cubic
_SLACK = 1e-9  # relative; so that round-off moves no point off an interface, and tilts no level step


def interpolate(
    problem: Problem, grid: Grid, values: Array, points: Sequence[Array], slope_along: int | None = None
) -> Array:
    """The values, or their slope along one axis, at the tensor product of the points.

    No cubic reaches across an interface, where the solution has a kink.
    """
    for d, (axis, targets) in enumerate(zip(grid.axes, points, strict=True)):
        kinks = straight_interfaces(problem, d)
        values = along_axis(axis, axis.points, np.moveaxis(values, d, 0), targets, kinks, d == slope_along)
        values = np.moveaxis(values, 0, d)
    return values


def along_axis(axis: Axis, points: Array, values: Array, targets: Array, kinks: Array, as_slope: bool = False) -> Array:
    """Interpolate along the first index of `values`, which runs over these points of the axis."""
    count = len(points)
    index = np.arange(-_WINDOW, count + _WINDOW) if axis.periodic else np.arange(count)
    points, index = points[index % count] + index // count * axis.length, index % count
    if axis.periodic and len(kinks):  # materials that differ also meet at the seam
        kinks = np.concatenate([[axis.start], kinks, [axis.start + axis.length]])
    ends, slack = np.concatenate([[-np.inf], kinks, [np.inf]]), _SLACK * axis.length
    pieces, result = np.searchsorted(ends, targets) - 1, np.empty((len(targets), *values.shape[1:]))
    for piece in np.unique(pieces):
        inside = (points >= ends[piece] - slack) & (points <= ends[piece + 1] + slack)
        if inside.sum() < 2:  # too few for a line, so reach across the interface
            inside[:] = True
        result[pieces == piece] = _cubic(points[inside], index[inside], values, targets[pieces == piece], as_slope)
    return result


def _cubic(points: Array, index: Array, values: Array, targets: Array, as_slope: bool) -> Array:
    """Newton's polynomial, or its slope, through the nearest points, whose values are at these indices."""
    width, following = min(_WINDOW, len(points)), np.searchsorted(points, targets)
    first = np.clip(following - width // 2, 0, len(points) - width)
    window = first + np.arange(width)[:, None]
    x, data = points[window].reshape(width, -1, *[1] * (values.ndim - 1)), values[index[window]]
    value, basis, differences = data[0], 1.0, data
    slope, basis_slope = np.zeros_like(value), 0.0
    for order in range(1, width):
        differences = np.diff(differences, axis=0) / (x[order:] - x[:-order])
        offset = along(targets, 0, values.ndim) - x[order - 1]
        basis, basis_slope = basis * offset, basis_slope * offset + basis
        value = value + basis * differences[0]
        if as_slope:
            slope = slope + basis_slope * differences[0]
    if as_slope:
        return slope
    if width < _WINDOW:
        return value
    # Where four points around the target rise or fall throughout, as at a thin layer, keep between the inner two.
    steps = np.diff(data, axis=0)
    slack, centred = _SLACK * np.abs(steps).max(axis=0), along(first == following - 2, 0, values.ndim)
    monotone = centred & ((steps >= -slack).all(axis=0) | (steps <= slack).all(axis=0))
    return np.where(monotone, np.clip(value, data[1:3].min(axis=0), data[1:3].max(axis=0)), value)
