"""From a stencil's equation to a difference expression, in which each earlier level is an unknown of its own."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import sympy

from pdelab.formulas.coordinates import COORDINATES
from pdelab.formulas.formula import Formula, Timed
from pdelab.formulas.functions import Condition, Expr
from pdelab.formulas.program import Program
from pdelab.grids.patch import Patch, field_for
from pdelab.schemes.expression import Datum, DifferenceExpression, Sample
from pdelab.schemes.values import STEPS, TAU, Known, Value


def level_name(unknown: str, back: int) -> str:
    """What the unknown is called so many steps before the level that is solved for."""
    return f"{unknown} {back} back" if back else unknown


@dataclass(frozen=True)
class KnownPart:
    """A part of a stencil that holds no value of the unknown. `formulas` has that of each `Known` in it."""

    expr: Expr
    formulas: tuple[tuple[Known, Formula], ...]

    @property
    def depends_on_time(self) -> bool:
        """Whether it varies with t."""
        return any("t" in formula.program.names for _, formula in self.formulas)

    def on(self, region: Patch) -> Timed:
        """Its values for each point of a region."""
        return region.once(self, lambda: self._sampled(region))

    def _sampled(self, region: Patch) -> Timed:
        steps = {step.name: axis.gaps[0] for step, axis in zip(STEPS, region.grid.axes, strict=False)}
        numbers, program = {**region.problem.numbers, **steps, TAU.name: region.timeline.tau}, Program(self.expr)
        knowns = {known.name: _at_offsets(known, formula, region) for known, formula in self.formulas}

        def at(t: float) -> np.ndarray:
            return np.asarray(program.run(numbers | {name: values(t) for name, values in knowns.items()}))

        if self.depends_on_time:
            return at
        still = at(region.problem.start)
        return lambda t: still


def _at_offsets(known: Known, formula: Formula, region: Patch) -> Timed:
    """Across a periodic side a param starts again, and a coordinate goes on."""

    def in_space() -> Timed:
        points = []
        for axis, rows, offset in zip(region.grid.axes, region.rows, known.offsets, strict=False):
            line = axis.points[0] + (np.arange(rows.start, rows.stop) + float(offset)) * axis.gaps[0]
            line[np.abs(line - axis.nodes[-1]) < 1e-9 * axis.gaps[0]] = axis.nodes[-1]  # and not just past it
            points.append(line if known.stem in COORDINATES else axis.wrapped(line))
        return field_for(region.problem, formula).over_time(points)

    values, lag = region.once((formula, known.offsets[:-1]), in_space), float(known.level) * region.timeline.tau
    start, slack = region.problem.start, 1e-9 * region.timeline.tau
    return lambda t: values(start if abs(t + lag - start) < slack else t + lag)


def as_expression(residual: Expr, knowns: Mapping[str, Formula]) -> DifferenceExpression:
    """An equation whose latest level is 0, with a datum for each of its largest known parts."""
    symbols: dict[Datum, Expr] = {}

    def datum(expr: Expr) -> Expr:
        factor, rest = expr.as_coeff_Mul()
        part = KnownPart(rest, tuple((each, knowns[each.stem]) for each in sorted(rest.atoms(Known), key=str)))
        return factor * symbols.setdefault(part, sympy.Symbol(f"datum {len(symbols)}"))

    formula = _substituted(residual, datum)
    return DifferenceExpression([formula], {symbol: part for part, symbol in symbols.items()})


def _substituted(expr: Expr, datum: Callable[[Expr], Expr]) -> Expr:
    if isinstance(expr, Value):
        return Sample.of(level_name(expr.stem, -int(expr.level)), [*map(int, expr.offsets[:-1])])
    if expr.is_number:
        return expr
    if not (expr.has(Value) or isinstance(expr, Condition)):
        return datum(expr)
    parts = list(expr.args)
    if expr.is_Add or expr.is_Mul:
        parts = [
            expr.func(*(each for each in parts if not each.has(Value))),
            *(each for each in parts if each.has(Value)),
        ]
    return expr.func(*(_substituted(each, datum) for each in parts))
