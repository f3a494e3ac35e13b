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
        """Newton's polynomial through the window from each first index, and how sharply its data bend."""
        window = np.clip(first, 0, len(points) - width) + np.arange(width)[:, None]
        x, differences = points[window].reshape(width, -1, *[1] * (values.ndim - 1)), values[index[window] % count]
        value, basis, bend = differences[0], 1.0, np.zeros(())
        for order in range(1, width):
            differences = np.diff(differences, axis=0) / (x[order:] - x[:-order])
            basis = basis * (along(targets, 0, values.ndim) - x[order - 1])
            value = value + basis * differences[0]
            bend = np.abs(differences).max(axis=0) if order == 2 else bend
        return value, bend

    value, bend = fit(np.searchsorted(points, targets) - width // 2)
    value = _without_overshoot(value, values, index % count, np.searchsorted(points, targets))
    if kinks:
        # An interface lies on a node, so a window must hold the points of the target's own interval.
        interval = np.searchsorted(axis.nodes[1:-1], targets) - index[0]
        for shift in range(width - (axis.points[0] == axis.nodes[0])):
            other, other_bend = fit(interval - shift)
            better = 4 * other_bend < bend  # smooth data keep the centred window
            value, bend = np.where(better, other, value), np.where(better, other_bend, bend)
    return value


def _without_overshoot(value: Array, values: Array, index: Array, following: Array) -> Array:
    """Where four points around the target rise or fall throughout, as at a thin layer, keep between the inner two."""
    window = following + np.arange(-2, 2)[:, None]
    data = values[index[np.clip(window, 0, len(index) - 1)]]
    steps = np.diff(data, axis=0)
    centred = along((window[0] >= 0) & (window[-1] < len(index)), 0, values.ndim)
    slack = 1e-9 * np.abs(steps).max(axis=0)
    monotone = centred & ((steps >= -slack).all(axis=0) | (steps <= slack).all(axis=0))
    return np.where(monotone, np.clip(value, data[1:3].min(axis=0), data[1:3].max(axis=0)), value)
