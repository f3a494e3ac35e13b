"""One step of any table, on any operator."""

import numpy as np

from pdelab.arrays import Array
from pdelab.schemes.table import Tableau, TableauRow
from pdelab.solvers.operator import Operator
from pdelab.solvers.time.implicit_stage import ImplicitStage


class _Value:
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

    def __init__(self, operator: Operator, table: Tableau, tau: float) -> None:
        self._operator, self._table, self._tau = operator, table.in_floats, tau
        self._implicit = ImplicitStage(operator)
        self._levels: list[_Value] = []
        self._reached: float | None = None

    def __call__(self, v: Array, t: float, later: float) -> None:
        """Take v from one time to the next, in place."""
        table = self._table
        earlier = self._levels if t == self._reached else []
        self._levels = [*earlier, _Value(self._operator, v.copy(), t)][-table.levels :]
        while table.starter and table.levels > len(self._levels):
            table = table.starter

        values = self._levels[-table.levels :]
        for stage in table.stages:
            fraction = table.times[len(values)]
            time = later if stage is table.stages[-1] or fraction == 1 else t + fraction * (later - t)
            values.append(_Value(self._operator, self._stage(stage, values, time), time))
        v[...], self._reached = values[-1].y, later

    def _stage(self, stage: TableauRow, values: list[_Value], t: float) -> Array:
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
        mass = operator.mass(t + sum(beta * (value.t - t) for beta, value in sources) / total)
        known = sum((beta / stage.implicit * value.forcing for beta, value in sources), np.zeros(()))
        if operator.has_constraints:
            known = np.where(mass == 0, 0.0, known)
        return self._implicit.solve(latest, t, mass / (self._tau * stage.implicit), base, known)
