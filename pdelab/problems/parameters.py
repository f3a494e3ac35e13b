"""The user's params. Those that are numbers stay symbols, so one derivation serves all their values."""

from collections.abc import Mapping
from functools import partial

import sympy

from pdelab import limits
from pdelab.errors import InputError, about
from pdelab.formulas.building import is_extreme
from pdelab.formulas.calculus import Calculus
from pdelab.formulas.coordinates import Coordinates, has_coordinate
from pdelab.formulas.formula import Formula, formula_in, literal
from pdelab.formulas.functions import Expr
from pdelab.formulas.parser import parse
from pdelab.formulas.scope import Scope
from pdelab.formulas.unknowns import Partial
from pdelab.formulas.vectors import Vector

GIVEN = ""  # stands for the text of a parameter whose value is given later


def split_numbers(params: tuple[tuple[str, str], ...]) -> tuple[tuple[tuple[str, str], ...], dict[str, float]]:
    """The params with each plain number blanked out, and those numbers."""
    names = tuple(name for name, _ in params)
    numbers = {name: value for name, text in params if (value := _plain_number(text, names)) is not None}
    numbers = {name: value for name, value in numbers.items() if not is_extreme(value)}
    return tuple((name, GIVEN if name in numbers else text) for name, text in params), numbers


def _plain_number(text: str, names: tuple[str, ...]) -> float | None:
    if (value := literal(text)) is not None:
        return value
    try:
        formula = formula_in(text, names)
        return None if formula.program.names else formula.number({})
    except InputError:
        return None  # It uses a coordinate, or else its fault is reported when it is resolved.


class Parameters:
    """The scope of a problem's formulas, in which each parameter is read when a formula first names it."""

    def __init__(self, texts: Mapping[str, str], coordinates: Coordinates, unknowns: tuple[str, ...]) -> None:
        self._texts = texts
        self._meanings: dict[str, Expr] = {}
        self._open: list[str] = []
        self._computed: dict[str, Formula] = {}
        self._uses: dict[str | None, set[str]] = {}
        names = {name: partial(self._meaning, name) for name in texts}
        self.calculus = Calculus(coordinates)
        self.scope = Scope(names, self.calculus.operators(), coordinates, unknowns).including(coordinates.symbols)

    def _meaning(self, name: str) -> Expr:
        self._uses.setdefault(self._open[-1] if self._open else None, set()).add(name)
        return self.resolve(name)

    def resolve(self, name: str) -> Expr:
        """What a param stands for: a symbol if it is a number, and else its formula."""
        if name not in self._meanings:
            with about(f"params.{name}"):
                self._meanings[name] = self._define(name)
        return self._meanings[name]

    def _define(self, name: str) -> Expr:
        if self._texts[name] == GIVEN:
            return sympy.Symbol(name)
        if name in self._open:
            circle = " → ".join([*self._open[self._open.index(name) :], name])
            raise InputError(f"the parameter is defined by itself: {circle}", "Break the circle")
        if len(self._open) >= limits.FORMULA_NESTING:
            raise InputError(f"params are nested too deeply: past {limits.FORMULA_NESTING} levels", "Merge some")
        self._open.append(name)
        try:
            expr = parse(self._texts[name], self.scope, may_be_vector=True)
        finally:
            self._open.pop()
        if expr.has(Partial, Vector) or has_coordinate(expr):
            return expr
        self._computed[name] = Formula(expr, f"params.{name}", "its value")
        if expr.is_Number and is_extreme(float(expr)):
            return expr  # as a symbol, it would be taken out of (x/ε)² and squared alone
        return sympy.Symbol(name)

    def values(self, given: Mapping[str, float]) -> dict[str, float]:
        """The given numbers, and the values of the params that can be computed from them."""
        values = dict(given)
        for name, formula in self._computed.items():
            if formula.program.names <= values.keys():
                values[name] = formula.number(values)
        return values

    def used(self, also: frozenset[str] = frozenset()) -> set[str]:
        """The params that the problem's formulas or the names in `also` use, directly or not."""
        found: set[str] = set()
        waiting = [*self._uses.get(None, ()), *also]
        while waiting:
            if (name := waiting.pop()) not in found:
                found.add(name)
                waiting += self._uses.get(name, ())
        return found
