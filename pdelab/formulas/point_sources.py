"""Take an expression apart into its point sources and the rest."""

from collections import defaultdict
from functools import lru_cache
from typing import NamedTuple

import sympy

from pdelab.errors import InputError
from pdelab.formulas.coordinates import SPACE, SPACE_SYMBOLS
from pdelab.formulas.functions import Dipole, Dirac, Expr, Magnitude, Series, Where
from pdelab.formulas.unknowns import Partial

_MOST_SOURCES = 1000  # in a sum; each is evaluated by itself
_AS_A_FACTOR = "Write it as a factor of a term, as in q*dirac(x - a)"
_Terms = defaultdict[tuple[Expr, ...], Expr]  # the coefficient of each product of diracs


class PointSource(NamedTuple):
    """strength · Π δ(x_d − position_d), over the axes d that `positions` has."""

    positions: dict[int, Expr]
    strength: Expr


def dirac(argument: Expr) -> Expr:
    """δ(c·x + d), as δ(x − a)/|c|."""
    if argument.has(Partial):
        cure = "Write dirac(x - a); define delta under params if it is a number, and write laplace(u) for Δu"
        raise InputError("the place of a point source cannot depend on the solution", cure)
    axes = [axis for axis in SPACE_SYMBOLS if axis in argument.free_symbols]
    if not axes:
        cure = "Write dirac(x - a). For an impulse in time use problem.initial, or a short pulse with where(…)"
        raise InputError("a point source needs a coordinate in space", cure)
    slope = argument.diff(axes[0])
    is_linear = len(axes) == 1 and slope != 0 and not slope.has(axes[0])
    if not is_linear or any(each.has(axes[0]) for each in argument.atoms(sympy.Function)):
        cure = "Write dirac(x - a), and a product for a point, as in dirac(x - a)*dirac(y - b)"
        raise InputError("the argument of a point source must be linear in a single axis", cure)
    offset = argument.xreplace({axes[0]: sympy.S.Zero}) / slope
    return Dirac(axes[0] + offset) / (abs(slope) if slope.is_number else Magnitude(slope))


def regular_part(expr: Expr) -> Expr:
    """The expression away from its point sources."""
    return expr.xreplace(dict.fromkeys(expr.atoms(Dirac), sympy.S.Zero))


def singular_part(expr: Expr) -> Expr:
    """The terms of an expression that are point sources."""
    return sympy.Add(*(sympy.Mul(factor, *diracs) for diracs, factor in _terms(expr).items() if diracs))


@lru_cache(maxsize=1024)
def point_sources_in(expr: Expr) -> list[PointSource]:
    """The point sources of an expression. A use of dirac that has no meaning is refused."""
    sources = []
    for diracs, factor in _terms(expr).items():
        if not diracs or factor == 0:
            continue
        positions = dict(map(_position, diracs))
        if len(positions) < len(diracs):
            raise InputError("a product of point sources along one axis has no meaning", "Add them instead")
        sources.append(PointSource(positions, factor))
    return sources


def _position(source: Expr) -> tuple[int, Expr]:
    (argument,) = source.args
    d = next(d for d in range(len(SPACE)) if argument.has(SPACE_SYMBOLS[d]))
    return d, -argument.xreplace({SPACE_SYMBOLS[d]: sympy.S.Zero})


def _terms(expr: Expr) -> _Terms:
    terms: _Terms = defaultdict(lambda: sympy.S.Zero)
    if not expr.has(Dirac):
        terms[()] = expr
    elif isinstance(expr, Dipole):
        raise InputError("the derivative of a point source is not supported", "Write two sources of opposite sign")
    elif isinstance(expr, Dirac) and not expr.args[0].has(Dirac):
        terms[(expr,)] = sympy.S.One
    elif expr.is_Add or isinstance(expr, Series):
        for addend in expr.args if expr.is_Add else _written_out(expr):
            for diracs, factor in _terms(addend).items():
                terms[diracs] += factor
    elif isinstance(expr, sympy.Mul):
        first, rest = map(_terms, expr.as_two_terms())
        for diracs, factor in first.items():
            for others, other_factor in rest.items():
                terms[tuple(sympy.ordered(diracs + others))] += factor * other_factor
    elif isinstance(expr, Where) and not expr.args[0].has(Dirac):
        yes, no = map(_terms, expr.args[1:])
        terms.update({diracs: Where(expr.args[0], yes[diracs], no[diracs]) for diracs in [*yes, *no]})
    else:
        raise InputError("a point source has no meaning inside a function, a power or a derivative", _AS_A_FACTOR)
    return terms


def _written_out(series: Expr) -> list[Expr]:
    term, index, first, last = series.args
    if not (first.is_Integer and last.is_Integer and 0 <= last - first < _MOST_SOURCES):
        cause = f"a sum of point sources needs numerals for its limits, and has at most {_MOST_SOURCES} terms"
        raise InputError(cause, "Write it as sum(dirac(x - k/5), k, 1, 4)")
    return [term.xreplace({index: sympy.Integer(k)}) for k in range(int(first), int(last) + 1)]
