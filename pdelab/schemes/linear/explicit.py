"""Simple iteration: v⁺ − v = τ(b − Av)."""

from pdelab.discrete.system import System
from pdelab.kernels.plain import Kernels
from pdelab.schemes.base import ITERATION_OPTIONS, Iteration, SteadyScheme, needs_monotone, sweeps
from pdelab.schemes.options import Options

_MARGIN = 0.95  # keeps the step strictly inside the limit that Gershgorin's discs give


def build(system: System, options: Options, kernels: Kernels) -> Iteration:
    """Richardson's iteration v⁺ = v + τ(b − Av), by default at τ = 2/(λ_min + λ_max)."""
    real, (lowest, highest) = system.spectrum.real, system.spectrum.extremes
    # Complex eigenvalues lie in Gershgorin's discs, which this step maps into the unit disc.
    best = 2 / (lowest + highest) if real else _MARGIN / float(system.stencil.diagonal.max())
    tau = options.tau or best
    rate = max(abs(1 - tau * lowest), abs(1 - tau * highest))
    return Iteration(None, tau, rate, real, {"tau": tau}, best if real else None)


EXPLICIT = SteadyScheme("explicit", ("tau", *ITERATION_OPTIONS), build, sweeps(30, 2, 80), needs_monotone)
