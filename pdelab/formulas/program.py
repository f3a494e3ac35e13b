"""Evaluate an expression on NumPy arrays, as a list of steps in which nothing is computed twice."""

import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import sympy

from pdelab import limits
from pdelab.arrays import Array
from pdelab.errors import InputError
from pdelab.formulas.coordinates import SPACE
from pdelab.formulas.functions import Expr, Series

Values = Mapping[str, Any]
_SERIES_BLOCK = 1 << 16  # values of a series computed at once, in cache
MOST_PRODUCTS = 6  # a whole power up to this one is faster by multiplying
_SAFE_LENGTHS = (1e-150, 1e150)  # whose squares neither underflow nor overflow


def _hypot(x: Any, y: Any) -> Any:
    """√(x² + y²). np.hypot is several times slower, so it serves only where the squares are out of range."""
    length = np.sqrt(x * x + y * y)
    if np.size(length) and _SAFE_LENGTHS[0] < length.min() and length.max() < _SAFE_LENGTHS[1]:
        return length
    return np.hypot(x, y)


NUMPY_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in ["sin", "cos", "tan", "sinh", "cosh", "tanh", "exp", "log"]},
    **{f"a{name}": getattr(np, f"arc{name}") for name in ["sin", "cos", "tan", "sinh", "cosh", "tanh", "tan2"]},
    "cot": lambda x: 1 / np.tan(x),
    "coth": lambda x: 1 / np.tanh(x),
    "expm1": np.expm1,
    "log1p": np.log1p,
    "hypot": _hypot,
    "Bracket": lambda x: x,
    "Tuple": lambda *values: values,
    "Magnitude": np.abs,
    "Abs": np.abs,
    "Sign": np.sign,
    **dict.fromkeys(["Dirac", "Dipole"], np.zeros_like),
    "Floor": np.floor,
    "Lowered": lambda exponent: exponent - (exponent != 0),
    "Minimum": np.minimum,
    "Maximum": np.maximum,
    "Where": np.where,
    "Less": np.less,
    "AtMost": np.less_equal,
    "Equal": np.equal,
    "Both": np.logical_and,
    "Either": np.logical_or,
    "Opposite": np.logical_not,
}
_SCIPY = {"besselj": "jv", "bessely": "yv", "besseli": "iv", "besselk": "kv"}
_SCIPY |= {name: name for name in ["erf", "erfc", "gamma", "polygamma"]}


class _Step(NamedTuple):
    """One operation, the earlier steps whose results it takes, and the names that its result depends on."""

    operation: Callable[..., Any] | None  # None reads the one name that the step needs
    operands: tuple[int, ...]
    needs: frozenset[str]


def label(symbol: Expr) -> str:
    """The key of a symbol among the values. Indices of different sums get different keys."""
    return f"{symbol.name} {symbol.dummy_index}" if symbol.is_Dummy else symbol.name


class Program:
    """An expression compiled to NumPy operations. `names` are the symbols that it needs values for."""

    def __init__(self, expr: Expr) -> None:
        self.expr = expr
        self._steps: list[_Step] = []
        self._slots: dict[Expr, int] = {}
        self._series: list[_SeriesEvaluator] = []
        self._result = self._compile(expr)
        self._last_use = {slot: k for k, step in enumerate(self._steps) for slot in step.operands}
        self.names = self._steps[self._result].needs

    def run(self, values: Values) -> Any:
        """The value of the expression, from a number or an array for each name."""
        return self._execute({}, list(range(len(self._steps))), values, set())[self._result]

    def awaiting(self, name: str, values: Values) -> Callable[[Any], Any]:
        """Do now all that does not depend on one name; the function returned does the rest."""
        later = [k for k, step in enumerate(self._steps) if name in step.needs]
        now = [k for k, step in enumerate(self._steps) if name not in step.needs]
        known = self._execute({}, now, values, {slot for k in later for slot in self._steps[k].operands})
        return lambda value: self._execute(dict(known), later, {name: value}, set())[self._result]

    def held_for(self, name: str) -> int:
        """How many results that vary in space `awaiting` keeps."""
        waiting = {slot for step in self._steps if name in step.needs for slot in step.operands}
        inputs = (self._steps[slot].needs for slot in waiting)
        return sum(name not in needs and not needs.isdisjoint(SPACE) for needs in inputs)

    def terms(self, values: Values) -> int:
        """How many terms the largest series has, nested sums multiplied."""
        return max((series.terms(values) for series in self._series), default=1)

    def _execute(self, slots: dict[int, Any], order: list[int], values: Values, kept: set[int]) -> dict[int, Any]:
        """Run these steps into `slots`, freeing each result after its last use unless it is `kept`."""
        with np.errstate(all="ignore"):
            for k in order:
                operation, operands, needs = self._steps[k]
                if operation is None:
                    value = values[next(iter(needs))]
                    slots[k] = value if isinstance(value, np.ndarray) else np.float64(value)
                    continue
                slots[k] = operation(*[slots[slot] for slot in operands])
                for slot in operands:
                    if self._last_use[slot] == k and slot not in kept:
                        slots.pop(slot, None)
        return slots

    def _add(self, operation: Callable[..., Any], *operands: int) -> int:
        needs = frozenset[str]().union(*(self._steps[slot].needs for slot in operands))
        self._steps.append(_Step(operation, operands, needs))
        return len(self._steps) - 1

    def _compile(self, expr: Expr) -> int:
        if expr not in self._slots:
            self._slots[expr] = self._translate(expr)
        return self._slots[expr]

    def _translate(self, expr: Expr) -> int:
        if expr.is_Symbol:
            self._steps.append(_Step(None, (), frozenset([label(expr)])))
            return len(self._steps) - 1
        if expr.is_Atom:
            constant = np.float64(float(expr) if expr.is_extended_real else math.nan)
            return self._add(lambda: constant)
        if isinstance(expr, Series):
            inputs = sorted(expr.free_symbols, key=label)
            self._series.append(_SeriesEvaluator(expr, [label(symbol) for symbol in inputs]))
            return self._add(self._series[-1], *map(self._compile, inputs))
        operands = [self._compile(argument) for argument in expr.args]
        if expr.is_Add or expr.is_Mul:
            return self._fold(np.add if expr.is_Add else np.multiply, operands)
        return self._add(_power(expr.exp) if expr.is_Pow else _function(type(expr).__name__), *operands)

    def _fold(self, operation: Callable[..., Any], operands: list[int]) -> int:
        """Sum or multiply operands: those constant in time apart from the others, and small arrays first."""

        def rank(slot: int) -> tuple[bool, int, list[str]]:
            needs = self._steps[slot].needs
            axes = sorted(needs.intersection(SPACE))
            return "t" in needs, len(axes), axes

        def join(slots: Any) -> int:
            return reduce(lambda one, other: self._add(operation, one, other), slots)

        by_time_dependence = groupby(sorted(operands, key=rank), key=lambda slot: rank(slot)[0])
        return join(join(join(alike) for _, alike in groupby(slots, key=rank)) for _, slots in by_time_dependence)


def value_of(constant: Expr) -> float:
    """A formula with no symbols, in floating point."""
    return float(constant) if constant.is_Number else float(Program(constant).run({}))


Evaluate = Callable[[Program, Values, Sequence[Array]], None]


def program_of(formula: Callable[..., Expr]) -> Program:
    """The program of a function of symbols, whose arguments give the names. Its result is a tuple of one value."""
    return Program(sympy.Tuple(formula(*map(sympy.Symbol, inspect.signature(formula).parameters))))


def evaluate_into(program: Program, values: Values, outputs: Sequence[Array]) -> None:
    """Run the program of a tuple, and store each result in its own array."""
    for output, result in zip(outputs, program.run(values), strict=True):
        output[...] = result


class _SeriesEvaluator:
    """Sums a Series in blocks of terms, with the index as one more array axis."""

    def __init__(self, expr: Expr, inputs: list[str]) -> None:
        term, index, *ends = expr.args
        self._term, self._index, self._inputs = Program(term), label(index), inputs
        self._ends = [Program(end) for end in ends]

    def _range(self, values: Values) -> range:
        first, last = (float(end.run(values)) for end in self._ends)
        if not (first.is_integer() and last.is_integer() and first <= last):
            raise InputError(f"a sum cannot run from {first:g} to {last:g}", "Give rising whole numbers")
        return range(int(first), int(last) + 1)

    def terms(self, values: Values) -> int:
        """The number of terms, nested sums multiplied."""
        indices = self._range(values)
        return (indices.stop - indices.start) * self._term.terms(values)

    def __call__(self, *arguments: Any) -> Any:
        values = dict(zip(self._inputs, arguments, strict=True))
        if self.terms(values) > limits.SERIES_TERMS:
            raise InputError(f"the sum has too many terms: past the limit of {limits.SERIES_TERMS:,}", "Take fewer")
        indices, shape = self._range(values), np.broadcast_shapes(*map(np.shape, arguments))
        block = max(1, _SERIES_BLOCK // max(1, math.prod(shape)))
        term, total = self._term.awaiting(self._index, values), np.zeros(shape)
        for start in range(indices.start, indices.stop, block):
            count = min(block, indices.stop - start)
            k = (float(start) + np.arange(count)).reshape(-1, *[1] * len(shape))
            total += np.broadcast_to(term(k), (count, *shape)).sum(axis=0)
        return total


def _power(exponent: Expr) -> Callable[..., Any]:
    """The operation that raises to this exponent. np.power is many times slower than a few products."""
    if exponent == sympy.S.Half:
        return lambda base, _: np.sqrt(base)
    if not (exponent.is_Integer and 0 < abs(exponent) <= MOST_PRODUCTS):
        return np.power
    count = int(exponent)
    if count > 0:
        return lambda base, _: reduce(np.multiply, [base] * count)
    return lambda base, _: 1 / reduce(np.multiply, [base] * -count)


def _function(name: str) -> Callable[..., Any]:
    if name in NUMPY_FUNCTIONS:
        return NUMPY_FUNCTIONS[name]
    if name not in _SCIPY:
        raise InputError(f"the formula leads to {name}, which pdelab cannot evaluate", "Write it another way")
    from scipy import special

    return getattr(special, _SCIPY[name])
