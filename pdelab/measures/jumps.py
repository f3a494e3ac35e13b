"""Where the data jump, and where the exact solution or its flux does."""

from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache, partial
from itertools import product
from typing import NamedTuple

import numpy as np

from pdelab.arrays import Array, largest_finite
from pdelab.findings import Finding, warning
from pdelab.formulas.coordinates import SPACE_SYMBOLS
from pdelab.formulas.formula import Formula, KnownField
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

_ON_A_NODE = 1e-7  # of the axis: well above the error with which an interface is located
_DATA_JUMP = 1e-4  # relative; a smaller jump in the data does not show in an order
_SOLUTION_JUMP = 1e-6  # relative; a smaller one may come from rounded constants in exact


class _Zoom(NamedTuple):
    """Two distances from a break, as fractions of the axis. A jump is the same at both; a steep slope is not."""

    near: float
    nearer: float
    drift: float  # the ratio within which two sizes are the same
    least_in_flux: float  # relative

    def shows(self, jump: Callable[[float], float], least: float) -> bool:
        """Whether a relative jump, as a function of the distance, keeps its size as the break is approached."""
        near, nearer = jump(self.near), jump(self.nearer)
        return nearer > least and near / self.drift < nearer < self.drift * near


_AT_A_SWITCH = _Zoom(1e-7, 1e-10, 2, _SOLUTION_JUMP)
# A break that is found from values alone needs larger distances, as sqrt(1 - cos(x)^2) and its like lose digits. Its
# normal is found from slopes, with an error of about a tenth of the least jump in a flux.
_HIDDEN = _Zoom(1e-5, 1e-6, 1.05, 1e-4)


class _Place(NamedTuple):
    """A point of an interface, an axis that crosses it there, and its normal."""

    point: Array
    axis: int
    normal: list[float]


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
        for point, axis, normal in _switches(problem, [field], t, kinks=False):
            if _AT_A_SWITCH.shows(partial(_value_jump, problem, field, t, point, axis), _DATA_JUMP):
                found.append(Jump(point, axis, not np.delete(normal, axis).any()))
    return found


def broken_solution(problem: Problem) -> Finding | None:
    """A jump in the exact solution, or in its flux: no source that is a function can make up for either."""
    continuous = {unknown: exact for unknown, exact in problem.exact.items() if not may_jump(problem, unknown)}
    if not continuous:
        return None
    balances = structure.balances if (structure := structure_of(problem)) else []
    fields = [*problem.exact.values(), *(term.flux for each in balances for term in flux_terms(problem, each))]
    shown, hidden = _switches(problem, fields, problem.end, kinks=True), _hidden_breaks(problem, continuous.values())

    for zoom, places in zip((_AT_A_SWITCH, _HIDDEN), map(list, (shown, hidden)), strict=True):
        for (unknown, exact), (point, axis, _) in product(continuous.items(), places):
            if zoom.shows(partial(_value_jump, problem, exact, problem.end, point, axis), _SOLUTION_JUMP):
                return _jump(problem, unknown, point)
        for balance, place in product(balances, places):
            is_explained = has_source_at(problem, dict(enumerate(place.point)), problem.end)
            if not is_explained and zoom.shows(partial(_flux_jump, problem, balance, place), zoom.least_in_flux):
                return _kink(problem, balance, place)
    return None


def _switches(problem: Problem, fields: Iterable[KnownField], t: float, kinks: bool) -> Iterator[_Place]:
    """Points at which these fields change branch, with the normals at a time."""
    distinct = {level.expr: level for field in fields for level in levels(field.formula.expr, kinks=kinks)}
    for level, axis in product(map(problem.field, distinct.values()), range(problem.dim)):
        for point in crossings(problem, level, axis):
            yield _Place(point, axis, [_at(_slope(problem, level, d), point, t) for d in range(problem.dim)])


def _hidden_breaks(problem: Problem, fields: Iterable[KnownField]) -> Iterator[_Place]:
    """Where a field may jump or have a kink with no branch to show for it, as sqrt(x^2) and atan(1/x) do."""
    for field in fields:
        for axis, point in suspected_breaks(problem, field):
            if not has_source_at(problem, dict(enumerate(point)), problem.end):
                below, above = _either_side(problem, point, axis, _HIDDEN.nearer)
                slopes = (_slope(problem, field, d) for d in range(problem.dim))
                # The slope of a continuous function jumps only along the normal.
                normal = [_at(each, above, problem.end) - _at(each, below, problem.end) for each in slopes]
                yield _Place(point, axis, normal)


def _jump(problem: Problem, unknown: str, point: Array) -> Finding:
    subject = unknown if len(problem.unknowns) > 1 else "it"
    cause = f"exact does not satisfy the equation: {subject} jumps at {problem.describe(_rounded(problem, point))}"
    return warning("broken-value", cause, "Choose a smooth exact solution", "problem.exact")


def _kink(problem: Problem, balance: Balance, place: _Place) -> Finding:
    point, unknown = _rounded(problem, place.point), balance.unknown
    holds_value = any(each.has(Partial.of(unknown)) for each in balance.forcing.atoms(FluxDerivative))
    flux = f"the flux of {unknown}" if holds_value or len(problem.unknowns) > 1 else f"its flux k·∂{unknown}/∂n"
    cause = (
        f"exact does not satisfy the equation: {flux} jumps at {problem.describe(point)}, "
        "as only a point source, or a sheet of them, could make it"
    )
    cure = "Choose a smooth exact solution, or one whose flux is continuous"
    across = np.flatnonzero(np.abs(place.normal) > _HIDDEN.least_in_flux * np.abs(place.normal).max())
    if len(across) == 1:
        name, position = problem.axes[across[0]], point[across[0]]
        sign = "+" if position < 0 else "-"
        cure += f"; or write the source out, with a multiple of dirac({name} {sign} {abs(position):.6g})"
    return warning("broken-flux", cause, cure, "problem.exact")


def _rounded(problem: Problem, point: Array) -> Array:
    """A point with 0 for each coordinate that differs from 0 only by the error of the search."""
    lengths = np.ptp(problem.box, axis=1)
    return np.where(np.abs(point) < _HIDDEN.nearer * lengths, 0.0, point)


def _value_jump(problem: Problem, field: KnownField, t: float, point: Array, axis: int, fraction: float) -> float:
    below, above = (_at(field, side, t) for side in _either_side(problem, point, axis, fraction))
    return abs(above - below) / (_size(problem, field) or 1)


def _flux_jump(problem: Problem, balance: Balance, place: _Place, fraction: float) -> float:
    """The jump in the flux along the normal, relative to its size over the box, as a weight may vanish there."""
    t, normal, sides = problem.end, place.normal, _either_side(problem, place.point, place.axis, fraction)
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
    slope = _slope(problem, problem.exact[balance.unknown], axis)
    return float(np.abs(diffusivity.unchecked(problem.trial_points(), problem.end)).min()) * _size(problem, slope)


def _either_side(problem: Problem, point: Array, axis: int, fraction: float) -> list[Array]:
    offset = fraction * np.eye(problem.dim)[axis] * np.ptp(problem.box[axis])
    return [point - offset, point + offset]


def _slope(problem: Problem, field: KnownField, axis: int) -> KnownField:
    return problem.field(_derivative(field.formula, axis))


@lru_cache(maxsize=256)
def _derivative(formula: Formula, axis: int) -> Formula:
    return Formula(derivative(formula.expr, SPACE_SYMBOLS[axis]))


def _at(field: KnownField, point: Array, t: float) -> float:
    return float(field.unchecked(list(point[:, None]), t).item())


def _size(problem: Problem, field: KnownField) -> float:
    return largest_finite(field.unchecked(problem.trial_points(), problem.end))
