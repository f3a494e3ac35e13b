"""Steady problems whose solution is fixed only up to a constant, and exists only if the data balance."""

from functools import lru_cache
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from pdelab.arrays import Array
from pdelab.discrete.grid import GridSpec
from pdelab.discrete.stencil import Stencil
from pdelab.discrete.system import System
from pdelab.errors import InputError
from pdelab.problems.problem import Problem

# Three grids for each dimension. Their sizes share no factor, so that a jump is not cut alike by all.
_BALANCE_GRIDS = {1: (1021, 2039, 4093), 2: (37, 73, 149), 3: (7, 13, 23)}


def grounded(matrix: Any) -> Any:
    """A regular matrix that, for data that balance, gives the solution whose first entry is 0."""
    return matrix + sparse.csr_array(([abs(matrix.diagonal()).max()], ([0], [0])), matrix.shape)


def left_null_vector(stencil: Stencil) -> Array:
    """Scaled to a sum of 1."""
    if stencil.symmetrizer is not None:
        vector = np.broadcast_to(stencil.weights, stencil.shape)
    else:
        first = np.eye(1, stencil.size).ravel()
        vector = spsolve(grounded(stencil.matrix).T.tocsc(), first, "MMD_AT_PLUS_A").reshape(stencil.shape)
    return vector / vector.sum()


def balanced_rhs(system: System) -> Array:
    """b, less the O(h²) constant that would leave a singular A v = b without a solution."""
    b = system.rhs()
    if system.stencil.singular:
        b -= (left_null_vector(system.stencil) * b).sum()
    return b


@lru_cache(maxsize=256)
def check_balance(problem: Problem) -> None:
    """A remainder that is only discretisation error changes from grid to grid by as much as its size."""
    remainders = []
    for n in _BALANCE_GRIDS[problem.dim]:
        system = System(problem, GridSpec((n,) * problem.dim, "cell", "gauss", convection="exponential"))
        if not system.stencil.singular:
            return
        parts = left_null_vector(system.stencil) * system.rhs()
        remainders.append(float(parts.sum()))
    jumps = problem.piecewise or any(side.g.formula.jumps for side in problem.all_sides)
    noise = float(np.abs(parts).sum()) * (1 / n if jumps else 1e-9)
    coarse, middle, fine = remainders
    if abs(fine) > noise + 3 * max(abs(fine - middle), abs(middle - coarse) / 4):
        raise InputError(
            f"no solution exists: with no Dirichlet or Robin side and no term in u, sources and fluxes must "
            f"balance, but the imbalance is {fine * system.grid.volume:.4g} ({fine:.4g} per unit volume)",
            "Change the source or the fluxes so that they cancel, or fix u on a side",
            key="problem.boundary",
        )
