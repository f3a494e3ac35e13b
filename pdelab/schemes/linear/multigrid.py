"""Geometric multigrid: one V-cycle preconditions each Krylov step."""

import math

import numpy as np

from pdelab.arrays import Array, largest
from pdelab.discrete.coarsening import Coarsening, coarsen, layers_to_drop
from pdelab.discrete.stencil import Stencil
from pdelab.discrete.system import System
from pdelab.kernels.plain import Kernels
from pdelab.kernels.tridiagonal import Solve
from pdelab.schemes.base import ITERATION_OPTIONS, Cost, General, Iteration, SteadyScheme, needs_monotone
from pdelab.schemes.linear import direct
from pdelab.schemes.linear.krylov import Accelerator
from pdelab.schemes.linear.smoothers import smoother
from pdelab.schemes.options import Options

_COARSEST = 1000  # unknowns, at most, that are left to LU
_RATE = 0.3  # a cautious figure for one cycle
_MOST_CYCLES = 100  # several times what that rate needs to reach round-off
_CONVERGED = 1e-11  # of the solution: a step this small is close to round-off
_MOST_KEPT = 0.8  # of the unknowns; a level that keeps more costs too much for what it gains
_STRONG_CONVECTION = 25  # the Péclet number of the whole domain


class Cycle:
    """A V-cycle from one level down: smooth, correct from the next coarser level, smooth again.

    A level with at most `coarsest` unknowns is solved by LU. `w` is as in `coarsen`.
    """

    def __init__(self, stencil: Stencil, w: Array, kernels: Kernels, coarsest: int, symmetric: bool) -> None:
        self._transfers: list[_Transfer] = []
        coarse = stencil
        for axis, mask in enumerate(_masks(stencil) if stencil.size > coarsest else []):
            if mask.any():
                coarsening = coarsen(coarse, axis, mask, w)
                self._transfers.append(_Transfer(coarse.shape, coarsening, kernels, not self._transfers))
                coarse, w = coarsening.coarse, coarsening.coarse.axes[axis].w

        if not self._transfers:
            self._exact = direct.factorize(stencil, kernels)
            return

        self._smoother = smoother(stencil, kernels, symmetric)
        self._residual, self._r = kernels.residual(stencil), np.empty(stencil.shape)
        self._below, self._correction = Cycle(coarse, w, kernels, coarsest, symmetric), np.empty(coarse.shape)

    def __call__(self, b: Array, v: Array, full: bool = False) -> None:
        """Put into v an approximation to A⁻¹b. Full multigrid starts each level from the one below."""
        if not self._transfers:
            v[...] = self._exact(b.copy())
            return

        if full:
            v.fill(0)
            self._correct(b, v, full)
            self._smoother.improve(v, b, self._r)
        else:
            self._smoother.from_zero(v, b, self._r)
        self._residual(v, b, self._r)
        self._correct(self._r, v)
        self._smoother.improve(v, b, self._r)

    def _correct(self, r: Array, v: Array, full: bool = False) -> None:
        """Add to v the coarse-grid correction for the residual r."""
        for transfer in self._transfers:
            transfer.down(r, transfer.coarse)
            r = transfer.coarse
        self._below(r, self._correction, full)
        correction = self._correction
        targets = [v, *(transfer.coarse for transfer in self._transfers[:-1])]
        for transfer, target in zip(reversed(self._transfers), reversed(targets), strict=True):
            transfer.up(correction, target)
            correction = target


class _Transfer:
    """Restriction (`down`) and interpolation (`up`) along one axis, and an array of the coarse shape."""

    def __init__(self, fine: tuple[int, ...], coarsening: Coarsening, kernels: Kernels, adds: bool) -> None:
        self.coarse = np.empty(coarsening.coarse.shape)
        self.down = kernels.transfer(self.coarse.shape, coarsening.axis, *coarsening.restriction, add=False)
        self.up = kernels.transfer(fine, coarsening.axis, *coarsening.interpolation, add=adds)


def _masks(stencil: Stencil) -> list[Array]:
    """The layers to drop on each axis; without regard to their strength, if too few would go."""
    masks = [layers_to_drop(stencil, axis, selective=True) for axis in range(stencil.dim)]
    if math.prod(1 - mask.mean() for mask in masks) < _MOST_KEPT:
        return masks
    return [layers_to_drop(stencil, axis, selective=False) for axis in range(stencil.dim)]


def _cycle(stencil: Stencil, kernels: Kernels) -> Cycle:
    symmetric = stencil.symmetrizer is not None
    return Cycle(stencil, stencil.row_factor, kernels, min(_COARSEST, stencil.size // 16), symmetric)


def build(system: System, options: Options, kernels: Kernels) -> Iteration:
    """Krylov steps preconditioned by a V-cycle, with full multigrid for a first iterate."""
    cycle = _cycle(system.stencil, kernels)

    def full_multigrid(b: Array) -> Array:
        v = np.empty_like(b)
        cycle(b, v, full=True)
        return v

    accelerator = Accelerator(system.stencil, kernels, cycle)
    return Iteration(accelerator, 1.0, _RATE, guess=full_multigrid, step_estimates_error=True)


def solver(stencil: Stencil, kernels: Kernels) -> Solve:
    """A solve of A v = b that cycles until the step is close to round-off."""
    accelerator, residual = Accelerator(stencil, kernels, _cycle(stencil, kernels)), kernels.residual(stencil)

    def solve(b: Array) -> Array:
        v, r = np.zeros_like(b), b.copy()
        accelerator.restart()
        for _ in range(_MOST_CYCLES):
            step = accelerator(v, r)
            v += step
            if not largest(step) > _CONVERGED * largest(v):
                return v
            residual(v, b, r)
        raise ArithmeticError("multigrid does not converge on this system")

    return solve


def cost(n: tuple[int, ...]) -> Cost:
    """The cost of multigrid, which for one unknown does not grow with the grid."""
    return Cost(500 * len(n), 150 + 60 * len(n))


def objection(system: System, options: Options) -> str | None:
    """Why multigrid may not converge on this system, if it may not."""
    if system.stencil.singular and system.peclet * max(system.spec.n) > _STRONG_CONVECTION:
        return "with no side to fix u, convection this strong leaves its coarse grids as good as singular"
    return needs_monotone(system, options)


MULTIGRID = SteadyScheme(
    "multigrid",
    "Geometric multigrid with Krylov acceleration",
    ITERATION_OPTIONS,
    build,
    cost,
    objection,
    is_krylov=True,
    general=General(by_lu=False),
)
