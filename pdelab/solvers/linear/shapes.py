"""Solves for matrices whose shape needs no elimination: a diagonal, lines along one axis, a triangle, or a product."""

from itertools import permutations
from typing import Any

import numpy as np

from pdelab.arrays import EPSILON, Array, compact, largest, spread
from pdelab.discrete.blocks import Block
from pdelab.discrete.stencil import AxisOperator, Stencil
from pdelab.grids.grid import Grid
from pdelab.kernels.plain import Kernels
from pdelab.kernels.tridiagonal import Solve
from pdelab.solvers.linear.block_multigrid import couplings_of

_ROUNDINGS = 1000  # in a solve along each axis and a product with the matrix, at most


def substitution(stencil: Stencil, kernels: Kernels) -> Solve | None:
    """The solve with a diagonal, a triangle, or lines along one axis; None for any other stencil."""
    coupled = [part for part in stencil.axes if part.lower.any() or part.upper.any()]
    if not stencil.diagonal.all():
        return None
    if not coupled:
        return lambda r: r / stencil.diagonal
    if len(coupled) == 1 < stencil.dim and (not coupled[0].periodic or (stencil.monotone and stencil.absorbing)):
        return kernels.lines(stencil.shape, coupled[0], stencil.surplus(coupled[0].axis))
    if stencil.dim > 1 and not any(part.periodic for part in coupled):
        for is_upper in False, True:
            if not any((part.lower if is_upper else part.upper).any() for part in coupled):
                return kernels.triangle(stencil, stencil.diagonal, is_upper)
    return None


def along_each_axis(matrix: Any, block: Block, grid: Grid, kernels: Kernels) -> Solve | None:
    """The solve with a matrix that is a product of a three-point factor for each axis; None if it is not.

    Such a matrix is J₁D⁻¹J₂D⁻¹J₃, in some order, where D is its diagonal and J_d adds its entries along axis d.
    """
    shape, ones = block.shape, np.ones([1] * len(block.shape))
    diagonal, factors = compact(matrix.diagonal().reshape(shape)), []
    for d, axis in enumerate(grid.axes):
        lower, upper = (spread(compact(band), d, shape[d]) for band in couplings_of(matrix, shape, d, axis.periodic))
        factors.append(
            kernels.lines(
                shape, AxisOperator(d, lower, upper, diagonal - lower - upper, ones, ones, axis.periodic), 0.0
            )
        )

    trial = np.random.default_rng(0).uniform(-1, 1, matrix.shape[0])
    for order in permutations(factors):

        def solve(r: Array, order: tuple[Solve, ...] = order) -> Array:
            r = order[0](r.reshape(shape))
            for factor in order[1:]:
                r = factor(r * diagonal)
            return r.ravel()

        z = solve(trial.copy())
        if largest(matrix @ z - trial) <= _ROUNDINGS * EPSILON * largest(abs(matrix) @ np.abs(z)):
            return solve
    return None
