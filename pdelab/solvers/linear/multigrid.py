"""Geometric multigrid: one cycle preconditions each Krylov step."""

import numpy as np

from pdelab import memory
from pdelab.arrays import Array, largest
from pdelab.discrete.stencil import Stencil
from pdelab.discrete.three_point import ThreePointSystem
from pdelab.grids.peclet import cell_peclet
from pdelab.kernels.plain import Kernels
from pdelab.kernels.tridiagonal import Solve
from pdelab.solvers.base import ITERATION_OPTIONS, Cost, General, Iteration, SteadyMethod, needs_monotone
from pdelab.solvers.linear.cycle import Cycle, cycle_for, flow_of
from pdelab.solvers.linear.krylov import ConjugateGradients, Orthomin
from pdelab.solvers.linear.smoothers import Flow
from pdelab.solvers.options import Options

_COARSEST = 1000  # unknowns, at most, that are left to LU
_RATE = 0.3  # a cautious figure for one cycle
_MOST_CYCLES = 100  # several times what that rate needs to reach round-off
_CONVERGED = 1e-11  # of the solution: a step this small is close to round-off
_STRONG_CONVECTION = 25  # the Péclet number of the whole domain


def _accelerated(stencil: Stencil, kernels: Kernels) -> tuple[Cycle, ConjugateGradients | Orthomin]:
    """The cycle, and the Krylov steps that it preconditions."""
    flow = Flow.NONE if stencil.symmetrizer is not None else max(Flow.MODERATE, flow_of(stencil))
    cycle = cycle_for(stencil, stencil.row_factor, kernels, min(_COARSEST, stencil.size // 16), flow)
    if flow == Flow.NONE:
        remembers = stencil.size < memory.LARGE or not cycle.is_plain
        return cycle, ConjugateGradients(stencil, stencil.weights, kernels, cycle, cycle.spare, remembers)
    return cycle, Orthomin(stencil, stencil.weights, kernels, cycle)


def build(system: ThreePointSystem, options: Options, kernels: Kernels) -> Iteration:
    """Krylov steps preconditioned by a cycle, with full multigrid for a first iterate."""
    cycle, accelerator = _accelerated(system.stencil, kernels)

    def full_multigrid(b: Array) -> Array:
        v = np.empty_like(b)
        cycle(b, v, full=True)
        return v

    return Iteration(accelerator, 1.0, _RATE, guess=full_multigrid, step_estimates_error=True)


def solver(stencil: Stencil, kernels: Kernels) -> Solve:
    """A solve of A v = b that cycles until the step is close to round-off."""
    (_, accelerator), residual = _accelerated(stencil, kernels), kernels.residual(stencil)

    def solve(b: Array) -> Array:
        v, r = np.zeros_like(b), b.copy()
        accelerator.restart()
        for _ in range(_MOST_CYCLES):
            step = accelerator(v, r)
            v += step
            if not largest(step) > _CONVERGED * largest(v):
                return v
            residual(v, b, r)
        raise ArithmeticError("multigrid does not converge on this system")

    return solve


def cost(n: tuple[int, ...]) -> Cost:
    """The cost of multigrid, which for one unknown does not grow with the grid."""
    return Cost(500 * len(n), 300 if len(n) == 1 else 160, variable_bytes=90)


def objection(system: ThreePointSystem, options: Options) -> str | None:
    """Why multigrid may not converge on this system, if it may not."""
    if system.stencil.singular and cell_peclet(system.grid) * max(system.spec.n) > _STRONG_CONVECTION:
        return "with no side to fix u, convection this strong leaves its coarse grids as good as singular"
    return needs_monotone(system, options)


MULTIGRID = SteadyMethod(
    "multigrid", ITERATION_OPTIONS, build, cost, objection, is_krylov=True, general=General(by_lu=False)
)
