"""Eigenvalues of many small matrices at once, and how far round-off may have moved them."""

from collections.abc import Sequence

import numpy as np

from pdelab.arrays import EPSILON, Array

_ROUNDINGS = 40  # in one entry of a matrix


def eigenvalues(matrices: Array) -> Array:
    """The eigenvalues of square matrices along the last two axes. They are NaN for one that is not finite."""
    if matrices.shape[-1] == 1:
        return matrices[..., 0]
    if matrices.shape[-1] == 2:  # LAPACK is slow on so many tiny matrices
        (a, b), (c, d) = np.moveaxis(matrices, (-2, -1), (0, 1))
        spread = np.sqrt(((a - d) / 2) ** 2 + b * c + 0j)
        return np.stack([(a + d) / 2 + spread, (a + d) / 2 - spread], axis=-1)
    is_finite = np.asarray(np.isfinite(matrices).all(axis=(-2, -1), keepdims=True))
    return np.where(is_finite[..., 0], np.linalg.eigvals(np.where(is_finite, matrices, 0)), np.nan)


def companion(weights: Sequence[Array]) -> Array:
    """The matrices of recurrences whose new term is Σ weight·term, the oldest first."""
    last_row = np.stack(np.broadcast_arrays(*weights), axis=-1)
    matrices = np.zeros((*last_row.shape, len(weights)), complex) + np.eye(len(weights), k=1)
    matrices[..., -1, :] = last_row
    return matrices


def beyond_unit_circle(values: Array, size: Array, coupling: Array | float = 1.0) -> Array:
    """By how much the largest of each matrix's eigenvalues lies outside the unit circle, beyond its round-off.

    `size` is that of the terms which make up the matrix. A root of the characteristic polynomial moves by the noise
    over the polynomial's slope there, and a double root by the square root of the noise. That noise shrinks
    with the `coupling`, which is how far from a multiple of the identity a matrix is, and at most 1.
    """
    noise, others = _ROUNDINGS * EPSILON * np.asarray(size)[..., None], 1 - np.eye(values.shape[-1])
    slopes = np.where(others, np.abs(values[..., None] - values[..., None, :]), 1).prod(axis=-1)
    with np.errstate(all="ignore"):
        near = np.asarray(coupling)[..., None]
        moved = np.fmin(noise * near ** (values.shape[-1] - 1) / slopes, np.sqrt(noise * near))
        outside = np.abs(values) - 1 - np.where(near < 1, np.maximum(moved, noise), moved)
    return np.nan_to_num(outside, nan=0.0, posinf=1.0).max(axis=-1)
