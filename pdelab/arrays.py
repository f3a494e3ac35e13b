"""Broadcastable arrays: a coefficient has length 1 along every axis that it does not vary on."""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
EPSILON = float(np.finfo(float).eps)


def along(values: Array, axis: int, ndim: int) -> Array:
    """A vector, laid along one axis."""
    return values.reshape([-1 if d == axis else 1 for d in range(ndim)])


def cut(axis: int, start: int | None, stop: int | None) -> tuple[slice, ...]:
    """The index that takes start:stop along one axis."""
    return (*[slice(None)] * axis, slice(start, stop))


def layer(axis: int, end: int) -> tuple[slice, ...]:
    """The index of the first (end 0) or the last (end 1) layer across an axis."""
    return cut(axis, -1, None) if end else cut(axis, 0, 1)


def spread(values: Array, axis: int, size: int) -> Array:
    """A view of an array, broadcast to `size` along one axis."""
    if values.shape[axis] == size:
        return values
    return np.broadcast_to(values, (*values.shape[:axis], size, *values.shape[axis + 1 :]))


def varies(values: Array, axis: int) -> bool:
    """Whether an array has more than one value along an axis, rather than being broadcast along it."""
    return values.shape[axis] > 1


def largest(values: Array) -> float:
    """max |values|, without a temporary array."""
    return abs(max(float(values.max()), -float(values.min())))


def largest_finite(values: Array) -> float:
    """The largest magnitude among the finite values, or 0 if there are none."""
    return float(np.abs(values).max(initial=0, where=np.isfinite(values)))


def compact(values: Array) -> Array:
    """An array cut to length 1 along every axis on which it is constant."""
    for axis in range(values.ndim):
        first = values[layer(axis, 0)]
        if varies(values, axis) and (values[cut(axis, 1, 2)] == first).all() and (values == first).all():
            values = first.copy()
    return values


def outer(vectors: Sequence[Array]) -> Array:
    """The product of one vector for each axis."""
    return reduce(np.multiply, (compact(along(v, d, len(vectors))) for d, v in enumerate(vectors)))


def weighted_sum(values: Array, weights: Sequence[Array]) -> float:
    """Σ values · outer(weights), without forming the product."""
    values = np.broadcast_to(values, [len(vector) for vector in weights])
    for vector in reversed(weights):
        values = np.einsum("...i,i->...", values, vector)
    return float(values)
