"""The fastest solver for a system that has to be solved in full, as in an implicit time step."""

import math

from pdelab.discrete.stencil import Stencil
from pdelab.kernels.plain import Kernels
from pdelab.kernels.tridiagonal import Solve
from pdelab.solvers.base import Cost
from pdelab.solvers.linear import direct, fft, multigrid

_TINY = 1500  # unknowns; a solve with LU factors then beats the calls that a transform needs
# By dimension, the most unknowns for which LU beats multigrid: factored once, and factored at every step.
_LU_REUSED = {1: math.inf, 2: 300_000, 3: 15_000}
_LU_ONCE = {1: math.inf, 2: 10_000, 3: 2000}


def solver(stencil: Stencil, kernels: Kernels, reused: bool) -> Solve:
    """A solve to round-off by fft, multigrid or LU. `reused` says that it will be called many times."""
    if stencil.dim > 1 and stencil.size > _TINY and fft.separate(stencil):
        return fft.solver(stencil, kernels)
    if stencil.size > (_LU_REUSED if reused else _LU_ONCE)[stencil.dim] and stencil.monotone and stencil.absorbing:
        return multigrid.solver(stencil, kernels)
    return direct.factorize(stencil, kernels)


def cost(n: tuple[int, ...]) -> Cost:
    """The cost of one such solve, once it is set up."""
    if math.prod(n) > 1.2 * _LU_REUSED[len(n)]:
        return Cost(200, multigrid.cost(n).bytes + 160)
    return Cost(20 if len(n) == 1 else 80, direct.cost(n).bytes, fills_in=True)
