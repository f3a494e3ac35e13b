"""The value of a probe, from a solution on its grid."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import sympy

from pdelab.arrays import Array
from pdelab.discrete.grid import Grid
from pdelab.formulas.coordinates import SPACE
from pdelab.formulas.formula import Formula
from pdelab.formulas.functions import Expr
from pdelab.formulas.program import Program, label
from pdelab.formulas.size import derivative
from pdelab.formulas.unknowns import Partial, VolumeIntegral, partials_in
from pdelab.measures.interfaces import straight_interfaces
from pdelab.measures.interpolation import interpolate
from pdelab.measures.probe_formulas import Point, Probe, held, read_formula
from pdelab.measures.probes import probe
from pdelab.problems.conditions import Side
from pdelab.problems.problem import Problem

_SAME_PLACE = 1e-11  # of an axis: above the error with which an interface is located, and far below any step
_SLOPE_GAIN = 4.0  # over the axis's length: the slope of round-off of size 1, which is mostly in the smoothest mode
_NEWTON_STEPS, _NEWTON_TOLERANCE = 30, 1e-12  # for the slope that a nonlinear condition gives


class Reading(NamedTuple):
    """A value, and its gain: how much it may change for each unit of change in the solution."""

    value: Any
    gain: Any


class ProbeReader:
    """Reads probes from the fields of a solution at the final time."""

    def __init__(self, problem: Problem, grid: Grid, fields: Mapping[str, Array]) -> None:
        self._problem, self._grid, self._fields = problem, grid, fields

    def read(self, what: Probe) -> Reading:
        """A point reads the first unknown. The value of a formula need not be finite."""
        if not isinstance(what, str):
            return Reading(self._at(Partial.of(self._problem.unknowns[0]), what), 1.0)
        expr = read_formula(self._problem, what)
        with np.errstate(all="ignore"):
            value, gain = self._combined(expr, {}, {each.along for each in partials_in(expr)})
        return Reading(float(value), float(gain) if math.isfinite(gain) else 1.0)

    def _combined(self, expr: Expr, place: Mapping[str, Any], slopes: set[str]) -> Reading:
        """An expression at a place, which has a number or an array for each axis and for each unknown in it."""
        problem, (outline, parts) = self._problem, held(expr)
        readings = {symbol: self._part(part, slopes) for symbol, part in parts.items()}
        for partial in partials_in(outline):
            length = np.ptp(problem.box[SPACE.index(partial.along)]) if partial.along else _SLOPE_GAIN
            readings[partial] = Reading(place[partial.name], _SLOPE_GAIN / length)

        values = {**problem.numbers, "t": problem.end, **place} | {label(s): r.value for s, r in readings.items()}
        gains = (np.abs(Program(derivative(outline, s)).run(values)) * r.gain for s, r in readings.items())
        return Reading(Formula(outline).program.run(values), sum(gains, 0.0))

    def _part(self, part: Expr, slopes: set[str]) -> Reading:
        """An integral, or a value at a point."""
        expr, grid = part.args[0], self._grid
        partials = partials_in(held(expr)[0])
        if isinstance(part, VolumeIntegral):
            place: dict[str, Any] = dict(zip(SPACE, np.ix_(*grid.points), strict=False))
            place |= {each.name: self._everywhere(each) for each in partials}
            reading = self._combined(expr, place, slopes)
            return Reading(*(grid.volume * grid.mean(np.zeros(grid.shape) + each) for each in reading))

        point = tuple(
            self._past_interface(float(x), d) if SPACE[d] in slopes else float(x) for d, x in enumerate(part.args[1:])
        )
        place = dict(zip(SPACE, point, strict=False)) | {each.name: self._at(each, point) for each in partials}
        return self._combined(expr, place, slopes)

    def _past_interface(self, position: float, d: int) -> float:
        """On an interface a slope has two values. Take it, and the coefficients with it, from the upper side."""
        slack = _SAME_PLACE * self._grid.axes[d].length
        near = [place for place in straight_interfaces(self._problem, d) if abs(place - position) <= slack]
        return float(near[0] + slack) if near else position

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
            if abs(point[d] - self._problem.box[d][side.end]) <= _SAME_PLACE * self._grid.axes[d].length:
                return self._slope_on(side, partial, point, estimate)
        return estimate

    def _interpolated(self, partial: Partial, point: Point) -> float:
        """From the grid's points alone: a Dirichlet datum lacks their error, and so would cost a slope one order."""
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
