"""The eigenvalues of a scheme on a grid, sides included."""

from itertools import product
from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import ArpackError, ArpackNoConvergence, aslinearoperator, eigs

from pdelab.analysis.region import factors_of
from pdelab.arrays import Array, along, compact
from pdelab.discrete.eigenvalues import DENSE_SIZE, lowest_eigenvalue
from pdelab.discrete.spectrum import Spectrum
from pdelab.discrete.stencil import SYMMETRY_TOLERANCE, Stencil
from pdelab.discrete.step_matrix import step_matrix
from pdelab.discrete.system import System
from pdelab.grids.geometry import measures

_ACCURACY = 1e-6  # of a bound on the eigenvalues
_MOST_LANCZOS_STEPS = 300  # they find the end of a dense band of eigenvalues to about 1e-4
_ARNOLDI_VECTORS = 24
_RESTARTS = {False: 12, True: 300}  # of Arnoldi's method: for a check before a run, and for an answer
_DENSE_FOR_AN_ANSWER = 1100  # rows, whose eigenvalues take a second


def outer_eigenvalues(operator: Any, is_thorough: bool = False, dense_size: int | None = None) -> Array:
    """All the eigenvalues of a small matrix or operator; of a large one, the largest if Arnoldi's method finds them.

    Within a few restarts it finds those that stand clear of the rest, like a side's own mode.
    """
    operator, size = aslinearoperator(operator), operator.shape[0]
    if size <= (dense_size or (_DENSE_FOR_AN_ANSWER if is_thorough else DENSE_SIZE)):
        matrix = operator @ np.eye(size)
        return linalg.eigvals(matrix) if np.isfinite(matrix).all() else np.zeros(0)
    start, restarts = np.random.default_rng(0).standard_normal(size), _RESTARTS[is_thorough]
    try:
        return eigs(operator, 2, v0=start, ncv=_ARNOLDI_VECTORS, maxiter=restarts, tol=1e-9, return_eigenvectors=False)
    except ArpackNoConvergence as partial:
        return np.zeros(0) if is_thorough else partial.eigenvalues
    except ArpackError:
        return np.zeros(0)


def rates_with_sides(system: System, v: Array, t: float, is_thorough: bool = False) -> Array:
    """The λ in v' = −λv of the differences linearised about v: all of them, or at least the outermost."""
    stencil = _stencil_over_mass(system, t)
    if stencil and stencil.monotone and (stencil.symmetrizer is not None or _is_open_and_separable(stencil)):
        return Spectrum(stencil).real_eigenvalues(_ACCURACY * abs(stencil.gershgorin))
    return outer_eigenvalues(sparse.diags_array(1 / system.mass(t)) @ system.equations.jacobian(v, t), is_thorough)


def fastest_decay(system: System, v: Array, t: float) -> tuple[float, bool]:
    """The largest eigenvalue of the symmetric part of J/m, which bounds every decay; and whether that part is all."""
    if stencil := _stencil_over_mass(system, t):
        highest = Spectrum(stencil.symmetric_part()).highest(_ACCURACY * abs(stencil.gershgorin))
        return highest, stencil.symmetrizer is not None

    matrix = _balanced(system, system.equations.jacobian(v, t).tocoo(), t)
    bound = float(abs(matrix).sum(axis=1).max())
    if not 0 < bound < np.inf:
        return 0.0, False
    start = np.random.default_rng(0).standard_normal(len(v))
    highest = -lowest_eigenvalue(-(matrix + matrix.T) / 2, start, _ACCURACY * bound, most_steps=_MOST_LANCZOS_STEPS)
    return highest, abs(matrix - matrix.T).max() <= SYMMETRY_TOLERANCE * bound


def rates_by_part(system: System, v: Array, t: float) -> list[Array] | None:
    """The rates of the method of lines, for each part that its stepper takes; None unless those parts commute."""
    assert system.scheme.stepper
    if system.scheme.stepper.parts == 1:
        return [rates_with_sides(system, v, t, is_thorough=True)]
    stencil = _stencil_over_mass(system, t)
    if not (stencil and stencil.separable and stencil.monotone):
        return None
    return corners([rates_with_sides(system.part(d), v, t)[[0, -1]] for d in range(system.problem.dim)])


def corners(by_part: list[Array]) -> list[Array]:
    """Every combination of one rate from each part, as an array for each part."""
    return list(np.array(list(product(*by_part))).reshape(-1, len(by_part)).T)


def step_factors(system: System, tau: float, is_thorough: bool = False, dense_size: int | None = None) -> Array | None:
    """The outermost eigenvalues of one step of this length, about the reference state; None if they cannot be had."""
    problem, tableau = system.problem, system.scheme.stepper
    if tableau:
        rates = None if system.has_constraints else rates_by_part(system, *next(system.reference_states()))
        return factors_of(tableau, tau, rates)[0].ravel() if rates else None
    stepped = system.with_step(tau)
    try:
        with np.errstate(all="ignore"):
            return outer_eigenvalues(step_matrix(stepped, stepped.at_rest(), problem.start), is_thorough, dense_size)
    except ZeroDivisionError:  # the step's own equations are singular
        return None


def _stencil_over_mass(system: System, t: float) -> Stencil | None:
    lowered = system.equations.lowered
    return lowered.stencil_at(t).scaled(1 / compact(system.masses[0](t))) if lowered else None


def _is_open_and_separable(stencil: Stencil) -> bool:
    """Whether a scaling along each axis makes it symmetric. Convection round a ring has no such scaling."""
    return stencil.separable and not any(part.periodic for part in stencil.axes)


def _balanced(system: System, jacobian: sparse.coo_array, t: float) -> sparse.csr_array:
    """J/m, with each coupling scaled so that diffusion along its own axis is symmetric."""
    equations, mass = system.equations, system.mass(t)
    rows, columns, scaled = jacobian.row, jacobian.col, jacobian.data / mass[jacobian.row]
    ratios = np.ones(len(scaled))
    for d in reversed(range(system.problem.dim)):
        index = equations.flat(
            [along(np.arange(b.rows[d].start, b.rows[d].stop), d, len(b.rows)) for b in equations.blocks]
        )
        weights = mass * _symmetry_weights(system, d, t)
        ratios = np.where(index[rows] != index[columns], weights[rows] / weights[columns], ratios)
    return sparse.csr_array((scaled * np.sqrt(ratios), (rows, columns)), jacobian.shape)


def _symmetry_weights(system: System, axis: int, t: float) -> Array:
    """The weights in which each unknown's diffusion along an axis is symmetric: volumes, over any factor outside it."""
    problem, grid, found = system.problem, system.grid, []
    for block, balance in zip(system.equations.blocks, problem.structure.balances, strict=True):
        area = balance.areas(problem.dim)[axis]
        weights = along(measures(area, grid.axes[axis], problem)[block.rows[axis]], axis, problem.dim)
        if conduction := balance.conduction(axis):
            points = [each[rows] for each, rows in zip(grid.points, block.rows, strict=True)]
            w = np.abs(problem.structure.in_reference(conduction.w).unchecked(points, t))
            weights = weights / w if np.isfinite(w).all() and w.all() else weights
        found.append(weights)
    return system.equations.flat(found)
