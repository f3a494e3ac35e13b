"""Before any run: whether two Dirichlet sides agree where they meet."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from pdelab.arrays import Array, largest_finite
from pdelab.findings import Finding, warning
from pdelab.problems.diffusion import LinearSide
from pdelab.problems.problem import Problem


def corner_clashes(problem: Problem) -> Iterator[Finding]:
    typed = {side.name for side in problem.form.all_sides if not side.is_derived}
    fixed = [side for side in problem.form.all_sides if side.dirichlet]
    for one, other in combinations(fixed, 2):
        if one.axis == other.axis or typed.isdisjoint([one.name, other.name]):
            continue
        corner = problem.trial_points(one.axis, one.end)
        corner[other.axis] = problem.trial_points(other.axis, other.end)[other.axis]
        t = problem.trial_times[-1]
        values = np.broadcast_arrays(_value(one, corner, t), _value(other, corner, t))
        gap = largest_finite(values[0] - values[1])
        if gap and gap > 1e-8 * max(largest_finite(_value(side, problem.trial_points(), t)) for side in (one, other)):
            first, second = (each.flat[np.nanargmax(np.abs(values[0] - values[1]))] for each in values)
            yield warning(
                "corner",
                f"the {one.name} and {other.name} sides clash at their corner, with u = {first:.6g} and {second:.6g}; "
                "the solution jumps there, and near it the error does not shrink",
                "Make them agree, or judge only probes away from the corner",
                (other if other.name in typed else one).key,
            )


def _value(side: LinearSide, points: list[Array], t: float) -> Array:
    with np.errstate(all="ignore"):
        return side.g.unchecked(points, t) / side.p.unchecked(points, t)
