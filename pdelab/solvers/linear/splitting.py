"""Splitting in pseudo-time: (I + τA_d) v_d = v_{d−1} + τ b_d for each axis in turn, with f in the first.

It settles O(τ) away from A v = b, so its default τ is the explicit limit, which is O(h²).
"""

import numpy as np

from pdelab.arrays import Array
from pdelab.discrete.singular import balanced_rhs
from pdelab.discrete.three_point import ThreePointSystem
from pdelab.kernels.plain import Kernels
from pdelab.solvers.base import ITERATION_OPTIONS, Iteration, SteadyMethod, needs_monotone, sweeps
from pdelab.solvers.linear.alternating_directions import positive_corners
from pdelab.solvers.linear.factors import line_factors, splitting_amplification
from pdelab.solvers.options import Options


def build(system: ThreePointSystem, options: Options, kernels: Kernels) -> Iteration:
    """The iteration whose step is one implicit Euler step in pseudo-time along each axis in turn."""
    stencil = system.stencil
    tau = options.tau or 2 / stencil.gershgorin
    factors = line_factors(stencil, np.full([1] * stencil.dim, tau), kernels)

    loads = [np.zeros(system.shape) for _ in factors]
    for load, terms in zip(loads, system.terms, strict=True):
        terms.add_inflow(load, 0.0, tau)
    loads[0] = tau * balanced_rhs(system)[0] - sum(loads[1:])

    def correct(v: Array, r: Array) -> Array:
        stage = v
        for solve, load in zip(factors, loads, strict=True):
            stage = solve(stage + load)
        stage -= v
        return stage - stage.mean() if stencil.singular else stage

    rate = float(np.abs(splitting_amplification(tau * positive_corners(system), 1.0)).max())
    proven = stencil.separable and system.spectrum.real

    def on_waves(below: Array, above: Array) -> Array:
        return splitting_amplification(tau * (below + above), 1.0)

    return Iteration(correct, 1.0, rate, proven, {"tau": tau}, consistent=stencil.dim == 1, on_waves=on_waves)


SPLITTING = SteadyMethod(
    "splitting",
    ("tau", *ITERATION_OPTIONS),
    build,
    sweeps(100, 2, 200),
    needs_monotone,
    "y_0 = v^k + τ f; y_d = y_{d−1} + τ F_d(y_d)",
    is_consistent=False,
)
