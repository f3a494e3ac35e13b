"""Krylov acceleration, and conjugate gradients."""

import math
from collections import deque
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.linalg.blas import daxpy

from pdelab.arrays import Array
from pdelab.discrete.stencil import Stencil
from pdelab.discrete.three_point import ThreePointSystem
from pdelab.formulas.program import program_of
from pdelab.grids.peclet import cell_peclet
from pdelab.kernels.plain import Kernels
from pdelab.solvers.base import ITERATION_OPTIONS, Iteration, SteadyMethod, needs_definite, sweeps
from pdelab.solvers.options import Options

_REMEMBERED = 4  # directions, when A is not symmetric
_STAGNANT = 0.3  # of the preconditioner's own step: a shorter one means that Orthomin has stalled
_CANCELLED = 0.01  # of a direction's energy: if less is left beside the last one, that is measured afresh


Precondition = Callable[[Array, Array], object]  # (r, out)
_TURNED = program_of(lambda z, share, p: z - share * p)
_SCALED = program_of(lambda length, p: length * p)


class ConjugateGradients:
    """Flexible conjugate gradients (Notay, 2000), for an A that is symmetric in these weights.

    It turns a residual into the best step along its preconditioned direction, less the last direction. It works on
    the true residual, so round-off cannot pass for convergence. `spare` may be the preconditioner's too. Unless it
    `remembers` that direction it is steepest descent, which needs one array fewer.
    """

    def __init__(
        self,
        stencil: Stencil,
        weights: Array,
        kernels: Kernels,
        precondition: Precondition,
        spare: Array,
        remembers: bool = True,
    ) -> None:
        self._kernels, self._precondition, self._is_singular = kernels, precondition, stencil.singular
        self._residual, self._zero = kernels.residual(stencil), np.zeros([1] * stencil.dim)
        self._inner = partial(kernels.inner, weights=weights)
        self._z, self._q, self._size = np.empty_like(spare), spare, 0.0
        self._p = np.empty_like(spare) if remembers else self._z

    def restart(self) -> None:
        """Forget the last direction."""
        self._size = 0.0

    def __call__(self, v: Array, r: Array) -> Array:
        """The step to add to v, whose residual r is overwritten."""
        p, z, q = self._p, self._z, self._q
        self._precondition(r, z)
        if self._is_singular:
            z -= z.mean()
        self._residual(z, self._zero, q)  # −A z
        own, shared = self._inner(z, q), self._inner(p, q) if self._size and p is not z else 0.0
        share = shared / self._size if shared else 0.0
        if share:
            self._kernels.evaluate(_TURNED, {"z": z, "share": share, "p": p}, [p])
            self._size = own - share * shared
            if abs(self._size) < _CANCELLED * abs(own):
                self._residual(p, self._zero, q)
                self._size = self._inner(p, q)
        else:
            self._p, self._z, self._size = z, p, own
        length = -self._inner(self._p, r) / self._size if self._size else 0.0
        self._kernels.evaluate(_SCALED, {"length": length, "p": self._p}, [r])
        return r


class Orthomin:
    """A Krylov iteration for any A, whose step minimises the residual over the last few directions."""

    def __init__(self, stencil: Stencil, weights: Array, kernels: Kernels, precondition: Precondition) -> None:
        self._precondition, self._is_singular = precondition, stencil.singular
        self._residual, self._zero = kernels.residual(stencil), np.zeros([1] * stencil.dim)
        self._inner = partial(kernels.inner, weights=weights)
        self._directions: deque[tuple[Array, Array, float]] = deque()
        self._spare: list[Array] = []

    def restart(self) -> None:
        """Forget the earlier directions, and keep their arrays for reuse."""
        while self._directions:
            self._spare += self._directions.pop()[:2]

    def __call__(self, v: Array, r: Array) -> Array:
        """The step to add to v, whose residual r may be overwritten."""
        p, q = (self._spare.pop() if self._spare else np.empty_like(r) for _ in range(2))
        self._precondition(r, p)
        if self._is_singular:
            p -= p.mean()
        self._residual(p, self._zero, q)  # −A p

        for old_p, old_q, old_size in self._directions:
            share = self._inner(old_q, q) / old_size
            daxpy(old_p.ravel(), p.ravel(), a=-share)
            daxpy(old_q.ravel(), q.ravel(), a=-share)

        size = self._inner(q, q)
        if size == 0:
            return np.zeros_like(r)
        length = -self._inner(q, r) / size
        if length < _STAGNANT:  # far from normal, a good step may raise the residual at first
            self.restart()
            self._precondition(r, p)
            return p

        self._directions.append((p, q, size))
        if len(self._directions) > _REMEMBERED:
            self._spare += self._directions.popleft()[:2]
        return np.multiply(p, length, out=r)


def build(system: ThreePointSystem, options: Options, kernels: Kernels) -> Iteration:
    """Hestenes and Stiefel's conjugate gradients, whose error bound shrinks by (√κ − 1)/(√κ + 1) a step."""
    lowest, highest = system.spectrum.extremes
    root_condition = math.sqrt(highest / lowest)
    rate = (root_condition - 1) / (root_condition + 1)
    stencil, spare = system.stencil, np.empty(system.shape)
    unpreconditioned = ConjugateGradients(stencil, stencil.weights, kernels, lambda r, z: np.copyto(z, r), spare)
    return Iteration(unpreconditioned, 1.0, rate)


def needs_symmetry(system: ThreePointSystem, options: Options) -> str | None:
    """Refuse an operator that is not symmetric and positive definite."""
    if system.stencil.symmetrizer is None:
        cause = "convection" if cell_peclet(system.grid) else "a factor outside the derivatives"
        return f"it needs a symmetric operator, and {cause} spoils that here"
    return needs_definite(system, options)


CG = SteadyMethod("cg", ITERATION_OPTIONS, build, sweeps(60, 1, 130), needs_symmetry, is_krylov=True, count_drift=0.03)
