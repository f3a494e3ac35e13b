"""Where the data jump, and where the exact solution or its flux does."""

from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
import sympy

from pdelab.arrays import Array, largest_finite
from pdelab.findings import Finding, warning
from pdelab.formulas.coordinates import SPACE, SPACE_SYMBOLS
from pdelab.formulas.formula import Formula, KnownField
from pdelab.formulas.functions import Expr
from pdelab.formulas.size import derivative
from pdelab.formulas.unknowns import FluxDerivative, Partial
from pdelab.grids.grid import Grid
from pdelab.measures.breaks import suspected_breaks
from pdelab.measures.interfaces import crossings, levels
from pdelab.measures.point_sources import has_source_at
from pdelab.measures.posed import structure_of
from pdelab.problems.balance import Balance
from pdelab.problems.fluxes import flux_terms, may_jump
from pdelab.problems.problem import Problem

# Distances from an interface, as fractions of the axis. A jump is the same at both; a steep slope is not.
_NEAR, _NEARER = 1e-7, 1e-10
# A break that is found from values alone needs larger distances, as sqrt(1 - cos(x)^2) and its like lose digits.
_HIDDEN_NEAR, _HIDDEN_NEARER, _HIDDEN_DRIFT = 1e-5, 1e-6, 1.05
_ON_A_NODE = 1e-7  # of the axis: well above the error with which an interface is located
_DATA_JUMP = 1e-4  # relative; a smaller jump in the data does not show in an order
_SOLUTION_JUMP = 1e-6  # relative; a smaller one may come from rounded constants in exact
_HIDDEN_FLUX_JUMP = 1e-4  # relative; a normal that is found from slopes has an error of about a tenth of this

_Jump = Callable[[Array, int, float], float]  # relative, at a point, across an axis, over a fraction of that axis
_FluxJump = Callable[[list[float], Array, int, float], float]  # the same, given the normal first


class Jump(NamedTuple):
    """A point at which data jump by a finite amount, along an axis; and whether the interface is normal to it."""

    point: Array
    axis: int
    is_normal: bool

    def is_on_a_node(self, grid: Grid) -> bool:
        """Whether the grid has a node there, along the axis."""
        axis = grid.axes[self.axis]
        return bool(np.abs(axis.nodes - self.point[self.axis]).min() <= _ON_A_NODE * axis.length)


def data_jumps(problem: Problem, fields: Iterable[KnownField], t: float) -> list[Jump]:
    """Where these fields jump at a time. A change of branch at which one is continuous or unbounded is no jump."""
    found = []
    for field in (field for field in fields if field.formula.jumps):
        size = partial(_value_jump, problem, field, t=t)
        for level, axis, point in _interface_points(problem, field.formula.expr, kinks=False):
            if _persists(size, point, axis, _DATA_JUMP):
                others = (d for d in range(problem.dim) if d != axis and SPACE[d] in level.program.names)
                found.append(Jump(point, axis, not any(_at(problem.field(_slope(level, d)), point, t) for d in others)))
    return found


def broken_solution(problem: Problem) -> Finding | None:
    """A jump in the exact solution, or in its flux: no source that is a function can make up for either."""
    return _broken_value(problem) or _broken_flux(problem) or _hidden_break(problem)


def _continuous(problem: Problem) -> dict[str, KnownField]:
    """The exact solution of each unknown that the equations allow no jump."""
    return {u: exact for u, exact in problem.exact.items() if not may_jump(problem, u)}


def _broken_value(problem: Problem) -> Finding | None:
    for unknown, exact in _continuous(problem).items():
        for _, axis, point in _interface_points(problem, exact.formula.expr, kinks=True):
            if _persists(partial(_value_jump, problem, exact, t=problem.end), point, axis):
                return _jump(problem, unknown, point)
    return None


def _broken_flux(problem: Problem) -> Finding | None:
    for balance, fields, flux_jump in _fluxes(problem):
        together = sympy.Tuple(*(field.formula.expr for field in fields))
        for level, axis, point in _interface_points(problem, together, kinks=True):
            normal = [_at(problem.field(_slope(level, d)), point, problem.end) for d in range(problem.dim)]
            is_explained = has_source_at(problem, dict(enumerate(point)), problem.end)
            if not is_explained and _persists(partial(flux_jump, normal), point, axis):
                return _kink(problem, balance, point, normal)
    return None


def _fluxes(problem: Problem) -> Iterator[tuple[Balance, list[KnownField], _FluxJump]]:
    """Each balance, the fields whose switches may break its flux, and the measure of a break."""
    structure = structure_of(problem) if problem.exact else None
    for balance in structure.balances if structure else ():
        if terms := flux_terms(problem, balance):
            fields = [*problem.exact.values(), *(term.flux for term in terms)]
            yield balance, fields, partial(_flux_jump, problem, balance)


def _hidden_break(problem: Problem) -> Finding | None:
    """A jump or a kink with no branch to show for it, as in sqrt(x^2), acos(cos(x)) or atan(1/x)."""
    for unknown, exact in _continuous(problem).items():
        for axis, point in suspected_breaks(problem, exact):
            if has_source_at(problem, dict(enumerate(point)), problem.end):
                continue
            if _stays(partial(_value_jump, problem, exact, t=problem.end), point, axis):
                return _jump(problem, unknown, point)
            for balance, _, flux_jump in _fluxes(problem):
                normal = _slope_jump(problem, exact, point, axis)  # a continuous function's slope jumps only across
                if _stays(partial(flux_jump, normal), point, axis, _HIDDEN_FLUX_JUMP):
                    return _kink(problem, balance, point, normal)
    return None


def _jump(problem: Problem, unknown: str, point: Array) -> Finding:
    subject = unknown if len(problem.unknowns) > 1 else "it"
    cause = f"exact does not satisfy the equation: {subject} jumps at {problem.describe(_rounded(problem, point))}"
    return warning("broken-value", cause, "Choose a smooth exact solution", "problem.exact")


def _kink(problem: Problem, balance: Balance, point: Array, normal: list[float]) -> Finding:
    point, unknown = _rounded(problem, point), balance.unknown
    holds_value = any(each.has(Partial.of(unknown)) for each in balance.forcing.atoms(FluxDerivative))
    flux = f"the flux of {unknown}" if holds_value or len(problem.unknowns) > 1 else f"its flux k·∂{unknown}/∂n"
    cause = (
        f"exact does not satisfy the equation: {flux} jumps at {problem.describe(point)}, "
        "as only a point source, or a sheet of them, could make it"
    )
    cure = "Choose a smooth exact solution, or one whose flux is continuous"
    across = np.flatnonzero(np.abs(normal) > _HIDDEN_FLUX_JUMP * np.abs(normal).max())
    if len(across) == 1:
        name, position = problem.axes[across[0]], point[across[0]]
        sign = "+" if position < 0 else "-"
        cure += f"; or write the source out, with a multiple of dirac({name} {sign} {abs(position):.6g})"
    return warning("broken-flux", cause, cure, "problem.exact")


def _rounded(problem: Problem, point: Array) -> Array:
    """A point with 0 for each coordinate that differs from 0 only by the error of the search."""
    lengths = np.ptp(problem.box, axis=1)
    return np.where(np.abs(point) < _HIDDEN_NEARER * lengths, 0.0, point)


def _persists(jump: _Jump, point: Array, axis: int, least: float = _SOLUTION_JUMP) -> bool:
    """Whether a jump keeps its size, within a factor of two, as the interface is approached."""
    near, nearer = jump(point, axis, _NEAR), jump(point, axis, _NEARER)
    return nearer > least and near / 2 < nearer < 2 * near


def _stays(jump: _Jump, point: Array, axis: int, least: float = _SOLUTION_JUMP) -> bool:
    """Whether a break that was found from values alone keeps nearly its size as it is approached."""
    near, nearer = jump(point, axis, _HIDDEN_NEAR), jump(point, axis, _HIDDEN_NEARER)
    return nearer > least and near / _HIDDEN_DRIFT < nearer < _HIDDEN_DRIFT * near


def _value_jump(problem: Problem, field: KnownField, point: Array, axis: int, fraction: float, t: float) -> float:
    below, above = (_at(field, side, t) for side in _either_side(problem, point, axis, fraction))
    return abs(above - below) / (_size(problem, field) or 1)


def _slope_jump(problem: Problem, exact: KnownField, point: Array, axis: int) -> list[float]:
    below, above = _either_side(problem, point, axis, _HIDDEN_NEARER)
    slopes = [problem.field(_slope(exact.formula, d)) for d in range(problem.dim)]
    return [_at(slope, above, problem.end) - _at(slope, below, problem.end) for slope in slopes]


def _flux_jump(
    problem: Problem, balance: Balance, normal: list[float], point: Array, axis: int, fraction: float
) -> float:
    """The jump in the flux along the normal, relative to its size over the box, as a weight may vanish there."""
    t, sides = problem.end, _either_side(problem, point, axis, fraction)
    fluxes, size = np.zeros(2), 0.0
    for d, weight, flux in flux_terms(problem, balance):
        fluxes += [normal[d] * _at(weight, sides[1], t) * _at(flux, side, t) for side in sides]
        size += max(map(abs, normal)) * _size(problem, weight) * _size(problem, flux)

    # A good conductor elsewhere must not hide a kink in a poor one.
    if weak := sum(abs(share) * _weakest_flux(problem, balance, d) for d, share in enumerate(normal)):
        size = min(size, weak)
    return float(abs(fluxes[1] - fluxes[0]) / (max(size, *abs(fluxes)) or 1))


@lru_cache(maxsize=256)
def _weakest_flux(problem: Problem, balance: Balance, axis: int) -> float:
    """The flux that the steepest slope along an axis would drive where the diffusivity is least."""
    diffusivity = problem.structure.in_reference(balance.diffusion(axis))
    slope = problem.field(_slope(problem.exact[balance.unknown].formula, axis))
    return float(np.abs(diffusivity.unchecked(problem.trial_points(), problem.end)).min()) * _size(problem, slope)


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


def _at(field: KnownField, point: Array, t: float) -> float:
    return float(field.unchecked(list(point[:, None]), t).item())


def _size(problem: Problem, field: KnownField) -> float:
    return largest_finite(field.unchecked(problem.trial_points(), problem.end))
