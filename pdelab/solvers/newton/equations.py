"""The steady equations F(v) = 0 as Newton's method sees them: a residual, and a correction for it."""

import math

import numpy as np
from scipy import sparse

from pdelab.arrays import EPSILON, Array
from pdelab.discrete.system import System
from pdelab.solvers.linear.floating import Floating, anchored
from pdelab.solvers.linear.sparse import SparseSolver


class Equations:
    """F(v) − λ = 0, in the vector x = (v, λ).

    There is an imbalance λ for each unknown that floats, being fixed only up to a constant. Most problems have none.
    """

    def __init__(self, system: System, solver: SparseSolver) -> None:
        self.system, self.stage, self._solver = system, system.equations, solver
        self._floating = [block.span for block in system.equations.blocks if block.unknown in system.floating]
        self._jacobian: sparse.csr_array | None = None
        self._bordered: Floating | None = None

    def extended(self, v: Array) -> Array:
        """The x for these values, with no imbalance."""
        return np.append(v, np.zeros(len(self._floating)))

    def split(self, x: Array) -> tuple[Array, Array]:
        """v and λ."""
        return x[: self.stage.size], x[self.stage.size :]

    def residual(self, x: Array) -> Array:
        """F(v) − λ. It is not finite where a value has left its function's domain."""
        v, imbalances = self.split(x)
        r = self.stage.forcing(v, 0.0, self._solver.kernels.evaluate)
        for span, imbalance in zip(self._floating, imbalances, strict=True):
            r[span] -= imbalance
        return r

    def l2(self, r: Array) -> float:
        """The norm that a step has to lower, weighted by volume."""
        return math.sqrt(np.dot(r * self.stage.volumes, r))

    def round_off(self, x: Array) -> float:
        """The `l2` norm of the residual that rounding v alone may cause."""
        assert self._jacobian is not None
        return EPSILON * self.l2(abs(self._jacobian) @ np.abs(self.split(x)[0]))

    def linearise(self, x: Array) -> None:
        """Take the Jacobian at x for the corrections that follow."""
        if self._jacobian is not None and self.system.scheme.is_linear:
            return
        self._jacobian = matrix = self.stage.jacobian(self.split(x)[0], 0.0)
        if not np.isfinite(matrix.data).all():
            raise ZeroDivisionError("the Jacobian is not finite")
        self._solver.use(anchored(matrix, self._floating) if self._floating else matrix)
        self._bordered = None

    def correction(self, r: Array, accuracy: float) -> Array:
        """The change in x that removes the residual r from the linearised equations."""
        if not self._floating:
            return self._solver(r, accuracy)
        self._bordered = self._bordered or Floating(self._solver, self._floating, r.size)
        return np.append(*self._bordered(r))
