"""The solver for the systems of implicit time steps."""

from pdelab.discrete.stencil import Stencil
from pdelab.kernels.plain import Kernels
from pdelab.kernels.tridiagonal import Solve
from pdelab.schemes import direct
from pdelab.schemes.base import Cost


def solver(stencil: Stencil, kernels: Kernels, reused: bool) -> Solve:
    return direct.factorize(stencil)


def cost(n: tuple[int, ...]) -> Cost:
    return Cost(100, direct.cost(n).bytes, compiles=False)
