"""The scheme `newton`."""

import math

from pdelab.discrete.three_point import ThreePointSystem
from pdelab.kernels.plain import Kernels
from pdelab.solvers.base import ITERATION_OPTIONS, Cost, General, Iteration, SteadyMethod
from pdelab.solvers.linear import fastest
from pdelab.solvers.options import Options

_RATE = 0.01  # a cautious figure for a step that is exact but for round-off


def build(system: ThreePointSystem, options: Options, kernels: Kernels) -> Iteration:
    """On a problem of the diffusion form the Jacobian is A, so the first step solves it."""
    solve = fastest.solver(system.stencil, kernels, reused=False)
    return Iteration(lambda v, r: solve(r), 1.0, _RATE, step_estimates_error=True)


def cost(n: tuple[int, ...]) -> Cost:
    """The cost of a few Jacobians and solves, which for one unknown does not grow with the grid."""
    is_large = len(n) > 1 and math.prod(n) > 200_000  # below that, the cycles are too few to repay loading Numba
    return Cost(1500 * len(n), 300 + 250 * len(n), compiles=is_large)


NEWTON = SteadyMethod(
    "newton",
    ITERATION_OPTIONS,
    build,
    cost,
    formula="−F'(v^k) z = F(v^k); v^{k+1} = v^k + 2^{−j} z",
    general=General(nonlinear=True),
)
