"""Multigrid's smoothers: two sweeps or more of damped Jacobi, by points or by lines."""

import math
from enum import IntEnum

import numpy as np

from pdelab.arrays import Array
from pdelab.discrete.stencil import AxisOperator, Stencil
from pdelab.kernels.plain import Kernels

_ANISOTROPY = 5  # past this, a point smoother leaves errors that the coarse grid cannot see
_LINE_DAMPING = 0.7  # undamped, line Jacobi would not reduce the roughest mode across the lines


class Flow(IntEnum):
    """How far an operator is from being symmetric."""

    NONE = 0
    SLIGHT = 1
    MODERATE = 2
    STRONG = 3


class ByPoints:
    """Two sweeps of damped point Jacobi.

    They use Chebyshev's two weights for the rough modes, whose eigenvalues of D⁻¹A lie between 1/dim and 2.
    """

    def __init__(self, stencil: Stencil, kernels: Kernels) -> None:
        centre, radius = (2 + 1 / stencil.dim) / 2, (2 - 1 / stencil.dim) / 2
        weights = [1 / (centre + sign * radius / math.sqrt(2)) for sign in (1, -1)]
        self._before = kernels.sweeps(stencil, [*weights, 0.0], from_zero=True)
        self._after = kernels.sweeps(stencil, weights, from_zero=False)

    def from_zero(self, v: Array, b: Array, spare: Array) -> None:
        """Put into v the result of smoothing from v = 0, and into `spare` its residual."""
        self._before(v, b, spare)

    def improve(self, v: Array, b: Array, spare: Array) -> None:
        """Smooth v in place. `spare` is overwritten."""
        self._after(v, b, spare)


class ByLines:
    """Damped line Jacobi along each of the given axes, for some rounds; or twice as often along a single one.

    `improve` takes the axes in the reverse order of `from_zero`, so that a cycle is symmetric.
    """

    def __init__(self, stencil: Stencil, kernels: Kernels, axes: list[AxisOperator], rounds: int) -> None:
        self._solves = [kernels.lines(stencil.shape, part, stencil.surplus(part.axis)) for part in axes]
        self._solves *= rounds * (2 if len(axes) == 1 else 1)
        self._residual, self._advance = kernels.residual(stencil), kernels.advance(stencil.shape, _LINE_DAMPING)

    def from_zero(self, v: Array, b: Array, spare: Array) -> None:
        """Put into v the result of smoothing from v = 0, and into `spare` its residual."""
        v[...] = self._solves[0](np.multiply(b, _LINE_DAMPING, out=v))
        for solve in self._solves[1:]:
            self._residual(v, b, spare)
            self._advance(v, solve(spare))
        self._residual(v, b, spare)

    def improve(self, v: Array, b: Array, spare: Array) -> None:
        """Smooth v in place. `spare` is overwritten."""
        for solve in reversed(self._solves):
            self._residual(v, b, spare)
            self._advance(v, solve(spare))


def smoother(stencil: Stencil, kernels: Kernels, flow: Flow) -> ByPoints | ByLines:
    """Lines along every axis that is somewhere much stronger than another, and along all under convection."""

    def is_stronger(one: AxisOperator, other: AxisOperator) -> bool:
        most, least = one.lower.max() + one.upper.max(), np.maximum(other.lower, other.upper).min()
        return most > _ANISOTROPY * least and (one.lower + one.upper > _ANISOTROPY * (other.lower + other.upper)).any()

    strong = [
        part
        for part in stencil.axes
        if any(other is not part and (flow >= Flow.MODERATE or is_stronger(part, other)) for other in stencil.axes)
    ]
    return ByLines(stencil, kernels, strong, 1 + (flow == Flow.STRONG)) if strong else ByPoints(stencil, kernels)
