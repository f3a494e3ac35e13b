"""Multigrid's smoothers: two sweeps or more of damped Jacobi, by points or by lines."""

import math

import numpy as np

from pdelab.arrays import Array
from pdelab.discrete.stencil import AxisOperator, Stencil
from pdelab.kernels.plain import Kernels

_ANISOTROPY = 5  # past this, a point smoother leaves errors that the coarse grid cannot see
_LINE_DAMPING = 0.7  # undamped, line Jacobi would not reduce the roughest mode across the lines


class ByPoints:
    """Two sweeps of damped point Jacobi.

    They use Chebyshev's two weights for the rough modes, whose eigenvalues of D⁻¹A lie between 1/dim and 2.
    """

    def __init__(self, stencil: Stencil, kernels: Kernels) -> None:
        centre, radius = (2 + 1 / stencil.dim) / 2, (2 - 1 / stencil.dim) / 2
        self._scales = [1 / (centre + sign * radius / math.sqrt(2)) / stencil.diagonal for sign in (1, -1)]
        self._first, self._second = (kernels.relaxation(stencil, scale) for scale in self._scales)

    def from_zero(self, v: Array, b: Array, spare: Array) -> None:
        """Put into v the result of smoothing from v = 0. `spare` is overwritten."""
        self._second(np.multiply(b, self._scales[0], out=spare), b, v)

    def improve(self, v: Array, b: Array, spare: Array) -> None:
        """Smooth v in place. `spare` is overwritten."""
        self._first(v, b, spare)
        self._second(spare, b, v)


class ByLines:
    """Damped line Jacobi along each of the given axes, or twice along a single one.

    `improve` takes the axes in the reverse order of `from_zero`, so that a cycle is symmetric.
    """

    def __init__(self, stencil: Stencil, kernels: Kernels, axes: list[AxisOperator]) -> None:
        self._solves = [kernels.lines(stencil.shape, part, stencil.surplus(part.axis)) for part in axes]
        self._solves *= 2 if len(axes) == 1 else 1
        self._residual, self._advance = kernels.residual(stencil), kernels.advance(stencil.shape, _LINE_DAMPING)

    def from_zero(self, v: Array, b: Array, spare: Array) -> None:
        """Put into v the result of smoothing from v = 0. `spare` is overwritten."""
        v[...] = self._solves[0](np.multiply(b, _LINE_DAMPING, out=v))
        for solve in self._solves[1:]:
            self._residual(v, b, spare)
            self._advance(v, solve(spare))

    def improve(self, v: Array, b: Array, spare: Array) -> None:
        """Smooth v in place. `spare` is overwritten."""
        for solve in reversed(self._solves):
            self._residual(v, b, spare)
            self._advance(v, solve(spare))


def smoother(stencil: Stencil, kernels: Kernels, symmetric: bool) -> ByPoints | ByLines:
    """Lines along every axis that is somewhere much stronger than another, and along all under convection."""
    strengths = [part.lower + part.upper for part in stencil.axes]
    strong = [
        part
        for part, own in zip(stencil.axes, strengths, strict=True)
        if any(other is not own and (not symmetric or (own > _ANISOTROPY * other).any()) for other in strengths)
    ]
    return ByLines(stencil, kernels, strong) if strong else ByPoints(stencil, kernels)
