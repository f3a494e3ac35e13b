"""Alternating directions in pseudo-time: Π(I + θτA_d)(v⁺ − v) = τ(b − Av).

θ = 1/2 is Peaceman–Rachford. θ = 1 is stabilizing correction, and approximate factorization as well.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from pdelab.arrays import Array
from pdelab.discrete.three_point import ThreePointSystem
from pdelab.kernels.plain import Kernels
from pdelab.solvers.base import ITERATION_OPTIONS, Iteration, SteadyMethod, needs_monotone, sweeps
from pdelab.solvers.linear.factors import douglas_amplification, line_factors
from pdelab.solvers.options import Options

_ZOOMS, _SAMPLES = 6, 65  # each zoom narrows the range of log τ 32 times, so six leave it a billionth as wide


def spectral_radius(corners: Array, tau: Array, theta: float) -> Array:
    """The largest amplification of any corner mode, for each τ."""
    return np.abs(douglas_amplification(np.multiply.outer(tau, corners), theta)).max(axis=-1)


def optimal_tau(corners: Array, theta: float) -> float:
    """The τ that minimises the largest amplification, found by zooming on a logarithmic scale."""
    sums = corners.sum(axis=1)
    low, high = 0.1 / sums.max(), 10 / sums.min()
    for _ in range(_ZOOMS):
        taus = np.geomspace(low, high, _SAMPLES)
        best = int(spectral_radius(corners, taus, theta).argmin())
        low, high = taus[max(best - 1, 0)], taus[min(best + 1, _SAMPLES - 1)]
    return float(taus[best])


def positive_corners(system: ThreePointSystem) -> Array:
    """The corners of the spectrum, with any that lies far below λ_min raised to it.

    Where the axes do not commute, each may have a null mode although A has none.
    """
    corners, lowest = system.spectrum.corners, system.spectrum.extremes[0]
    if system.stencil.separable and system.spectrum.real:
        return corners
    spurious = corners.sum(axis=1, keepdims=True) < lowest / 10
    return np.where(spurious, lowest / corners.shape[1], corners.clip(0))


def build(theta: float, system: ThreePointSystem, options: Options, kernels: Kernels) -> Iteration:
    """The iteration Π(I + θτA_d)(v⁺ − v) = τ(b − Av), by default at the optimal τ."""
    stencil, corners = system.stencil, positive_corners(system)
    best = optimal_tau(corners, theta)
    tau = options.tau or best
    factors = line_factors(stencil, np.full([1] * stencil.dim, theta * tau), kernels)

    def correct(v: Array, r: Array) -> Array:
        for solve in factors:
            r = solve(r)
        return r

    def on_waves(below: Array, above: Array) -> Array:
        return douglas_amplification(tau * (below + above), theta)

    proven = stencil.separable and system.spectrum.real
    rate = float(spectral_radius(corners, np.array(tau), theta))
    return Iteration(correct, tau, rate, proven, {"tau": tau}, best if proven else None, on_waves=on_waves)


def up_to_two_dimensions(system: ThreePointSystem, options: Options) -> str | None:
    """Refuse three dimensions, where Peaceman–Rachford is not unconditionally stable."""
    return "it is unstable in three dimensions" if system.problem.dim == 3 else None


STABILIZING_CORRECTION = SteadyMethod(
    "stabilizing-correction",
    ("tau", *ITERATION_OPTIONS),
    partial(build, 1.0),
    sweeps(300, 1, 200),
    needs_monotone,
    "Π_d (I + τ A_d) (v^{k+1} − v^k) = τ F(v^k)",
)
APPROXIMATE_FACTORIZATION = replace(STABILIZING_CORRECTION, name="approximate-factorization")
PEACEMAN_RACHFORD = replace(
    STABILIZING_CORRECTION,
    name="peaceman-rachford",
    build=partial(build, 0.5),
    formula="Π_d (I + [τ]/[2] A_d) (v^{k+1} − v^k) = τ F(v^k)",
    objection=lambda system, options: up_to_two_dimensions(system, options) or needs_monotone(system, options),
)
