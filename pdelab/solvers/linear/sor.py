"""Successive over-relaxation: (D + ωL)(v⁺ − v) = ω(b − Av). Seidel's method is ω = 1."""

import math
from dataclasses import replace

from pdelab.discrete.three_point import ThreePointSystem
from pdelab.kernels.plain import Kernels
from pdelab.solvers.base import ITERATION_OPTIONS, Iteration, SteadyMethod, needs_definite, needs_monotone, sweeps
from pdelab.solvers.options import Options

_UNDER_RELAXATION = 0.8  # the most ω where couplings are negative, and even ω = 1 may diverge


def optimal_omega(rho_jacobi: float) -> float:
    """Young's optimal relaxation factor, from the spectral radius of Jacobi's method.

    Exact for a consistently ordered operator whose Jacobi eigenvalues are real.
    """
    return 2 / (1 + math.sqrt(1 - rho_jacobi**2))


def spectral_radius(omega: float, rho_jacobi: float) -> float:
    """The spectral radius of SOR at this ω, by Young's theory. From the optimum on, it is ω − 1."""
    if omega >= optimal_omega(rho_jacobi):
        return omega - 1
    discriminant = max(0.0, (omega * rho_jacobi) ** 2 - 4 * (omega - 1))
    return ((omega * rho_jacobi + math.sqrt(discriminant)) / 2) ** 2


def safe_omega(system: ThreePointSystem, rho_jacobi: float) -> float:
    """A relaxation factor for a spectrum that is not real.

    Jacobi eigenvalues with imaginary parts up to β allow only ω < 2/(1 + β); keep well inside that.
    """
    omega = min(optimal_omega(rho_jacobi), 2 / (1 + 2 * system.spectrum.skewness))
    return max(omega, 1.0) if system.stencil.monotone else min(omega, _UNDER_RELAXATION)


def build(system: ThreePointSystem, options: Options, kernels: Kernels) -> Iteration:
    """The iteration (D + ωL)(v⁺ − v) = ω(b − Av), with D the diagonal of A and L its strictly lower part."""
    stencil, spectrum = system.stencil, system.spectrum
    rho_jacobi = max(0.0, 1 - spectrum.jacobi_extremes[0])
    best = optimal_omega(rho_jacobi) if spectrum.real else safe_omega(system, rho_jacobi)
    omega = options.omega or best

    proven = spectrum.real and not any(part.periodic for part in stencil.axes)  # a ring is not consistently ordered
    rate = spectral_radius(omega, rho_jacobi)
    return Iteration(
        None, 1.0, rate, proven, {"omega": omega}, best if proven else None, triangle=stencil.diagonal / omega
    )


def build_seidel(system: ThreePointSystem, options: Options, kernels: Kernels) -> Iteration:
    """The Gauss–Seidel iteration: SOR at ω = 1, with no parameter to report."""
    return replace(build(system, replace(options, omega=1.0), kernels), parameters={}, optimum=None)


SOR = SteadyMethod(
    "sor",
    ("omega", *ITERATION_OPTIONS),
    build,
    sweeps(120, 1, 450),
    needs_definite,
    "(D + ω L) (v^{k+1} − v^k) = ω F(v^k)",
    omega_limit=2,
)
SEIDEL = SteadyMethod(
    "seidel", ITERATION_OPTIONS, build_seidel, sweeps(50, 2, 450), needs_monotone, "(D + L) (v^{k+1} − v^k) = F(v^k)"
)
