"""The solution between grid points, by cubics, so that interpolating adds nothing to a second-order error."""

from collections.abc import Sequence

import numpy as np

from pdelab.arrays import Array, along
from pdelab.discrete.grid import Axis, Grid

_WINDOW = 4


def interpolate(grid: Grid, values: Array, points: Sequence[Array], kinks: bool = False) -> Array:
    """At the tensor product of the points. With `kinks`, each cubic keeps to the smoothest side of its point."""
    for d, (axis, targets) in enumerate(zip(grid.axes, points, strict=True)):
        values = _along_axis(axis, np.moveaxis(values, d, 0), targets, kinks)
        values = np.moveaxis(values, 0, d)
    return values


def _along_axis(axis: Axis, values: Array, targets: Array, kinks: bool) -> Array:
    count = len(axis.points)
    index = np.arange(-_WINDOW, count + _WINDOW) if axis.periodic else np.arange(count)
    points = axis.points[index % count] + index // count * axis.length
    width = min(_WINDOW, len(points))

    def fit(first: Array) -> tuple[Array, Array]:
        """Lagrange's polynomial through the window from each first index, and its leading coefficient."""
        window = np.clip(first, 0, len(points) - width) + np.arange(width)[:, None]
        value = leading = np.zeros(())
        for k in range(width):
            others = points[np.delete(window, k, axis=0)]
            term = values[index[window[k]] % count] / along((points[window[k]] - others).prod(axis=0), 0, values.ndim)
            value, leading = (value + term * along((targets - others).prod(axis=0), 0, values.ndim), leading + term)
        return value, np.abs(leading)

    value, roughness = fit(np.searchsorted(points, targets) - width // 2)
    if kinks:
        nearest = np.searchsorted((points[:-1] + points[1:]) / 2, targets)
        for shift in range(width):
            other, other_roughness = fit(nearest - shift)
            # Only a much smoother window is taken, so that smooth data keep the centred one.
            better = 4 * other_roughness < roughness
            value, roughness = np.where(better, other, value), np.where(better, other_roughness, roughness)
    return value
