"""A stage of the three-point form on a grid:  F(v, t) = b − A v,  with A as a `Stencil`."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from pdelab.arrays import Array, compact
from pdelab.discrete.axis_terms import AxisTerms, sampled
from pdelab.discrete.lowering import ThreePointForm
from pdelab.discrete.padding import Padding
from pdelab.discrete.pointwise import PointwiseRule
from pdelab.discrete.spectrum import Spectrum
from pdelab.discrete.stencil import Stencil
from pdelab.errors import InputError
from pdelab.formulas.formula import Timed
from pdelab.grids.grid import Grid
from pdelab.grids.patch import Patch, Rows
from pdelab.grids.timeline import Timeline
from pdelab.problems.balance import Conduction
from pdelab.problems.problem import Problem
from pdelab.schemes.regions import rows_of


class ThreePointSystem:
    """Linear equations in one unknown, as the tuned solvers take them. v has the `shape` of the grid's `rows`.

    `terms` holds each axis's share of A and b.
    """

    def __init__(self, form: ThreePointForm, grid: Grid, rows: Rows, timeline: Timeline) -> None:
        self.form, self.grid, self.rows, self.problem, self.spec = form, grid, rows, grid.problem, grid.spec
        self.patch, (self._plane,) = Patch(grid, rows, timeline), form.stage.planes
        self.unknown, self.shape = self._plane.field, self.patch.shape
        self.points = [points[part] for points, part in zip(grid.points, rows, strict=True)]
        self.terms = [AxisTerms(each, d, self.patch, _conduction(self.problem, d)) for d, each in enumerate(form.axes)]
        self.depends_on_time = any(each.depends_on_time for each in form.coefficients)  # whether A does
        self._reaction = sampled(form.reaction, self.patch)

    def source(self) -> Timed:
        """The source f at the unknowns, as a function of t."""
        source = sampled(self.form.source, replace(self.patch))
        return lambda t: source(t)[0]

    @cached_property
    def stencil(self) -> Stencil:
        """A at the first time."""
        return self._assembled(self.problem.start)

    @cached_property
    def spectrum(self) -> Spectrum:
        """The eigenvalues of A at the first time."""
        return Spectrum(self.stencil)

    def stencil_at(self, t: float) -> Stencil:
        """A at time t."""
        return self._assembled(t) if self.depends_on_time else self.stencil

    def rhs(self, t: float = 0.0) -> Array:
        """b at time t, as a new array: the source, plus what flows in through the sides."""
        b = np.array(np.broadcast_to(self.source()(t), self.shape), order="C")
        for terms in self.terms:
            terms.add_inflow(b, t)
        return b

    def exact(self) -> dict[str, Array]:
        """The exact solution at the grid's points and the final time, by unknown; empty if there is none."""
        return {unknown: field.at(self.grid.points, self.problem.end) for unknown, field in self.problem.exact.items()}

    def complete(self, v: Array, t: float = 0.0) -> Array:
        """The solution at every point of the grid, from the unknowns."""
        field = np.zeros((1, *self.grid.shape))
        field[0][self.rows] = v
        for closure in self._on_sides:
            closure.fill(field, t)
        return field[0]

    @cached_property
    def _on_sides(self) -> list[PointwiseRule]:
        """The closures that give points of the grid itself, which need no ghosts."""
        padding, rules = Padding(self.grid, [self._plane], 0), self.form.stage.closures
        on_grid = (rule for rule in rules if not any(rule.targets[0].shifts))
        return [
            PointwiseRule(r, replace(self.patch, rows=rows_of(r.region, self.grid.shape)), padding) for r in on_grid
        ]

    def _assembled(self, t: float) -> Stencil:
        return Stencil(tuple(terms.at(t).operator for terms in self.terms), compact(self._reaction(t)[0]))


def _conduction(problem: Problem, axis: int) -> Conduction | None:
    """The problem's own diffusion along an axis, which tells in what weights to look for symmetry."""
    try:
        return problem.structure.balances[0].conduction(axis)
    except InputError:  # a typed scheme may solve what has no such structure
        return None
