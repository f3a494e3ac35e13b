"""Resonance: a steady operator has the eigenvalue 0, which each grid misses only by its own error."""

from dataclasses import replace
from functools import lru_cache, reduce

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import eigs

from pdelab.arrays import EPSILON, Array
from pdelab.diagnosis.experiments.convergence import ConvergenceEvidence
from pdelab.discrete.stencil import AxisOperator, Stencil
from pdelab.discrete.system import System, discretise, lowered
from pdelab.errors import InputError
from pdelab.findings import Finding, warning
from pdelab.formulas.jacobian import partial_derivative
from pdelab.formulas.unknowns import Partial, expanded
from pdelab.grids.grid import GridSpec
from pdelab.measures.posed import linear_conditions, structure_of
from pdelab.problems.problem import Problem
from pdelab.problems.structure import Structure

# Intervals along the longest axis, by dimension, up to which the eigenvalue is cheap.
_SMALL, _MOST_SEPARABLE, _MOST_GENERAL = 16, {1: 1024, 2: 512, 3: 256}, {1: 1024, 2: 128, 3: 20}
_BEYOND_THE_LADDER = 4  # times its finest grid: there, a mode that is only near resonance has stopped falling
_FRACTIONS = (0.5, 0.75, 1.0)  # of the finest grid on which the eigenvalue is found
_STILL_FALLING = 0.75  # from the first of those grids to the second; h² gives 0.44
_LEFT_IN_THE_LIMIT = 0.02  # of the last eigenvalue: the most that extrapolation to h = 0 may leave
_NOT_CONVERGING = 0.5  # at resonance the order is 0, or −2 if there is no solution
_ROUND_OFF = 10 * EPSILON  # of the largest eigenvalue


def resonance(convergence: ConvergenceEvidence) -> Finding | None:
    """The eigenvalue nearest zero tends to 0 with h. Whatever the order, there is no solution or there are many."""
    problem = convergence.problem
    if problem.transient or not _is_suspect(convergence):
        return None

    try:
        evidence = _vanishing_eigenvalue(problem, convergence.run.grid)
    except (InputError, RuntimeError):  # the data do not allow those grids, or no one eigenvalue is nearest
        return None
    if evidence is None:
        return None

    cause = f"the problem is at resonance, and has no solution or many: the eigenvalue nearest zero {evidence}"
    names = " or ".join(problem.unknowns)
    cure = f"Move it off zero: change the coefficient of {names}, the domain or a side's condition"
    return warning("resonance", cause, cure, "problem.equation")


def _is_suspect(convergence: ConvergenceEvidence) -> bool:
    """Whether it is a linear problem of second order that something feeds, or whose ladder does not converge."""
    problem, structure = convergence.problem, structure_of(convergence.problem)
    if structure is None or not structure.is_linear or structure.floating:
        return False
    if problem.is_diffusion:  # whose eigenvalue is cheap enough to look at whatever the order
        return _may_be_fed(structure)
    if any(structure.order(unknown, d) == 1 for unknown in problem.unknowns for d in range(problem.dim)):
        return False
    is_solved = all(row["status"] == "ok" for row in convergence.rows)
    orders = (each.orders[-1] for each in convergence.by_unknown if is_solved and each.orders)
    return any(order is not None and order < _NOT_CONVERGING for order in orders)


def _may_be_fed(structure: Structure) -> bool:
    """Whether a Robin side, or a term in the one unknown, may work against diffusion."""
    (balance,), conditions = structure.balances, linear_conditions(structure.problem)
    growth = structure.in_reference(partial_derivative(expanded(balance.forcing), Partial.of(balance.unknown))).constant
    return growth is None or growth > 0 or any(each.gives_slope and each.p.constant != 0 for each in conditions)


@lru_cache(maxsize=64)
def _vanishing_eigenvalue(problem: Problem, finest: GridSpec) -> str | None:
    """How the eigenvalue nearest zero falls, in words; None unless its limit is 0."""
    by_axes = False
    if problem.is_diffusion:
        small = lowered(problem, _scaled(finest, _SMALL))
        if small.stencil.absorbing:  # the maximum principle holds
            return None
        by_axes = small.stencil.separable and small.spectrum.real
    most = min((_MOST_SEPARABLE if by_axes else _MOST_GENERAL)[problem.dim], _BEYOND_THE_LADDER * max(finest.n))
    grids = [_scaled(finest, fraction * max(most, _SMALL)) for fraction in _FRACTIONS]

    values: list[float] = []
    for grid in grids:
        nearest, bound = _nearest(discretise(problem, grid), by_axes)
        values.append(nearest)
        if max(values) <= _ROUND_OFF * bound and len(values) > 1:
            return "is round-off on every grid"
        if len(values) > 1 and values[-1] > _STILL_FALLING * values[-2]:
            return None

    squares = [(max(grids[-1].n) / max(grid.n)) ** 2 for grid in grids]
    limit = np.polyfit(squares, values, 2)[-1]  # from λ + a·h² + b·h⁴
    if abs(limit) > _LEFT_IN_THE_LIMIT * values[-1]:
        return None
    return f"falls with h, from {values[0]:.2g} at n = {grids[0].n[0]} to {values[-1]:.2g} at n = {grids[-1].n[0]}"


def _scaled(grid: GridSpec, intervals: float) -> GridSpec:
    """This many intervals along every axis, so that one h measures all, and differences of second order."""
    convection = "central" if grid.convection == "upwind" else grid.convection
    return replace(grid, n=(round(intervals),) * len(grid.n), neumann="second-order", convection=convection)


def _nearest(system: System, by_axes: bool) -> tuple[float, float]:
    """The least |λ|, and a bound on the largest."""
    if three_point := system.equations.lowered:
        stencil, bound = three_point.stencil, three_point.stencil.gershgorin
        return _nearest_by_axes(stencil) if by_axes else _nearest_by_inversion(stencil.matrix, bound), bound
    matrix = system.equations.jacobian(np.zeros(system.equations.size))
    bound = float(abs(matrix).sum(axis=1).max())
    return _nearest_by_inversion(matrix, bound), bound


def _nearest_by_axes(stencil: Stencil) -> float:
    """The least |λ| of a separable operator, whose eigenvalues are the sums of one from each axis."""
    *others, last = (_line_eigenvalues(stencil.share(d)) for d in range(stencil.dim))
    sums = reduce(np.add.outer, others, np.zeros(1)).ravel()
    above = np.searchsorted(last, -sums)
    return min(float(np.abs(sums + last.take(index, mode="clip")).min()) for index in (above - 1, above))


def _line_eigenvalues(part: AxisOperator) -> Array:
    """All those of one axis, in rising order, from the symmetric operator that it is similar to."""
    coefficients = np.broadcast_arrays(part.diagonal, part.lower, part.upper)
    diagonal, lower, upper = (np.moveaxis(each, part.axis, 0).reshape(part.size, -1)[:, 0] for each in coefficients)
    links = np.sqrt(np.maximum(upper * np.roll(lower, -1), 0))
    if not part.periodic:
        return linalg.eigvalsh_tridiagonal(diagonal, -links[:-1])

    ring = np.roll(np.diag(links), 1, axis=1)
    return linalg.eigvalsh(np.diag(diagonal) - ring - ring.T)


def _nearest_by_inversion(matrix: sparse.csr_array, bound: float) -> float:
    """The least |λ| of any operator, by Arnoldi's method on its inverse."""
    start = np.random.default_rng(0).random(matrix.shape[0])
    shift = -_ROUND_OFF * bound  # so that a singular matrix can be factorised too
    (value,) = eigs(matrix.tocsc(), 1, sigma=shift, v0=start, tol=1e-6, maxiter=50, return_eigenvectors=False)
    return float(abs(value))
