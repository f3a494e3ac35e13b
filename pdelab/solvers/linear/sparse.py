"""Solve with any sparse matrix on a grid, such as a Jacobian: by LU, or by Krylov steps with multigrid."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from pdelab.arrays import Array
from pdelab.discrete.blocks import Block
from pdelab.grids.grid import Grid
from pdelab.kernels.plain import Kernels
from pdelab.kernels.tridiagonal import Solve
from pdelab.solvers.linear.block_multigrid import BlockMultigrid
from pdelab.solvers.linear.conjugate_residuals import conjugate_residuals
from pdelab.solvers.linear.elimination import eliminate

FULL_ACCURACY = 1e-12  # of the right-hand side: a residual this small is close to round-off
# By dimension, the most unknowns for which LU beats multigrid: factored for many solves, and for one or two.
_LU_REUSED = {1: math.inf, 2: 100_000, 3: 8000}
_LU_ONCE = {1: math.inf, 2: 3000, 3: 1000}
_LU_AFFORDABLE = {1: math.inf, 2: 1_200_000, 3: 120_000}  # beyond these, its factors take several gigabytes
_CYCLES_BEFORE_LU = 120  # about what LU costs
_MOST_CYCLES = 600  # where there is no LU to fall back on
_CYCLES_WHEN_STALE = 3  # for each digit; a preconditioner that needs more is worth building again


class SparseSolver:
    """Solves with one matrix after another, and keeps its preconditioner for as long as that serves.

    `by_lu` chooses LU or multigrid. If multigrid fails, LU takes over for good.
    """

    def __init__(self, blocks: Sequence[Block], grid: Grid, kernels: Kernels, by_lu: bool) -> None:
        self._blocks, self._grid, self.kernels, self._by_lu = blocks, grid, kernels, by_lu
        self._matrix: Any = None
        self._factors: Solve | None = None
        self._cycle: BlockMultigrid | None = None
        self._is_stale = False

    def use(self, matrix: Any) -> None:
        """Solve with this CSR matrix from now on."""
        self._matrix, self._factors, self._is_stale = matrix, None, True

    def __call__(self, b: Array, accuracy: float = FULL_ACCURACY) -> Array:
        """The flat solution, with a residual of at most about `accuracy` times b. Failure is an ArithmeticError."""
        if not np.isfinite(b).all():
            return np.full_like(b, np.nan)
        if not self._by_lu:
            has_fallback = b.size <= _LU_AFFORDABLE[len(self._grid.axes)]
            x = self._iterate(b, accuracy, _CYCLES_BEFORE_LU if has_fallback else _MOST_CYCLES)
            if x is not None:
                return x
            if not has_fallback:
                raise ArithmeticError("multigrid does not converge on this system, and it is too large for LU")
            self._by_lu, self._cycle = True, None

        self._factors = self._factors or eliminate(self._matrix, self._blocks, self._grid)
        return self._factors(b)

    def _iterate(self, b: Array, accuracy: float, limit: int) -> Array | None:
        if self._cycle and self._is_stale:
            patience = math.ceil(_CYCLES_WHEN_STALE * (1 - math.log10(accuracy)))
            if (x := conjugate_residuals(self._matrix, self._cycle, b, accuracy, patience)) is not None:
                return x
        if self._is_stale or not self._cycle:
            try:
                with np.errstate(divide="raise", invalid="raise", over="raise"):
                    self._cycle = BlockMultigrid(self._matrix, self._blocks, self._grid, self.kernels)
            except ArithmeticError:  # an equation that says nothing of its own unknown, for one
                return None
            self._is_stale = False
        return conjugate_residuals(self._matrix, self._cycle, b, accuracy, limit)


def lu_is_faster(size: int, dim: int, reused: bool) -> bool:
    """Whether LU beats multigrid on this many unknowns. `reused` says that one matrix serves many solves."""
    return size <= (_LU_REUSED if reused else _LU_ONCE)[dim]


def solver(matrix: Any, blocks: Sequence[Block], grid: Grid, kernels: Kernels, reused: bool) -> Solve:
    """A solve to round-off with a CSR matrix. `reused` says that it will be called many times."""
    solve = SparseSolver(blocks, grid, kernels, lu_is_faster(matrix.shape[0], len(grid.axes), reused))
    solve.use(matrix)
    return solve
