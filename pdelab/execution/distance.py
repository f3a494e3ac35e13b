"""How far apart the solutions of two runs are, from small samples that each run takes without knowing the other."""

import math
import re

import numpy as np

from pdelab.arrays import Array, largest
from pdelab.discrete.grid import Grid
from pdelab.execution.record import LATTICE, NODES, Record
from pdelab.measures.interpolation import interpolate
from pdelab.problems.problem import Problem

_LATTICE_POINTS = {1: 256, 2: 32, 3: 10}  # on each axis, by dimension
_MOST_INTERVALS = {1: 512, 2: 40, 3: 16}
_ENOUGH_INTERVALS = 8


def comparable_samples(problem: Problem, grid: Grid, values: Array) -> dict[str, Array]:
    """The solution on a lattice that all grids share, and on evenly numbered nodes, which other grids may share."""
    fractions = (np.arange(_LATTICE_POINTS[problem.dim]) + 0.5) / _LATTICE_POINTS[problem.dim]
    samples = {LATTICE: interpolate(problem, grid, values, [a + (b - a) * fractions for a, b in problem.box])}
    maps = dict(grid.spec.stretch)
    for name, axis in zip(problem.axes, grid.axes, strict=True):
        follows_a_rule = not re.search(r"\b[nh]\b", maps[name]) if name in maps else np.ptp(axis.gaps) == 0
        if axis.points[0] != axis.start or not follows_a_rule:
            return samples
    most = _MOST_INTERVALS[problem.dim]
    kept = [np.arange(0, n + 1, n // max(m for m in range(1, most + 1) if n % m == 0)) for n in grid.spec.n]
    return samples | {NODES: values[np.ix_(*(nodes % size for nodes, size in zip(kept, grid.shape, strict=True)))]}


def distance(one: Record, other: Record) -> float:
    """On common nodes if there are enough, since interpolating a coarse solution has an error of its own."""
    if NODES in one.arrays and NODES in other.arrays:
        first, second = one.arrays[NODES], other.arrays[NODES]
        common = [math.gcd(a - 1, b - 1) for a, b in zip(first.shape, second.shape, strict=True)]
        coarser = [
            min(int(record.row[name] or 0) for record in (one, other)) for name in ("nx", "ny", "nz")[: first.ndim]
        ]
        if all(count >= min(n, _ENOUGH_INTERVALS) for count, n in zip(common, coarser, strict=True)):
            return largest(_thinned(first, common) - _thinned(second, common))
    return largest(one.arrays[LATTICE] - other.arrays[LATTICE])


def _thinned(values: Array, intervals: list[int]) -> Array:
    return values[tuple(slice(None, None, (size - 1) // m) for size, m in zip(values.shape, intervals, strict=True))]
