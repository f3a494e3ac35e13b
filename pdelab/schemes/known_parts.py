"""The parts of a formula that hold no value of a field. Each becomes one datum, which is computed once."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pdelab.formulas.coordinates import COORDINATES
from pdelab.formulas.formula import Formula, Timed
from pdelab.formulas.functions import Condition, Expr
from pdelab.formulas.program import Program
from pdelab.grids.patch import Patch, field_for
from pdelab.schemes.expression import DataSymbols, Datum, DifferenceExpression
from pdelab.schemes.knowns import Knowns
from pdelab.schemes.values import STEPS, TAU, Known, Value

_SLACK = 1e-9  # of a step: round-off does not move a point or a time out of the domain


@dataclass(frozen=True)
class KnownValue:
    """A known function at offsets from the point, taken `lag` steps after the time of its rule."""

    known: Known
    formula: Formula
    lag: Expr
    is_source: bool = False

    @property
    def depends_on_time(self) -> bool:
        """Whether the function varies with t."""
        return "t" in self.formula.program.names

    def on(self, patch: Patch) -> Timed:
        """The function's values for each point of a patch."""
        values = patch.once((self.formula, self.known.offsets[:-1]), lambda: self._in_space(patch))
        start, tau = patch.problem.start, patch.timeline.tau
        lag = float(self.lag) * tau
        return lambda t: values(start if abs(t + lag - start) < _SLACK * tau else t + lag)

    def written_out(self, knowns: Knowns) -> Expr:
        """The function's own symbol, or its value if it is the same everywhere."""
        value = knowns.of(self.known.stem, self.formula, self.is_source)
        return self.known if isinstance(value, Known) else value

    def _in_space(self, patch: Patch) -> Timed:
        """Across a periodic side a param starts again, and a coordinate goes on."""
        points = []
        for axis, rows, offset in zip(patch.grid.axes, patch.rows, self.known.offsets, strict=False):
            line = axis.positions(np.arange(rows.start, rows.stop) + float(offset))
            line[np.abs(line - axis.nodes[-1]) < _SLACK * axis.gaps[0]] = axis.nodes[-1]
            points.append(line if self.known.stem in COORDINATES else axis.wrapped(line))
        return field_for(patch.problem, self.formula).over_time(points)


@dataclass(frozen=True)
class KnownPart:
    """A formula in the steps, the params and other data. `parts` has the datum for each of its other symbols."""

    expr: Expr
    parts: tuple[tuple[Expr, Datum], ...] = ()

    @property
    def depends_on_time(self) -> bool:
        """Whether any of the data in it varies with t."""
        return any(datum.depends_on_time for _, datum in self.parts)

    def on(self, patch: Patch) -> Timed:
        """The formula's values for each point of a patch."""
        return patch.once(self, lambda: self._sampled(patch))

    def written_out(self, knowns: Knowns) -> Expr:
        """The formula, with each datum in it written out."""
        return self.expr.xreplace({symbol: datum.written_out(knowns) for symbol, datum in self.parts})

    def _sampled(self, patch: Patch) -> Timed:
        steps = {step.name: axis.gaps[0] for step, axis in zip(STEPS, patch.grid.axes, strict=False)}
        numbers, program = {**patch.problem.numbers, **steps, TAU.name: patch.timeline.tau}, Program(self.expr)
        parts = {symbol.name: datum.on(patch) for symbol, datum in self.parts}

        def at(t: float) -> np.ndarray:
            return np.asarray(program.run(numbers | {name: values(t) for name, values in parts.items()}))

        if self.depends_on_time:
            return at
        still = at(patch.problem.start)
        return lambda t: still


def with_known_parts(
    residual: Expr, knowns: Knowns, level: Expr, data: Mapping[Expr, Datum] | None = None
) -> DifferenceExpression:
    """A residual in values, `Known`s and any other `data`, with one datum for each of its largest known parts.

    Its rule takes its data at this level of time.
    """
    symbols, leaves = DataSymbols(), dict(data or {})
    for each in residual.atoms(Known):
        leaves[each] = KnownValue(each, knowns.formulas[each.stem], each.level - level, each.stem in knowns.sources)

    def substituted(expr: Expr) -> Expr:
        if isinstance(expr, Value) or expr.is_number:
            return expr
        if not (expr.has(Value) or isinstance(expr, Condition)):
            factor, rest = expr.as_coeff_Mul()
            held = sorted(rest.free_symbols & leaves.keys(), key=str)
            return factor * symbols(KnownPart(rest, tuple((each, leaves[each]) for each in held)), "known")
        parts = list(expr.args)
        if expr.is_Add or expr.is_Mul:
            known = expr.func(*(each for each in parts if not each.has(Value)))
            parts = [known, *(each for each in parts if each.has(Value))]
        return expr.func(*map(substituted, parts))

    return DifferenceExpression([substituted(residual)], symbols.data)


def known_part(expr: Expr, symbols: DataSymbols) -> Expr:
    """One symbol for a formula in the steps and in data that already have their symbols."""
    held = sorted(expr.free_symbols & symbols.data.keys(), key=str)
    return symbols(KnownPart(expr, tuple((each, symbols.data[each]) for each in held)), "known")
