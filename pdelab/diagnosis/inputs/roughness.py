"""Where the exact solution is too rough for an order. Both `run` and `verify` give that as a cause."""

from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from pdelab.arrays import Array
from pdelab.formulas.formula import KnownField
from pdelab.measures.smoothness import Roughness, SingularSet, roughness, singular_set
from pdelab.problems.problem import Problem

SHAPES = ("point", "line", "surface")  # by dimension
_FIRST_TIMES = 16  # intervals of the first look along time: few, as each time is evaluated on its own


class Singularity(NamedTuple):
    """A singularity in words, and its place; that is None for a singularity in time."""

    cause: str
    place: SingularSet | None


@lru_cache(maxsize=64)
def exact_roughness(problem: Problem, unknown: str, order: float) -> Roughness:
    """Where an unknown's exact solution is roughest at the final time, and whether that can spoil this order."""
    return roughness(partial(problem.exact[unknown].unchecked, t=problem.end), problem.box, order)


@lru_cache(maxsize=64)
def exact_singularity(problem: Problem, order: float) -> Singularity | None:
    """The first singularity of the exact solution, in space or in time, that is strong enough to spoil this order."""
    for unknown, exact in problem.exact.items():
        found, place, where = exact_roughness(problem, unknown, order), None, ""
        if found.exponent is not None:
            place = singular_set(partial(exact.unchecked, t=problem.end), problem.box, order, found.point)
            where = describe_place(problem, place)
        elif exact.depends_on_time:
            found = _roughness_in_time(problem, exact, order)
            where = f"near {problem.coordinates.time} = {found.point[0]:.4g}"

        if found.exponent is not None:
            subject = unknown if len(problem.unknowns) > 1 else "it"
            cause = f"the solution is not smooth: {where} {subject} is singular, like distance^{found.exponent:.2g}"
            return Singularity(cause, place)
    return None


def _roughness_in_time(problem: Problem, exact: KnownField, order: float) -> Roughness:
    """Along time, at one point well inside the box."""
    point = [axis[7:8] for axis in problem.trial_points()]

    def over_time(times: list[Array]) -> Array:
        return np.array([exact.unchecked(point, t).item() for t in times[0]])

    return roughness(over_time, [(problem.start, problem.end)], order, first=_FIRST_TIMES)


def describe_place(problem: Problem, place: SingularSet) -> str:
    """A singular set in words, such as 'along the line x = 0.5'."""
    if place.dimension == 0:
        return f"near {problem.describe(place.point)}"
    if not place.follows_the_axes:
        return f"along a sloping or curved {SHAPES[place.dimension]} through {problem.describe(place.point)}"
    fixed = ", ".join(f"{problem.axes[d]} = {place.point[d]:.4g}" for d in place.fixed_axes)
    return f"along the {SHAPES[place.dimension]} {fixed}"
