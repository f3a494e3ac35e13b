"""The operator of lowered differences: F(v, t) = b − Av, and its parts along each axis."""

from collections.abc import Callable
from functools import lru_cache
from typing import TypeVar

import numpy as np

from pdelab.arrays import Array
from pdelab.discrete.system import System
from pdelab.kernels.plain import Kernels
from pdelab.kernels.tridiagonal import Solve
from pdelab.solvers.linear import fastest

T = TypeVar("T")


class ThreePointOperator:
    """An `Operator` with a three-point stencil along each axis, in `lowered`. Its v has the shape of the unknowns."""

    def __init__(self, system: System, kernels: Kernels) -> None:
        assert system.equations.lowered
        self.system, self.lowered, self.kernels = system, system.equations.lowered, kernels
        self.is_linear, self.spans = True, [slice(None)]
        self.source = lru_cache(maxsize=2)(self.lowered.source())
        self._residual = self.per_time(lambda t: kernels.residual(self.lowered.stencil_at(t)))

    def per_time(self, prepare: Callable[[float], T]) -> Callable[[float], T]:
        """Prepare something from A and m once, or once for each time if they depend on time."""
        remembered, start = lru_cache(maxsize=2)(prepare), self.system.problem.start
        return (lambda t: remembered(start)) if self.system.jacobian_is_constant else remembered

    def initial_state(self) -> Array:
        """v at the first time."""
        problem = self.system.problem
        return self.system.equations.state(problem.initial, problem.start).reshape(self.lowered.shape)

    def forcing(self, v: Array, t: float) -> Array:
        """b − Av, in a new array."""
        result = np.empty_like(v)
        self.at(v, t, self.source(t), result)
        return result

    def mass(self, t: float) -> Array:
        """m, at the rows."""
        return self.system.masses[0](t)

    def solver(self, v: Array, t: float, inertia: Array) -> Solve:
        """The fastest way to solve with inertia + A, which does not depend on v."""
        return fastest.solver(
            self.lowered.stencil_at(t).shifted(inertia), self.kernels, self.system.jacobian_is_constant
        )

    def fields(self, v: Array, t: float) -> dict[str, Array]:
        """The unknown at every point of the grid."""
        return {self.lowered.unknown: self.lowered.complete(v, t)}

    def mean_source(self, t: float, later: float, theta: float) -> Array:
        """(1 − θ)·f(t) + θ·f(later)."""
        if theta in (0, 1) or not self.lowered.form.source.depends_on_time:
            return self.source(later if theta else t)
        return (1 - theta) * self.source(t) + theta * self.source(later)

    def at(self, v: Array, t: float, source: Array, out: Array) -> None:
        """out = F(v, t), with this source in place of f."""
        self._residual(t)(v, source, out)
        for terms in self.lowered.terms:
            terms.add_inflow(out, t)

    def weighted(self, v: Array, t: float, later: float, theta: float, out: Array) -> None:
        """out = (1 − θ)·F(v, t) + θ·F(v, later)."""
        self.at(v, later if theta == 1 else t, self.mean_source(t, later, theta), out)
        if theta not in (0, 1):
            for axis in range(v.ndim):
                self.add_change(axis, v, t, later, np.full([1] * v.ndim, theta), out)

    def add_change(
        self, axis: int, v: Array, t: float, later: float, weight: Array, out: Array, data: list[Array] | None = None
    ) -> None:
        """out += weight·(F_d(v, later) − F_d(v, t)), where other data may stand for the walls' later ones."""
        lowered, terms = self.lowered, self.lowered.terms[axis]
        if lowered.depends_on_time:
            before, after = (lowered.stencil_at(time).share(axis) for time in (t, later))
            out += weight * (before.apply(v) - after.apply(v))
        elif not any(wall.form.data.depends_on_time for wall in terms.walls) and data is None:
            return
        terms.add_inflow(out, t, -weight)
        terms.add_inflow(out, later, weight, data)
