"""A problem on a grid:  m v' + A v = b  on the unknowns."""

from functools import cached_property

import numpy as np

from pdelab.arrays import Array, compact, cut, layer
from pdelab.discrete.assembly import AxisTerms, is_eliminated, unknown_range
from pdelab.discrete.spectrum import Spectrum
from pdelab.discrete.stencil import Stencil
from pdelab.formulas.formula import Timed
from pdelab.grids.grid import Grid, GridSpec
from pdelab.grids.quadrature import at_rows, control_volumes, volume_mean
from pdelab.grids.timeline import UNFITTED, Timeline
from pdelab.problems.diffusion import LinearSide
from pdelab.problems.problem import Problem

_TIME_SAMPLES = 9  # the two ends of the run, and every eighth of it


class ThreePointSystem:
    """A linear problem discretised in space: m v' + A v = b, or A v = b if it is steady.

    The unknowns v are the grid's points less those on eliminated sides. `rows` picks them out of the grid, and
    `shape` and `points` describe them; `sites` has the rule of their control volumes along each axis.
    `terms` holds each axis's share of A and b. `reaction` and `mass` give c and
    m as functions of t.
    """

    def __init__(self, problem: Problem, spec: GridSpec, timeline: Timeline = UNFITTED) -> None:
        self.problem, self.spec, self.grid = problem, spec, Grid(problem, spec)
        ranges = [unknown_range(problem, spec, d) for d in range(problem.dim)]
        self.rows = tuple(slice(rows.start, rows.stop) for rows in ranges)
        self.shape = tuple(map(len, ranges))

        self.sites = control_volumes(self.grid, self.rows)
        self.points = [each.points for each in self.sites]

        form, self.timeline = problem.form, timeline
        self.terms = [AxisTerms(problem, self.grid, d, self.sites, timeline) for d in range(problem.dim)]
        self.reaction = timeline.averaged(form.c, volume_mean(form.c, form.areas, self.sites))
        self.mass = volume_mean(form.m, form.areas, self.sites) if form.m.formula.jumps else at_rows(form.m, self.sites)

    def in_steps(self, steps: int) -> "ThreePointSystem":
        """The system as so many equal time steps see it: with fitted data averaged over each step they switch in."""
        problem = self.problem
        timeline = Timeline(
            problem.start, problem.end, steps, problem.form.amounts * (self.spec.quadrature == "fitted")
        )
        return ThreePointSystem(problem, self.spec, timeline) if timeline.has_switches else self

    def source(self) -> Timed:
        """The source f at the unknowns, as a function of t."""
        return self.timeline.averaged(
            self.problem.form.f, volume_mean(self.problem.form.f, self.problem.form.areas, self.sites)
        )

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
        return self._assembled(t) if self.problem.form.operator_depends_on_time else self.stencil

    def _assembled(self, t: float) -> Stencil:
        return Stencil(tuple(terms.at(t).operator for terms in self.terms), compact(self.reaction(t)))

    def without_drift(self, t: float) -> Stencil:
        """A at time t with no central convection term: its symmetric part, in effect."""
        return Stencil(tuple(terms.assemble(t, drift=False).operator for terms in self.terms), self.reaction(t))

    @property
    def peclet(self) -> float:
        """The largest cell Péclet number, |b|·h/(w·k)."""
        if not self.problem.form.convective:
            return 0.0
        return max(terms.at(t).peclet for t in self.sample_times for terms in self.terms)

    @property
    def sample_times(self) -> list[float]:
        """A few times spread over the run, at which coefficients are sampled."""
        problem = self.problem
        if not problem.form.operator_depends_on_time:
            return [problem.start]
        return np.linspace(problem.start, problem.end, _TIME_SAMPLES).tolist()

    def rhs(self, t: float = 0.0) -> Array:
        """b at time t, as a new array: the source, plus what flows in through the sides."""
        b = np.array(np.broadcast_to(self.source()(t), self.shape), order="C")
        for terms in self.terms:
            terms.add_inflow(b, t)
        return b

    def exact(self) -> dict[str, Array]:
        """The exact solution at the grid's points and the final time, by unknown; empty if there is none."""
        return {unknown: field.at(self.grid.points, self.problem.end) for unknown, field in self.problem.exact.items()}

    def fields(self, v: Array, t: float = 0.0) -> dict[str, Array]:
        """The solution at every point of the grid, under the name of its unknown."""
        return {self.problem.form.unknown: self.complete(v, t)}

    def complete(self, v: Array, t: float = 0.0) -> Array:
        """The solution at every point of the grid, from the unknowns."""
        if self.shape == self.grid.shape:
            return v.copy()
        field = np.zeros(self.grid.shape)
        field[self.rows] = v
        # Whichever side is filled last wins a corner: Dirichlet over flux, then the later axis.
        for side in sorted(self.problem.form.all_sides, key=lambda side: (side.dirichlet, side.axis)):
            if is_eliminated(side, self.spec):
                self._fill(field, side, t)
        return field

    def _fill(self, field: Array, side: LinearSide, t: float) -> None:
        """Solve p·v_side + q·(v_side − v_inner)/h = g."""
        axis, end = side.axis, side.end
        points = [p[layer(0, end)] if d == axis else p for d, p in enumerate(self.grid.points)]
        p, g = side.p.at(points, t), side.g.at(points, t)
        if side.dirichlet:
            field[layer(axis, end)] = g / p
        else:
            q = side.q.at(points, t) / self.grid.axes[axis].gaps[-end]
            field[layer(axis, end)] = (g + q * field[cut(axis, -2, -1) if end else cut(axis, 1, 2)]) / (p + q)
