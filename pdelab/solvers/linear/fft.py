"""Fast transforms along every axis but one, and line solves along that one.

A sine, cosine or Fourier transform diagonalises κ·(−v_{i−1} + 2v_i − v_{i+1}) with its two ends, and leaves
4κ·sin²(θ/2) for the mode of angle θ. Nothing in the operator may vary along a transformed axis; along the
remaining one anything may, κ included.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from pdelab import threads
from pdelab.arrays import Array, along, compact, cut, layer, varies
from pdelab.discrete.singular import anchor
from pdelab.discrete.stencil import AxisOperator, Stencil
from pdelab.discrete.three_point import ThreePointSystem
from pdelab.errors import InputError
from pdelab.formulas.coordinates import SPACE
from pdelab.kernels.plain import Kernels
from pdelab.kernels.tridiagonal import Solve
from pdelab.schemes.differences.coefficients import Coefficient
from pdelab.solvers.base import Cost, SteadyMethod
from pdelab.solvers.options import Options

_BLOCK = 1 << 16  # points transformed at once, in cache
_LARGE = 400_000  # unknowns, from which threads pay
_ROUND_OFF = 1e-13  # relative; coefficients this close count as equal
_MISFIT = (
    "a transform needs, along every axis but one, a uniform grid, constant coefficients, no convection, and "
    "Dirichlet, Neumann or periodic sides"
)

# An end of an axis, as its inward coupling and its leak over κ. The side passes through a point or between two.
_ODD, _EVEN, _HALF_ODD, _HALF_EVEN = (1, 1), (2, 0), (1, 2), (1, 0)
# For each pair of ends: SciPy's transform, its type, and (a, b) in θ_k = π(k + a)/(size + b).
_TRANSFORMS = {
    (_ODD, _ODD): ("dst", 1, 1, 1),
    (_EVEN, _EVEN): ("dct", 1, 0, -1),
    (_EVEN, _ODD): ("dct", 3, 0.5, 0),
    (_ODD, _EVEN): ("dst", 3, 0.5, 0),
    (_HALF_ODD, _HALF_ODD): ("dst", 2, 1, 0),
    (_HALF_EVEN, _HALF_EVEN): ("dct", 2, 0, 0),
    (_HALF_EVEN, _HALF_ODD): ("dct", 4, 0.5, 0),
    (_HALF_ODD, _HALF_EVEN): ("dst", 4, 0.5, 0),
}


class _Modes(NamedTuple):
    """The transform that diagonalises one axis's operator, and the eigenvalues that it leaves."""

    transform: Callable[[Array, bool], Array]  # forward, or back if asked
    eigenvalues: Array


def _trigonometric(name: str, kind: int, axis: int, values: Array, back: bool) -> Array:
    from scipy import fft

    return getattr(fft, f"i{name}" if back else name)(values, kind, axis=axis, overwrite_x=True)


def _hartley(axis: int, values: Array, back: bool) -> Array:
    """Fourier's transform in real form. It is its own inverse."""
    from scipy import fft

    spectrum = fft.fft(values, axis=axis, norm="ortho")
    return spectrum.real - spectrum.imag


def _multiple(part: AxisOperator, ends: tuple[tuple[int, int], ...] | None) -> Array | None:
    """κ, if the operator is κ times the second difference with these ends."""
    lower, upper, leak = np.ones(part.size), np.ones(part.size), np.zeros(part.size)
    if ends:
        (upper[0], first), (lower[-1], last) = ends
        lower[0] = upper[-1] = 0
        leak[0] += first
        leak[-1] += last

    kappa = part.diagonal[layer(part.axis, 0)] / ((lower + upper + leak)[0] or 1)
    pairs = zip((part.leak, part.upper, part.lower), (leak, upper, lower), strict=True)
    misfits = (
        np.abs(own - kappa * along(model, part.axis, own.ndim)) > _ROUND_OFF * np.abs(own) for own, model in pairs
    )
    return None if any(misfit.any() for misfit in misfits) else kappa


def _modes(stencil: Stencil, axis: int) -> _Modes | None:
    """The modes of one axis; None if no fast transform diagonalises it."""
    part, k = stencil.axes[axis], along(np.arange(stencil.shape[axis]), axis, stencil.dim)
    others = [c for other in stencil.axes if other is not part for c in (other.lower, other.upper, other.leak)]
    if any(varies(compact(values), axis) for values in (stencil.reaction, *others)):
        return None
    if part.periodic:
        kappa, half_angles = _multiple(part, None), np.pi * np.minimum(k, part.size - k) / part.size
        return None if kappa is None else _Modes(partial(_hartley, axis), 4 * kappa * np.sin(half_angles) ** 2)
    for ends, (name, kind, a, b) in _TRANSFORMS.items():
        if (kappa := _multiple(part, ends)) is not None:
            half_angles = np.pi / 2 * (k + a) / (part.size + b)
            return _Modes(partial(_trigonometric, name, kind, axis), 4 * kappa * np.sin(half_angles) ** 2)
    return None


def separate(stencil: Stencil) -> tuple[int, list[_Modes]] | None:
    """The axis left for line solves, and the modes of the others. The first axis is the cheapest to leave."""
    modes = {axis: _modes(stencil, axis) for axis in range(1, stencil.dim)}
    awkward = [axis for axis in modes if modes[axis] is None]
    if awkward:
        modes[0] = _modes(stencil, 0)
    found = [each for each in modes.values() if each]
    return (awkward[0] if awkward else 0, found) if len(found) == stencil.dim - 1 else None


def solver(stencil: Stencil, kernels: Kernels) -> Solve:
    """A direct solve of A v = b in O(N log N): transform, solve along the remaining axis, transform back."""
    separated = separate(stencil)
    if separated is None:
        raise InputError(f"fft does not fit this problem: {_MISFIT}", "Use multigrid or direct", key="scheme")

    axis, modes = separated
    part = stencil.axes[axis]
    surplus = sum((each.eigenvalues for each in modes), stencil.reaction)
    if stencil.singular:  # ground the line of the constant mode
        row = np.unravel_index(anchor(stencil), stencil.shape)[axis]
        point = tuple(row if d == axis else 0 for d in range(stencil.dim))
        surplus = surplus + np.zeros_like(part.diagonal)
        surplus[point] = part.diagonal[point] or 1
    is_large = kernels.is_plain and axis == 0 < stencil.dim - 1 and stencil.size > _LARGE
    own = _modes(stencil, 0) if is_large and stencil.absorbing and not stencil.singular else None
    solve_lines = partial(_by_modes, own, surplus) if own else kernels.lines(stencil.shape, part, surplus)

    def transform(r: Array, back: bool, start: int, stop: int) -> None:
        block = values = r[cut(axis, start, stop)]
        for each in modes:
            values = each.transform(values, back)
        block[...] = values

    def solve(r: Array) -> Array:
        layers = max(4, _BLOCK * part.size // stencil.size)
        threads.in_blocks(partial(transform, r, False), part.size, layers)
        r = solve_lines(r)
        threads.in_blocks(partial(transform, r, True), part.size, layers)
        return r

    return solve


def _by_modes(modes: _Modes, surplus: Array, r: Array) -> Array:
    """The line solves along the first axis by a transform too, which unlike NumPy's sweeps runs on threads."""

    def solve(start: int, stop: int) -> None:
        values = modes.transform(r[:, start:stop].copy(), False)
        values /= modes.eigenvalues + surplus[:, start:stop]
        r[:, start:stop] = modes.transform(values, True)

    threads.in_blocks(solve, r.shape[1], max(4, _BLOCK * r.shape[1] // r.size))
    return r


def objection(system: ThreePointSystem, options: Options) -> str | None:
    """Why transforms cannot solve this system, if they cannot."""
    data = (datum for each in system.form.coefficients for datum in each.data.values())
    formulas = [datum.formula for datum in data if isinstance(datum, Coefficient)]
    # A small inclusion may fall between the points of this grid, and not of a finer one.
    jumping = {axis for axis in SPACE for formula in formulas if formula.jumps and axis in formula.program.names}
    separated = separate(system.stencil)
    return None if separated and jumping <= {SPACE[separated[0]]} else _MISFIT


FFT = SteadyMethod(
    "fft",
    (),
    lambda system, options, kernels: solver(system.stencil, kernels),
    lambda n: Cost(80, 90, compiles=False),
    objection,
)
