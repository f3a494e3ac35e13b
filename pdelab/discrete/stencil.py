"""The operator A = Σ A_d + c, as three-point coefficients along each axis."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import Any

import numpy as np
from scipy import sparse

from pdelab.arrays import Array, compact, cut, layer, outer, spread, varies


@dataclass(frozen=True, eq=False)
class AxisOperator:
    """(A_d v)_i = lower_i (v_i − v_{i−1}) + upper_i (v_i − v_{i+1}) + leak_i v_i.

    At a wall the outward coupling is zero, and `leak` is what flows through it. Rows times width/w are
    symmetric unless there is convection.
    """

    axis: int
    lower: Array
    upper: Array
    leak: Array
    width: Array
    w: Array
    periodic: bool

    @property
    def diagonal(self) -> Array:
        return self.lower + self.upper + self.leak

    @property
    def size(self) -> int:
        return int(self.width.size)

    def subtract_neighbours(self, v: Array, result: Array) -> None:
        below, above = cut(self.axis, None, -1), cut(self.axis, 1, None)
        result[above] -= self.lower[above] * v[below]
        result[below] -= self.upper[below] * v[above]
        if self.periodic:
            first, last = layer(self.axis, 0), layer(self.axis, 1)
            result[first] -= self.lower[first] * v[last]
            result[last] -= self.upper[last] * v[first]

    def apply(self, v: Array) -> Array:
        result = self.diagonal * v
        self.subtract_neighbours(spread(v, self.axis, self.size), result)
        return result

    def scaled(self, factor: Array) -> "AxisOperator":
        return replace(
            self, lower=self.lower * factor, upper=self.upper * factor, leak=self.leak * factor, w=self.w * factor
        )

    def link_pairs(self, w: Array) -> tuple[Array, Array]:
        """The two couplings of each link, both weighted by width/w and in the units of its lower row."""
        weight = compact(self.width / w)
        if not varies(weight, self.axis):
            return self.upper, np.roll(self.lower, -1, self.axis)
        return self.upper, np.roll(self.lower * weight, -1, self.axis) / weight


@dataclass(frozen=True, eq=False)
class Stencil:
    axes: tuple[AxisOperator, ...]
    reaction: Array

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(part.size for part in self.axes)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def dim(self) -> int:
        return len(self.axes)

    @cached_property
    def diagonal(self) -> Array:
        return sum((compact(part.diagonal) for part in self.axes), self.reaction)

    @cached_property
    def volumes(self) -> Array:
        return outer([part.width.ravel() for part in self.axes])

    def apply(self, v: Array) -> Array:
        result = self.diagonal * v
        for part in self.axes:
            part.subtract_neighbours(v, result)
        return result

    def share(self, axis: int) -> AxisOperator:
        """A_d, with its equal share of c."""
        part = self.axes[axis]
        return replace(part, leak=part.leak + self.reaction / self.dim)

    def shifted(self, shift: Array) -> "Stencil":
        return replace(self, reaction=self.reaction + shift)

    def scaled(self, factor: Array) -> "Stencil":
        return Stencil(tuple(part.scaled(factor) for part in self.axes), self.reaction * factor)

    @cached_property
    def matrix(self) -> Any:
        """A as a sparse matrix, with the last axis running fastest."""
        index = np.arange(self.size, dtype=np.int32 if self.size < 2**28 else np.int64).reshape(self.shape)
        columns, values = [index], [self.diagonal]
        for part in self.axes:
            columns += [np.roll(index, 1, part.axis), np.roll(index, -1, part.axis)]
            values += [-part.lower, -part.upper]
        entries = np.stack([np.broadcast_to(value, self.shape) for value in values], axis=-1)
        starts = np.arange(self.size + 1, dtype=index.dtype) * len(values)
        matrix = sparse.csr_array((entries.ravel(), np.stack(columns, axis=-1).ravel(), starts), (self.size,) * 2)
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        return matrix

    @cached_property
    def singular(self) -> bool:
        """Whether constants are in the null space."""
        return not (self.reaction.any() or any(part.leak.any() for part in self.axes))

    @cached_property
    def monotone(self) -> bool:
        """No coupling is negative, as central convection makes some past a cell Péclet number of 2."""
        return all(
            (coupling >= 0).all() or (coupling >= -1e-12 * np.abs(self.diagonal)).all()
            for part in self.axes
            for coupling in (part.lower, part.upper)
        )

    @cached_property
    def absorbing(self) -> bool:
        """Neither c nor a side feeds the solution."""
        return all(values.min() >= 0 for values in (self.reaction, *(part.leak for part in self.axes)))

    @cached_property
    def separable(self) -> bool:
        """Each A_d depends on its own axis alone, so that they commute."""
        shares = [self.share(d) for d in range(self.dim)]
        return not any(
            varies(compact(values), other)
            for part in shares
            for values in (part.lower, part.upper, part.leak)
            for other in range(self.dim)
            if other != part.axis
        )

    @cached_property
    def symmetrizer(self) -> Array | None:
        """A positive w such that the rows of A times volume/w are symmetric, if there is one."""
        for w in (np.abs(self.axes[0].w), np.abs(reduce(np.multiply, (part.w for part in self.axes)))):
            if all(_agree(*part.link_pairs(w)) for part in self.axes):
                return w
        return None

    @property
    def row_factor(self) -> Array:
        """The symmetrizer, or else the nearest thing to one."""
        return np.abs(self.axes[0].w) if self.symmetrizer is None else self.symmetrizer

    @cached_property
    def weights(self) -> Array:
        """Those of the inner product in which A is symmetric, or else nearly so."""
        return self.volumes / self.row_factor

    @property
    def gershgorin(self) -> float:
        """A bound on every eigenvalue."""
        return float(sum((abs(part.lower) + abs(part.upper) for part in self.axes), self.diagonal).max())


def _agree(one: Array, other: Array) -> bool:
    return bool((one == other).all() or np.allclose(one, other, rtol=1e-11, atol=0))
