"""Krylov acceleration, and conjugate gradients."""

import math
from collections import deque
from collections.abc import Callable

import numpy as np
from scipy.linalg.blas import daxpy

from pdelab.arrays import Array
from pdelab.discrete.stencil import Stencil
from pdelab.discrete.system import System
from pdelab.kernels.plain import Kernels
from pdelab.schemes.base import ITERATION_OPTIONS, Iteration, SteadyScheme, needs_definite, sweeps
from pdelab.schemes.options import Options

_REMEMBERED = 4  # directions, when A is not symmetric
_STAGNANT = 0.3  # of the preconditioner's own step: a shorter one means that Orthomin has stalled


class Accelerator:
    """Turns a residual into the best step along its preconditioned direction, less the last directions.

    For a symmetric A one direction is enough, and this is flexible conjugate gradients (Notay, 2000). Otherwise it
    minimises the residual over the last few: Orthomin. The inner product is weighted by volume. It works on the true
    residual, so round-off cannot pass for convergence.
    """

    def __init__(self, stencil: Stencil, kernels: Kernels, precondition: Callable[[Array, Array], object]) -> None:
        self._stencil, self._kernels, self._precondition = stencil, kernels, precondition
        self._symmetric = stencil.symmetrizer is not None
        self._residual, self._zero = kernels.residual(stencil), np.zeros([1] * stencil.dim)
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
        if self._stencil.singular:
            p -= p.mean()
        self._residual(p, self._zero, q)  # q = −A p

        for old_p, old_q, old_size in self._directions:
            share = self._inner(old_p if self._symmetric else old_q, q) / old_size
            daxpy(old_p.ravel(), p.ravel(), a=-share)
            daxpy(old_q.ravel(), q.ravel(), a=-share)

        test = p if self._symmetric else q
        size = self._inner(test, q)
        if size == 0:
            return np.zeros_like(r)
        length = -self._inner(test, r) / size
        if not self._symmetric and length < _STAGNANT:  # far from normal, a good step may raise the residual at first
            self.restart()
            self._precondition(r, p)
            return p

        self._directions.append((p, q, size))
        if len(self._directions) > (1 if self._symmetric else _REMEMBERED):
            self._spare += self._directions.popleft()[:2]
        return np.multiply(p, length, out=r)

    def _inner(self, one: Array, other: Array) -> float:
        return self._kernels.inner(one, other, self._stencil.weights)


def build(system: System, options: Options, kernels: Kernels) -> Iteration:
    """Hestenes and Stiefel's conjugate gradients, whose error bound shrinks by (√κ − 1)/(√κ + 1) a step."""
    lowest, highest = system.spectrum.extremes
    root_condition = math.sqrt(highest / lowest)
    rate = (root_condition - 1) / (root_condition + 1)
    unpreconditioned = Accelerator(system.stencil, kernels, lambda r, p: np.copyto(p, r))
    return Iteration(unpreconditioned, 1.0, rate)


def needs_symmetry(system: System, options: Options) -> str | None:
    """Refuse an operator that is not symmetric and positive definite."""
    if system.stencil.symmetrizer is None:
        cause = "convection" if system.problem.form.convective else "a factor outside the derivatives"
        return f"it needs a symmetric operator, and {cause} spoils that here"
    return needs_definite(system, options)


CG = SteadyScheme(
    "cg",
    "Conjugate gradients",
    ITERATION_OPTIONS,
    build,
    sweeps(60, 1, 130),
    needs_symmetry,
    is_krylov=True,
    count_drift=0.03,
)
