"""An unknown that lives between the nodes: its own points, and its values brought onto the grid's."""

from collections.abc import Sequence

import numpy as np
from scipy.interpolate import make_interp_spline

from pdelab.arrays import Array
from pdelab.grids.axis import make_axis
from pdelab.grids.grid import Grid


def own_grid(grid: Grid, halves: Sequence[int]) -> Grid:
    """The grid whose points are the midpoints along some axes."""
    if not halves:
        return grid
    spec = grid.spec
    axes = [
        make_axis(grid.problem, d, spec.n[d], "cell", spec.stretch) if d in halves else own
        for d, own in enumerate(grid.axes)
    ]
    return Grid(grid.problem, spec, axes)


def on_nodes(values: Array, own: Grid, grid: Grid) -> Array:
    """Values at the points of their `own` grid, interpolated linearly to those of another."""
    for d, (source, target) in enumerate(zip(own.axes, grid.axes, strict=True)):
        if source is not target:
            points = source.points
            if source.periodic:
                points = np.append(points[-1] - source.length, points)
                values = np.concatenate([values.take([-1], d), values], d)
            values = make_interp_spline(points, values, k=1, axis=d, check_finite=False)(target.points)
    return values
