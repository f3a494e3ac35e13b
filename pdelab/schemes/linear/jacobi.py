"""Jacobi's method: D(v⁺ − v) = ω(b − Av)."""

from pdelab.discrete.system import System
from pdelab.kernels.plain import Kernels
from pdelab.schemes.base import ITERATION_OPTIONS, Iteration, SteadyScheme, needs_monotone, sweeps
from pdelab.schemes.options import Options


def build(system: System, options: Options, kernels: Kernels) -> Iteration:
    stencil, real = system.stencil, system.spectrum.real
    # At ω = 1 a singular problem's checkerboard mode has the eigenvalue −1, and never decays.
    omega = options.omega or (0.8 if stencil.singular else 1.0)
    lowest, highest = system.spectrum.jacobi_extremes
    rate = max(abs(1 - omega * lowest), abs(1 - omega * highest))
    best = 2 / (lowest + highest) if real and not stencil.singular else None
    return Iteration(None, omega / stencil.diagonal, rate, real, {"omega": omega}, best)


JACOBI = SteadyScheme(
    "jacobi", "Jacobi's method, damped by ω", ("omega", *ITERATION_OPTIONS), build, sweeps(30, 2, 90), needs_monotone
)
