"""A scheme on a grid, for one problem."""

import copy
from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np

from pdelab.arrays import Array, largest, layer
from pdelab.discrete.equations import StageEquations
from pdelab.discrete.padding import Padding
from pdelab.discrete.three_point import ThreePointSystem
from pdelab.formulas.formula import KnownField, Timed
from pdelab.grids.grid import Grid, GridSpec
from pdelab.grids.patch import Patch, Rows, field_for
from pdelab.grids.quadrature import state_at
from pdelab.grids.timeline import UNFITTED, Timeline
from pdelab.problems.problem import Problem
from pdelab.schemes.differences.built_in import built_in_differences
from pdelab.schemes.differences.coefficients import Coefficient, SideCoefficient
from pdelab.schemes.expression import Datum
from pdelab.schemes.parts import part_of
from pdelab.schemes.scheme import Scheme
from pdelab.schemes.tableau import Tableau
from pdelab.schemes.values import name_in

_FLOATS = 1e-12  # of a row's size: what is left of the sum of its weights if a constant solves it


class System:
    """A scheme with its `stages` placed on a grid. `equations` are those of the last stage.

    A scheme with no time in it has no other, and is then F(v) = 0, or m v' = F(v, t).
    """

    def __init__(self, scheme: Scheme, problem: Problem, spec: GridSpec, timeline: Timeline = UNFITTED) -> None:
        self.scheme, self.problem, self.spec, self.timeline = scheme, problem, spec, timeline
        self.grid = Grid(problem, spec)
        self.padding = Padding(self.grid, scheme.planes, scheme.reach)
        self.stages = [StageEquations(stage, self.padding, timeline) for stage in scheme.stages]
        self.equations = self.stages[-1]

    def stepped_by(self, stepper: Tableau | None) -> "System":
        """The system with a way to advance its differences in time. The two share all that is assembled."""
        stepped = copy.copy(self)
        stepped.scheme = self.scheme.stepped_by(stepper)
        return stepped

    def in_steps(self, steps: int) -> "System":
        """The system as so many equal time steps see it. Fitted data are averaged over a step that they switch in."""
        fitted = self._amounts if self.spec.quadrature == "fitted" else []
        timeline = Timeline(self.problem.start, self.problem.end, steps, fitted)
        if self.scheme.levels == 1 and not timeline.has_switches:
            return self
        return System(self.scheme, self.problem, self.spec, timeline)

    def with_step(self, tau: float) -> "System":
        """The system of a scheme in stages, for steps of this length."""
        start = self.problem.start
        return System(self.scheme, self.problem, self.spec, Timeline(start, start + tau))

    def part(self, axis: int | None) -> "System":
        """The share of one axis in differences that couple along axes. For None it is their source."""
        return System(part_of(self.scheme, axis), self.problem, self.spec, self.timeline)

    def at_rest(self) -> Array:
        """A padded array in which every level and stage of an unknown has its initial state."""
        problem, padded = self.problem, np.zeros(self.padding.shape)
        for plane in self.scheme.planes:
            if field := problem.initial.get(name_in(plane.field)):
                whole = Patch(self.grid, tuple(slice(0, count) for count in self.grid.shape))
                values = np.broadcast_to(state_at(field, whole.control_volumes(), problem.start), self.grid.shape)
                padded[self.padding.planes[plane]] = np.pad(values, self.padding.width, "edge")
        self.padding.wrap(padded, self.scheme.planes)
        return padded

    @cached_property
    def floating(self) -> tuple[str, ...]:
        """The unknowns to which any constant can be added."""
        if self.scheme.is_built_in:
            return self.problem.structure.floating
        if self.problem.transient:
            return ()
        equations = self.equations
        jacobian = equations.jacobian(np.random.default_rng(0).uniform(0.2, 0.8, equations.size))
        sums = {block.unknown: largest(jacobian[:, block.span].sum(axis=1)) for block in equations.blocks}
        return tuple(unknown for unknown, left in sums.items() if left < _FLOATS * largest(jacobian.data))

    @property
    def has_constraints(self) -> bool:
        """Whether some equations of the method of lines have no time derivative."""
        return self.problem.transient and self.scheme.levels == 1 and not all(each.mass for each in self.scheme.fields)

    @cached_property
    def inertia_depends_on_time(self) -> bool:
        """Whether m or d varies with t."""
        return any(datum.depends_on_time for datum in self._inertia)

    @property
    def jacobian_is_constant(self) -> bool:
        """Whether J and m are the same for every v and t."""
        return self.equations.stage.has_constant_slopes and not self.inertia_depends_on_time

    def reference_states(self) -> Iterator[tuple[Array, float]]:
        """Some v and t that stand for the whole run: from `exact` if there is one, and else the initial state."""
        problem, equations = self.problem, self.equations
        times = problem.sample_times(not self.jacobian_is_constant)[::2]
        if problem.exact:
            return ((equations.state(problem.exact, t), t) for t in times)
        varies = any(datum.depends_on_time for datum in [*self.scheme.data, *self._inertia])
        return ((equations.state(problem.initial, problem.start), t) for t in (times if varies else times[:1]))

    @cached_property
    def masses(self) -> list[Timed]:
        """m on each block."""
        return self._on_blocks([each.mass for each in self.scheme.fields])

    @cached_property
    def dampings(self) -> list[Timed]:
        """d in m v'' + d v' = F, on each block."""
        return self._on_blocks([each.damping for each in self.scheme.fields])

    def mass(self, t: float) -> Array:
        """m for each entry of v. It is 0 on the rows of a constraint."""
        return self.equations.flat([mass(t) for mass in self.masses])

    def damping(self, t: float) -> Array:
        """d for each entry of v."""
        return self.equations.flat([damping(t) for damping in self.dampings])

    def on_grid(self, padded: Array) -> dict[str, Array]:
        """The latest level of each unknown at every point of the grid, as views of a padded array."""
        return {each.name: padded[self.padding.whole(each.latest.plane)] for each in self.scheme.fields}

    def fields(self, v: Array, t: float = 0.0) -> dict[str, Array]:
        """Each unknown at every point of the grid, from the values that a scheme of one stage is solved for."""
        return {name: values.copy() for name, values in self.on_grid(self.equations.padded(v, t)).items()}

    def gathered(self, fields: Mapping[str, Array]) -> Array:
        """v from each unknown at every point of the grid."""
        return self.equations.flat([fields[block.unknown][block.rows] for block in self.equations.blocks])

    def exact(self) -> dict[str, Array]:
        """The exact solution at the grid's points and the final time, by unknown; empty if there is none."""
        return {unknown: field.at(self.grid.points, self.problem.end) for unknown, field in self.problem.exact.items()}

    def dirichlet_values(self, t: float = 0.0) -> dict[str, dict[tuple[int, int], Array]]:
        """For each unknown, its values on each side that gives them, by axis and end."""
        padded = self.equations.padded(np.zeros(self.equations.size), t)
        found: dict[str, dict[tuple[int, int], Array]] = {each.name: {} for each in self.scheme.fields}
        for side, plane in self.scheme.dirichlet_sides:
            is_beyond = self.spec.layout == "cell"
            beyond = [side.outward if is_beyond and d == side.axis else 0 for d in range(self.problem.dim)]
            inner, outer = (padded[self.padding.whole(plane, shifts)] for shifts in (None, beyond))
            found[plane.field][side.axis, side.end] = ((inner + outer) / 2)[layer(side.axis, side.end)]
        return found

    @property
    def _inertia(self) -> list[Datum]:
        return [datum for each in self.scheme.fields for datum in (each.mass, each.damping) if datum]

    @property
    def _amounts(self) -> list[KnownField]:
        """The data that act by their integrals, and so may be averaged: all but those of Dirichlet sides."""
        data = (each for each in [*self.scheme.data, *self._inertia] if isinstance(each, Coefficient))
        amounts = (each for each in data if each.is_amount or not isinstance(each, SideCoefficient))
        return [field_for(self.problem, each.formula) for each in amounts]

    def _on_blocks(self, data: list[Datum | None]) -> list[Timed]:
        def on_block(datum: Datum | None, rows: Rows) -> Timed:
            values, ones = datum.on(Patch(self.grid, rows)) if datum else lambda t: 0, np.ones([1] * len(rows))
            return lambda t: values(t) * ones

        return [on_block(datum, block.rows) for datum, block in zip(data, self.equations.blocks, strict=True)]


def discretise(problem: Problem, spec: GridSpec) -> System:
    """A problem on a grid, by the built-in differences in space."""
    return System(built_in_differences(problem, spec), problem, spec)


def lowered(problem: Problem, spec: GridSpec) -> ThreePointSystem:
    """The built-in differences of a problem that is known to have the three-point form."""
    found = discretise(problem, spec).equations.lowered
    assert found
    return found
