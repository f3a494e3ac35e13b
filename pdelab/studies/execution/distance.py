"""How far apart the solutions of two runs are, from small samples that each run takes without knowing the other."""

import math
import re
from collections.abc import Mapping

import numpy as np

from pdelab.arrays import Array, largest
from pdelab.grids.grid import Grid
from pdelab.measures.interpolation import interpolate
from pdelab.problems.problem import Problem
from pdelab.studies.execution.record import LATTICE, NODES, Record, array_name

_LATTICE_POINTS = {1: 256, 2: 32, 3: 10}  # on each axis, by dimension
_MOST_INTERVALS = {1: 512, 2: 40, 3: 16}  # between the stored nodes, likewise
_ENOUGH_INTERVALS = 8  # fewer common nodes could miss where two solutions differ


def lattice_of(problem: Problem) -> list[Array]:
    """The points along each axis at which every run of a problem is sampled."""
    fractions = (np.arange(_LATTICE_POINTS[problem.dim]) + 0.5) / _LATTICE_POINTS[problem.dim]
    return [start + (end - start) * fractions for start, end in problem.box]


def comparable_samples(problem: Problem, grid: Grid, fields: Mapping[str, Array]) -> dict[str, Array]:
    """Each unknown on a lattice that all grids share, and on evenly numbered nodes, which other grids may share."""
    lattice, nodes = lattice_of(problem), _shareable_nodes(problem, grid)

    samples = {}
    for k, unknown in enumerate(problem.unknowns):
        samples[array_name(LATTICE, k)] = interpolate(problem, grid, fields[unknown], lattice)
        if nodes:
            samples[array_name(NODES, k)] = fields[unknown][np.ix_(*nodes)]
    return samples


def _shareable_nodes(problem: Problem, grid: Grid) -> list[Array]:
    """The indices of the nodes that finer grids share, along each axis; none if refining moves the points."""
    maps = dict(grid.spec.stretch)
    for name, axis in zip(problem.axes, grid.axes, strict=True):
        follows_a_rule = not re.search(r"\b[nh]\b", maps[name]) if name in maps else np.ptp(axis.gaps) == 0
        if axis.points[0] != axis.start or not follows_a_rule:
            return []

    nodes = []
    for n, size in zip(grid.spec.n, grid.shape, strict=True):
        intervals = max(m for m in range(1, _MOST_INTERVALS[problem.dim] + 1) if n % m == 0)
        nodes.append(np.arange(0, n + 1, n // intervals) % size)  # a periodic axis ends at its first point
    return nodes


def distance(one: Record, other: Record, unknown: str | None = None) -> float:
    """The largest difference between two runs of a problem, in this unknown or else in any."""
    return max(_distance_in(k, one, other) for k, name in enumerate(one.unknowns) if unknown in (None, name))


def _distance_in(unknown: int, one: Record, other: Record) -> float:
    """The largest difference in one unknown: on common nodes if there are enough, since interpolation errs."""
    nodes, lattice = array_name(NODES, unknown), array_name(LATTICE, unknown)
    if nodes in one.arrays and nodes in other.arrays:
        first, second = one.arrays[nodes], other.arrays[nodes]
        common = [math.gcd(a - 1, b - 1) for a, b in zip(first.shape, second.shape, strict=True)]
        counts = ("nx", "ny", "nz")[: first.ndim]
        coarser = [min(int(record.row[name] or 0) for record in (one, other)) for name in counts]
        if all(count >= min(n, _ENOUGH_INTERVALS) for count, n in zip(common, coarser, strict=True)):
            return largest(_thinned(first, common) - _thinned(second, common))
    gaps = one.arrays[lattice] - other.arrays[lattice]
    return largest(np.where(np.isnan(gaps), 0, gaps))  # a mesh need not fill the box


def _thinned(values: Array, intervals: list[int]) -> Array:
    return values[tuple(slice(None, None, (size - 1) // m) for size, m in zip(values.shape, intervals, strict=True))]
