"""Steady problems whose solution is fixed only up to a constant, and exists only if the data balance."""

from dataclasses import replace
from functools import lru_cache
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse

from pdelab.arrays import Array, compact, layer, varies
from pdelab.discrete.sparse_lu import sparse_lu
from pdelab.discrete.stencil import AxisOperator, Stencil
from pdelab.discrete.system import lowered
from pdelab.discrete.three_point import ThreePointSystem
from pdelab.errors import InputError
from pdelab.grids.grid import GridSpec
from pdelab.problems.problem import Problem

# Three grids for each dimension. Their sizes share no factor, so that a jump is not cut alike by all.
_BALANCE_GRIDS = {1: (1021, 2039, 4093), 2: (37, 73, 149), 3: (7, 13, 23)}
_FINER_GRIDS = {1: (25013, 50021, 100003), 2: (251, 509, 1021), 3: (29, 53, 101)}  # for data that jump
_SHIFT = 1e-14  # of the diagonal: just enough for LU to see a regular matrix
_INVERSE_ITERATIONS = 4  # with so small a shift, each gains many digits
_ROUND_OFF = 1e-9  # an imbalance below this share of the data's size counts as none
_null_vectors: WeakKeyDictionary[Stencil, Array] = WeakKeyDictionary()


def grounded(matrix: Any, row: int) -> Any:
    """A regular matrix that, for data that balance, gives the solution that is 0 in this row."""
    return matrix + sparse.csr_array(([abs(matrix.diagonal()).max()], ([row], [row])), matrix.shape)


def anchor(stencil: Stencil) -> int:
    """The row to ground. Downstream of strong convection, that would leave the matrix as good as singular."""
    return 0 if stencil.symmetrizer is not None else int(left_null_vector(stencil).argmax())


def left_null_vector(stencil: Stencil) -> Array:
    """The y with yᵀA = 0, scaled to a sum of 1. A v = b has a solution only if yᵀb = 0."""
    if stencil.symmetrizer is not None:
        vector = np.broadcast_to(stencil.weights, stencil.shape)
        return vector / vector.sum()
    if part := next((each for each in stencil.axes if _is_passive(stencil, each)), None):
        return left_null_vector(_without(stencil, part)) * part.width / part.width.sum()
    if stencil not in _null_vectors:
        # Inverse iteration needs no row grounded, which could not be chosen before the answer is known.
        shifted = stencil.shifted(_SHIFT * np.abs(stencil.diagonal))
        solve, vector = sparse_lu(shifted.matrix.T, permc_spec="MMD_AT_PLUS_A").solve, np.ones(stencil.size)
        for _ in range(_INVERSE_ITERATIONS):
            vector = solve(np.abs(shifted.matrix.diagonal()) * vector)
            vector /= vector.sum()
        _null_vectors[stencil] = vector.reshape(stencil.shape)
    return _null_vectors[stencil]


def _is_passive(stencil: Stencil, part: AxisOperator) -> bool:
    """Whether an axis conserves the sum along it, and no other varies along it. Then y is its volumes along it."""
    others = (band for other in stencil.axes if other is not part for band in (other.lower, other.upper))
    if part.size in (1, stencil.size) or any(varies(compact(band), part.axis) for band in others):
        return False
    lower, upper = part.lower * part.width, part.upper * part.width
    return np.allclose(lower + upper, np.roll(upper, 1, part.axis) + np.roll(lower, -1, part.axis), rtol=1e-13, atol=0)


def _without(stencil: Stencil, part: AxisOperator) -> Stencil:
    """The singular operator on one layer of that axis."""
    first, zero = layer(part.axis, 0), np.zeros([1] * stencil.dim)
    axes = (
        AxisOperator(part.axis, zero, zero, zero, zero + 1, zero + 1, False)
        if each is part
        else replace(each, lower=each.lower[first], upper=each.upper[first], leak=zero, w=zero + 1)
        for each in stencil.axes
    )
    return Stencil(tuple(axes), zero)


def balanced_rhs(system: ThreePointSystem) -> tuple[Array, float]:
    """b, less the O(h²) constant that would leave a singular A v = b without a solution; and that constant."""
    b = system.rhs()
    if not system.stencil.singular:
        return b, 0.0
    parts = left_null_vector(system.stencil) * b
    remainder = float(parts.sum())
    b -= remainder
    return b, remainder if abs(remainder) > _ROUND_OFF * np.abs(parts).sum() else 0.0


@lru_cache(maxsize=256)
def check_balance(problem: Problem) -> None:
    """Refuse a singular problem whose sources and fluxes do not cancel.

    A remainder that is only discretisation error changes from grid to grid by as much as its size.
    """
    jumps = problem.structure.jumps
    needs_no_solve = lowered(problem, GridSpec((7,) * problem.dim, "cell")).stencil.symmetrizer is not None
    remainders = []
    for n in (_FINER_GRIDS if jumps and needs_no_solve else _BALANCE_GRIDS)[problem.dim]:
        system = lowered(problem, GridSpec((n,) * problem.dim, "cell", "fitted", convection="exponential"))
        if not system.stencil.singular:
            return
        parts = left_null_vector(system.stencil) * system.rhs()
        remainders.append(float(parts.sum()))

    noise = float(np.abs(parts).sum()) * (1 / n if jumps else _ROUND_OFF)
    coarse, middle, fine = remainders
    change = max(abs(fine - middle), abs(middle - coarse) / 4)  # at order 2, each change is a quarter of the last
    if abs(fine) > noise + 3 * change:
        about, digits = ("about ", 2) if jumps else ("", 4)
        raise InputError(
            f"no solution exists: with no Dirichlet or Robin side and no term in u, sources and fluxes must balance, "
            f"but the imbalance is {about}{fine * system.grid.volume:.{digits}g} ({fine:.{digits}g} per unit volume)",
            "Change the source or the fluxes so that they cancel, or fix u on a side",
            key="problem.boundary",
        )
