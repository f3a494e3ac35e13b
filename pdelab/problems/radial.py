"""Radial operators that are typed by hand: u_xx + m/x*u_x, and dx(x^m*u_x)/x^m.

A coefficient of theirs is infinite at x = 0. Both are the derivative of a flux through an area x^m, which is not.
"""

from dataclasses import replace

import sympy

from pdelab.formulas.coordinates import COORDINATE_SYMBOLS, SPACE_SYMBOLS
from pdelab.formulas.functions import Expr, Staircase, Where
from pdelab.formulas.unknowns import FluxDerivative, Partial, terms_of
from pdelab.problems.relation import Relation

_X = SPACE_SYMBOLS[0]
Terms = dict[Expr, Expr]  # the coefficient of each term


def with_areas(equation: Relation) -> Relation:
    """The equation with its radial operators as fluxes through areas; the same object if it has none."""
    terms = dict(equation.terms)
    for term in equation.terms:
        if term in terms and (flux := _flux_of(term)) is not None:
            terms = _from_quotient(terms, term, flux) or _from_sum(terms, term, flux) or terms
    if terms == equation.terms:
        return equation
    return replace(equation, terms={term: coefficient for term, coefficient in terms.items() if coefficient != 0})


def _flux_of(term: Expr) -> Expr | None:
    """F, if the term is a plain ∂F/∂x."""
    if isinstance(term, Partial):
        return Partial.of(term.unknown, "x") if term.along == "xx" else None
    return term.flux if isinstance(term, FluxDerivative) and term == FluxDerivative(term.flux, _X) else None


def _from_quotient(terms: Terms, term: Expr, flux: Expr) -> Terms | None:
    """The terms with w/x^m · ∂(x^m F) as a flux through an area; None if `term` is not of that form."""
    (inside, power), (outside, inverse) = _split_power(flux), _split_power(terms[term])
    if power == 0 or power.is_negative or sympy.expand(power + inverse) != 0 or not _is_constant(power):
        return None
    return _exchanged(terms, term, FluxDerivative(inside, _X, _X**power), outside)


def _from_sum(terms: Terms, term: Expr, flux: Expr) -> Terms | None:
    """The terms with w ∂F + m w/x · F as a flux through an area; None if `term` is not part of such a sum."""
    (carried, inside), *others = terms_of(flux).items()
    if others or carried not in terms:
        return None
    if terms[carried].has(Where, Staircase):  # it is averaged over control volumes, and so never taken at x = 0
        return None
    for total in (terms[carried], sympy.expand_mul(terms[carried], deep=False)):
        poles = [addend for addend in sympy.Add.make_args(total) if _split_power(addend)[1] == -1]
        power = sympy.factor_terms(sympy.Add(*(pole * _X for pole in poles))) / sympy.factor_terms(terms[term] * inside)
        if poles and _is_constant(power) and not power.is_negative:
            rest = terms | {carried: total - sympy.Add(*poles)}
            return _exchanged(rest, term, FluxDerivative(flux, _X, _X**power), terms[term])
    return None


def _exchanged(terms: Terms, old: Expr, new: Expr, coefficient: Expr) -> Terms:
    return {term: c for term, c in terms.items() if term != old} | {new: terms.get(new, 0) + coefficient}


def _split_power(expr: Expr) -> tuple[Expr, Expr]:
    """Split an expression rest·x^p into rest and p."""
    rest, power = sympy.S.One, sympy.S.Zero
    for factor in sympy.Mul.make_args(sympy.factor_terms(expr) if expr.is_Add else expr):
        base, exponent = factor.as_base_exp()
        if base == _X:
            power += exponent
        else:
            rest *= factor
    return rest, power


def _is_constant(expr: Expr) -> bool:
    return not expr.has(Partial, *COORDINATE_SYMBOLS)
