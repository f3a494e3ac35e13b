"""Solve a transient problem by any scheme, and judge whether its step was stable."""

import time
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from pdelab.analysis.fourier import StableRange
from pdelab.analysis.frozen import frozen_problem
from pdelab.analysis.stability import SMALL_SYSTEM, has_own_closures, sides_amplify, stable_steps, stable_steps_at
from pdelab.arrays import largest
from pdelab.discrete.system import System, discretise
from pdelab.errors import InputError
from pdelab.evidence import Evidence
from pdelab.kernels.plain import Kernels
from pdelab.solvers.base import Progress
from pdelab.solvers.general_operator import GeneralOperator
from pdelab.solvers.options import Options
from pdelab.solvers.registry import fastest
from pdelab.solvers.solution import Solution
from pdelab.solvers.time.evolution import line_evolution, staged_evolution
from pdelab.solvers.time.marching import Marched, Observer, march
from pdelab.solvers.time.method import TimeMethod
from pdelab.solvers.time.staged import Level

_SUSPECT = 1e-5  # of the solution: more ringing than this is worth the spectrum of a large system


def solve_transient(
    system: System,
    method: TimeMethod,
    options: Options,
    steps: int,
    kernels: Kernels,
    observe: Observer | None = None,
    progress: Progress | None = None,
) -> Solution:
    """Take equal steps from the first time to the last. An unstable step is taken too: seeing it is the experiment."""
    problem, theta, has_closures = system.problem, method.theta_with(options), has_own_closures(system.scheme)
    tau, stable = (problem.end - problem.start) / steps, stable_steps(system)
    started, stepped = time.perf_counter(), system.in_steps(steps)
    if system.scheme.stepper:
        evolution = line_evolution(stepped, method, options, steps, kernels)
    else:
        evolution = staged_evolution(stepped, kernels, starting_levels(stepped, steps))
    setting_up = time.perf_counter() - started
    marched = march(system, evolution, steps, observe, progress, watches_ringing=bool(theta) or has_closures)
    del evolution  # its levels and factors

    evidence = Evidence(ringing=marched.ringing if theta else 0.0)
    if system.has_constraints and not marched.breakdown:
        evidence.imbalance = GeneralOperator(stepped, kernels).imbalance(system.gathered(marched.fields), problem.end)
    if not (system.scheme.is_linear or problem.exact or marched.breakdown):
        # Only the initial state was known beforehand, and the solution may have moved to where the limit is lower.
        stable = _common(stable, stable_steps_at(system, marched.fields))
    evidence.stable_tau = stable and (stable.high if tau >= stable.low else 0.0)
    is_stable = not stable or tau in stable
    if is_stable and has_closures and (system.equations.size <= SMALL_SYSTEM or _is_suspect(marched)):
        evidence.amplifies_noise = sides_amplify(system, steps)

    status = "unstable" if evidence.amplifies_noise or not is_stable else "diverged" if marched.breakdown else "ok"
    evidence.breakdown = marched.breakdown if status == "diverged" else None
    courant = tau * frozen_problem(problem, system.spec).courant_per_tau() or None
    columns = {"tau": tau, "steps": steps, "courant": courant, "theta": theta}
    return Solution(marched.fields, system.exact(), setting_up + marched.seconds, status, columns, evidence)


def starting_levels(system: System, steps: int) -> Iterator[Level]:
    """The levels after the first that a scheme needs before it can step: from `exact`, or else the default scheme."""
    problem, points = system.problem, system.grid.points
    times = [problem.start + k * system.timeline.tau for k in range(system.scheme.levels - 1)]
    if problem.exact or len(times) == 1:
        for t in times[1:]:
            yield {
                u: np.broadcast_to(field.unchecked(points, t), system.grid.shape) for u, field in problem.exact.items()
            }
        return

    try:
        usual = discretise(problem, system.spec)
        method, options = fastest([usual])
    except InputError as error:
        cause = f"the stencil needs {len(times)} levels to start, and no built-in scheme can take the first steps"
        raise InputError(f"{cause}: {error.faults[0].cause}", "Give problem.exact", key="scheme.stencil") from None
    assert isinstance(method, TimeMethod)
    usual = usual.stepped_by(method.stepper(options, problem.dim))
    evolution = line_evolution(usual, method, options, steps, Kernels())
    evolution.start()
    for t, later in pairwise(times):
        evolution.advance([t, later])
        yield evolution.fields(later)


def _common(one: StableRange | None, other: StableRange | None) -> StableRange | None:
    return StableRange(max(one.low, other.low), min(one.high, other.high)) if one and other else one or other


def _is_suspect(marched: Marched) -> bool:
    return bool(marched.breakdown) or marched.ringing > _SUSPECT * max(map(largest, marched.fields.values()))
