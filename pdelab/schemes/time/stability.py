"""The largest stable time step, and the Courant number."""

import math

import numpy as np

from pdelab.arrays import along, compact
from pdelab.discrete.convection import extra_diffusion
from pdelab.discrete.spectrum import Spectrum
from pdelab.discrete.system import System
from pdelab.schemes.base import TimeScheme


def courant_per_tau(system: System) -> float:
    """Σ_d max(w·k/m)/h_d². On a stretched axis, h_d is the finer interval next to each point."""
    problem, grid, total = system.problem, system.grid, 0.0
    for d, axis in enumerate(grid.axes):
        intervals = np.diff(axis.nodes)
        if grid.spec.layout == "vertex":
            intervals = np.minimum(np.append(intervals, np.inf), np.append(np.inf, intervals))[: len(axis.points)]
        h = along(intervals, d, problem.dim) if grid.spec.stretch else axis.length / grid.spec.n[d]
        peaks = []
        for t in system.sample_times:
            w, k, m = (
                field.unchecked(grid.points, t) for field in (problem.form.w[d], problem.form.k[d], problem.form.m)
            )
            with np.errstate(all="ignore"):
                rates = w * k / m / h**2
            peaks.append(float(rates[np.isfinite(rates)].max()))
        total += max(peaks)
    return total


def stable_step(system: System, scheme: TimeScheme, theta: float) -> float:
    """The largest τ at which no mode grows; infinite from θ = 1/2 on."""
    if theta >= 0.5:
        return math.inf
    return min(min(_diffusive(system, scheme, theta, t), _convective(system, theta, t)) for t in system.sample_times)


def _diffusive(system: System, scheme: TimeScheme, theta: float, t: float) -> float:
    """τ(1 − 2θ)·λ_max(A/m) ≤ 2; for a factored scheme, the first τ at which its amplification passes 1."""
    stencil = system.without_drift(t).scaled(1 / compact(system.mass(t)))
    spectrum = Spectrum(stencil)
    if scheme.amplification is None or stencil.dim == 1 or (theta == 0 and not scheme.splits_axes):
        highest = spectrum.highest(1e-6 * abs(stencil.gershgorin))
        return 2 / ((1 - 2 * theta) * highest) if highest > 0 else math.inf
    corners = spectrum.corners.clip(0)
    low, high = 1 / corners.sum(axis=1).max(), 1e9 / corners.max()
    for _ in range(7):
        taus = np.geomspace(low, high, 200)
        grows = np.abs(scheme.amplification(np.multiply.outer(taus, corners), theta)).max(axis=1) > 1 + 1e-13
        if not grows.any():
            return math.inf
        low, high = taus[max(0, grows.argmax() - 1)], taus[grows.argmax()]
    return float(low)


def _convective(system: System, theta: float, t: float) -> float:
    """τ(1 − 2θ)·Σ b²/(m·w·k) ≤ 2, where w·k includes any extra diffusion."""
    problem, total = system.problem, np.zeros(())
    if not problem.form.convective:
        return math.inf
    for d, axis in enumerate(system.grid.axes):
        width = along(axis.widths[system.rows[d]], d, problem.dim)
        b, w, k = (
            field.unchecked(system.points, t) for field in (problem.form.b[d], problem.form.w[d], problem.form.k[d])
        )
        diffusion = w * k + extra_diffusion(system.spec.convection, b, width, w * k)
        total = total + np.divide(b**2, diffusion, out=np.zeros_like(b * diffusion), where=diffusion > 0)
    peak = float((total / system.mass(t)).max())
    return 2 / ((1 - 2 * theta) * peak) if peak > 0 else math.inf
