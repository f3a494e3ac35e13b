"""Whether a run's time step is stable: by its Fourier modes, and by its spectrum with the sides.

Frozen modes see what eigenvalues miss in an operator far from normal, such as convection. Eigenvalues see a side's own
mode, and that the shortest wave of the finest cells does not fit among them.
"""

import math
from collections.abc import Iterable, Mapping
from functools import lru_cache

import numpy as np

from pdelab.analysis.fourier import StableRange, all_waves, stable_range
from pdelab.analysis.frozen import FrozenProblem, frozen_problem
from pdelab.analysis.modes import LineModes, StagedModes
from pdelab.analysis.region import bisected_limit, is_always_stable, largest_stable_step
from pdelab.analysis.side_growth import ROUND_OFF, SMOOTH_COSINE, has_robin_side
from pdelab.analysis.spectrum import corners, fastest_decay, rates_by_part, rates_with_sides, step_factors
from pdelab.analysis.symbol import Symbol
from pdelab.arrays import Array
from pdelab.discrete.eigenvalues import DENSE_SIZE
from pdelab.discrete.system import System
from pdelab.grids.grid import GridSpec
from pdelab.problems.problem import Problem
from pdelab.schemes.scheme import Origin, Scheme

SMALL_SYSTEM = 5000  # unknowns; on more, the spectrum is sought only where something may set it apart from the waves
_SHORT_STEP = 0.05  # of the waves' limit: what grows at such a step grows in the problem itself
_SEARCH, _SEARCH_STEPS = 1e4, 24  # how far from a Courant number of 1 a limit with sides is sought; to 1e-6 of itself


@lru_cache(maxsize=256)
def _found(scheme: Scheme, problem: Problem, spec: GridSpec) -> list[StableRange | None]:
    """A place for a range once it is found. It is not keyed by the system, whose arrays it would keep alive."""
    return []


def stable_steps(system: System) -> StableRange | None:
    """The stable time steps of a system, about its reference states; None where the analysis cannot decide."""
    if not (found := _found(system.scheme, system.problem, system.spec)):
        found.append(_stable_steps(system, frozen_problem(system.problem, system.spec), None))
    return found[0]


def stable_steps_at(system: System, fields: Mapping[str, Array]) -> StableRange | None:
    """The stable time steps of a system, about a final state that has each unknown at every point."""
    return _stable_steps(system, FrozenProblem(system.problem, system.spec, fields), fields)


def _stable_steps(system: System, frozen: FrozenProblem, fields: Mapping[str, Array] | None) -> StableRange | None:
    tableau = system.scheme.stepper
    if tableau and is_always_stable(tableau):
        return StableRange(0.0, math.inf)
    symbol = Symbol(system.scheme, frozen)
    if not (tableau and symbol.samples.size):
        return stable_range(StagedModes(symbol), frozen.steps)

    shrinking, own_modes = [1.0] * tableau.parts, [[0j] for _ in range(tableau.parts)]
    is_cheap = system.equations.size <= SMALL_SYSTEM or system.problem.is_diffusion
    if is_cheap or system.spec.stretch or may_differ_from_waves(system.scheme, system.problem):
        modes, dim = LineModes(symbol), system.problem.dim
        shortest = modes.decay_rates(np.arange(symbol.samples.shape[1]), frozen.steps, np.full((1, dim), np.pi))
        stiffest = [each.real.reshape(len(each), -1).max(axis=1).argmax() for each in shortest]
        waves = modes.decay_rates(np.union1d(symbol.telling, stiffest), frozen.steps, all_waves(dim))
        states = [(system.gathered(fields), system.problem.end)] if fields else list(system.reference_states())
        for d, rates in enumerate(waves):
            part = system.part(d) if tableau.parts > 1 else system
            shrinking[d], own_modes[d] = _beside_waves(part, states, rates)

    by_waves = stable_range(LineModes(symbol, shrinking), frozen.steps)
    by_sides = largest_stable_step(tableau, corners([*map(np.array, own_modes)]))
    return by_waves and StableRange(by_waves.low, min(by_waves.high, by_sides))


def _beside_waves(system: System, states: Iterable[tuple[Array, float]], waves: Array) -> tuple[float, list[complex]]:
    """The share of the waves' fastest decay that the grid has, and 0 with the rates of any modes beyond all waves."""
    reach, edge, beyond = float(waves.real.max()), 0.0, [0j]
    for v, t in states:
        with np.errstate(all="ignore"):
            highest, is_symmetric = fastest_decay(system, v, t)
            rates = np.array([highest]) if is_symmetric or highest <= reach else rates_with_sides(system, v, t)
        edge = max(edge, highest)
        if highest > reach:
            beyond += [each for each in rates if each.real > 0 and abs(each) > np.abs(waves).max()]
    return (edge / reach if 0 < edge < reach else 1.0), beyond


def may_differ_from_waves(scheme: Scheme, problem: Problem) -> bool:
    """Whether a side or a jump may set the spectrum on a uniform grid far apart from the frozen waves."""
    is_uneven = problem.derivation.no_area or problem.structure.jumps
    return bool(has_robin_side(problem) or is_uneven or scheme.sides_closed_by(Origin.TYPED_SIDE))


def matrix_limit(system: System) -> float | None:
    """The largest τ up to which a step, sides included, has a spectral radius of at most 1; None if it cannot be had.

    Modes that grow because the solution does are left out.
    """
    if tableau := system.scheme.stepper:
        if is_always_stable(tableau):
            return math.inf
        by_state = [rates_by_part(system, v, t) for v, t in system.reference_states()]
        if not all(rates and rates[0].size for rates in by_state):
            return None
        return min(largest_stable_step(tableau, _without_growth(rates)) for rates in by_state if rates)

    frozen = frozen_problem(system.problem, system.spec)
    symbol = Symbol(system.scheme, frozen)
    unit, grows = 1 / frozen.fastest_pace(frozen.steps), symbol.own_growth.any()

    by_waves, undecided = stable_steps(system), []
    if by_waves is None:
        return None

    own_rate = 0.0
    if by_waves.high and symbol.samples.shape[1] > 1:  # coefficients that vary can make the problem itself grow
        short = _SHORT_STEP * min(unit, by_waves.high)
        at_short = step_factors(system, short, dense_size=DENSE_SIZE)
        own_rate = 0.0 if at_short is None else max(0.0, np.abs(at_short).max(initial=0) - 1 - ROUND_OFF) / short

    def is_stable(tau: float) -> bool:
        factors = step_factors(system, tau, tau not in (by_waves or ()), DENSE_SIZE)
        if factors is None:
            return False
        if not factors.size and tau not in (by_waves or ()):
            undecided.append(tau)
        if grows:
            factors = factors[factors.real < SMOOTH_COSINE * np.abs(factors)]
        return not undecided and np.abs(factors).max(initial=0) <= 1 + ROUND_OFF + 2 * own_rate * min(tau, unit)

    limit = bisected_limit(is_stable, unit / _SEARCH, unit * _SEARCH, _SEARCH_STEPS)
    return None if undecided else limit


def _without_growth(rates: list[Array]) -> list[Array]:
    """The rates of the modes that do not grow, with no real part below 0 from round-off."""
    total = sum(rates[1:], rates[0])
    kept = total.real >= -ROUND_OFF * np.abs(total)
    return [each[kept].real.clip(0) + 1j * each[kept].imag for each in rates]
