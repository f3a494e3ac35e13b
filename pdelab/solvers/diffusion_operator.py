"""The operator of the linear diffusion form: F(v, t) = b − Av, and its parts along each axis."""

from collections.abc import Callable
from functools import lru_cache
from typing import TypeVar

import numpy as np

from pdelab.arrays import Array
from pdelab.discrete.three_point import ThreePointSystem
from pdelab.grids.quadrature import state_at
from pdelab.kernels.plain import Kernels
from pdelab.kernels.tridiagonal import Solve
from pdelab.solvers.linear import fastest

T = TypeVar("T")


def per_time(system: ThreePointSystem, prepare: Callable[[float], T]) -> Callable[[float], T]:
    """Prepare something from the operator once, or once for each time if the operator depends on time."""
    remembered = lru_cache(maxsize=2)(prepare)
    return remembered if system.problem.form.operator_depends_on_time else lambda t: remembered(system.problem.start)


def initial_state(system: ThreePointSystem) -> Array:
    """The initial state at the points that are unknown."""
    problem = system.problem
    return np.zeros(system.shape) + state_at(problem.initial[problem.form.unknown], system.sites, problem.start)


class DiffusionOperator:
    """An `Operator` with a three-point stencil along each axis, which the factored schemes take apart."""

    def __init__(self, system: ThreePointSystem, kernels: Kernels) -> None:
        self.system, self.kernels = system, kernels
        self.problem, self.grid = system.problem, system.grid
        self.is_linear, self.jacobian_is_constant = True, not system.problem.form.operator_depends_on_time
        self.has_constraints, self.spans = False, [slice(None)]
        self.source = lru_cache(maxsize=2)(system.source())
        self._residual = per_time(system, lambda t: kernels.residual(system.stencil_at(t)))

    def initial_state(self) -> Array:
        """v at the first time."""
        return initial_state(self.system)

    def forcing(self, v: Array, t: float) -> Array:
        """b − Av."""
        result = np.empty_like(v)
        self.at(v, t, self.source(t), result)
        return result

    def mass(self, t: float) -> Array:
        """m, at the rows."""
        return self.system.mass(t)

    def solver(self, v: Array, t: float, inertia: Array) -> Solve:
        """The fastest way to solve with inertia + A, which does not depend on v."""
        reused = not self.problem.form.operator_depends_on_time
        return fastest.solver(self.system.stencil_at(t).shifted(inertia), self.kernels, reused)

    def fields(self, v: Array, t: float) -> dict[str, Array]:
        """The unknown at every point of the grid."""
        return self.system.fields(v, t)

    def exact(self) -> dict[str, Array]:
        """The exact solution at the final time."""
        return self.system.exact()

    def mean_source(self, t: float, later: float, theta: float) -> Array:
        """(1 − θ)·f(t) + θ·f(later)."""
        if theta in (0, 1) or not self.system.problem.form.f.depends_on_time:
            return self.source(later if theta else t)
        return (1 - theta) * self.source(t) + theta * self.source(later)

    def at(self, v: Array, t: float, source: Array, out: Array) -> None:
        """out = F(v, t), with this source in place of f."""
        self._residual(t)(v, source, out)
        for terms in self.system.terms:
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
        """out += weight·(F_d(v, later) − F_d(v, t)), where other data may stand for the sides' later g."""
        system, terms = self.system, self.system.terms[axis]
        if system.problem.form.operator_depends_on_time:
            before, after = (system.stencil_at(time).share(axis) for time in (t, later))
            out += weight * (before.apply(v) - after.apply(v))
        elif not any(wall.side.g.depends_on_time for wall in terms.walls) and data is None:
            return
        terms.add_inflow(out, t, -weight)
        terms.add_inflow(out, later, weight, data)
