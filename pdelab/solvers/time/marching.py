"""The loop that every time scheme runs in."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pdelab.arrays import Array, largest
from pdelab.discrete.discretisation import Discretisation
from pdelab.evidence import Evidence
from pdelab.grids.timeline import Timeline
from pdelab.kernels.plain import Kernels
from pdelab.solvers.base import Progress, Step, TimeMethod
from pdelab.solvers.difference_operator import DifferenceOperator, operator_for
from pdelab.solvers.diffusion_operator import DiffusionOperator
from pdelab.solvers.operator import Operator
from pdelab.solvers.options import Options
from pdelab.solvers.solution import Solution
from pdelab.solvers.time.evolution import Evolution, StepByStep
from pdelab.solvers.time.explicit import fused_evolution
from pdelab.solvers.time.implicit_stage import StepError
from pdelab.solvers.time.stability import courant_per_tau, stable_step, stable_step_at
from pdelab.solvers.time.stepper import Stepper
from pdelab.solvers.time.theta import IMPLICIT
from pdelab.solvers.time.waves import WaveStepper

Observer = Callable[[float, dict[str, Array]], None]  # a time, and each unknown at every point of the grid then
SNAPSHOTS = 16  # intervals between the states that an observer is shown
_OVERFLOW = 1e150  # past this, squares of the error would not fit in a float
_CHECK_EVERY = 64  # steps between looks for overflow, each of which costs a pass over the grid
_LAST_STATES = 4  # in which ringing is looked for
_PERSISTS = 0.6  # of its size: what differencing in time leaves of a part that flips, and of no smooth one


@dataclass
class Marched:
    """The final fields, the seconds that the steps took, and the size of any ringing. After a breakdown all is NaN."""

    fields: dict[str, Array]
    seconds: float
    ringing: float
    breakdown: str | None = None  # when and why it stopped early

    def solution(
        self, system: Discretisation, steps: int, setting_up: float, is_stable: bool, evidence: Evidence
    ) -> Solution:
        """The solution of a march of so many steps."""
        tau = (system.problem.end - system.problem.start) / steps
        status = "unstable" if not is_stable else "diverged" if self.breakdown else "ok"
        evidence.breakdown = self.breakdown if status == "diverged" else None
        columns = {"tau": tau, "steps": steps, "courant": tau * courant_per_tau(system) or None}
        return Solution(self.fields, system.exact(), setting_up + self.seconds, status, columns, evidence)


def solve_transient(
    system: Discretisation,
    scheme: TimeMethod,
    options: Options,
    steps: int,
    kernels: Kernels,
    observe: Observer | None = None,
    progress: Progress | None = None,
) -> Solution:
    """Take equal steps from the first time to the last. An unstable step is taken too: seeing it is the experiment."""
    problem, theta = system.problem, scheme.weight(options)
    tau, limit = (problem.end - problem.start) / steps, stable_step(system, scheme, theta)

    started, stepped = time.perf_counter(), system.in_steps(steps)
    operator = operator_for(stepped, kernels)
    evolution = _evolution(operator, stepped.timeline, scheme, options, tau)
    setting_up = time.perf_counter() - started
    marched = march(system, evolution, steps, observe, progress, watches_ringing=scheme.is_weighted and theta > 0)
    del evolution  # its levels and factors

    evidence = Evidence(stable_tau=limit, ringing=marched.ringing)
    if isinstance(operator, DifferenceOperator) and not marched.breakdown:
        v = operator.system.gathered(marched.fields)
        evidence.imbalance = operator.imbalance(v, problem.end)
        if not (operator.is_linear or problem.exact):
            # Only the initial state was known beforehand, and the solution may have moved to where the limit is lower.
            evidence.stable_tau = limit = min(limit, stable_step_at(operator.system, scheme, theta, [(v, problem.end)]))
    solution = marched.solution(system, steps, setting_up, not tau > limit * (1 + 1e-12), evidence)
    solution.columns["theta"] = theta if scheme.is_weighted else None
    return solution


def _evolution(operator: Operator, timeline: Timeline, scheme: TimeMethod, options: Options, tau: float) -> Evolution:
    theta = scheme.weight(options)
    if not options.damping and (fused := fused_evolution(operator, scheme, tau, theta)):
        return fused
    step = step_of(scheme, operator, tau, theta)
    if options.damping:
        # Unfactored, because a factored step leaves alone the modes that are rough along every axis.
        until = operator.problem.start + (options.damping - 0.5) * tau
        step = _damped(step, step_of(IMPLICIT, operator, tau / 2, 1.0), until)
    return StepByStep(operator, _within(timeline, step) if timeline.has_switches else step)


def step_of(scheme: TimeMethod, operator: Operator, tau: float, theta: float) -> Step:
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
    system: Discretisation,
    evolution: Evolution,
    steps: int,
    observe: Observer | None = None,
    progress: Progress | None = None,
    watches_ringing: bool = False,
) -> Marched:
    """The loop over time. It stops early if the solution overflows, or a step cannot be solved."""
    problem, done = system.problem, 0
    t, tau = problem.start, (problem.end - problem.start) / steps
    snapshots = {round(steps * k / SNAPSHOTS) for k in range(SNAPSHOTS + 1)}
    started, observing, last_states = time.perf_counter(), 0.0, []
    try:
        v, look = evolution.start(), 0
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            while True:
                if done == look:
                    if not largest(v) < _OVERFLOW:
                        raise StepError("the solution has overflowed, or left the domain of a formula")
                    look = min([done + _CHECK_EVERY, *(each for each in snapshots if each > done)])
                if observe and done in snapshots:
                    paused = time.perf_counter()
                    observe(t, evolution.fields(t))
                    observing += time.perf_counter() - paused
                if watches_ringing and steps - done < _LAST_STATES:
                    last_states.append(v.copy())
                if done == steps:
                    break

                stride = max(1, min(evolution.stride, steps - done - _LAST_STATES * watches_ringing))
                counts = range(done + 1, min(done + stride, look) + 1)
                times = [t, *(problem.end if k == steps else problem.start + k * tau for k in counts)]
                v, t, done = evolution.advance(times), times[-1], counts[-1]
                if progress:
                    progress(done, steps)
    except StepError as error:
        fields = {unknown: np.full(system.grid.shape, math.nan) for unknown in problem.unknowns}
        breakdown = f"at {problem.coordinates.time} = {t:.4g}, {error}"
        return Marched(fields, time.perf_counter() - started - observing, 0.0, breakdown)
    seconds = time.perf_counter() - started - observing
    fields = {unknown: np.ascontiguousarray(values) for unknown, values in evolution.fields(t).items()}
    return Marched(fields, seconds, _ringing(last_states))


def _ringing(states: list[Array]) -> float:
    """The size of the part that changes sign at each step: differencing keeps that, and shrinks a smooth part."""
    if len(states) < 3:
        return 0.0
    sizes = []
    while len(states) > 1:
        states = [(later - earlier) / 2 for earlier, later in pairwise(states)]
        sizes.append(largest(states[0]))
    return sizes[-1] if sizes[-1] > _PERSISTS * sizes[-2] else 0.0
