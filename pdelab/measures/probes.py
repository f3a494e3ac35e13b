"""The solution at one point. Where the grid stops short of a Dirichlet side, the side's datum is a point too."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pdelab.arrays import Array
from pdelab.formulas.formula import KnownField
from pdelab.grids.grid import Grid
from pdelab.measures.interfaces import straight_interfaces
from pdelab.measures.interpolation import along_axis
from pdelab.problems.dirichlet import dirichlet_values
from pdelab.problems.problem import Problem

_ON_SIDE = 1e-14  # of the size of an axis's ends; round-off in a probe's formula does not move it off a side


class _NearSide(NamedTuple):
    """A Dirichlet side with no grid point between it and the probe."""

    end: int
    position: Array  # along its axis
    datum: KnownField
    value: float  # the datum at the side's nearest point to the probe
    holds_probe: bool


def probe(problem: Problem, grid: Grid, unknown: str, values: Array, point: Sequence[float]) -> float:
    """An unknown at a point, at the final time, from its values on the grid."""
    targets = [np.array([x]) for x in point]
    sides = [_near_side(problem, grid, unknown, targets, d) for d in range(problem.dim)]
    if data := [side.value for side in sides if side and side.holds_probe]:
        return data[-1]  # where sides meet, the later axis decides, as it does on nodes

    for d, (axis, side) in enumerate(zip(grid.axes, sides, strict=True)):
        kinks, lines = straight_interfaces(problem, d), np.moveaxis(values, d, 0)
        found = along_axis(axis, axis.points, lines, targets[d], kinks)
        if side:
            datum = side.datum.unchecked([*targets[:d], side.position, *grid.points[d + 1 :]], problem.end)
            datum, place = np.moveaxis(datum, d, 0)[0], len(lines) if side.end else 0
            is_fixed = np.isfinite(datum)
            points = np.insert(axis.points, place, side.position)
            lines = np.insert(lines, place, np.where(is_fixed, datum, 0.0), axis=0)
            found = np.where(is_fixed, along_axis(axis, points, lines, targets[d], kinks), found)
        values = np.moveaxis(found, 0, d)
    return float(values.item())


def _near_side(problem: Problem, grid: Grid, unknown: str, targets: list[Array], d: int) -> _NearSide | None:
    """The side of axis d whose datum the probe needs, if any."""
    slack, target = _ON_SIDE * max(map(abs, problem.box[d])), float(targets[d][0])
    for side in problem.sides[d]:
        position, outermost = problem.box[d][side.end], grid.points[d][-side.end]
        if abs(position - outermost) <= slack or side.outward * (target - outermost) <= 0:
            continue
        if (datum := dirichlet_values(problem, side).get(unknown)) is None:
            continue

        foot = [np.clip(x, *ends) for x, ends in zip(targets, problem.box, strict=True)]
        foot[d] = np.array([position])
        value = datum.unchecked(foot, problem.end).item()
        if np.isfinite(value):
            return _NearSide(side.end, foot[d], datum, value, side.outward * (position - target) <= slack)
    return None
