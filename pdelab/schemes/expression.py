"""A difference expression: formulas in the values of fields at offsets from a point, and in arrays of data."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Protocol

import sympy

from pdelab.formulas.formula import Timed
from pdelab.formulas.functions import Expr
from pdelab.formulas.jacobian import is_linear_in, partial_derivative
from pdelab.formulas.program import Program
from pdelab.grids.patch import Patch
from pdelab.schemes.knowns import Knowns
from pdelab.schemes.values import Value, values_in


class Datum(Protocol):
    """Something in a difference expression that is known: a weight of the grid, or a coefficient."""

    @property
    def depends_on_time(self) -> bool:
        """Whether it varies with t."""

    def on(self, patch: Patch) -> Timed:
        """Its values for each point of a patch, as a function of t. They broadcast over the patch."""

    def written_out(self, knowns: Knowns) -> Expr:
        """What it is, in the steps and in known functions at offsets from the point."""


class DataSymbols:
    """Makes a symbol for each datum, and keeps in `data` what each stands for."""

    def __init__(self, data: Mapping[Expr, Datum] | None = None) -> None:
        self.data = dict(data or {})
        self._symbols = {datum: symbol for symbol, datum in self.data.items()}

    def __call__(self, datum: Datum, prefix: str = "datum") -> Expr:
        if datum not in self._symbols:
            # Names of equal length sort as they were made, so the two ends of a link multiply in the same order.
            self._symbols[datum] = sympy.Symbol(f"{prefix} {len(self._symbols):03}")
            self.data[self._symbols[datum]] = datum
        return self._symbols[datum]


class DifferenceExpression:
    """Some formulas that hold at the same points, and share their work. It knows no grid, so all rungs share it.

    `values` are the `Value`s in them, and `data` says what each other symbol stands for.
    """

    def __init__(self, formulas: Iterable[Expr], data: Mapping[Expr, Datum]) -> None:
        self.formulas = sympy.Tuple(*formulas)
        self.program = Program(self.formulas)
        self.data = {symbol: datum for symbol, datum in data.items() if symbol.name in self.program.names}
        self.values = values_in(self.formulas)
        self._solved: dict[tuple[Value, ...], DifferenceExpression | None] = {}
        self._slopes: dict[tuple[Value, ...], DifferenceExpression] = {}

    @cached_property
    def depends_on_time(self) -> bool:
        """Whether any of its data varies with t."""
        return any(datum.depends_on_time for datum in self.data.values())

    @property
    def is_constant(self) -> bool:
        """Whether the formulas are the same for every state and time."""
        return not (self.values or self.depends_on_time)

    def slopes(self, values: Sequence[Value]) -> "DifferenceExpression":
        """The derivative of each formula with respect to each of these values, formula by formula."""
        if (key := tuple(values)) not in self._slopes:
            slopes = (partial_derivative(formula, value) for formula in self.formulas for value in values)
            self._slopes[key] = DifferenceExpression(slopes, self.data)
        return self._slopes[key]

    def solved_for(self, targets: tuple[Value, ...]) -> "DifferenceExpression | None":
        """The value of each target, if each formula is linear in its own target and holds no other."""
        if targets not in self._solved:
            solved = [
                -rest / partial_derivative(formula, target)
                for formula, target in zip(self.formulas, targets, strict=True)
                if is_linear_in(formula, targets)
                and not (rest := formula.xreplace({target: sympy.S.Zero})).has(*targets)
            ]
            self._solved[targets] = DifferenceExpression(solved, self.data) if len(solved) == len(targets) else None
        return self._solved[targets]

    def with_values(self, exchange: Callable[[Value], Expr]) -> "DifferenceExpression":
        """The formulas with something else in place of each value."""
        exchanged = {each: exchange(each) for each in self.values}
        return DifferenceExpression((each.xreplace(exchanged) for each in self.formulas), self.data)

    def written_out(self, knowns: Knowns) -> list[Expr]:
        """The formulas as a book has them: in values, steps and known functions."""
        meanings = {symbol: datum.written_out(knowns) for symbol, datum in self.data.items()}
        return [each.xreplace(meanings) for each in self.formulas]
