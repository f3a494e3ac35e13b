"""A problem's formulas, with numbers for its parameters."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from pdelab.arrays import Array
from pdelab.errors import InputError
from pdelab.formulas.formula import Formula, KnownField
from pdelab.formulas.functions import Expr
from pdelab.formulas.parser import parse
from pdelab.formulas.printing import as_text
from pdelab.formulas.removable import Approach
from pdelab.formulas.scope import Scope
from pdelab.formulas.unknowns import Partial, applied_to
from pdelab.problems.derivation import derive
from pdelab.problems.parameters import split_numbers
from pdelab.problems.positions import NeedsNumbersError
from pdelab.problems.statement import Statement

# Fractions of an axis at which formulas are tried: irrational, so that they miss poles and interfaces.
_TRIAL_FRACTIONS = np.sort((np.arange(1, 24) * (np.sqrt(5) - 1) / 2) % 1)


class NumericProblem:
    """What the user wrote, and nothing narrower: equations in some unknowns, on a box, with conditions.

    `axes` and `unknowns` are the user's names. `box` has the two ends of each axis, and `start` and `end` those of
    time, which are both 0 if it is steady. `equations` and `sides` are in symbols, and `numbers` has the values of
    their params. `exact` and `initial` map unknowns to fields, and are empty where there are none.
    """

    def __init__(self, statement: Statement) -> None:
        params, given = split_numbers(statement.params)
        try:
            self.derivation = derivation = derive(replace(statement, params=params))
        except NeedsNumbersError:
            self.derivation = derivation = derive(statement)
        self.statement, self.coordinates = statement, statement.coordinates
        self.geometry = statement.geometry
        self.axes, self.dim, self.transient = statement.axes, len(statement.axes), statement.transient
        self.unknowns, self.equations, self.sides = derivation.unknowns, derivation.equations, derivation.sides
        self.numbers = derivation.parameters.values(given)

        ranges = [self._range(ends) for ends in derivation.ranges]
        self.box = ranges[: self.dim]
        self.start, self.end = ranges[-1] if self.transient else (0.0, 0.0)
        self.approaches = tuple(
            Approach(d, ranges[d][end], ranges[d][1 - end] - ranges[d][end]) for d, end in sorted(derivation.no_area)
        )

        self.exact = {unknown: self.field(formula) for unknown, formula in derivation.exact.items()}
        typed = {
            u: self.field(derivation.initial[p]) for u in self.unknowns if (p := Partial.of(u)) in derivation.initial
        }
        self.initial = self.exact | typed if self.transient else {}

    @cached_property
    def initial_rates(self) -> dict[str, KnownField]:
        """The time derivative of each unknown at the start: as it is typed, or else from `exact`."""
        solution, typed = self.derivation.solution, self.derivation.initial
        rates = {u: Formula(applied_to(Partial.of(u, "t"), solution), "problem.exact", "its rate") for u in solution}
        rates |= {each.unknown: formula for each, formula in typed.items() if each.along == "t"}
        return {unknown: self.field(formula) for unknown, formula in rates.items()}

    def field(self, formula: Formula) -> KnownField:
        """A formula in the coordinates and the params, ready to evaluate."""
        return KnownField(formula, self.numbers, self.coordinates, self.approaches)

    def field_of(self, text: str, numbers: Mapping[str, float], role: str) -> KnownField:
        """A formula from elsewhere in the config, in the axes and these numbers. An axis hides a number of its name."""
        axes = replace(self.coordinates, time=None)
        scope = Scope({}, coordinates=axes).with_symbols(numbers).including(axes.symbols)
        return KnownField(Formula(parse(text, scope), role=role), numbers, self.coordinates, self.approaches)

    def periodic(self, axis: int) -> bool:
        """Whether the two ends of an axis are joined."""
        return not self.sides[axis]

    def describe(self, point: Iterable[float]) -> str:
        """A point, in the user's names."""
        return self.coordinates.describe(point)

    def as_text(self, expr: Expr) -> str:
        """An expression as a formula, in the user's names."""
        return as_text(expr, self.coordinates)

    @property
    def trial_times(self) -> list[float]:
        """A few times spread over the run, at which formulas are tried."""
        fractions = _TRIAL_FRACTIONS[[0, 7, 15, -1]] if self.transient else [0.0]
        return [self.start + float(fraction) * (self.end - self.start) for fraction in fractions]

    def sample_times(self, varies: bool) -> list[float]:
        """The two ends of the run and every eighth of it, for something that `varies` with t; else only the start."""
        return np.linspace(self.start, self.end, 9 if varies and self.transient else 1).tolist()

    def trial_points(self, axis: int | None = None, end: int = 0) -> list[Array]:
        """Points scattered through the box, or over one of its sides."""
        return [
            np.array([ends[end]]) if d == axis else ends[0] + (ends[1] - ends[0]) * _TRIAL_FRACTIONS
            for d, ends in enumerate(self.box)
        ]

    def _range(self, ends: list[Formula]) -> tuple[float, float]:
        start, end = (formula.number(self.numbers) for formula in ends)
        if not 1e-100 < end - start < 1e100:
            raise InputError(
                f"[{start:g}, {end:g}] is not a usable range", "Give [start, end] with start < end", key=ends[0].key
            )
        return start, end
