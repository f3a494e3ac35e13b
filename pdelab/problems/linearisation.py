"""The speeds and diffusivities of any problem, in its reference state."""

from functools import lru_cache

import numpy as np
import sympy

from pdelab.arrays import Array
from pdelab.formulas.coordinates import SPACE
from pdelab.formulas.functions import Expr
from pdelab.formulas.jacobian import partial_derivative
from pdelab.formulas.unknowns import FluxDerivative, Partial, expanded, partials_in, terms_of
from pdelab.problems.problem import Problem
from pdelab.problems.structure import Balance


def is_convective(term: Expr, unknown: str) -> bool:
    """Whether a term of a flux carries an unknown: it holds that, and no derivative of it."""
    return [each.along for each in partials_in(term) if each.unknown == unknown] == [""]


def flux_speed(balance: Balance, axis: int) -> Expr:
    """The speed, times the mass, at which the fluxes along an axis carry a balance's unknown."""
    speed = sympy.S.Zero
    for term in (each for each in balance.forcing.atoms(FluxDerivative) if each.letter == SPACE[axis]):
        parts = terms_of(expanded(term.flux)).items()
        carried = sympy.Add(*(factor * part for part, factor in parts if is_convective(part, balance.unknown)))
        outside = partial_derivative(balance.forcing, term) / term.scale
        speed -= outside * partial_derivative(carried, Partial.of(balance.unknown))
    return speed


def advective_speed(balance: Balance, axis: int) -> Expr:
    """The same for the terms like b·u_x, which are no fluxes."""
    return -partial_derivative(balance.forcing, Partial.of(balance.unknown, SPACE[axis]))


def own_speed(balance: Balance, axis: int) -> Expr:
    """Both together."""
    return flux_speed(balance, axis) + advective_speed(balance, axis)


def diffusion(balance: Balance, axis: int) -> Expr:
    """The coefficient of its unknown's second derivative along an axis."""
    return partial_derivative(expanded(balance.forcing), Partial.of(balance.unknown, SPACE[axis] * 2))


@lru_cache(maxsize=256)
def own_coefficients(problem: Problem, axis: int) -> list[tuple[Array, Array]]:
    """The speed and the diffusivity of each unknown along an axis, at the trial points, for each trial time."""
    structure, found = problem.structure, []
    for balance in structure.balances:
        mass = balance.mass if balance.mass != 0 else sympy.S.One
        pair = (own_speed(balance, axis), diffusion(balance, axis))
        fields = [structure.in_reference(each / mass) for each in pair]
        for t in problem.trial_times:
            speed, diffusivity = np.broadcast_arrays(*(each.unchecked(problem.trial_points(), t) for each in fields))
            found.append((speed, diffusivity))
    return found


def is_carried(problem: Problem) -> bool:
    """Whether any unknown has a speed of its own. With no `exact`, one that starts at 0 may grow with the solution."""
    axes = range(problem.dim)
    speeds = (own_speed(each, d) for each in problem.structure.balances for d in axes)
    if not problem.exact and any(map(partials_in, speeds)):
        return True
    return any(speed.any() for d in axes for speed, _ in own_coefficients(problem, d))
