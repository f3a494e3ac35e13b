"""F(v, t) = b − Av, in the combinations that time steps need."""

from collections.abc import Callable
from functools import lru_cache
from typing import TypeVar

import numpy as np

from pdelab.arrays import Array
from pdelab.discrete.system import System
from pdelab.kernels.plain import Kernels

T = TypeVar("T")


def per_time(system: System, prepare: Callable[[float], T]) -> Callable[[float], T]:
    """Prepare something from the operator once, or once for each time if the operator moves."""
    remembered = lru_cache(maxsize=2)(prepare)
    return remembered if system.problem.form.operator_depends_on_time else lambda t: remembered(system.problem.start)


class Forcing:
    def __init__(self, system: System, kernels: Kernels) -> None:
        self.system = system
        self.source = lru_cache(maxsize=2)(system.source())
        self._residual = per_time(system, lambda t: kernels.residual(system.stencil_at(t)))

    def mean_source(self, t: float, later: float, theta: float) -> Array:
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
