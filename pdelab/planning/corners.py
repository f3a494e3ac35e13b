"""Before any run: whether two Dirichlet sides agree where they meet."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from pdelab.arrays import Array, largest_finite
from pdelab.findings import Finding, warning
from pdelab.measures.linear_form import linear_form
from pdelab.measures.thresholds import FORMULA_TOLERANCE
from pdelab.problems.diffusion import LinearSide
from pdelab.problems.problem import Problem


def corner_clashes(problem: Problem) -> Iterator[Finding]:
    """A warning for each corner of a linear problem at which two Dirichlet sides give different values."""
    form = linear_form(problem)
    if form is None:
        return

    for one, other in combinations((side for side in form.all_sides if side.dirichlet), 2):
        if one.axis == other.axis or (one.is_derived and other.is_derived):
            continue
        if values := _clashing_values(problem, one, other):
            cause = (
                f"the {one.name} and {other.name} sides clash at their corner, "
                f"with {problem.unknowns[0]} = {values[0]:.6g} and {values[1]:.6g}; "
                "the solution jumps there, and near it the error does not shrink"
            )
            typed = one if other.is_derived else other
            yield warning("corner", cause, "Make them agree, or judge only probes away from the corner", typed.key)


def _clashing_values(problem: Problem, one: LinearSide, other: LinearSide) -> tuple[float, float] | None:
    """The two sides' values where they differ most, along the edge that they share; None if they agree."""
    corner, t = problem.trial_points(one.axis, one.end), problem.trial_times[-1]
    corner[other.axis] = problem.trial_points(other.axis, other.end)[other.axis]
    first, second = np.broadcast_arrays(_value(one, corner, t), _value(other, corner, t))

    gap = largest_finite(first - second)
    if not gap:
        return None
    size = max(largest_finite(_value(side, problem.trial_points(), t)) for side in (one, other))
    if gap <= FORMULA_TOLERANCE * size:
        return None

    worst = np.nanargmax(np.abs(first - second))
    return float(first.flat[worst]), float(second.flat[worst])


def _value(side: LinearSide, points: list[Array], t: float) -> Array:
    with np.errstate(all="ignore"):
        return side.g.unchecked(points, t) / side.p.unchecked(points, t)
