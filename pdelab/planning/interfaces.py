"""What goes wrong at interfaces: a jump inside a cell, and an exact solution whose flux is broken."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
import sympy

from pdelab.arrays import Array, largest_finite
from pdelab.discrete.grid import Grid
from pdelab.findings import Finding, warning
from pdelab.formulas.coordinates import SPACE
from pdelab.formulas.formula import Field, Formula
from pdelab.formulas.size import derivative
from pdelab.measures.interfaces import crossings, described, levels
from pdelab.problems.problem import Problem


@lru_cache(maxsize=256)
def _slope(formula: Formula, axis: int) -> Formula:
    return Formula(derivative(formula.expr, sympy.Symbol(SPACE[axis])))


def _at(field: Field, point: Array, t: float) -> float:
    return float(field.unchecked(list(point[:, None]), t).item())


def _either_side(problem: Problem, point: Array, axis: int, fraction: float) -> list[Array]:
    offset = fraction * np.eye(problem.dim)[axis] * np.ptp(problem.box[axis])
    return [point - offset, point + offset]


def jump_inside_a_cell(problem: Problem, grid: Grid) -> Array | None:
    """Where a coefficient or the source jumps, other than on the grid's nodes."""
    for field in problem.form.terms:
        for level in levels(field.formula.expr, kinks=False) if field.formula.jumps else []:
            for d, axis in enumerate(grid.axes):
                for point in crossings(problem, problem.field(level), d):
                    below, above = (_at(field, p, problem.end) for p in _either_side(problem, point, d, 1e-10))
                    jumps = abs(above - below) > 1e-4 * max(abs(above), abs(below), 1e-4 * _size(problem, field))
                    if jumps and np.abs(axis.nodes - point[d]).min() > 1e-7 * axis.length:
                        return point
    return None


def _size(problem: Problem, field: Field) -> float:
    return largest_finite(field.unchecked(problem.trial_points(), problem.end))


def broken_flux(problem: Problem) -> Iterator[Finding]:
    """No source that is a function can make up for a jump in the exact solution, or in its flux."""
    if problem.form.exact is None:
        return
    together = sympy.Tuple(problem.form.exact.formula.expr, *(k.formula.expr for k in problem.form.k))
    for level in levels(together, kinks=True):
        for axis in range(problem.dim):
            for point in crossings(problem, problem.field(level), axis):
                near, nearer = (_jumps(problem, level, point, axis, fraction) for fraction in (1e-7, 1e-10))
                for what, jump, closer in zip(("it", "its flux k·∂u/∂n"), near, nearer, strict=True):
                    if closer > 1e-6 and 0.5 * jump < closer < 2 * jump:
                        cause = f"exact does not satisfy the equation: {what} jumps at {described(point)}"
                        cure = "Choose one that is continuous there, and whose flux is"
                        yield warning("broken flux", cause, cure, "problem.exact")
                        return


def _jumps(problem: Problem, level: Formula, point: Array, axis: int, fraction: float) -> tuple[float, float]:
    """In u and in the normal flux, each relative to its size."""
    assert problem.form.exact is not None
    t, exact, sides = problem.end, problem.form.exact, _either_side(problem, point, axis, fraction)
    values, fluxes, size = [_at(exact, side, t) for side in sides], np.zeros(2), 0.0
    for d in range(problem.dim):
        weight = _at(problem.field(_slope(level, d)), point, t) * _at(problem.form.w[d], point, t)
        slope = problem.field(_slope(exact.formula, d))
        fluxes += [weight * _at(problem.form.k[d], side, t) * _at(slope, side, t) for side in sides]
        size += abs(weight) * min(abs(_at(problem.form.k[d], side, t)) for side in sides) * _size(problem, slope)
    return abs(values[1] - values[0]) / (_size(problem, exact) or 1), abs(fluxes[1] - fluxes[0]) / (
        max(size, *abs(fluxes)) or 1
    )
