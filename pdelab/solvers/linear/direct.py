"""Gaussian elimination: tridiagonal in one dimension, sparse LU in more."""

import math

from pdelab.discrete.singular import anchor, grounded
from pdelab.discrete.sparse_lu import sparse_lu
from pdelab.discrete.stencil import Stencil
from pdelab.kernels.plain import Kernels
from pdelab.kernels.tridiagonal import Solve
from pdelab.solvers.base import Cost, General, SteadyMethod


def factorize(stencil: Stencil, kernels: Kernels) -> Solve:
    """Factor A once, and return the solve. A singular A is grounded in one row."""
    if stencil.dim == 1 and stencil.monotone and not stencil.singular:
        return kernels.lines(stencil.shape, stencil.axes[0], stencil.reaction)

    matrix = grounded(stencil.matrix, anchor(stencil)) if stencil.singular else stencil.matrix
    # A diagonally dominant matrix needs no pivoting, so an ordering made for its symmetric pattern holds.
    dominant = {"permc_spec": "MMD_AT_PLUS_A", "diag_pivot_thresh": 0.0, "options": {"SymmetricMode": True}}
    factors = sparse_lu(matrix, **(dominant if stencil.monotone and stencil.absorbing else {}))
    return lambda r: factors.solve(r.ravel()).reshape(r.shape)


def cost(n: tuple[int, ...]) -> Cost:
    """The cost of sparse LU, whose fill-in grows with the widest separator of the grid."""
    separator = math.prod(sorted(n)[:-1])
    if len(n) == 1:
        return Cost(100, 200, compiles=False, fills_in=True)
    if len(n) == 2:
        return Cost(2000 + 8 * separator, 500 + 130 * math.log2(separator), compiles=False, fills_in=True)
    return Cost(3000 + 2 * separator**1.5, 1000 + 8 * separator, compiles=False, fills_in=True)


DIRECT = SteadyMethod(
    "direct", (), lambda system, options, kernels: factorize(system.stencil, kernels), cost, general=General(by_lu=True)
)
