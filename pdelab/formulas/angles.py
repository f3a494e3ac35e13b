"""Split sin(a(x) + b(y)) by the addition theorems: on a tensor grid, a few products then replace a sine per point."""

import sympy

from pdelab.formulas.coordinates import COORDINATE_SYMBOLS
from pdelab.formulas.exponentials import Bracket, exp, expm1
from pdelab.formulas.functions import Expr

_AXES = frozenset(COORDINATE_SYMBOLS)


def split_angles(expr: Expr) -> Expr:
    """The expression with its sines and cosines split by coordinate.

    Only where nothing divides by a value or branches on it: near its zeros a split sine is less accurate.
    """
    waves = expr.atoms(sympy.sin, sympy.cos)
    if not waves or not _is_entire(expr):
        return expr
    return expr.xreplace({wave: _split(wave) for wave in waves})


def _is_entire(expr: Expr) -> bool:
    """Whether the coordinates enter only through sums, products, whole powers, sin, cos and exp."""
    if expr.is_Atom or _AXES.isdisjoint(expr.free_symbols):
        return True
    if expr.is_Pow:
        return bool(expr.exp.is_Integer and expr.exp > 0) and _is_entire(expr.base)
    keeps_entire = isinstance(expr, sympy.Add | sympy.Mul | sympy.sin | sympy.cos | exp | expm1 | Bracket)
    return keeps_entire and all(map(_is_entire, expr.args))


def _addends(angle: Expr) -> list[Expr]:
    """The terms of an angle, with constant factors multiplied out."""
    if angle.is_Add:
        return [term for part in angle.args for term in _addends(part)]
    factor, rest = angle.as_independent(*_AXES, as_Add=False)
    return [factor * term for term in _addends(rest)] if rest.is_Add else [angle]


def _split(wave: Expr) -> Expr:
    """A sine or cosine, written in sines and cosines of one coordinate each."""
    groups: dict[str, list[Expr]] = {}
    for term in _addends(wave.args[0]):
        coordinates = "".join(sorted(axis.name for axis in _AXES & term.free_symbols))
        groups.setdefault(coordinates, []).append(term)
    constant = groups.pop("", [])
    if len(groups) < 2 or sum(len(names) > 1 for names in groups) > 1:
        return wave

    first, *others = (sympy.Add(*groups[names]) for names in sorted(groups, key=lambda names: ("t" in names, names)))
    sine: Expr = sympy.sin(sympy.Add(first, *constant))
    cosine: Expr = sympy.cos(sympy.Add(first, *constant))
    for angle in others:
        s, c = sympy.sin(angle), sympy.cos(angle)
        sine, cosine = sine * c + cosine * s, cosine * c - sine * s
    return sine if isinstance(wave, sympy.sin) else cosine
