"""Bounds on an expression over many boxes at once, by interval arithmetic.

Unlike samples, bounds cannot step over a narrow feature. They may be too wide, by an amount that shrinks with the
box. Where nothing is known they are −∞ and ∞. Rounding is not directed, so they hold only to round-off.
"""

from collections.abc import Callable, Mapping
from functools import cache, lru_cache, reduce
from typing import Any, NamedTuple

import numpy as np
import sympy

from pdelab.formulas.functions import Expr, Series
from pdelab.formulas.program import Program, label

_MOST_TERMS = 64  # of a sum that is bounded term by term; a longer one is an expansion, not a row of features


class Interval(NamedTuple):
    """The least and the greatest value in each box. For a condition: whether it must hold, and whether it may."""

    low: Any
    high: Any


def bounds(expr: Expr, ranges: Mapping[str, Interval]) -> Interval:
    """Bounds on an expression, given an interval for each of its names.

    A function that has no rule is tried at the middle and the ends of its arguments' bounds. That is exact if it is
    monotone, like tanh or floor, and only an estimate for others, like a Bessel function or a Fourier series.
    """

    @cache
    def of(part: Expr) -> Interval:
        return _bound(part, of, ranges)

    with np.errstate(all="ignore"):
        low, high = of(expr)
    return Interval(np.where(np.isnan(low), -np.inf, low), np.where(np.isnan(high), np.inf, high))


def _bound(expr: Expr, of: Callable[[Expr], Interval], ranges: Mapping[str, Interval]) -> Interval:
    """Bounds on one operation, where `of` gives those on its operands."""
    name = type(expr).__name__
    if expr.is_Symbol:
        return ranges[label(expr)]
    if expr.is_Atom:
        value = _program(expr).run({})
        return Interval(value, value)

    if expr.is_Add or expr.is_Mul:
        return reduce(_sum if expr.is_Add else _product, map(of, expr.args))
    if name in _RULES:
        return _RULES[name](*map(of, expr.args))
    if isinstance(expr, Series):
        return _bounds_by_term(expr, ranges) or _sampled_bounds(expr, ranges)

    operands = {f"a{k}": of(operand) for k, operand in enumerate(expr.args)}
    return _sampled_bounds(expr.func(*map(sympy.Symbol, operands)), operands)


_program = lru_cache(maxsize=1024)(Program)


def _bounds_by_term(series: Series, ranges: Mapping[str, Interval]) -> Interval | None:
    """Bounds on a short sum that is not of waves, such as a row of heaters; None for any other."""
    term, index, *ends = series.args
    first, last = (int(_sampled_bounds(end, ranges).low) for end in ends)
    if last - first >= _MOST_TERMS or term.has(sympy.sin, sympy.cos, sympy.besselj):
        return None
    indices = np.arange(first, last + 1.0)
    return reduce(_sum, (bounds(term, {**ranges, label(index): Interval(k, k)}) for k in indices))


def _sampled_bounds(expr: Expr, ranges: Mapping[str, Interval]) -> Interval:
    program = _program(expr)
    used = {name: ranges[name] for name in program.names}
    points = ({name: low + share * (high - low) for name, (low, high) in used.items()} for share in (0, 0.5, 1))
    values = [*map(program.run, points)]
    return Interval(reduce(np.minimum, values), reduce(np.maximum, values))


def _sum(a: Interval, b: Interval) -> Interval:
    return Interval(a.low + b.low, a.high + b.high)


def _product(a: Interval, b: Interval) -> Interval:
    corners = [one * other for one in a for other in b]
    return Interval(reduce(np.fmin, corners), reduce(np.fmax, corners))  # which pass over 0·∞


def _magnitude(a: Interval) -> Interval:
    return Interval(np.maximum(np.maximum(a.low, -a.high), 0), np.maximum(-a.low, a.high))


def _reciprocal(a: Interval) -> Interval:
    has_pole = (a.low < 0) & (a.high > 0)
    return Interval(
        np.where(has_pole | (a.high == 0), -np.inf, 1 / a.high), np.where(has_pole | (a.low == 0), np.inf, 1 / a.low)
    )


def _power(base: Interval, exponent: Interval) -> Interval:
    p = exponent.low
    if np.ndim(p) or p != exponent.high:
        return _endwise(np.exp)(_product(exponent, _logarithm(base)))
    if p < 0:
        return _reciprocal(_power(base, Interval(-p, -p)))

    if p % 2 == 0:
        base = _magnitude(base)
    elif p % 2 != 1:
        base = Interval(np.maximum(base.low, 0), np.maximum(base.high, 0))
    return Interval(base.low**p, base.high**p)


def _logarithm(a: Interval) -> Interval:
    return Interval(np.log(np.maximum(a.low, 0)), np.log(a.high))


def _cosine(a: Interval, shift: float = 0.0) -> Interval:
    """Bounds on cos(a − shift)."""
    low, high = a.low - shift, a.high - shift
    at_low, at_high = np.cos(low), np.cos(high)
    first, last = low / (2 * np.pi), high / (2 * np.pi)
    has_crest, has_trough = np.floor(last) >= first, np.floor(last - 0.5) >= first - 0.5
    return Interval(
        np.where(has_trough, -1.0, np.minimum(at_low, at_high)), np.where(has_crest, 1.0, np.maximum(at_low, at_high))
    )


def _where(condition: Interval, yes: Interval, no: Interval) -> Interval:
    must, may = condition
    return Interval(
        np.where(must, yes.low, np.where(may, np.minimum(yes.low, no.low), no.low)),
        np.where(must, yes.high, np.where(may, np.maximum(yes.high, no.high), no.high)),
    )


def _endwise(function: Callable[..., Any]) -> Callable[..., Interval]:
    """The rule for a function that rises with each of its arguments."""
    return lambda *operands: Interval(*(function(*ends) for ends in zip(*operands, strict=True)))


def _equal(a: Interval, b: Interval) -> Interval:
    return Interval((a.high <= b.low) & (b.high <= a.low), (a.low <= b.high) & (b.low <= a.high))


_RULES: dict[str, Callable[..., Interval]] = {
    "Pow": _power,
    "exp": _endwise(np.exp),
    "log": _logarithm,
    "cos": _cosine,
    "sin": lambda a: _cosine(a, np.pi / 2),
    "cosh": lambda a: _endwise(np.cosh)(_magnitude(a)),
    "hypot": lambda a, b: _endwise(np.hypot)(_magnitude(a), _magnitude(b)),
    "Magnitude": _magnitude,
    "Abs": _magnitude,
    "Minimum": _endwise(np.minimum),
    "Maximum": _endwise(np.maximum),
    "Where": _where,
    "Less": lambda a, b: Interval(a.high < b.low, ~np.greater_equal(a.low, b.high)),
    "AtMost": lambda a, b: Interval(a.high <= b.low, ~np.greater(a.low, b.high)),
    "Equal": _equal,
    "Both": _endwise(np.logical_and),
    "Either": _endwise(np.logical_or),
    "Opposite": lambda a: Interval(np.logical_not(a.high), np.logical_not(a.low)),
}
