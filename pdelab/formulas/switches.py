"""Where a formula changes branch along one coordinate, however close together those places are."""

from collections.abc import Callable, Iterator
from functools import lru_cache

import numpy as np
import sympy

from pdelab.arrays import EPSILON, Array
from pdelab.formulas.coordinates import COORDINATES
from pdelab.formulas.formula import Formula, KnownField
from pdelab.formulas.functions import AtMost, Expr, Floor, Less, Magnitude, Maximum, Minimum, Sign

Curve = Callable[[Array], Array]

_FIRST_SAMPLES, _MOST_SAMPLES = 1 << 10, 1 << 22  # along the whole range
_SAMPLES_PER_ROOT = 16  # with fewer, some pair of roots may still lie between two samples
_SECTIONS, _ZOOMS = 32, 12  # of a bracket; so many zooms shrink it to the spacing of floats
_MOST_DIPS = 4096  # a curve with more is round-off about a constant
_GOLDEN = (np.sqrt(5) - 1) / 2


def resolution(start: float, end: float) -> float:
    """The distance within which two places in a range differ only by round-off."""
    return 32 * EPSILON * max(abs(start), abs(end))


@lru_cache(maxsize=1024)
def switches(field: KnownField, letter: str, start: float, end: float) -> Array:
    """The places in a range, in rising order, where a `where`, `heaviside`, `sign` or `floor` switches.

    Only a condition that depends on this coordinate and on no other counts, since only that is the same on every line.
    """
    if not (field.formula.jumps and field.depends_on(letter)):
        return np.empty(0)
    finder = _RootFinder(field, letter, start, end)
    return finder.distinct([finder.roots(level) for level in _levels(field.formula.expr, letter, kinks=False)])


@lru_cache(maxsize=1024)
def _levels(expr: Expr, letter: str, kinks: bool) -> list[Formula]:
    """Functions of one coordinate whose roots are the jumps of an expression and, if asked, its kinks."""
    comparisons = expr.atoms(Less, AtMost, Minimum, Maximum) if kinks else expr.atoms(Less, AtMost)
    signs = expr.atoms(Sign, Magnitude) if kinks else expr.atoms(Sign)
    pairs = (each.args for each in comparisons)
    found = {one - other for left, right in pairs for one in _branches(left) for other in _branches(right)}
    found |= {each.args[0] for each in signs}
    found |= {sympy.sin(sympy.pi * each.args[0]) for each in expr.atoms(Floor)}

    def is_along(level: Expr) -> bool:
        varying = {s.name for s in level.free_symbols if s.name in COORDINATES or type(s) is not sympy.Symbol}
        return varying == {letter}

    return [Formula(level) for level in sorted(filter(is_along, found), key=str)]


def _branches(expr: Expr) -> Iterator[Expr]:
    """The operands of nested min and max, since max(|x|, |y|) < r switches where either of the two does."""
    if isinstance(expr, Minimum | Maximum):
        for argument in expr.args:
            yield from _branches(argument)
    else:
        yield expr


class _RootFinder:
    """Samples a level function, also at its own corners and at the bottom of each dip, and bisects its sign changes."""

    def __init__(self, field: KnownField, letter: str, start: float, end: float) -> None:
        self._values, self._letter, self._start, self._end = field.values, letter, start, end
        self._resolution = resolution(start, end)
        self._found: dict[Expr, Array] = {}

    def distinct(self, places: list[Array]) -> Array:
        merged = np.sort(np.concatenate([np.empty(0), *places]))
        return merged[np.diff(merged, prepend=-np.inf) > self._resolution]

    def roots(self, level: Formula) -> Array:
        if level.expr not in self._found:
            self._found[level.expr] = self._search(level)
        return self._found[level.expr]

    def _search(self, level: Formula) -> Array:
        def curve(x: Array) -> Array:
            return np.nan_to_num(level.program.run({**self._values, self._letter: x}))

        corners = self.distinct([self.roots(inner) for inner in _levels(level.expr, self._letter, kinks=True)])
        beside_corners = [corners + side * self._resolution for side in (-1, 0, 1)]
        count = _FIRST_SAMPLES
        while True:
            # Unevenly spaced, so that no periodic curve looks constant.
            fractions = (np.arange(count) + np.arange(count) ** 2 * _GOLDEN % 1 / 2) / count
            x = np.concatenate([self._start + (self._end - self._start) * fractions, [self._end], *beside_corners])
            x = np.unique(x.clip(self._start, self._end))
            x = np.union1d(x, _bottoms_of_dips(curve, x))
            changes = np.flatnonzero(np.diff(np.sign(curve(x))))
            if count >= min(_SAMPLES_PER_ROOT * len(changes), _MOST_SAMPLES):
                return _bisected(curve, x[changes], x[changes + 1])
            count *= 4


def _bottoms_of_dips(curve: Curve, x: Array) -> Array:
    """Where a curve comes closest to zero between samples of one sign: it may cross there and come back."""
    values = curve(x)
    signs, size = np.sign(values), np.pad(np.abs(values), 1, constant_values=np.inf)
    dips = np.flatnonzero((size[1:-1] < size[:-2]) & (size[1:-1] <= size[2:]))
    below, above = np.maximum(dips - 1, 0), np.minimum(dips + 1, len(x) - 1)
    one_sign = (signs[below] == signs[dips]) & (signs[above] == signs[dips])
    low, high, sign = (each[one_sign][:_MOST_DIPS] for each in (x[below], x[above], signs[dips]))
    rows = np.arange(len(low))
    for _ in range(_ZOOMS if len(low) else 0):
        points = np.linspace(low, high, _SECTIONS + 1, axis=1)
        best = (sign[:, None] * curve(points)).argmin(axis=1)
        low, high = points[rows, np.maximum(best - 1, 0)], points[rows, np.minimum(best + 1, _SECTIONS)]
    return (low + high) / 2


def _bisected(curve: Curve, low: Array, high: Array) -> Array:
    """The first change of sign in each bracket."""
    rows, before = np.arange(len(low)), np.sign(curve(low))[:, None]
    for _ in range(_ZOOMS if len(low) else 0):
        points = np.linspace(low, high, _SECTIONS + 1, axis=1)
        first = np.maximum((np.sign(curve(points)) != before).argmax(axis=1), 1)
        low, high = points[rows, first - 1], points[rows, first]
    return high
