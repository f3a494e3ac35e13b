"""Values of a field over intervals: at one point, or as the mean over two Gauss points."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from pdelab.arrays import Array, compact
from pdelab.discrete.grid import Axis
from pdelab.formulas.coordinates import SPACE
from pdelab.formulas.formula import Field, Timed

Nodes = tuple[Array, ...]  # along one axis: for each node of the rule, its position in every interval
_GAUSS = (0.5 - 0.5 / np.sqrt(3), 0.5 + 0.5 / np.sqrt(3))


def gauss_nodes(axis: Axis, starts: Array, lengths: Array) -> Nodes:
    """The nodes of the two-point Gauss rule in each of these intervals."""
    return tuple(axis.wrapped(starts + fraction * lengths) for fraction in _GAUSS)


def mean(field: Field, nodes: Sequence[Nodes], harmonic_along: int | None = None) -> Timed:
    """The mean over each cell, as a function of t. Along one axis it may be harmonic, and is taken first."""
    nodes = [rule if field.depends_on(name) else rule[:1] for name, rule in zip(SPACE, nodes, strict=False)]
    if all(len(rule) == 1 for rule in nodes):
        return field.over_time([rule[0] for rule in nodes])

    lines = [[rule] if d == harmonic_along else [(node,) for node in rule] for d, rule in enumerate(nodes)]
    # Generators, so that a field constant in time holds one sample at a time.
    samples = ([field.over_time(points) for points in product(*line)] for line in product(*lines))
    kept = list(samples) if field.depends_on_time else samples

    def average(t: float) -> Array:
        parts = (_harmonic([sample(t) for sample in line]) for line in kept)
        return sum(parts, np.zeros(())) / np.prod([len(line) for line in lines])

    if field.depends_on_time:
        return average
    steady = compact(average(0.0))
    return lambda t: steady


def _harmonic(values: list[Array]) -> Array:
    if len(values) == 1:
        return values[0]
    with np.errstate(divide="ignore", invalid="ignore"):
        return 2 / (1 / values[0] + 1 / values[1])
