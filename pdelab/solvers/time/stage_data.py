"""Dirichlet data for the intermediate fields of a factored time step.

An intermediate field is not the solution at any time. On a side it must be what the later factors make of
the data; g itself there would cost much accuracy, and some of the order.
"""

from contextlib import suppress

import numpy as np

from pdelab.arrays import Array
from pdelab.discrete.assembly import AxisTerms, Wall, on_side
from pdelab.errors import InputError
from pdelab.grids.quadrature import at_rows, mean


class StageData:
    """For the two sides of one axis."""

    def __init__(self, terms: AxisTerms) -> None:
        self.terms = terms
        self.faces: dict[int, _Face] = {}
        problem = terms.problem
        for end, wall in enumerate(terms.walls):
            moves = wall.side.g.depends_on_time or problem.form.operator_depends_on_time
            if wall.side.dirichlet and moves and terms.axis < problem.dim - 1:
                with suppress(InputError):  # coefficients need not exist on a side that has no unknowns
                    self.faces[end] = _Face(terms, wall)

    def __call__(self, t: float, later: float, sigma: float) -> list[Array] | None:
        """What stands for g at the later time, with σ = θτ; None where g itself does."""
        if not self.faces:
            return None
        return [
            self.faces[end].data(t, later, sigma) if end in self.faces else wall.g(later)
            for end, wall in enumerate(self.terms.walls)
        ]


class _Face:
    """The later axes' operators, laid on one Dirichlet side."""

    def __init__(self, terms: AxisTerms, wall: Wall) -> None:
        problem, self.wall = terms.problem, wall
        sites = on_side(terms.sites, problem, wall.side)
        self.shape = tuple(len(each.points) for each in sites)
        self.mass, self.reaction = at_rows(problem.form.m, sites), mean(problem.form.c, sites)
        self.stages = [StageData(AxisTerms(problem, terms.grid, d, sites)) for d in range(terms.axis + 1, problem.dim)]
        for stage in self.stages:
            stage.terms.at(problem.start)
        if not self.mass(problem.start).min() > 0:
            raise InputError("the coefficient of u_t vanishes on the side")

    def data(self, t: float, later: float, sigma: float) -> Array:
        """Undo the stages from the last:  Y_{d−1} = Y_d − σ/m·(F_d(Y_d, later) − F_d(v, t))."""
        before, value = (np.broadcast_to(self.wall.g(time) / self.wall.p(time), self.shape) for time in (t, later))
        weight = sigma / self.mass(t + sigma)
        for stage in reversed(self.stages):
            after = self._forcing(stage.terms, value, later, stage(t, later, sigma))
            value = value - weight * (after - self._forcing(stage.terms, before, t))
        return self.wall.p(later) * value

    def _forcing(self, terms: AxisTerms, v: Array, t: float, data: list[Array] | None = None) -> Array:
        result = -terms.at(t).operator.apply(v) - self.reaction(t) / v.ndim * v
        terms.add_inflow(result, t, data=data)
        return result
