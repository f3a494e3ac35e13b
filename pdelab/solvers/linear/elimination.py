"""LU factors of any sparse matrix on a grid: banded in one dimension, and sparse in more."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.linalg import lapack

from pdelab.arrays import Array
from pdelab.discrete.blocks import Block
from pdelab.discrete.sparse_lu import sparse_lu
from pdelab.grids.grid import Grid
from pdelab.kernels.tridiagonal import Solve

_STRONG_DIAGONAL = 0.3  # of its row's sum of magnitudes: such a pivot seldom has to be passed over
_PIVOT_THRESHOLD = 0.01  # of its column's largest entry: a smaller diagonal is passed over


def eliminate(matrix: Any, blocks: Sequence[Block], grid: Grid) -> Solve:
    """Factor a CSR matrix once, and return the solve. A singular one is a ZeroDivisionError."""
    sums = abs(matrix) @ np.ones(matrix.shape[0])
    if not (np.isfinite(sums).all() and sums.all()):
        raise ZeroDivisionError("the matrix is singular, or not finite")
    scaled = matrix.copy()  # so that the units of an equation do not steer the pivoting
    scaled.sum_duplicates()
    scaled.data /= np.repeat(sums, np.diff(scaled.indptr))

    if len(grid.axes) == 1:
        solve = _banded(scaled, _interleaved(blocks, grid))
    elif (np.abs(scaled.diagonal()) >= _STRONG_DIAGONAL).all():
        options = {"diag_pivot_thresh": _PIVOT_THRESHOLD, "options": {"SymmetricMode": True}}
        solve = sparse_lu(scaled, permc_spec="MMD_AT_PLUS_A", **options).solve
    else:
        solve = sparse_lu(scaled).solve
    return lambda b: solve(b / sums)


def _interleaved(blocks: Sequence[Block], grid: Grid) -> Array:
    """The flat indices, point by point along the line. A ring is folded flat, so that its seam is in the band."""
    (count,), (axis,) = grid.shape, grid.axes
    places = np.concatenate([np.arange(count)[block.rows[0]] for block in blocks])
    if axis.periodic:
        places = np.minimum(2 * places, 2 * (count - places) - 1)
    return np.argsort(places, kind="stable")


def _banded(matrix: Any, order: Array) -> Solve:
    """LAPACK's banded LU, with the rows and columns taken in this order."""
    rank = np.empty_like(order)
    rank[order] = np.arange(order.size)
    columns = rank[matrix.indices]
    offsets = np.repeat(rank, np.diff(matrix.indptr)) - columns
    below, above = max(0, int(offsets.max())), max(0, -int(offsets.min()))

    bands = np.zeros((2 * below + above + 1, order.size), order="F")
    bands[below + above + offsets, columns] = matrix.data
    factors, swaps, failed = lapack.dgbtrf(bands, below, above, overwrite_ab=True)
    if failed:
        raise ZeroDivisionError("the matrix is singular, or too ill-conditioned for double precision")
    return lambda b: lapack.dgbtrs(factors, below, above, b[order], swaps, overwrite_b=True)[0][rank]
