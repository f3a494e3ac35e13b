"""Where another solver's error comes from: a corner, a side, or the interior."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pdelab.arrays import Array, largest
from pdelab.grids.grid import Grid
from pdelab.measures.posed import LinearCondition, linear_conditions
from pdelab.problems.problem import Problem
from pdelab.problems.statement import SIDES

_CONCENTRATED = 0.35  # the most that the error may be elsewhere, as a share of its peak
_AT_SIDE, _AWAY = 0.05, 0.25  # of an axis: how near a side the peak must be, and where "elsewhere" begins
_LARGEST_FACTOR = 1e6  # reported when there is no error elsewhere
_SIGNIFICANT = 0.1  # of the error's peak; a smaller defect cannot be its cause
_COMPARABLE = 0.6  # of the worst side's defect, for another side to be named with it
_STAGNANT = 1.2  # a defect that refining cuts by less comes from wrong data, not from a closure


class Culprit(NamedTuple):
    """A likely cause of another solver's error, and what to check."""

    cause: str
    cure: str


def concentration(problem: Problem, grid: Grid, error: Array) -> Culprit | None:
    """A corner or a side that holds the peak of the error, when the error is much smaller away from it."""
    size = np.abs(error)
    peak = np.unravel_index(size.argmax(), size.shape)
    distances, names = {}, {}
    for d, (axis, k) in enumerate(zip(grid.axes, peak, strict=True)):
        fractions = (axis.points - axis.start) / axis.length
        end = int(fractions[k] > 0.5)
        if min(k, len(fractions) - 1 - k) <= 1 or abs(end - fractions[k]) <= _AT_SIDE:
            distances[d], names[d] = np.abs(end - fractions), SIDES[d][end]

    elsewhere = {d: float(size.compress(distance > _AWAY, d).max(initial=0)) for d, distance in distances.items()}
    near = [d for d in elsewhere if elsewhere[d] < _CONCENTRATED * size.max()]
    if not near:
        return None

    where = problem.describe(points[k] for points, k in zip(grid.points, peak, strict=True))
    factor = size.max() / max(*(elsewhere[d] for d in near), size.max() / _LARGEST_FACTOR)
    if len(near) == 1:
        part, place = "side", f"{names[near[0]]} side"
    else:
        part = "corner" if len(near) == problem.dim else "edge"
        place = f"{part} of the {' and '.join(names[d] for d in near)} sides"
    cause = (
        f"the {place} dominates the error: at {where} it is {factor:.0f} times what it is a quarter of the domain away"
    )
    return Culprit(cause, f"Check how the solver treats that {part}")


def failing_sides(
    problem: Problem, unknown: str, grids: Sequence[Grid], errors: Sequence[Array], order: float
) -> Culprit | None:
    """The sides whose conditions the error breaks, by a defect that falls more slowly than h^order.

    A side's error spreads through the domain. But it is only there that the error breaks the condition.
    """
    sides = [each for each in linear_conditions(problem) if each.unknown == unknown]
    coarse, fine = ({s: _defect(problem, s, *pair) for s in sides} for pair in zip(grids, errors, strict=True))
    gain = max(after / before for before, after in zip(grids[0].spec.n, grids[1].spec.n, strict=True)) ** order
    slow = [
        side for side in fine if fine[side] > _SIGNIFICANT * largest(errors[1]) and coarse[side] < gain * fine[side]
    ]
    if not slow:
        return None

    worst = max(slow, key=fine.__getitem__)
    *others, last = dict.fromkeys(each.side.name for each in slow if fine[each] > _COMPARABLE * fine[worst])
    subject = f"{', '.join(others)} and {last} sides dominate" if others else f"{last} side dominates"
    defects = f"{coarse[worst]:.2g} and {fine[worst]:.2g}"
    cure = "Check how the solver closes it; a one-sided difference of two points is of first order"
    if coarse[worst] < _STAGNANT * fine[worst]:
        cure = "Check the data that the solver uses there"
        if worst.gives_slope:
            cure += f", and that {unknown}_n points outward"
    elif not worst.gives_slope:
        cure = f"Check at what {'place and time' if problem.transient else 'place'} the solver imposes it"
    return Culprit(f"the {subject} the error: the condition there is off by {defects} on the last two grids", cure)


def _defect(problem: Problem, condition: LinearCondition, grid: Grid, error: Array) -> float:
    """The typical |p·e + q·e_n| on a side, in the units of e, by a parabola through the three nearest layers."""
    side = condition.side
    axis, wall = grid.axes[side.axis], problem.box[side.axis][side.end]
    layers = (np.arange(len(axis.points))[::-1] if side.end else np.arange(len(axis.points)))[:3]
    depths = np.abs(axis.points[layers] - wall) / axis.length
    weights = np.linalg.inv(np.vander(depths, increasing=True))
    value, inward = (
        np.expand_dims(np.moveaxis(error.take(layers, side.axis), side.axis, -1) @ w, side.axis) for w in weights[:2]
    )
    points = [np.array([wall]) if d == side.axis else each for d, each in enumerate(grid.points)]
    p, q = condition.p.at(points, problem.end), condition.q.at(points, problem.end) / axis.length
    return float(np.median(np.abs(p * value - q * inward) / (np.abs(p) + np.abs(q))))
