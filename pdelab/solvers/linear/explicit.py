"""Simple iteration: v⁺ − v = τ(b − Av)."""

from pdelab.discrete.three_point import ThreePointSystem
from pdelab.kernels.plain import Kernels
from pdelab.solvers.base import ITERATION_OPTIONS, Iteration, SteadyMethod, needs_monotone, sweeps
from pdelab.solvers.options import Options

_MARGIN = 0.95  # keeps the step strictly inside the limit that Gershgorin's discs give


def build(system: ThreePointSystem, options: Options, kernels: Kernels) -> Iteration:
    """Richardson's iteration v⁺ = v + τ(b − Av), by default at τ = 2/(λ_min + λ_max)."""
    real, (lowest, highest) = system.spectrum.real, system.spectrum.extremes
    # Complex eigenvalues lie in Gershgorin's discs, which this step maps into the unit disc.
    best = 2 / (lowest + highest) if real else _MARGIN / float(system.stencil.diagonal.max())
    tau = options.tau or best
    rate = max(abs(1 - tau * lowest), abs(1 - tau * highest))
    return Iteration(None, tau, rate, real, {"tau": tau}, best if real else None)


EXPLICIT = SteadyMethod(
    "explicit", ("tau", *ITERATION_OPTIONS), build, sweeps(30, 2, 80), needs_monotone, "v^{k+1} − v^k = τ F(v^k)"
)
