"""What goes wrong at interfaces: a jump inside a cell, and an exact solution whose value or flux is broken."""

from collections.abc import Callable, Iterator
from functools import lru_cache, partial

import numpy as np
import sympy

from pdelab.arrays import Array, largest_finite
from pdelab.discrete.grid import Grid
from pdelab.findings import Finding, warning
from pdelab.formulas.coordinates import SPACE_SYMBOLS
from pdelab.formulas.formula import Field, Formula
from pdelab.formulas.functions import Expr
from pdelab.formulas.size import derivative
from pdelab.measures.interfaces import crossings, levels
from pdelab.measures.linear_form import linear_form
from pdelab.problems.diffusion import DiffusionForm
from pdelab.problems.problem import Problem

# Distances from an interface, as fractions of the axis. A jump is the same at both; a steep slope is not.
_NEAR, _NEARER = 1e-7, 1e-10
_ON_A_NODE = 1e-7  # of the axis: well above the error with which an interface is located
_DATA_JUMP = 1e-4  # relative; a smaller jump in the data does not show in an order
_SOLUTION_JUMP = 1e-6  # relative; a smaller one may come from rounded constants in exact

_Jump = Callable[[Array, int, float], float]  # relative, at a point, across an axis, over a fraction of that axis


def jump_inside_a_cell(problem: Problem, grid: Grid) -> Array | None:
    """Where a coefficient or the source of a linear problem jumps, other than on the grid's nodes."""
    for field in (term for term in problem.form.terms if term.formula.jumps):
        least = _DATA_JUMP * _size(problem, field)
        for _, d, point in _interface_points(problem, field.formula.expr, kinks=False):
            below, above = (_at(field, side, problem.end) for side in _either_side(problem, point, d, _NEARER))
            jumps = abs(above - below) > _DATA_JUMP * max(abs(above), abs(below), least)

            axis = grid.axes[d]
            if jumps and np.abs(axis.nodes - point[d]).min() > _ON_A_NODE * axis.length:
                return point
    return None


def broken_solution(problem: Problem) -> Finding | None:
    """A jump in the exact solution, or in its flux: no source that is a function can make up for either."""
    return _broken_value(problem) or _broken_flux(problem)


def _broken_value(problem: Problem) -> Finding | None:
    for unknown, exact in problem.exact.items():
        for _, axis, point in _interface_points(problem, exact.formula.expr, kinks=True):
            if _persists(partial(_value_jump, problem, exact), point, axis):
                return _broken(problem, unknown if len(problem.unknowns) > 1 else "it", point)
    return None


def _broken_flux(problem: Problem) -> Finding | None:
    """Only the linear form says what the flux is."""
    form = linear_form(problem) if problem.exact else None
    if form is None:
        return None

    ((unknown, exact),) = problem.exact.items()
    together = sympy.Tuple(exact.formula.expr, *(k.formula.expr for k in form.k))
    for level, axis, point in _interface_points(problem, together, kinks=True):
        if _persists(partial(_flux_jump, problem, form, exact, level), point, axis):
            return _broken(problem, f"its flux k·∂{unknown}/∂n", point)
    return None


def _broken(problem: Problem, what: str, point: Array) -> Finding:
    cause = f"exact does not satisfy the equation: {what} jumps at {problem.describe(point)}"
    return warning("broken flux", cause, "Choose one that is continuous there, and whose flux is", "problem.exact")


def _persists(jump: _Jump, point: Array, axis: int) -> bool:
    """Whether a jump keeps its size, within a factor of two, as the interface is approached."""
    near, nearer = jump(point, axis, _NEAR), jump(point, axis, _NEARER)
    return nearer > _SOLUTION_JUMP and near / 2 < nearer < 2 * near


def _value_jump(problem: Problem, exact: Field, point: Array, axis: int, fraction: float) -> float:
    below, above = (_at(exact, side, problem.end) for side in _either_side(problem, point, axis, fraction))
    return abs(above - below) / (_size(problem, exact) or 1)


def _flux_jump(
    problem: Problem, form: DiffusionForm, exact: Field, level: Formula, point: Array, axis: int, fraction: float
) -> float:
    """In Σ w k ∂u ∂φ, the flux along the normal of the interface φ = 0."""
    t, sides = problem.end, _either_side(problem, point, axis, fraction)
    fluxes, size = np.zeros(2), 0.0
    for d in range(problem.dim):
        weight = _at(problem.field(_slope(level, d)), point, t) * _at(form.w[d], point, t)
        slope = problem.field(_slope(exact.formula, d))
        conductivities = [_at(form.k[d], side, t) for side in sides]

        fluxes += [weight * k * _at(slope, side, t) for k, side in zip(conductivities, sides, strict=True)]
        size += abs(weight) * min(map(abs, conductivities)) * _size(problem, slope)
    return float(abs(fluxes[1] - fluxes[0]) / (max(size, *abs(fluxes)) or 1))


def _interface_points(problem: Problem, expr: Expr, kinks: bool) -> Iterator[tuple[Formula, int, Array]]:
    """Points at which an expression changes branch, each with its level function and the axis that crosses it."""
    for level in levels(expr, kinks=kinks):
        for axis in range(problem.dim):
            for point in crossings(problem, problem.field(level), axis):
                yield level, axis, point


def _either_side(problem: Problem, point: Array, axis: int, fraction: float) -> list[Array]:
    offset = fraction * np.eye(problem.dim)[axis] * np.ptp(problem.box[axis])
    return [point - offset, point + offset]


@lru_cache(maxsize=256)
def _slope(formula: Formula, axis: int) -> Formula:
    return Formula(derivative(formula.expr, SPACE_SYMBOLS[axis]))


def _at(field: Field, point: Array, t: float) -> float:
    return float(field.unchecked(list(point[:, None]), t).item())


def _size(problem: Problem, field: Field) -> float:
    return largest_finite(field.unchecked(problem.trial_points(), problem.end))
