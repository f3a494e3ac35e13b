"""The cell Péclet number of a problem on a grid."""

import numpy as np

from pdelab.arrays import along, largest_finite
from pdelab.grids.grid import Grid


def cell_peclet(grid: Grid) -> float:
    """The largest |b|·h/k over the intervals, in the reference state, where an unknown both diffuses and is carried."""
    problem, found = grid.problem, [0.0]
    for balance in problem.structure.balances:
        for d, axis in enumerate(grid.axes):
            if (speed := balance.speed(d)) == 0 or (diffusion := balance.diffusion(d)) == 0:
                continue
            b, k = map(problem.structure.in_reference, (speed, diffusion))
            middles = [(axis.nodes[:-1] + axis.nodes[1:]) / 2 if a == d else p for a, p in enumerate(grid.points)]
            h = along(np.diff(axis.nodes), d, problem.dim) if grid.spec.stretch else axis.gaps[0]
            for t in problem.sample_times(b.depends_on_time or k.depends_on_time):
                with np.errstate(all="ignore"):
                    found.append(largest_finite(b.unchecked(middles, t) * h / k.unchecked(middles, t)))
    return max(found)
