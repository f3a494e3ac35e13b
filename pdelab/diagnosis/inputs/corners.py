"""Before any run: whether two Dirichlet sides agree where they meet."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from pdelab.arrays import Array, largest_finite
from pdelab.findings import Finding, warning
from pdelab.measures.posed import LinearCondition, linear_conditions
from pdelab.measures.thresholds import FORMULA_TOLERANCE
from pdelab.problems.problem import Problem


def corner_clashes(problem: Problem) -> Iterator[Finding]:
    """A warning for each corner at which two Dirichlet sides give an unknown different values."""
    for one, other in combinations((each for each in linear_conditions(problem) if not each.gives_slope), 2):
        typed = [each.relation for each in (other, one) if not each.relation.is_derived]
        if one.unknown != other.unknown or one.side.axis == other.side.axis or not typed:
            continue
        if values := _clashing_values(problem, one, other):
            cause = (
                f"the {one.side.name} and {other.side.name} sides clash at their corner, "
                f"with {one.unknown} = {values[0]:.6g} and {values[1]:.6g}; "
                "the solution jumps there, and near it the error does not shrink"
            )
            yield warning("corner", cause, "Make them agree, or judge only probes away from the corner", typed[0].key)


def _clashing_values(problem: Problem, one: LinearCondition, other: LinearCondition) -> tuple[float, float] | None:
    """The two sides' values where they differ most, along the edge that they share; None if they agree."""
    corner, t = problem.trial_points(one.side.axis, one.side.end), problem.trial_times[-1]
    corner[other.side.axis] = problem.trial_points(other.side.axis, other.side.end)[other.side.axis]
    first, second = np.broadcast_arrays(_value(one, corner, t), _value(other, corner, t))

    gap = largest_finite(first - second)
    if not gap:
        return None
    size = max(largest_finite(_value(each, problem.trial_points(), t)) for each in (one, other))
    if gap <= FORMULA_TOLERANCE * size:
        return None

    worst = np.nanargmax(np.abs(first - second))
    return float(first.flat[worst]), float(second.flat[worst])


def _value(condition: LinearCondition, points: list[Array], t: float) -> Array:
    with np.errstate(all="ignore"):
        return condition.g.unchecked(points, t) / condition.p.unchecked(points, t)
