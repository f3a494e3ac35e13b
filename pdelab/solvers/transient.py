"""Solve a transient problem by any scheme, and judge whether its step was stable."""

import time

from pdelab.analysis.fourier import StableRange
from pdelab.analysis.frozen import frozen_problem
from pdelab.analysis.side_growth import growing_sides, has_own_closures
from pdelab.analysis.stability import SMALL_SYSTEM, stable_steps, stable_steps_at
from pdelab.arrays import largest
from pdelab.discrete.system import System
from pdelab.evidence import Evidence
from pdelab.kernels.plain import Kernels
from pdelab.solvers.base import Progress
from pdelab.solvers.general_operator import GeneralOperator
from pdelab.solvers.options import Options
from pdelab.solvers.solution import Solution
from pdelab.solvers.staggered import Extrapolating
from pdelab.solvers.time.evolution import line_evolution, staged_evolution
from pdelab.solvers.time.first_levels import Starter, first_levels
from pdelab.solvers.time.marching import Marched, Observer, march
from pdelab.solvers.time.method import TimeMethod

_SUSPECT = 1e-5  # of the solution: more ringing than this is worth the spectrum of a large system


def solve_transient(
    system: System,
    method: TimeMethod,
    options: Options,
    steps: int,
    kernels: Kernels,
    observe: Observer | None = None,
    progress: Progress | None = None,
    starter: Starter | None = None,
) -> Solution:
    """Take equal steps from the first time to the last. An unstable step is taken too: seeing it is the experiment."""
    problem, theta, has_closures = system.problem, method.theta_with(options), has_own_closures(system.scheme)
    tau, stable = (problem.end - problem.start) / steps, stable_steps(system)
    started, stepped = time.perf_counter(), system.in_steps(steps)
    if system.scheme.stepper:
        second = [*first_levels(stepped, steps, starter)][1] if starter else None
        evolution = line_evolution(stepped, method, options, steps, kernels, second)
    else:
        evolution = staged_evolution(stepped, kernels, first_levels(stepped, steps, starter))
    if any(each.is_behind for each in system.scheme.fields):
        evolution = Extrapolating(evolution, system)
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
    if is_stable and has_closures:
        sides = growing_sides(system, steps, system.equations.size <= SMALL_SYSTEM or _is_suspect(marched))
        evidence.amplifies_noise, evidence.growing_sides = sides is not None, sides or []

    status = "unstable" if evidence.amplifies_noise or not is_stable else "diverged" if marched.breakdown else "ok"
    evidence.breakdown = marched.breakdown if status == "diverged" else None
    courant = tau * frozen_problem(problem, system.spec).courant_per_tau() or None
    columns = {"tau": tau, "steps": steps, "courant": courant, "theta": theta}
    return Solution(marched.fields, system.exact(), setting_up + marched.seconds, status, columns, evidence)


def _common(one: StableRange | None, other: StableRange | None) -> StableRange | None:
    return StableRange(max(one.low, other.low), min(one.high, other.high)) if one and other else one or other


def _is_suspect(marched: Marched) -> bool:
    return bool(marched.breakdown) or marched.ringing > _SUSPECT * max(map(largest, marched.fields.values()))
