"""Interfaces: where a formula changes branch. Each is where some level function changes sign."""

from collections.abc import Iterable, Iterator
from functools import lru_cache

import numpy as np
import sympy

from pdelab.analysis.findings import Finding, warning
from pdelab.arrays import Array, largest_finite
from pdelab.discrete.grid import Grid
from pdelab.formulas.formula import Field, Formula
from pdelab.formulas.functions import AtMost, Expr, Floor, Less, Magnitude, Maximum, Minimum, Sign
from pdelab.formulas.scope import SPACE
from pdelab.formulas.size import derivative
from pdelab.problems.problem import Problem

_MOST_LEVELS = 12
_TRIAL_LINES = (4, 11, 16)


def described(point: Iterable[float]) -> str:
    return ", ".join(f"{name} = {value:.4g}" for name, value in zip(SPACE, point, strict=False))


@lru_cache(maxsize=256)
def _levels(expr: Expr, kinks: bool) -> list[Formula]:
    found = {a - b for a, b in (each.args for each in expr.atoms(Less, AtMost, *[Minimum, Maximum] * kinks))}
    found |= {each.args[0] for each in expr.atoms(Sign, *[Magnitude] * kinks)}
    found |= {sympy.sin(sympy.pi * each.args[0]) for each in expr.atoms(Floor)}
    return [Formula(level) for level in sorted(found, key=str) if not level.atoms(sympy.Dummy)][:_MOST_LEVELS]


@lru_cache(maxsize=256)
def _slope(formula: Formula, axis: int) -> Formula:
    return Formula(derivative(formula.expr, sympy.Symbol(SPACE[axis])))


def _at(field: Field, point: Array, t: float) -> float:
    return float(field.unchecked(list(point[:, None]), t).item())


def _crossings(problem: Problem, level: Field, axis: int) -> Iterator[Array]:
    """Points of an interface, on a few lines along one axis."""
    for line in _TRIAL_LINES[: 3 if problem.dim > 1 else 1] if level.depends_on(SPACE[axis]) else ():
        points, (start, end) = [trial[line : line + 1] for trial in problem.trial_points()], problem.box[axis]

        def changes(low: float, high: float, count: int, points: list[Array] = points) -> Array:
            points[axis] = np.linspace(low, high, count)
            found = np.flatnonzero(np.diff(level.unchecked(points, problem.end).ravel() > 0))
            return np.stack([points[axis][found], points[axis][found + 1]], axis=1)

        margin = 1e-5 * (end - start)
        for bracket in changes(start + margin, end - margin, 256)[:8]:
            for _ in range(4):
                bracket = next(iter(changes(bracket[0], bracket[1], 1024)), bracket)
            yield np.array([bracket[0] if d == axis else each[0] for d, each in enumerate(points)])


def _either_side(problem: Problem, point: Array, axis: int, fraction: float) -> list[Array]:
    offset = fraction * np.eye(problem.dim)[axis] * np.ptp(problem.box[axis])
    return [point - offset, point + offset]


def jump_inside_a_cell(problem: Problem, grid: Grid) -> Array | None:
    """Where a coefficient or the source jumps, other than on the grid's nodes."""
    for field in (problem.m, problem.c, problem.f, *problem.w, *problem.k, *problem.b):
        for level in _levels(field.formula.expr, kinks=False) if field.formula.jumps else []:
            for d, axis in enumerate(grid.axes):
                for point in _crossings(problem, problem.field(level), d):
                    below, above = (_at(field, p, problem.end) for p in _either_side(problem, point, d, 1e-10))
                    jumps = abs(above - below) > 1e-4 * max(abs(above), abs(below), 1e-4 * _size(problem, field))
                    if jumps and np.abs(axis.nodes - point[d]).min() > 1e-7 * axis.length:
                        return point
    return None


def _size(problem: Problem, field: Field) -> float:
    return largest_finite(field.unchecked(problem.trial_points(), problem.end))


def broken_flux(problem: Problem) -> Iterator[Finding]:
    """No source that is a function can make up for a jump in the exact solution, or in its flux."""
    if problem.exact is None:
        return
    together = sympy.Tuple(problem.exact.formula.expr, *(k.formula.expr for k in problem.k))
    for level in _levels(together, kinks=True):
        for axis in range(problem.dim):
            for point in _crossings(problem, problem.field(level), axis):
                near, nearer = (_jumps(problem, level, point, axis, fraction) for fraction in (1e-7, 1e-10))
                for what, jump, closer in zip(("it", "its flux k·∂u/∂n"), near, nearer, strict=True):
                    if closer > 1e-6 and 0.5 * jump < closer < 2 * jump:
                        cause = f"exact does not satisfy the equation: {what} jumps at {described(point)}"
                        cure = "Choose one that is continuous there, and whose flux is"
                        yield warning("broken flux", cause, cure, "problem.exact")
                        return


def _jumps(problem: Problem, level: Formula, point: Array, axis: int, fraction: float) -> tuple[float, float]:
    """In u and in the normal flux, each relative to its size."""
    assert problem.exact is not None
    t, exact, sides = problem.end, problem.exact, _either_side(problem, point, axis, fraction)
    values, fluxes, size = [_at(exact, side, t) for side in sides], np.zeros(2), 0.0
    for d in range(problem.dim):
        weight = _at(problem.field(_slope(level, d)), point, t) * _at(problem.w[d], point, t)
        slope = problem.field(_slope(exact.formula, d))
        fluxes += [weight * _at(problem.k[d], side, t) * _at(slope, side, t) for side in sides]
        size += abs(weight) * min(abs(_at(problem.k[d], side, t)) for side in sides) * _size(problem, slope)
    return abs(values[1] - values[0]) / (_size(problem, exact) or 1), abs(fluxes[1] - fluxes[0]) / (
        max(size, *abs(fluxes)) or 1
    )
