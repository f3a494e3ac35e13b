"""What a run samples of one datum."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pdelab.arrays import Array
from pdelab.discrete.blocks import blocks_of
from pdelab.formulas import switches as switching
from pdelab.formulas.coordinates import SPACE
from pdelab.formulas.functions import AtMost, Equal, Expr, Less, Where
from pdelab.grids.axis import Axis, make_axis
from pdelab.grids.grid import GridSpec, point_counts
from pdelab.grids.quadrature import Quadrature, mean, rule_for, side_rules
from pdelab.grids.timeline import Timeline
from pdelab.measures.data import SampledField
from pdelab.measures.features import Function, rough_cells
from pdelab.problems.problem import Problem
from pdelab.schemes.differences.built_in import built_in_differences


class Resolution(NamedTuple):
    """A grid; and, if there is time, the number of steps and the weight θ of each one's end."""

    grid: GridSpec
    steps: int = 1
    theta: float = 0.5


class SampledDatum:
    """A datum as a `function` of the coordinates that it varies with, and the `edges` of its cells along each."""

    def __init__(self, problem: Problem, datum: SampledField, resolution: Resolution) -> None:
        self.problem, self.datum, self.resolution = problem, datum, resolution
        fixed = {} if datum.time is None else {"t": datum.time}
        if datum.place == "side":
            fixed[SPACE[datum.axis]] = problem.box[datum.axis][datum.end]

        letters = [letter for letter in problem.coordinates.letters.values() if letter not in fixed]
        self.function = Function(datum.field, tuple(filter(datum.field.depends_on, letters)), fixed)
        self._cells = {d: self._cells_along(d) for d, letter in enumerate(SPACE) if letter in self.function.letters}
        self.edges = [edges for _, edges, _ in self._cells.values()]
        if "t" in self.function.letters:
            self.edges.append(np.linspace(problem.start, problem.end, resolution.steps + 1))

    @property
    def is_fitted(self) -> bool:
        """Whether the datum's integrals are split where it switches along a coordinate."""
        return self.resolution.grid.quadrature == "fitted" and not self.datum.is_pointwise

    def fitting_suffices(self) -> bool:
        """Whether the datum is sharp only at switches along a coordinate, in cells that the run uses."""
        for d, (_, edges, _) in self._cells.items():
            places = switching.switches(self.datum.field, SPACE[d], edges[0], edges[-1])
            used, slack = self._used_cells(d), switching.resolution(edges[0], edges[-1])
            places = places[(places > edges[0] + slack) & (places < edges[-1] - slack)]
            if ((places < edges[used.start]) | (places > edges[used.stop])).any():
                return False
        return not rough_cells(self._unfitted_part(), self.edges).indices.size

    def _used_cells(self, d: int) -> range:
        """The cells along an axis that enter an equation. A switch in the half cell at a Dirichlet side does not."""
        grid, datum = self.resolution.grid, self.datum
        if datum.place == "volume" and datum.field.formula.jumps and not self.problem.periodic(d):
            scheme, counts = built_in_differences(self.problem, grid), point_counts(self.problem, grid)
            rows = [block.rows[d] for block in blocks_of(scheme.stages[0], counts)]
            return range(min(each.start for each in rows), max(each.stop for each in rows))
        return range(len(self._cells[d][2]))

    def _unfitted_part(self) -> Function:
        """The function less the switches that are fitted: each gives way to a blend of its two branches."""
        field, letters = self.datum.field, set(self.function.letters)

        def is_fitted_switch(part: Expr) -> bool:
            comparisons = part.args[0].atoms(Less, AtMost, Equal) if isinstance(part, Where) else ()
            counts = [len(letters & {symbol.name for symbol in each.free_symbols}) for each in comparisons]
            return bool(counts) and max(counts) <= 1

        # With an irrational weight the branches cannot cancel.
        blend = field.formula.expr.replace(is_fitted_switch, lambda part: part.args[1] + np.pi * part.args[2])
        return replace(self.function, field=replace(field, formula=replace(field.formula, expr=blend)))

    def means(self, window: list[slice]) -> Array:
        """The value that the run takes for each cell of a window. A cell that it leaves out has its neighbour's."""
        means = self._quadrature(window)
        for axis, d in enumerate(self._cells):
            used, cells = self._used_cells(d), window[axis]
            nearest = np.arange(cells.start, cells.stop).clip(used.start, used.stop - 1)
            means = means.take(nearest - cells.start, axis, mode="clip")
        return means

    def _quadrature(self, window: list[slice]) -> Array:
        problem, field, (grid, steps, theta) = self.problem, self.datum.field, self.resolution
        cells = dict(zip(self.function.letters, window, strict=True))
        rules = [self._rule(d, cells.get(SPACE[d])) for d in range(problem.dim)]
        if self.datum.place == "side":
            rules = side_rules(rules, grid, [field], is_dirichlet=self.datum.is_pointwise)

        values, shape = mean(field, rules), [each.stop - each.start for each in window]
        in_space = [len(rule.points) for rule in rules]
        if "t" not in cells:
            return np.broadcast_to(values(self.function.fixed.get("t", problem.start)), in_space).reshape(shape)

        timeline = Timeline(problem.start, problem.end, steps, [field] if self.is_fitted else [])
        values, times = timeline.averaged(field, values), self.edges[-1]
        spans = (timeline.span(times[step], times[step + 1]) for step in range(steps)[cells["t"]])
        in_steps = ((1 - theta) * values(t) + theta * values(later) for t, later in spans)
        return np.stack([np.broadcast_to(each, in_space) for each in in_steps], -1).reshape(shape)

    def _cells_along(self, d: int) -> tuple[Axis, Array, Array]:
        """The axis, the edges of the cells on it, and their points. Links are staggered against control volumes."""
        grid = self.resolution.grid
        axis = make_axis(self.problem, d, grid.n[d], grid.layout, grid.stretch)
        nodes, middles = axis.nodes, (axis.nodes[:-1] + axis.nodes[1:]) / 2
        is_link = self.datum.place == "link" and self.datum.axis == d
        if (grid.layout == "cell") != is_link:
            return axis, nodes, middles
        return axis, np.concatenate([nodes[:1], middles, nodes[-1:]]), axis.wrapped(nodes)

    def _rule(self, d: int, cells: slice | None) -> Quadrature:
        if cells is None:
            return Quadrature(np.array([self.function.fixed.get(SPACE[d], self.problem.box[d][0])]))

        axis, edges, points = self._cells[d]
        is_pointwise = self.datum.is_pointwise and self.datum.place != "side"  # sides have rules of their own
        quadrature = "point" if is_pointwise else self.resolution.grid.quadrature
        return rule_for(quadrature, axis, points[cells], edges[:-1][cells], np.diff(edges)[cells])
