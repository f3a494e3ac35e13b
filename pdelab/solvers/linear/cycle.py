"""One cycle of multigrid, from any level down."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pdelab.arrays import Array, cut
from pdelab.discrete.coarsening import Coarsening, coarsen
from pdelab.discrete.layers import jumps_along, thinning
from pdelab.discrete.stencil import AxisOperator, Stencil
from pdelab.kernels.plain import Kernels
from pdelab.solvers.linear import direct
from pdelab.solvers.linear.krylov import ConjugateGradients, Orthomin
from pdelab.solvers.linear.smoothers import ByPoints, Flow, smoother

_PECLET = {Flow.STRONG: 60, Flow.MODERATE: 10}  # of the whole domain, from which each holds
_LU_AT_JUMPS = {1: 0, 2: 20_000, 3: 4000}  # by dimension: the most unknowns for which LU beats giving up the pins
_SHRUNK = 3  # a level is solved twice only if it is this much smaller than the last such, so the work stays linear


@dataclass(frozen=True)
class _Hierarchy:
    """What all levels share. One with at most `coarsest` unknowns is solved by LU."""

    kernels: Kernels
    flow: Flow
    coarsest: int
    graded_coarsest: int
    is_hard: bool  # whether one V-cycle is too poor a solve of a coarse level
    between: Array  # room for a residual of which only some axes are coarsened


def cycle_for(stencil: Stencil, w: Array, kernels: Kernels, coarsest: int, flow: Flow) -> "Cycle":
    """A V-cycle or, across jumps and under strong convection, a K-cycle (Notay and Vassilevski, 2008).

    w is as in `coarsen`.
    """
    pins = [jumps_along(part) & (stencil.dim > 1) for part in stencil.axes]
    is_hard = stencil.dim > 1 and (flow == Flow.STRONG or any(each.any() for each in pins))
    graded_coarsest = min(_LU_AT_JUMPS[stencil.dim], stencil.size - 1)
    hierarchy = _Hierarchy(kernels, flow, coarsest, graded_coarsest, is_hard, np.empty(stencil.size))
    return Cycle(stencil, w, hierarchy, pins, np.empty(stencil.shape), stencil.size)


def flow_of(stencil: Stencil) -> Flow:
    """The flow of a stencil that is not symmetric, from how lopsided its links are on average."""
    peclet = max(map(_peclet, stencil.axes))
    return next((flow for flow, least in _PECLET.items() if peclet >= least), Flow.SLIGHT)


def _peclet(part: AxisOperator) -> float:
    if part.size == 1:
        return 0.0
    forward, backward = (coupling[cut(part.axis, None, -1)] for coupling in part.link_pairs(part.w))
    return 2 * part.size * float((np.abs(forward - backward) / (forward + backward)).mean())


class Cycle:
    """Smooth, correct from the next coarser level, and smooth again.

    `spare` is overwritten by each call, and holds the coarser levels' arrays meanwhile if they fit.
    """

    def __init__(
        self, stencil: Stencil, w: Array, hierarchy: _Hierarchy, pins: Sequence[Array], spare: Array, last_twice: int
    ) -> None:
        kernels, self.spare, self._transfers = hierarchy.kernels, spare, list[_Transfer]()
        masks, pins = thinning(stencil, pins, may_stop=stencil.size <= hierarchy.graded_coarsest)
        if stencil.size <= hierarchy.coarsest or not any(mask.any() for mask in masks):
            self._exact = direct.factorize(stencil, kernels)
            return

        self._smoother, self._residual = smoother(stencil, kernels, hierarchy.flow), kernels.residual(stencil)
        coarse, free = _with_leaks_as_reaction(stencil), hierarchy.between
        for axis in (axis for axis, mask in enumerate(masks) if mask.any()):
            coarsening = coarsen(coarse, axis, masks[axis], w, hierarchy.flow == Flow.NONE)
            coarse, w = coarsening.coarse, coarsening.coarse.axes[axis].w
            room, free = (
                (free[: coarse.size], free[coarse.size :])
                if coarse.size <= free.size
                else (np.empty(coarse.size), free)
            )
            self._transfers.append(_Transfer(coarsening, kernels, not self._transfers, room.reshape(coarse.shape)))

        fits = len(self._transfers) > 1 and 3 * coarse.size <= spare.size
        room = spare.ravel()[: 3 * coarse.size] if fits else np.empty(3 * coarse.size)
        self._transfers[-1].coarse, self._correction, its_spare = room.reshape(3, *coarse.shape)
        is_twice = hierarchy.is_hard and _SHRUNK * coarse.size <= last_twice
        self._below = Cycle(coarse, w, hierarchy, pins, its_spare, coarse.size if is_twice else last_twice)
        self._solve_below: Callable[[Array, Array], None] = self._below
        if is_twice and self._below._transfers:
            self._solve_below = _two_steps(coarse, coarse.volumes / w, hierarchy, self._below)

    @property
    def is_plain(self) -> bool:
        """Whether it is a V-cycle that smooths by points, which converges about as fast with no Krylov steps."""
        return bool(self._transfers) and isinstance(self._smoother, ByPoints) and self._solve_below is self._below

    def __call__(self, b: Array, v: Array, full: bool = False) -> None:
        """Put into v an approximation to A⁻¹b. Full multigrid starts each level from the one below."""
        if not self._transfers:
            v[...] = self._exact(b.copy())
            return

        if full:
            v.fill(0)
            self._correct(b, v, lambda r, z: self._below(r, z, full))
            self._smoother.improve(v, b, self.spare)
            self._residual(v, b, self.spare)
        else:
            self._smoother.from_zero(v, b, self.spare)
        self._correct(self.spare, v, self._solve_below)
        self._smoother.improve(v, b, self.spare)

    def _correct(self, r: Array, v: Array, solve: Callable[[Array, Array], None]) -> None:
        """Add to v the coarse-grid correction for the residual r."""
        for transfer in self._transfers:
            transfer.down(r, transfer.coarse)
            r = transfer.coarse
        solve(r, self._correction)
        correction = self._correction
        targets = [v, *(transfer.coarse for transfer in self._transfers[:-1])]
        for transfer, target in zip(reversed(self._transfers), reversed(targets), strict=True):
            transfer.up(correction, target)
            correction = target


class _Transfer:
    """Restriction (`down`) and interpolation (`up`) along one axis, and an array of the coarse shape."""

    def __init__(self, coarsening: Coarsening, kernels: Kernels, adds: bool, coarse: Array) -> None:
        self.down, self.up, self.coarse = (
            kernels.restriction(coarsening),
            kernels.interpolation(coarsening, adds),
            coarse,
        )


def _two_steps(stencil: Stencil, weights: Array, hierarchy: _Hierarchy, cycle: Cycle) -> Callable[[Array, Array], None]:
    """Two Krylov steps from 0. Unlike two bare cycles, they cannot diverge."""
    kernels, r = hierarchy.kernels, np.empty(stencil.shape)
    residual = kernels.residual(stencil)
    step: ConjugateGradients | Orthomin = (
        ConjugateGradients(stencil, weights, kernels, cycle, cycle.spare)
        if hierarchy.flow == Flow.NONE
        else Orthomin(stencil, weights, kernels, cycle)
    )

    def solve(b: Array, v: Array) -> None:
        step.restart()
        r[...] = b
        v[...] = step(v, r)
        residual(v, b, r)
        v += step(v, r)

    return solve


def _with_leaks_as_reaction(stencil: Stencil) -> Stencil:
    """One array to coarsen in place of several, if any of them fills the grid anyway."""
    leaks = [part.leak for part in stencil.axes]
    if max(each.size for each in leaks) < math.prod(stencil.shape) or stencil.dim == 1:
        return stencil
    reaction = np.zeros(stencil.shape)
    for each in (stencil.reaction, *leaks):
        reaction += each
    return Stencil(tuple(replace(part, leak=np.zeros([1] * stencil.dim)) for part in stencil.axes), reaction)
