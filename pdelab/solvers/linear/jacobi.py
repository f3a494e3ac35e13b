"""Jacobi's method: D(v⁺ − v) = ω(b − Av)."""

from pdelab.discrete.three_point import ThreePointSystem
from pdelab.kernels.plain import Kernels
from pdelab.solvers.base import ITERATION_OPTIONS, Iteration, SteadyMethod, needs_monotone, sweeps
from pdelab.solvers.options import Options

_SINGULAR_OMEGA = 0.8  # at ω = 1 a singular problem's checkerboard mode has the eigenvalue −1, and never decays


def build(system: ThreePointSystem, options: Options, kernels: Kernels) -> Iteration:
    """The iteration v⁺ = v + ωD⁻¹(b − Av), where D is the diagonal of A."""
    stencil, real = system.stencil, system.spectrum.real
    omega = options.omega or (_SINGULAR_OMEGA if stencil.singular else 1.0)
    lowest, highest = system.spectrum.jacobi_extremes
    rate = max(abs(1 - omega * lowest), abs(1 - omega * highest))
    best = 2 / (lowest + highest) if real and not stencil.singular else None
    return Iteration(None, omega / stencil.diagonal, rate, real, {"omega": omega}, best)


JACOBI = SteadyMethod(
    "jacobi", ("omega", *ITERATION_OPTIONS), build, sweeps(30, 2, 90), needs_monotone, "D (v^{k+1} − v^k) = ω F(v^k)"
)
