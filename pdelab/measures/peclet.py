"""The speeds and the cell Péclet number of a computed solution, where these depend on it."""

from collections.abc import Mapping

import numpy as np

from pdelab.arrays import Array, largest_finite
from pdelab.formulas.coordinates import SPACE
from pdelab.formulas.formula import Formula
from pdelab.formulas.functions import Expr
from pdelab.formulas.point_sources import regular_part
from pdelab.formulas.unknowns import expanded, partials_in
from pdelab.grids.grid import Grid
from pdelab.problems.problem import Problem

_DEGENERATE = 1e-3  # of the largest diffusivity: below it, as ahead of a front, the ratio says nothing of the grid


def peclet_of(problem: Problem, grid: Grid, fields: Mapping[str, Array]) -> float:
    """The largest cell Péclet number at the final time, of the unknowns that both diffuse and are carried."""
    found = [0.0]
    for balance in problem.structure.balances:
        for d, axis in enumerate(grid.axes):
            speed, diffusivity = balance.speed(d), balance.diffusion(d)
            if speed != 0 and diffusivity != 0 and min(grid.shape) > 1:
                with np.errstate(all="ignore"):
                    b, k = (np.abs(_on_solution(each, problem, grid, fields)) for each in (speed, diffusivity))
                    ratios = np.where(k > _DEGENERATE * largest_finite(k), b / k, 0.0)
                found.append(largest_finite(ratios) * float(axis.gaps.max()))
    return max(found)


def wave_speeds(problem: Problem, grid: Grid, fields: Mapping[str, Array]) -> list[Array]:
    """The final speed along each axis, if a lone unknown makes its own speed and does not diffuse; or else none."""
    (balance, *others), axes = problem.structure.balances, range(problem.dim)
    if others or not problem.transient or any(problem.structure.order(balance.unknown, d) > 1 for d in axes):
        return []
    speeds = [balance.speed(d) for d in axes]
    with np.errstate(all="ignore"):
        return [_on_solution(each, problem, grid, fields) for each in speeds] if any(map(partials_in, speeds)) else []


def _on_solution(expr: Expr, problem: Problem, grid: Grid, fields: Mapping[str, Array]) -> Array:
    expr = regular_part(expanded(problem.structure.written_out(expr)))
    inputs = {**problem.numbers, **dict(zip(SPACE, np.ix_(*grid.points), strict=False)), "t": problem.end}
    for partial in partials_in(expr):
        values = fields[partial.unknown]
        for d in map(SPACE.index, partial.along):
            values = np.gradient(values, grid.points[d], axis=d)
        inputs[partial.name] = values
    return np.asarray(Formula(expr).program.run(inputs))
