"""How many time steps a run takes."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from pdelab import limits
from pdelab.analysis.frozen import frozen_problem
from pdelab.discrete.discretisation import Discretisation
from pdelab.discrete.system import System
from pdelab.discrete.three_point import ThreePointSystem
from pdelab.errors import InputError
from pdelab.grids.grid import GridSpec
from pdelab.problems.problem import Problem
from pdelab.solvers.base import TimeMethod
from pdelab.solvers.time.frozen_modes import couplings_of, reaction_pace
from pdelab.solvers.time.stability import stable_step

SAFETY = 0.8  # of the largest stable step, at which rough modes are damped and not just bounded
_MOST_CROSSINGS = 50  # by then the solution follows its data, and more steps buy no accuracy
_SURVEY_INTERVALS = {1: 64, 2: 16, 3: 8}  # by dimension, of the grid on which every rung takes the problem's pace
_TURN = math.pi  # radians of an oscillation, or e-foldings of growth, that count as one crossing


def steps_for(problem: Problem, tau: float) -> int:
    """⌈T/τ⌉, forgiving round-off."""
    ratio = (problem.end - problem.start) / tau if tau > 0 else math.inf
    if ratio > limits.TIME_STEPS:
        raise InputError(
            f"{ratio:.3g} time steps are too many: the limit is {limits.TIME_STEPS:,}",
            "Take a larger step, with an implicit scheme if need be",
        )
    return max(1, math.ceil(ratio * (1 - 1e-12)))


def default_steps(system: Discretisation, scheme: TimeMethod, theta: float) -> int:
    """τ ∝ h for a scheme of order 2 or more, and τ ∝ h² for any other, so that both show order 2."""
    problem, n = system.problem, max(system.spec.n)
    crossings = (
        _crossings(problem) if isinstance(system, ThreePointSystem) else _surveyed_crossings(problem, _survey(system))
    )
    steps = crossings * (n if scheme.order(theta, problem.dim) >= 2 else n * n / 4)
    limit = stable_step(system, scheme, theta) or math.inf  # if no step is stable, the run's status says so
    return steps_for(problem, min((problem.end - problem.start) / steps, SAFETY * limit))


def _survey(system: System) -> GridSpec:
    dim = system.problem.dim
    return replace(system.spec, n=(_SURVEY_INTERVALS[dim],) * dim, stretch=())


@lru_cache(maxsize=256)
def _surveyed_crossings(problem: Problem, spec: GridSpec) -> int:
    """The count of `_crossings` for any problem, in which reactions that grow or oscillate count too."""
    system, duration = System(problem, spec), problem.end - problem.start
    crossings, lengths = [1.0], [end - start for start, end in problem.box]
    if problem.structure.time_order == 2:  # a wave does not settle, so every crossing counts
        frozen = frozen_problem(problem, spec)
        turns = math.sqrt(max(frozen.strengths.get(0, [0.0]))) / _TURN
        return max(1, math.ceil(duration * max(frozen.pace(2, lengths) / SAFETY, turns) - 1e-9))
    if len(problem.unknowns) > 1:  # the waves of a system may carry no unknown by itself
        crossings.append(duration * frozen_problem(problem, spec).pace(1, lengths))
    for d, (start, end) in enumerate(problem.box):
        crossings.append(
            max(2 * math.sqrt(duration * system.diffusivity(d)), duration * system.speed(d)) / (end - start)
        )
    if not system.has_constraints:
        with np.errstate(all="ignore"):
            paces = [reaction_pace(couplings_of(system, v, t)) for v, t in system.reference_states()]
        crossings += [duration * pace / _TURN for pace in paces]
    return math.ceil(min(max(crossings), _MOST_CROSSINGS) - 1e-9)


def _crossings(problem: Problem) -> int:
    """A count, the same on every rung, of how often diffusion or convection crosses the domain."""
    points, duration, crossings = problem.trial_points(), problem.end - problem.start, [1.0]
    for t in problem.trial_times:
        m = problem.form.m.at(points, t)
        for (start, end), w, k, b in zip(problem.box, problem.form.w, problem.form.k, problem.form.b, strict=True):
            reach = 2 * np.sqrt(duration * w.at(points, t) * k.at(points, t) / m)
            crossings.append(float(np.maximum(reach, duration * abs(b.at(points, t)) / m).max()) / (end - start))
    return min(math.ceil(max(crossings) - 1e-9), _MOST_CROSSINGS)
