"""Iterative refinement with a residual in flux form. It restores lost digits, and measures the round-off left."""

import math
from typing import NamedTuple

import numpy as np

from pdelab.arrays import EPSILON, Array, largest
from pdelab.discrete.conditioning import round_off
from pdelab.discrete.singular import anchor, left_null_vector
from pdelab.discrete.stencil import Stencil
from pdelab.kernels.plain import Kernels
from pdelab.kernels.tridiagonal import Solve
from pdelab.solvers.linear import fastest, fft

_CONTRACTION = 0.7  # a correction that is a larger share of the last one is noise, or the start of divergence
_MOST_CORRECTIONS = 100  # enough to reach round-off at that rate
_SAFETY = 4  # one correction is one sample of the noise, and leaves up to 1/(1 − _CONTRACTION) times itself
_NEGLIGIBLE = 1e-2  # of the error: round-off that is surely smaller moves no order
_UNSEEN = 1e-8  # of the solution: round-off that is surely smaller changes no printed digit
_LEFT_BY_A_STEP = 0.2  # of that step; a cautious figure for multigrid
_SAMPLES = 32  # along each axis, for the size of the error


class Refined(NamedTuple):
    """A solution of A v = b, and the error that round-off leaves in it, in the max norm."""

    v: Array
    noise: float


def is_worth_measuring(bound: float, values: Array, exact: Array | None, shape: tuple[int, ...] = ()) -> bool:
    """Whether round-off as large as this bound would matter, beside the error or the accuracy of such a grid.

    `shape` is the grid's, if the values are only a sample of it.
    """
    sample = tuple(slice(None, None, 1 + size // _SAMPLES) for size in values.shape)
    if exact is None:
        return bound > largest(values[sample]) * min(_UNSEEN, _NEGLIGIBLE / max(shape or values.shape) ** 2)
    return bound > _NEGLIGIBLE * largest(values[sample] - np.broadcast_to(exact, values.shape)[sample])


def reference_solver(stencil: Stencil, kernels: Kernels) -> Solve:
    """The solver that keeps the most digits: lines, alone or after transforms, lose none to a contrast."""
    if stencil.dim > 1 and fft.separate(stencil):
        return fft.solver(stencil, kernels)
    return fastest.solver(stencil, kernels, reused=True)


def defect(stencil: Stencil, solve: Solve) -> float:
    """The share of a constant that a solver fails to recover from its product with A.

    A solver that has lost a weak leak to rounding misplaces the level of a whole region, and its corrections may
    then be tiny although the error is not.
    """
    known = np.ones(stencil.shape)
    if stencil.singular:
        known.flat[anchor(stencil)] = 0
    error = solve(stencil.net_flux(known)) - known
    missed = float(np.ptp(error)) if stencil.singular else largest(error)
    return missed if missed < 1 else 1.0


def refine(stencil: Stencil, solve: Solve, b: Array, v: Array) -> Refined:
    """Correct v for as long as the corrections shrink. If the solver cannot resolve A, all of v counts as noise."""
    if defect(stencil, solve) > _CONTRACTION:
        return Refined(v, largest(v))

    def response(r: Array) -> Array:
        if not stencil.singular:
            return solve(r)
        z = solve(r - (left_null_vector(stencil) * r).sum())
        return z - z.mean()

    floor = round_off(0, largest(v), steps=max(stencil.shape))  # each link of a line is rounded once
    correction, size = np.zeros_like(v), math.inf
    for _ in range(_MOST_CORRECTIONS):
        following = response(b - stencil.net_flux(v + correction))
        last, size = size, largest(following)
        if not size < _CONTRACTION * last:
            size = last if math.isfinite(last) else largest(v)
            break
        correction += following
        if _SAFETY * size <= floor:
            break

    from_data = EPSILON * largest(response(np.abs(b)))  # b is rounded too, which no residual shows
    return Refined(v + correction, max(floor, _SAFETY * size, from_data))


def refine_once(stencil: Stencil, step: Solve, b: Array, v: Array) -> Refined:
    """v refined by one step of an iteration that removes nearly all the error, on a well-conditioned system."""
    r = stencil.net_flux(v)
    correction = step(np.subtract(b, r, out=r))
    noise = max(round_off(0, largest(v), steps=max(stencil.shape)), _LEFT_BY_A_STEP * largest(correction))
    return Refined(np.add(v, correction, out=r), noise)
