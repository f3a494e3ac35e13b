"""The loop that every time scheme runs in."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pdelab.arrays import Array, largest
from pdelab.discrete.system import System
from pdelab.discrete.timeline import Timeline
from pdelab.evidence import Evidence
from pdelab.kernels.plain import Kernels
from pdelab.schemes.base import Progress, Step, TimeScheme
from pdelab.schemes.diffusion_operator import DiffusionOperator
from pdelab.schemes.operator import Operator
from pdelab.schemes.options import Options
from pdelab.schemes.solution import Solution
from pdelab.schemes.time import theta as weighted
from pdelab.schemes.time.stability import courant_per_tau, stable_step

Observer = Callable[[float, Array], None]  # a time, and the unknowns then
SNAPSHOTS = 16  # intervals between the states that an observer is shown
_OVERFLOW = 1e150  # past this, squares of the error would not fit in a float
_CHECK_EVERY = 64  # steps between looks for overflow, each of which costs a pass over the grid
_LAST_STATES = 4  # in which ringing is looked for
_PERSISTS = 0.6  # of its size: what differencing in time leaves of a part that flips, and of no smooth one


@dataclass
class Marched:
    """The final state, which is NaN if it overflowed; the seconds that the steps took; and the size of any ringing."""

    v: Array
    seconds: float
    ringing: float


def solve_transient(
    system: System,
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
    operator = DiffusionOperator(system.in_steps(steps), kernels)
    step = scheme.build(operator, tau, theta)
    if options.damping:
        # Unfactored, because a factored step leaves alone the modes that are rough along every axis.
        step = _damped(step, weighted.build(operator, tau / 2, 1.0), problem.start + (options.damping - 0.5) * tau)
    if operator.system.timeline.has_switches:
        step = _within(operator.system.timeline, step)
    setting_up = time.perf_counter() - started
    marched = march(operator, step, steps, observe, progress, watches_ringing=theta > 0)

    status = "unstable" if tau > limit * (1 + 1e-12) else "diverged" if np.isnan(marched.v.flat[0]) else "ok"
    columns: dict[str, float | None] = {"tau": tau, "steps": steps, "theta": theta}
    columns["courant"] = tau * courant_per_tau(system)
    fields, evidence = operator.fields(marched.v, problem.end), Evidence(stable_tau=limit, ringing=marched.ringing)
    return Solution(fields, operator.exact(), setting_up + marched.seconds, status, columns, evidence)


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
    operator: Operator,
    step: Step,
    steps: int,
    observe: Observer | None = None,
    progress: Progress | None = None,
    watches_ringing: bool = False,
) -> Marched:
    """The loop over time. It stops early if the solution overflows."""
    problem, v = operator.problem, operator.initial_state()
    t, tau = problem.start, (problem.end - problem.start) / steps
    snapshots = {round(steps * k / SNAPSHOTS) for k in range(SNAPSHOTS + 1)} if observe else set()
    started, observing, last_states = time.perf_counter(), 0.0, []
    with np.errstate(over="ignore", invalid="ignore"):
        for done in range(steps + 1):
            if (done in snapshots or done % _CHECK_EVERY == 0 or done == steps) and not largest(v) < _OVERFLOW:
                v.fill(math.nan)
                break
            if observe and done in snapshots:
                paused = time.perf_counter()
                observe(t, v)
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
