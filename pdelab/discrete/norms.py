"""Norms over the unknowns."""

import math
from dataclasses import dataclass

import numpy as np

from pdelab.arrays import Array, largest
from pdelab.discrete.stencil import Stencil


@dataclass(frozen=True, eq=False)
class Norm:
    """max |v|, or √(Σ weights·v²) where there are weights."""

    weights: Array | None = None

    @classmethod
    def named(cls, name: str, stencil: Stencil) -> "Norm":
        """The norm `max`, `l2` (weighted by control volume) or `euclid` on this stencil's unknowns."""
        if name == "max":
            return MAX
        return cls(stencil.volumes if name == "l2" else np.ones([1] * stencil.dim))

    def __call__(self, values: Array) -> float:
        return largest(values) if self.weights is None else math.sqrt(inner(values, values, self.weights))


MAX = Norm()


def inner(one: Array, other: Array, weights: Array) -> float:
    """The weighted inner product, Σ weights·one·other."""
    if weights.size == 1:
        return float(np.vdot(one, other)) * weights.item()
    return float(np.vdot(one * weights, other))
