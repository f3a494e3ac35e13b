"""The value of a probe, from a solution on its grid."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import sympy

from pdelab.arrays import Array
from pdelab.formulas.coordinates import SPACE
from pdelab.formulas.program import Program
from pdelab.formulas.size import derivative
from pdelab.formulas.unknowns import Partial, partials_in
from pdelab.grids.grid import Grid
from pdelab.measures.interpolation import interpolate
from pdelab.measures.probe_formulas import Point
from pdelab.measures.probe_reading import SAME_PLACE, FormulaReader
from pdelab.measures.probes import probe
from pdelab.problems.conditions import Side
from pdelab.problems.problem import Problem

_NEWTON_STEPS, _NEWTON_TOLERANCE = 30, 1e-12  # for the slope that a nonlinear condition gives


class ProbeReader(FormulaReader):
    """Reads probes from fields on a grid."""

    def __init__(self, problem: Problem, grid: Grid, fields: Mapping[str, Array]) -> None:
        super().__init__(problem)
        self._grid, self._fields = grid, fields

    def _places(self) -> Sequence[Array]:
        return np.ix_(*self._grid.points)

    def _integral(self, values: Any) -> float:
        return self._grid.volume * self._grid.mean(np.zeros(self._grid.shape) + values)

    def _everywhere(self, partial: Partial) -> Array:
        values = self._fields[partial.unknown]
        if not partial.along:
            return values
        return interpolate(self._problem, self._grid, values, self._grid.points, SPACE.index(partial.along))

    def _at(self, partial: Partial, point: Point) -> float:
        if not partial.along:
            return probe(self._problem, self._grid, partial.unknown, self._fields[partial.unknown], point)
        d, estimate = SPACE.index(partial.along), self._interpolated(partial, point)
        for side in self._problem.sides[d]:
            if abs(point[d] - self._problem.box[d][side.end]) <= SAME_PLACE * self._grid.axes[d].length:
                return self._slope_on(side, partial, point, estimate)
        return estimate

    def _interpolated(self, partial: Partial, point: Point) -> float:
        """A value or a slope from the grid alone. A Dirichlet datum lacks the grid's error, and would cost an order."""
        d, targets = SPACE.index(partial.along) if partial.along else None, [np.array([x]) for x in point]
        return float(interpolate(self._problem, self._grid, self._fields[partial.unknown], targets, d).item())

    def _slope_on(self, side: Side, slope: Partial, point: Point, estimate: float) -> float:
        """The slope that the side's condition gives, with u_side = v + s·u_n; or else the estimate."""
        problem, d, value = self._problem, side.axis, Partial.of(slope.unknown)
        conditions = [each for each, u in zip(side.conditions, side.subjects, strict=True) if u == slope.unknown]
        condition = next((each for each in conditions if each.left.has(slope)), None)
        if condition is None or any(len(each.along) > 1 or each.along == "t" for each in partials_in(condition.left)):
            return estimate

        residual, outermost = condition.residual(problem.derivation.solution), float(self._grid.points[d][-side.end])
        values = {**problem.numbers, "t": problem.end, **dict(zip(SPACE, point, strict=False))}
        values |= {each.name: self._interpolated(each, point) for each in partials_in(residual)}
        if not abs(Program(derivative(residual, slope)).run(values)) > 0:  # it is Dirichlet here
            return estimate

        values[value.name] = self._interpolated(value, (*point[:d], outermost, *point[d + 1 :]))
        residual = residual.xreplace({value: value + sympy.Float(point[d] - outermost) * slope})
        step = Program(residual / derivative(residual, slope))
        scale = abs(estimate) + abs(values[value.name]) / self._grid.axes[d].length
        for _ in range(_NEWTON_STEPS):
            change = float(step.run(values))
            values[slope.name] -= change
            if abs(change) <= _NEWTON_TOLERANCE * max(scale, abs(values[slope.name])):
                return values[slope.name]
        return estimate
