"""Before any run: whether two Dirichlet sides agree where they meet."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations
from typing import NamedTuple

import numpy as np

from pdelab.arrays import Array, largest_finite
from pdelab.findings import Finding, warning
from pdelab.measures.linear_form import general_form, linear_form
from pdelab.measures.thresholds import FORMULA_TOLERANCE
from pdelab.problems.conditions import Side
from pdelab.problems.diffusion import LinearSide
from pdelab.problems.dirichlet import dirichlet_values
from pdelab.problems.problem import Problem


class _Given(NamedTuple):
    """The values that one side gives to one unknown, at some points and a time."""

    unknown: str
    side: Side | LinearSide
    values: Callable[[list[Array], float], Array]
    is_derived: bool
    key: str


def corner_clashes(problem: Problem) -> Iterator[Finding]:
    """A warning for each corner at which two Dirichlet sides give an unknown different values."""
    for one, other in combinations(_given_values(problem), 2):
        if one.unknown != other.unknown or one.side.axis == other.side.axis or (one.is_derived and other.is_derived):
            continue
        if values := _clashing_values(problem, one, other):
            cause = (
                f"the {one.side.name} and {other.side.name} sides clash at their corner, "
                f"with {one.unknown} = {values[0]:.6g} and {values[1]:.6g}; "
                "the solution jumps there, and near it the error does not shrink"
            )
            typed = one if other.is_derived else other
            yield warning("corner", cause, "Make them agree, or judge only probes away from the corner", typed.key)


def _given_values(problem: Problem) -> Iterator[_Given]:
    if form := linear_form(problem):
        for side in (side for side in form.all_sides if side.dirichlet):
            yield _Given(form.unknown, side, partial(_value, side), side.is_derived, side.key)
    elif structure := general_form(problem):
        for posed in structure.all_sides:
            fields = dirichlet_values(problem, posed.side)
            for each in (each for each in posed.conditions if each.subject in fields and not each.gives_slope):
                values, relation = fields[each.subject].unchecked, each.relation
                yield _Given(each.subject, posed.side, values, relation.is_derived, relation.key)


def _clashing_values(problem: Problem, one: _Given, other: _Given) -> tuple[float, float] | None:
    """The two sides' values where they differ most, along the edge that they share; None if they agree."""
    corner, t = problem.trial_points(one.side.axis, one.side.end), problem.trial_times[-1]
    corner[other.side.axis] = problem.trial_points(other.side.axis, other.side.end)[other.side.axis]
    first, second = np.broadcast_arrays(one.values(corner, t), other.values(corner, t))

    gap = largest_finite(first - second)
    if not gap:
        return None
    size = max(largest_finite(each.values(problem.trial_points(), t)) for each in (one, other))
    if gap <= FORMULA_TOLERANCE * size:
        return None

    worst = np.nanargmax(np.abs(first - second))
    return float(first.flat[worst]), float(second.flat[worst])


def _value(side: LinearSide, points: list[Array], t: float) -> Array:
    with np.errstate(all="ignore"):
        return side.g.unchecked(points, t) / side.p.unchecked(points, t)
