"""Dirichlet data for the intermediate fields of a factored time step.

An intermediate field is not the solution at any time. On a side it must be what the later factors make of
the data; g itself there would cost much accuracy, and some of the order.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from pdelab.arrays import Array
from pdelab.discrete.axis_terms import AxisTerms, Wall, sampled
from pdelab.errors import InputError
from pdelab.solvers.three_point_operator import ThreePointOperator


class StageData:
    """The data that the stage along one axis takes on that axis's walls."""

    def __init__(self, operator: ThreePointOperator, terms: AxisTerms) -> None:
        self.terms, self._on_walls = terms, dict[Wall, _LaterStages]()
        for wall in terms.walls if terms.axis < operator.system.problem.dim - 1 else ():
            if wall.is_dirichlet and (wall.form.data.depends_on_time or not operator.system.jacobian_is_constant):
                with suppress(InputError):  # coefficients need not exist on a side that has no unknowns
                    self._on_walls[wall] = _LaterStages(operator, terms, wall)

    def __call__(self, t: float, later: float, sigma: float) -> list[Array] | None:
        """What stands for each wall's data at the later time, with σ = θτ; None where the data themselves do."""
        if not self._on_walls:
            return None
        return [
            self._on_walls[wall].data(t, later, sigma) if wall in self._on_walls else wall.data(later)
            for wall in self.terms.walls
        ]


class _LaterStages:
    """The operators of the later axes, laid on one Dirichlet wall."""

    def __init__(self, operator: ThreePointOperator, terms: AxisTerms, wall: Wall) -> None:
        lowered, start, (field,) = operator.lowered, operator.system.problem.start, operator.system.scheme.fields
        patch = replace(wall.patch, sides=(*wall.patch.sides, (wall.side.axis, wall.side.end)))
        assert field.mass
        self._wall, self._shape = wall, patch.shape
        self._mass, self._reaction = field.mass.on(patch), sampled(lowered.form.reaction, patch)
        self._stages = [StageData(operator, later.on(patch)) for later in lowered.terms[terms.axis + 1 :]]
        for stage in self._stages:
            stage.terms.at(start)
        if not self._mass(start).min() > 0:
            raise InputError("the coefficient of u_t vanishes on the side")

    def data(self, t: float, later: float, sigma: float) -> Array:
        """Undo the stages from the last:  Y_{d−1} = Y_d − σ/m·(F_d(Y_d, later) − F_d(v, t))."""
        wall, weight = self._wall, sigma / self._mass(t + sigma)
        before, value = (np.broadcast_to(wall.data(time) / wall.total(time), self._shape) for time in (t, later))
        for stage in reversed(self._stages):
            after = self._forcing(stage.terms, value, later, stage(t, later, sigma))
            value = value - weight * (after - self._forcing(stage.terms, before, t))
        return wall.total(later) * value

    def _forcing(self, terms: AxisTerms, v: Array, t: float, data: list[Array] | None = None) -> Array:
        result = -terms.at(t).operator.apply(v) - self._reaction(t)[0] / v.ndim * v
        terms.add_inflow(result, t, data=data)
        return result
