"""A preconditioner for any sparse matrix on a grid: a V-cycle for each unknown, on the stencil nearest its block."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pdelab.arrays import Array, along, compact, cut, layer, spread
from pdelab.discrete.blocks import Block
from pdelab.discrete.stencil import AxisOperator, Stencil
from pdelab.grids.grid import Grid
from pdelab.kernels.plain import Kernels
from pdelab.kernels.tridiagonal import Solve
from pdelab.solvers.linear.cycle import cycle_for, flow_of

_COARSEST = 300  # unknowns, at most, that are left to LU
_WEAKEST = 1e-9  # of the diagonal: coarsening divides by the couplings, so none may vanish
_LEAST_SURPLUS = 1e-13  # of the diagonal: just enough for LU to see a regular matrix on the coarsest grid
_DOMINANT = 10  # a surplus this many times the couplings leaves nothing for coarse grids to do


class BlockMultigrid:
    """One sweep of Gauss–Seidel over the unknowns, in which a V-cycle stands for the inverse of each block."""

    def __init__(self, matrix: Any, blocks: Sequence[Block], grid: Grid, kernels: Kernels) -> None:
        self._parts = []
        for block in blocks:
            span = block.span
            own = matrix if len(blocks) == 1 else matrix[span, span]
            earlier = matrix[span, : span.start] if span.start else None
            self._parts.append((span, earlier, _inverse(own, block, grid, kernels)))

    def __call__(self, r: Array) -> Array:
        z = np.empty_like(r)
        for span, earlier, inverse in self._parts:
            z[span] = inverse(r[span] if earlier is None else r[span] - earlier @ z[: span.start])
        return z


def _inverse(matrix: Any, block: Block, grid: Grid, kernels: Kernels) -> Solve:
    """An approximate inverse of one unknown's own block."""
    stencil, signs = nearest_stencil(matrix, block, grid)
    if (stencil.reaction * (1 + 1 / _DOMINANT) >= stencil.diagonal).all():
        scale = np.broadcast_to(signs / stencil.diagonal, block.shape).ravel()
        return lambda r: r * scale

    cycle, z = cycle_for(stencil, stencil.axes[0].w, kernels, _COARSEST, flow_of(stencil)), np.empty(block.shape)

    def inverse(r: Array) -> Array:
        cycle(r.reshape(block.shape) * signs, z)
        return z.ravel()

    return inverse


def nearest_stencil(matrix: Any, block: Block, grid: Grid) -> tuple[Stencil, Array]:
    """A stencil on which multigrid is sure to converge, close to the matrix with its rows times the given signs.

    It keeps the couplings along the axes and the size of each row's sum. Where a coupling is negative, diffusion is
    added until it is not, as upwinding would do.
    """
    shape, dim = block.shape, len(block.shape)
    pairs = [couplings_of(matrix, shape, d, axis.periodic) for d, axis in enumerate(grid.axes)]
    diagonal = np.abs(matrix.diagonal().reshape(shape))
    surplus = (matrix @ np.ones(matrix.shape[0])).reshape(shape)
    conduction = sum(lower + upper for lower, upper in pairs)
    signs = compact(np.where(np.where(np.abs(conduction) > _WEAKEST * diagonal, conduction, surplus) < 0, -1.0, 1.0))
    scale = diagonal + np.abs(conduction)
    if not scale.all():
        raise ZeroDivisionError("an equation does not involve its own unknown")

    surplus, weakest, axes = np.abs(surplus), _WEAKEST * scale, []
    for d, (axis, (lower, upper)) in enumerate(zip(grid.axes, pairs, strict=True)):
        lower, upper, leak = lower * signs, upper * signs, np.zeros(shape)
        added = np.maximum(-np.minimum(lower, upper), 0)
        lower, upper = np.maximum(lower + added, weakest), np.maximum(upper + added, weakest)
        if not axis.periodic:
            lower[layer(d, 0)] = upper[layer(d, 1)] = 0
            for end, inner in enumerate([cut(d, 1, 2), cut(d, -2, -1)] if shape[d] > 2 else []):
                # What a row at a side has beyond its neighbour flows through that side.
                leak[layer(d, end)] = np.maximum(surplus[layer(d, end)] - surplus[inner], 0)
            surplus -= leak
        lower, upper = (np.ascontiguousarray(spread(compact(band), d, shape[d])) for band in (lower, upper))
        width, w = along(grid.measures[d][block.rows[d]], d, dim), np.ones([1] * dim)
        axes.append(AxisOperator(d, lower, upper, leak, width, w, axis.periodic))
    return Stencil(tuple(axes), np.maximum(surplus, _LEAST_SURPLUS * scale)), signs


def couplings_of(matrix: Any, shape: tuple[int, ...], axis: int, periodic: bool) -> tuple[Array, Array]:
    """Minus the entries for each point's neighbours below and above along one axis."""
    stride = int(np.prod(shape[axis + 1 :]))

    def band(offset: int) -> Array:
        entries = np.zeros(matrix.shape[0])
        entries[max(0, -offset) : entries.size - max(0, offset)] = matrix.diagonal(offset)
        return -entries.reshape(shape)

    lower, upper = band(-stride), band(stride)
    first, last, around = layer(axis, 0), layer(axis, 1), stride * (shape[axis] - 1)
    is_ring = periodic and shape[axis] > 2
    lower[first], upper[last] = (band(around)[first], band(-around)[last]) if is_ring else (0, 0)
    return lower, upper
