"""Samarskii's alternating-triangular method: (I + τA⁻)(I + τA⁺)(v⁺ − v) = τ(b − Av)."""

import math

import numpy as np

from pdelab.arrays import Array, layer
from pdelab.discrete.three_point import ThreePointSystem
from pdelab.kernels.plain import Kernels
from pdelab.solvers.base import ITERATION_OPTIONS, Iteration, SteadyMethod, needs_monotone, sweeps
from pdelab.solvers.options import Options


def _lower_minus_upper(system: ThreePointSystem) -> Array:
    """diag(A⁻) − diag(A⁺): each holds the couplings to its own neighbours, those on a side included."""
    difference = np.zeros(system.shape)
    for terms, part in zip(system.terms, system.stencil.axes, strict=True):
        difference += part.lower - part.upper
        for wall, gain in zip(terms.walls, terms.at(0.0).gains, strict=True):
            if wall.is_eliminated:
                difference[wall.rows] += (-1) ** wall.side.end * gain * wall.total(0.0)
        if part.periodic:  # across the seam, the neighbour below is the last point and so an upper one
            first, last = layer(part.axis, 0), layer(part.axis, 1)
            difference[first] -= 2 * part.lower[first]
            difference[last] += 2 * part.upper[last]
    return difference


def build(system: ThreePointSystem, options: Options, kernels: Kernels) -> Iteration:
    """The iteration (I + τA⁻)(I + τA⁺)(v⁺ − v) = τ(b − Av), by default at τ = 2/√(λ_min·λ_max).

    A⁻ and A⁺ are the lower and upper triangular parts, and add up to A.
    """
    stencil, (lowest, highest) = system.stencil, system.spectrum.extremes
    best = 2 / math.sqrt(lowest * highest)
    tau = options.tau or best

    difference = _lower_minus_upper(system)
    forward = kernels.triangle(stencil, 1 / tau + (stencil.diagonal + difference) / 2)
    backward = kernels.triangle(stencil, 1 / tau + (stencil.diagonal - difference) / 2, upper=True)

    def on_waves(below: Array, above: Array) -> Array:
        lower, upper = tau * below.sum(axis=-1), tau * above.sum(axis=-1)
        return 1 - (lower + upper) / ((1 + lower) * (1 + upper))

    # With A⁻A⁺ ≤ λ_max·A/4, a mode λ loses at least this much.
    rate = 1 - tau * lowest / (1 + tau * lowest + tau**2 * lowest * highest / 4)
    optimum = best if system.spectrum.real else None
    return Iteration(lambda v, r: backward(forward(r)), 1 / tau, rate, False, {"tau": tau}, optimum, on_waves=on_waves)


ALTERNATING_TRIANGULAR = SteadyMethod(
    "alternating-triangular",
    ("tau", *ITERATION_OPTIONS),
    build,
    sweeps(400, 1, 600),
    needs_monotone,
    "(I + τ A^−) (I + τ A^+) (v^{k+1} − v^k) = τ F(v^k)",
)
