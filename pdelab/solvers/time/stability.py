"""The largest stable time step, and the Courant number."""

import math
from collections.abc import Iterable

import numpy as np

from pdelab.analysis.frozen import frozen_problem
from pdelab.arrays import Array, along, compact
from pdelab.discrete.convection import extra_diffusion
from pdelab.discrete.discretisation import Discretisation
from pdelab.discrete.spectrum import Spectrum
from pdelab.discrete.system import System
from pdelab.discrete.three_point import ThreePointSystem
from pdelab.schemes.table import Tableau
from pdelab.solvers.base import TimeMethod
from pdelab.solvers.time.frozen_modes import Coupling, couplings_of, frozen_rates, isolated_rate


def courant_per_tau(system: Discretisation) -> float:
    """The Courant number of a unit step: that of diffusion or waves or, with none, of transport. It may be 0."""
    if isinstance(system, ThreePointSystem):
        return _diffusion_number(system)
    return frozen_problem(system.problem, system.spec).courant_per_tau()


def _diffusion_number(system: ThreePointSystem) -> float:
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


def stable_step(system: Discretisation, scheme: TimeMethod, theta: float) -> float:
    """The largest τ at which no mode grows. It is infinite for an A-stable scheme, and 0 if no step is stable."""
    if is_always_stable(scheme, theta):
        return math.inf
    if not isinstance(system, ThreePointSystem):
        return stable_step_at(system, scheme, theta, system.reference_states())
    if scheme.table and not scheme.is_weighted:
        return min(_tabulated(system, scheme.table(theta), t) for t in system.sample_times)
    return min(min(_diffusive(system, scheme, theta, t), _convective(system, theta, t)) for t in system.sample_times)


def is_always_stable(scheme: TimeMethod, theta: float) -> bool:
    """Whether the scheme is stable at any step."""
    if scheme.for_waves:
        return theta >= 0.25
    return scheme.table(theta).is_a_stable if scheme.table and not scheme.is_weighted else theta >= 0.5


def stable_step_at(system: System, scheme: TimeMethod, theta: float, states: Iterable[tuple[Array, float]]) -> float:
    """The largest stable τ of the equations linearised about these states, each with its time."""
    if is_always_stable(scheme, theta):
        return math.inf
    duration, limit = system.problem.end - system.problem.start, math.inf
    for v, t in states:
        with np.errstate(all="ignore"):
            rates = np.append(frozen_rates(couplings_of(system, v, t), duration), isolated_rate(system, v, t))
        if scheme.table:
            limit = min(limit, scheme.table(theta).stable_step(rates))
        elif (stiffest := rates.real.max()) > 0:  # a wave of frequency √λ
            limit = min(limit, 2 / math.sqrt((1 - 4 * theta) * stiffest))
    return limit


def _tabulated(system: ThreePointSystem, table: Tableau, t: float) -> float:
    """From λ_max(A/m) and, with convection, from frozen waves whose decay is scaled to end at λ_max."""
    problem = system.problem
    stencil = system.without_drift(t).scaled(1 / compact(system.mass(t)))
    highest = max(0.0, Spectrum(stencil).highest(1e-6 * abs(stencil.gershgorin)))
    rates = np.array([highest])
    if problem.form.convective:
        waves = frozen_rates(_frozen_stencil(system, t), problem.end - problem.start)
        scale = highest / waves.real.max() if waves.real.max() > highest else 1.0
        rates = np.append(scale * waves.real + 1j * waves.imag, highest)
    return table.stable_step(rates)


def _frozen_stencil(system: ThreePointSystem, t: float) -> list[Coupling]:
    """The three-point stencil that the coefficients at each point would give on a uniform grid."""
    dim, mass = system.problem.dim, system.mass(t)
    centre, couplings = -system.reaction(t).clip(0) / mass, []
    for d in range(dim):
        width, (b, diffusion) = _width(system, d), _speed_and_diffusion(system, d, t)
        centre = centre - 2 * diffusion / (mass * width**2)
        for side in (-1, 1):
            offsets = tuple(side * (axis == d) for axis in range(dim))
            couplings.append(Coupling(0, 0, offsets, (diffusion / width - side * b / 2) / (mass * width)))
    return [*couplings, Coupling(0, 0, (0,) * dim, centre)]


def _width(system: ThreePointSystem, d: int) -> Array:
    return along(system.grid.axes[d].widths[system.rows[d]], d, system.problem.dim)


def _speed_and_diffusion(system: ThreePointSystem, d: int, t: float) -> tuple[Array, Array]:
    """b along one axis, and w·k with any extra diffusion."""
    form = system.problem.form
    b, w, k = (field.unchecked(system.points, t) for field in (form.b[d], form.w[d], form.k[d]))
    return b, w * k + extra_diffusion(system.spec.convection, b, _width(system, d), w * k)


def _diffusive(system: ThreePointSystem, scheme: TimeMethod, theta: float, t: float) -> float:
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
        low, high = taus[max(0, int(grows.argmax()) - 1)], taus[grows.argmax()]
    return float(low)


def _convective(system: ThreePointSystem, theta: float, t: float) -> float:
    """τ(1 − 2θ)·Σ b²/(m·w·k) ≤ 2, where w·k includes any extra diffusion."""
    problem, total = system.problem, np.zeros(())
    if not problem.form.convective:
        return math.inf
    for d in range(problem.dim):
        b, diffusion = _speed_and_diffusion(system, d, t)
        total = total + np.divide(b**2, diffusion, out=np.zeros_like(b * diffusion), where=diffusion > 0)
    peak = float((total / system.mass(t)).max())
    return 2 / ((1 - 2 * theta) * peak) if peak > 0 else math.inf
