"""The speeds and diffusivities of any problem, in its reference state."""

from functools import lru_cache

import numpy as np
import sympy

from pdelab.arrays import Array
from pdelab.formulas.unknowns import partials_in
from pdelab.problems.problem import Problem


@lru_cache(maxsize=256)
def own_coefficients(problem: Problem, axis: int) -> list[tuple[Array, Array]]:
    """The speed and the diffusivity of each unknown along an axis, at the trial points, for each trial time."""
    structure, found = problem.structure, []
    for balance in structure.balances:
        mass = balance.mass if balance.mass != 0 else sympy.S.One
        pair = (balance.speed(axis), balance.diffusion(axis))
        fields = [structure.in_reference(each / mass) for each in pair]
        for t in problem.trial_times:
            speed, diffusivity = np.broadcast_arrays(*(each.unchecked(problem.trial_points(), t) for each in fields))
            found.append((speed, diffusivity))
    return found


def is_carried(problem: Problem) -> bool:
    """Whether any unknown has a speed of its own. With no `exact`, one that starts at 0 may grow with the solution."""
    axes = range(problem.dim)
    speeds = (each.speed(d) for each in problem.structure.balances for d in axes)
    if not problem.exact and any(map(partials_in, speeds)):
        return True
    return any(speed.any() for d in axes for speed, _ in own_coefficients(problem, d))
