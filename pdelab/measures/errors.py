"""Errors against the exact solution, over every point of the grid."""

import math
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Protocol

import numpy as np

from pdelab.arrays import EPSILON, Array, largest, weighted_sum
from pdelab.discrete.three_point import ThreePointSystem
from pdelab.grids.geometry import areas
from pdelab.grids.grid import Grid
from pdelab.measures.columns import ERRORS, unknown_errors
from pdelab.problems.problem import Problem

Norms = dict[str, float | None]  # by column

_ROW_ROUNDINGS = 8  # in applying one row of the stencil


class Support(Protocol):
    """Points that each stand for a share of the domain, on a grid or not."""

    @property
    def volume(self) -> float:
        """That of the domain."""

    def mean(self, values: Array) -> float:
        """The mean over the domain of values at the points."""


def measure_errors(
    problem: Problem,
    grid: Support,
    fields: Mapping[str, Array],
    exact: Mapping[str, Array],
    optional: Sequence[str] = (),
    own_grids: Mapping[str, Support] | None = None,
) -> Norms:
    """The error columns of a solution at the final time, with these optional norms.

    Over several unknowns, C_h and delta are the largest, L1_h is the sum, and the L2 norms are the root of the
    sum of squares. An unknown that is staggered has its points in `own_grids`.
    """
    grids = dict.fromkeys(problem.unknowns, grid) | dict(own_grids or {})
    each = {u: _norms(problem, grids[u], u, fields[u], exact[u]) for u in problem.unknowns}
    for u in problem.unknowns if "L1_h" in optional else ():
        each[u]["L1_h"] = grid.volume * grids[u].mean(np.abs(fields[u] - exact[u]))

    errors: Norms = {}
    for norm in (*ERRORS, *optional):
        values = [value for norms in each.values() if (value := norms[norm]) is not None]
        if norm == "L1_h":
            errors[norm] = sum(values)
        elif values:
            errors[norm] = math.hypot(*values) if norm.startswith("L2") else max(values)
        else:
            errors[norm] = None
    return errors | {column: each[u][norm] for column, (norm, u) in unknown_errors(problem.unknowns, optional).items()}


def _norms(problem: Problem, grid: Support, unknown: str, values: Array, exact: Array) -> Norms:
    error = values - exact
    peak, size = largest(error), largest(exact)
    error /= peak or 1  # so that its square neither overflows nor underflows
    cells = grid if isinstance(grid, Grid) and grid.spec.layout == "cell" else None
    return {
        "C_h": peak,
        "L2_h": peak * math.sqrt(grid.volume * grid.mean(np.square(error, out=error))),
        "L2_cells": _distance_to_cells(problem, cells, unknown, values) if cells else None,
        "delta": peak / size if size else None,
    }


def _distance_to_cells(problem: Problem, grid: Grid, unknown: str, values: Array) -> float:
    """The continuous L2 distance to the piecewise-constant solution, by three Gauss points per axis."""
    total = 0.0
    for rule in product(zip(*np.polynomial.legendre.leggauss(3), strict=True), repeat=problem.dim):
        points = [axis.points + node * axis.widths / 2 for axis, (node, _) in zip(grid.axes, rule, strict=True)]
        difference = values - problem.exact[unknown].at(points, problem.end)
        shares = zip(problem.geometry.areas, points, grid.widths, strict=True)
        sizes = [areas(area, positions, problem) * widths for area, positions, widths in shares]
        mean = weighted_sum(np.square(difference, out=difference), sizes) / grid.volume
        total += math.prod(weight / 2 for _, weight in rule) * mean
    return math.sqrt(problem.geometry.omitted * grid.volume * total)


def solves_exactly(system: ThreePointSystem, exact: Array) -> bool:
    """Whether the exact solution satisfies A v = b to round-off, however ill-conditioned A is."""
    v = np.ascontiguousarray(np.broadcast_to(exact, system.grid.shape)[system.rows])
    residual = np.abs(system.rhs() - system.stencil.apply(v))
    return bool((residual <= _ROW_ROUNDINGS * EPSILON * np.abs(system.stencil.diagonal) * largest(exact)).all())
