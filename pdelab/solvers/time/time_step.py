"""How many time steps a run takes."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from pdelab import limits
from pdelab.analysis.frozen import frozen_problem
from pdelab.analysis.small_matrices import eigenvalues
from pdelab.analysis.stability import stable_steps
from pdelab.arrays import Array, largest_finite
from pdelab.discrete.system import System, discretise
from pdelab.errors import InputError
from pdelab.grids.grid import GridSpec
from pdelab.problems.linearisation import own_coefficients
from pdelab.problems.problem import Problem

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


def default_steps(system: System) -> int:
    """τ ∝ h for a stepper of order 2 or more, and τ ∝ h² for any other, so that both show order 2."""
    problem, n, tableau = system.problem, max(system.spec.n), system.scheme.stepper
    assert tableau
    survey = replace(system.spec, n=(_SURVEY_INTERVALS[problem.dim],) * problem.dim, stretch=())
    steps = _crossings(problem, survey) * (n if tableau.order >= 2 else n * n / 4)
    stable = stable_steps(system)
    limit = stable.high if stable and stable.high else math.inf  # if no step is stable, the run's status says so
    return steps_for(problem, min((problem.end - problem.start) / steps, SAFETY * limit))


@lru_cache(maxsize=256)
def _crossings(problem: Problem, spec: GridSpec) -> int:
    """A count, the same on every rung, of how often diffusion, convection or a wave crosses the domain.

    Except in the diffusion form, reactions that grow or oscillate count too.
    """
    duration, lengths = problem.end - problem.start, [end - start for start, end in problem.box]
    if problem.structure.time_order == 2:  # a wave does not settle, so every crossing counts
        frozen = frozen_problem(problem, spec)
        turns = math.sqrt(max(frozen.strengths.get(0, [0.0]))) / _TURN
        return max(1, math.ceil(duration * max(frozen.pace(2, lengths) / SAFETY, turns) - 1e-9))

    crossings = [1.0]
    if len(problem.unknowns) > 1:  # the waves of a system may carry no unknown by itself
        crossings.append(duration * frozen_problem(problem, spec).pace(1, lengths))
    for d, length in enumerate(lengths):
        for speed, diffusivity in own_coefficients(problem, d):
            reach = max(2 * math.sqrt(duration * largest_finite(diffusivity)), duration * largest_finite(speed))
            crossings.append(reach / length)
    if not (problem.is_diffusion or problem.structure.has_constraints):
        system = discretise(problem, spec)
        crossings += [duration * _reaction_pace(system, v, t) / _TURN for v, t in system.reference_states()]
    return math.ceil(min(max(crossings), _MOST_CROSSINGS) - 1e-9)


def _reaction_pace(system: System, v: Array, t: float) -> float:
    """The rate at which a uniform disturbance grows or turns. Decay does not count, however stiff.

    It is the upper quartile over the points, since at a kink of the state a nonlinear flux looks like fast growth.
    """
    equations, names = system.equations, system.problem.unknowns
    matrices, padded = np.full((*system.grid.shape, len(names), len(names)), np.nan), equations.padded(v, t)
    with np.errstate(all="ignore"):
        for k, ((rule, block, placed), mass) in enumerate(zip(equations.pieces, system.masses, strict=True)):
            matrices[block.rows][..., k, :] = 0
            for value, slope in placed.slopes(padded, t, rule.expression.values)[0].items():
                matrices[block.rows][..., k, names.index(value.stem)] += slope / mass(t)
    rates = eigenvalues(matrices[np.isfinite(matrices).all(axis=(-2, -1))])
    paces = np.maximum(rates.real, np.abs(rates.imag)).max(axis=-1)
    return float(np.quantile(paces, 0.75)) if paces.size else 0.0
