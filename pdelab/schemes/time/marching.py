"""The loop that every time scheme runs in."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Protocol

import numpy as np

from pdelab.arrays import Array, largest
from pdelab.discrete.discretisation import Discretisation
from pdelab.discrete.system import System
from pdelab.discrete.timeline import Timeline
from pdelab.evidence import Evidence
from pdelab.kernels.plain import Kernels
from pdelab.problems.problem import Problem
from pdelab.schemes.base import Progress, Step, TimeScheme
from pdelab.schemes.difference_operator import DifferenceOperator, operator_for
from pdelab.schemes.diffusion_operator import DiffusionOperator
from pdelab.schemes.operator import Operator
from pdelab.schemes.options import Options
from pdelab.schemes.solution import Solution
from pdelab.schemes.time.implicit_stage import StepError
from pdelab.schemes.time.stability import courant_per_tau, stable_step, stable_step_at
from pdelab.schemes.time.stepper import Stepper
from pdelab.schemes.time.theta import IMPLICIT
from pdelab.schemes.time.waves import WaveStepper

Observer = Callable[[float, dict[str, Array]], None]  # a time, and each unknown at every point of the grid then
SNAPSHOTS = 16  # intervals between the states that an observer is shown
_OVERFLOW = 1e150  # past this, squares of the error would not fit in a float
_CHECK_EVERY = 64  # steps between looks for overflow, each of which costs a pass over the grid
_LAST_STATES = 4  # in which ringing is looked for
_PERSISTS = 0.6  # of its size: what differencing in time leaves of a part that flips, and of no smooth one


class Evolving(Protocol):
    """What a march needs to know of its state."""

    problem: Problem

    def initial_state(self) -> Array:
        """The state at the first time."""

    def fields(self, v: Array, t: float) -> dict[str, Array]:
        """Each unknown at every point of the grid."""


@dataclass
class Marched:
    """The final state, the seconds that the steps took, and the size of any ringing. After a breakdown, v is NaN."""

    v: Array
    seconds: float
    ringing: float
    breakdown: str | None = None  # when and why it stopped early


def solve_transient(
    system: Discretisation,
    scheme: TimeScheme,
    options: Options,
    steps: int,
    kernels: Kernels,
    observe: Observer | None = None,
    progress: Progress | None = None,
) -> Solution:
    """Take equal steps from the first time to the last. An unstable step is taken too: seeing it is the experiment."""
    problem, theta = system.problem, scheme.weight(options)
    tau, limit = (problem.end - problem.start) / steps, stable_step(system, scheme, theta)

    started = time.perf_counter()
    stepped = system.in_steps(steps)
    operator = operator_for(stepped, kernels)
    step = step_of(scheme, operator, tau, theta)
    if options.damping:
        # Unfactored, because a factored step leaves alone the modes that are rough along every axis.
        step = _damped(step, step_of(IMPLICIT, operator, tau / 2, 1.0), problem.start + (options.damping - 0.5) * tau)
    if stepped.timeline.has_switches:
        step = _within(stepped.timeline, step)
    setting_up = time.perf_counter() - started
    marched = march(operator, step, steps, observe, progress, watches_ringing=scheme.is_weighted and theta > 0)

    if not (isinstance(system, System) or system.is_linear or problem.exact or marched.breakdown):
        # Only the initial state was known beforehand, and the solution may have moved to where the limit is lower.
        limit = min(limit, stable_step_at(system, scheme, theta, [(marched.v, problem.end)]))
    status = "unstable" if tau > limit * (1 + 1e-12) else "diverged" if marched.breakdown else "ok"
    columns: dict[str, float | None] = {"tau": tau, "steps": steps, "theta": theta if scheme.is_weighted else None}
    columns["courant"] = tau * courant_per_tau(system) or None
    evidence = Evidence(stable_tau=limit, ringing=marched.ringing)
    evidence.breakdown = marched.breakdown if status == "diverged" else None
    if marched.breakdown:
        fields = {unknown: np.full(system.grid.shape, math.nan) for unknown in problem.unknowns}
    else:
        fields = operator.fields(marched.v, problem.end)
        if isinstance(operator, DifferenceOperator):
            evidence.imbalance = operator.imbalance(marched.v, problem.end)
    return Solution(fields, operator.exact(), setting_up + marched.seconds, status, columns, evidence)


def step_of(scheme: TimeScheme, operator: Operator, tau: float, theta: float) -> Step:
    """The scheme's tuned step where it has one, and else that of its table."""
    if scheme.build and isinstance(operator, DiffusionOperator):
        return scheme.build(operator, tau, theta)
    if scheme.for_waves and isinstance(operator, DifferenceOperator):
        return WaveStepper(operator, tau, theta)
    if scheme.table is None:
        raise ValueError(f"{scheme.name} needs a problem of the diffusion form")
    return Stepper(operator, scheme.table(theta), tau)


def _within(timeline: Timeline, step: Step) -> Step:
    """The step, between the times at which data that switch have their values for it."""
    return lambda v, t, later: step(v, *timeline.span(t, later))


def _damped(step: Step, half_step: Step, until: float) -> Step:
    """Rannacher's start: each step that begins before a given time becomes two implicit half-steps."""

    def damped_step(v: Array, t: float, later: float) -> None:
        if t >= until:
            return step(v, t, later)
        half_step(v, t, (t + later) / 2)
        return half_step(v, (t + later) / 2, later)

    return damped_step


def march(
    operator: Evolving,
    step: Step,
    steps: int,
    observe: Observer | None = None,
    progress: Progress | None = None,
    watches_ringing: bool = False,
) -> Marched:
    """The loop over time. It stops early if the solution overflows, or a step cannot be solved."""
    problem = operator.problem
    t, tau = problem.start, (problem.end - problem.start) / steps
    snapshots = {round(steps * k / SNAPSHOTS) for k in range(SNAPSHOTS + 1)} if observe else set()
    started, observing, last_states = time.perf_counter(), 0.0, []
    try:
        v = operator.initial_state()
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            for done in range(steps + 1):
                if (done in snapshots or done % _CHECK_EVERY == 0 or done == steps) and not largest(v) < _OVERFLOW:
                    raise StepError("the solution has overflowed, or left the domain of a formula")
                if observe and done in snapshots:
                    paused = time.perf_counter()
                    observe(t, operator.fields(v, t))
                    observing += time.perf_counter() - paused
                if watches_ringing and steps - done < _LAST_STATES:
                    last_states.append(v.copy())
                if done == steps:
                    break

                later = problem.end if done + 1 == steps else problem.start + (done + 1) * tau
                step(v, t, later)
                t = later
                if progress:
                    progress(done + 1, steps)
    except StepError as error:
        breakdown = f"at {problem.coordinates.time} = {t:.4g}, {error}"
        return Marched(np.full(1, math.nan), time.perf_counter() - started - observing, 0.0, breakdown)
    return Marched(v, time.perf_counter() - started - observing, _ringing(last_states))


def _ringing(states: list[Array]) -> float:
    """The size of the part that changes sign at each step: differencing keeps that, and shrinks a smooth part."""
    if len(states) < 3:
        return 0.0
    sizes = []
    while len(states) > 1:
        states = [(later - earlier) / 2 for earlier, later in pairwise(states)]
        sizes.append(largest(states[0]))
    return sizes[-1] if sizes[-1] > _PERSISTS * sizes[-2] else 0.0
