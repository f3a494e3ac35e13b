"""A cheap and pessimistic estimate of the condition number, from the coefficients alone."""

import math

import numpy as np

from pdelab.arrays import EPSILON, cut, largest, layer
from pdelab.discrete.stencil import AxisOperator, Stencil

_LEAST_ROUNDINGS = 100  # what evaluating formulas and assembling costs even a well-conditioned problem
_HIGHEST_CONDITION = 1 / EPSILON**2  # stands for one that nothing bounds


def round_off(condition: float, size: float, steps: int = 0) -> float:
    """The error that rounding alone may leave in a solution of this size."""
    return EPSILON * size * (_LEAST_ROUNDINGS + condition / 4 + steps)


def laplacian_condition(shape: tuple[int, ...]) -> float:
    """About the condition number of the Laplacian on a uniform grid with as many points: the least to expect."""
    return max(shape) ** 2


def condition_bound(stencil: Stencil) -> float:
    """The largest diagonal entry over a low estimate of λ_min. It sees contrast, grading, anisotropy and weak sides."""
    if stencil.singular:  # the slowest mode but the constant one may lie along any axis
        lowest = min(_conduction(stencil, part, has_inlet=False) for part in stencil.axes)
    else:
        gains = sum(min(0.0, float(part.leak.min())) for part in stencil.axes)
        lowest = float(stencil.reaction.min()) + gains + sum(_drainage(stencil, part) for part in stencil.axes)

    condition = largest(stencil.diagonal) / lowest if lowest > 0 else math.inf
    return min(max(condition, laplacian_condition(stencil.shape)), _HIGHEST_CONDITION)


def _drainage(stencil: Stencil, part: AxisOperator) -> float:
    """About the lowest eigenvalue of A_d: the line and the better of its two sides are resistances in series."""
    leaks = [float(part.leak[layer(part.axis, end)].min()) for end in (0, 1)]
    if max(leaks) <= 0:
        return 0.0

    conduction = _conduction(stencil, part, has_inlet=_enters_by_a_leak(stencil, part, leaks))
    return conduction / (1 + conduction * part.size / max(leaks)) if part.size > 1 else max(leaks)


def _conduction(stencil: Stencil, part: AxisOperator, has_inlet: bool) -> float:
    """About the lowest eigenvalue of a line with fixed ends, if every link were as weak as the weakest."""
    if part.size == 1:
        return math.inf
    below, above = cut(part.axis, None, -1), cut(part.axis, 1, None)
    weakest = float(part.upper[below].min())
    if weakest < 0 or weakest != part.lower[above].min() or stencil.symmetrizer is None:
        weakest = float(np.maximum(np.abs(part.upper[below]), np.abs(part.lower[above])).min())
    conduction = 8 * weakest / part.size**2
    if has_inlet or stencil.symmetrizer is not None:
        return conduction

    # Against a flow, what a side holds fixed is felt only as exp(−Péclet).
    forward, backward = (np.abs(coupling[below]) for coupling in part.link_pairs(part.w))
    ratios = np.minimum(forward, backward) / np.maximum(forward, backward).clip(np.finfo(float).tiny)
    return conduction * float(ratios.prod(axis=part.axis).min())


def _enters_by_a_leak(stencil: Stencil, part: AxisOperator, leaks: list[float]) -> bool:
    """Whether there is a flow that all comes from one side, and that side holds u. It then only helps."""
    if stencil.symmetrizer is not None:
        return False
    forward, backward = (coupling[cut(part.axis, None, -1)] for coupling in part.link_pairs(part.w))
    is_upstream = (backward >= forward).all(), (forward >= backward).all()
    return any(upstream and leak > 0 for upstream, leak in zip(is_upstream, leaks, strict=True))
