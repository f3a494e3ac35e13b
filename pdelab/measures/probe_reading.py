"""The value of a probe's formula, from a solution's values, slopes and integrals."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from pdelab.arrays import Array
from pdelab.formulas.coordinates import SPACE
from pdelab.formulas.formula import Formula
from pdelab.formulas.functions import Expr
from pdelab.formulas.program import Program, label
from pdelab.formulas.size import derivative
from pdelab.formulas.unknowns import Partial, VolumeIntegral, partials_in
from pdelab.measures.interfaces import straight_interfaces
from pdelab.measures.probe_formulas import Point, Probe, held, read_formula
from pdelab.problems.problem import Problem

SAME_PLACE = 1e-11  # of an axis: above the error with which an interface is located, and far below any step
_SLOPE_GAIN = 4.0  # over the axis's length: the slope of round-off of size 1, which is mostly in the smoothest mode


class ProbeValue(NamedTuple):
    """A value, and its gain: how much it may change for each unit of change in the solution."""

    value: Any
    gain: Any


class FormulaReader(ABC):
    """Reads probes from a solution at the final time. A subclass knows where its values are."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem

    def read(self, what: Probe) -> ProbeValue:
        """A probe's value, which need not be finite. A probe that is only a point reads the first unknown."""
        if not isinstance(what, str):
            return ProbeValue(self._at(Partial.of(self._problem.unknowns[0]), what), 1.0)
        expr = read_formula(self._problem, what)
        with np.errstate(all="ignore"):
            value, gain = self._combined(expr, {}, {each.along for each in partials_in(expr)})
        return ProbeValue(float(value), float(gain) if math.isfinite(gain) else 1.0)

    def _combined(self, expr: Expr, place: Mapping[str, Any], slopes: set[str]) -> ProbeValue:
        """An expression at a place, which has a number or an array for each axis and for each unknown in it."""
        problem, (outline, parts) = self._problem, held(expr)
        readings = {symbol: self._part(part, slopes) for symbol, part in parts.items()}
        for partial in partials_in(outline):
            length = np.ptp(problem.box[SPACE.index(partial.along)]) if partial.along else _SLOPE_GAIN
            readings[partial] = ProbeValue(place[partial.name], _SLOPE_GAIN / length)

        values = {**problem.numbers, "t": problem.end, **place} | {label(s): r.value for s, r in readings.items()}
        gains = (np.abs(Program(derivative(outline, s)).run(values)) * r.gain for s, r in readings.items())
        return ProbeValue(Formula(outline).program.run(values), sum(gains, 0.0))

    def _part(self, part: Expr, slopes: set[str]) -> ProbeValue:
        """An integral, or a value at a point."""
        expr = part.args[0]
        partials = partials_in(held(expr)[0])
        if isinstance(part, VolumeIntegral):
            place: dict[str, Any] = dict(zip(SPACE, self._places(), strict=False))
            place |= {each.name: self._everywhere(each) for each in partials}
            reading = self._combined(expr, place, slopes)
            return ProbeValue(*map(self._integral, reading))

        point = tuple(
            self._past_interface(float(x), d) if SPACE[d] in slopes else float(x) for d, x in enumerate(part.args[1:])
        )
        place = dict(zip(SPACE, point, strict=False)) | {each.name: self._at(each, point) for each in partials}
        return self._combined(expr, place, slopes)

    def _past_interface(self, position: float, d: int) -> float:
        """A position moved just past any interface, so that a slope and its coefficients come from one side."""
        slack = SAME_PLACE * np.ptp(self._problem.box[d])
        near = [place for place in straight_interfaces(self._problem, d) if abs(place - position) <= slack]
        return float(near[0] + slack) if near else position

    @abstractmethod
    def _places(self) -> Sequence[Array]:
        """The coordinates of the values, in shapes that broadcast to theirs."""

    @abstractmethod
    def _integral(self, values: Any) -> float:
        """The integral over the domain of values at `_places`."""

    @abstractmethod
    def _everywhere(self, partial: Partial) -> Array:
        """An unknown or its slope at `_places`."""

    @abstractmethod
    def _at(self, partial: Partial, point: Point) -> float:
        """An unknown or its slope, at any point."""
