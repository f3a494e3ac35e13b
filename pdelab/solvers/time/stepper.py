"""One step of any tableau, on any operator."""

import numpy as np

from pdelab.arrays import Array
from pdelab.schemes.tableau import Tableau, TableauRow
from pdelab.solvers.general_operator import GeneralOperator
from pdelab.solvers.operator import Operator
from pdelab.solvers.time.implicit_stage import ImplicitStage
from pdelab.solvers.time.staged import time_of


class _State:
    """A level or a stage, whose F is evaluated if and when it is needed."""

    def __init__(self, operator: Operator, y: Array, t: float) -> None:
        self.operator, self.y, self.t = operator, y, t
        self._forcing: Array | None = None

    @property
    def forcing(self) -> Array:
        if self._forcing is None:
            self._forcing = self.operator.forcing(self.y, self.t)
        return self._forcing


class Stepper:
    """A `Step` of length τ.

    Earlier levels count only while each step begins where the last one ended. A step in which data switch is taken
    between times just inside it, so a scheme of several levels starts afresh there, and never differences over a kink.
    """

    def __init__(self, operator: Operator, tableau: Tableau, tau: float) -> None:
        self._operator, self._tableau, self._tau = operator, tableau.in_floats, tau
        self._implicit = ImplicitStage(operator)
        self._levels: list[_State] = []
        self._reached: float | None = None

    def __call__(self, v: Array, t: float, later: float) -> None:
        """Take v from one time to the next, in place."""
        tableau = self._tableau
        earlier = self._levels if t == self._reached else []
        self._levels = [*earlier, _State(self._operator, v.copy(), t)][-tableau.levels :]
        while tableau.starter and tableau.levels > len(self._levels):
            tableau = tableau.starter

        values = self._levels[-tableau.levels :]
        for stage in tableau.rows:
            fraction = tableau.times[len(values)]
            time = later if stage is tableau.rows[-1] or fraction == 1 else t + fraction * (later - t)
            values.append(_State(self._operator, self._stage(stage, values, time), time))
        v[...], self._reached = values[-1].y, later

    def _stage(self, stage: TableauRow, values: list[_State], t: float) -> Array:
        operator, latest = self._operator, values[-1].y
        # As differences, so that weights which sum to 1 only up to round-off do not make the solution drift.
        base = latest.copy()
        for alpha, value in zip(stage.alpha[:-1], values, strict=False):
            if alpha:
                base += alpha * (value.y - latest)
        sources = [(beta, value) for beta, value in zip(stage.beta, values, strict=True) if beta]
        if not stage.implicit:
            for beta, value in sources:
                base += self._tau * beta / operator.mass(value.t) * value.forcing
            return base

        # One m for the stage, at the mean time of its F, as the weighted scheme has it at t + θτ.
        total = stage.implicit + sum(stage.beta)
        mass = operator.mass(t + sum(beta * (value.t - t) for beta, value in sources) / (total or 1))
        known = sum((beta / stage.implicit * value.forcing for beta, value in sources), np.zeros(()))
        if operator.system.has_constraints:
            known = np.where(mass == 0, 0.0, known)
        return self._implicit.solve(latest, t, mass / (self._tau * stage.implicit), base, known)


class FactoredStepper:
    """A `Step` of a tableau that takes F apart by axis, on any differences that couple along axes.

    Every stage takes the sides' own data at the new time.
    """

    def __init__(self, operator: GeneralOperator, tableau: Tableau, tau: float) -> None:
        system, self._operator, self._tableau, self._tau = operator.system, operator, tableau.in_floats, tau
        self._parts = [GeneralOperator(system.part(d), operator.kernels) for d in range(system.problem.dim)]
        self._source, self._implicit = system.part(None).equations, [*map(ImplicitStage, self._parts)]

    def __call__(self, v: Array, t: float, later: float) -> None:
        """Take v from one time to the next, in place."""
        tableau, values = self._tableau, [v]
        inertia = self._operator.mass(t + tableau.weight_of_end * (later - t)) / self._tau
        sources = (weight * self._source.forcing(v, time_of(time, t, later)) for weight, time in tableau.source)
        known = sum(sources, np.zeros_like(v))
        for alpha, beta, implicit, axis in tableau.rows:
            parts = self._parts if axis is None else [self._parts[axis]]
            known += sum(b * part.forcing(y, t) for b, y in zip(beta, values, strict=True) if b for part in parts)
            base = sum((a * y for a, y in zip(alpha, values, strict=True) if a), np.zeros_like(v))
            if implicit and axis is not None:
                values.append(self._implicit[axis].solve(base, later, inertia / implicit, base, known / implicit))
            else:
                values.append(base + known / inertia)
            known = np.zeros_like(v)
        v[...] = values[-1]
