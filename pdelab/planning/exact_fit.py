"""Before any run: whether `exact` fits the equation, the sides and the initial state."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import sympy

from pdelab.arrays import largest_finite
from pdelab.errors import InputError
from pdelab.findings import Finding, note, warning
from pdelab.formulas.formula import Formula
from pdelab.formulas.functions import Expr, Floor, Series
from pdelab.formulas.printing import as_text
from pdelab.formulas.size import derivative
from pdelab.planning.interfaces import broken_flux
from pdelab.problems.derivation import Derivation
from pdelab.problems.problem import Problem

_TOLERANCE = 1e-8  # of the terms' size
_LONGEST = 160  # characters of a formula in a message


class _Identity(NamedTuple):
    """Terms that sum to zero if `exact` fits, with the words for when they do not."""

    key: str
    terms: list[Formula]
    shortened: Formula | None  # their sum with every series cut to half its terms
    side: tuple[int, int] | None  # an axis and an end
    subject: str
    needed: Expr
    given: Expr
    cure: str


def misfits(problem: Problem) -> list[Finding]:
    try:
        found = [_misfit(each) for each in _identities(problem.derivation) if _fails(each, problem)]
        return [*found, *broken_flux(problem)]
    except InputError:  # its derivatives are past a limit, or cannot be evaluated
        return [note("unchecked", "exact is too involved to be checked against the equation", key="problem.exact")]


def _misfit(identity: _Identity) -> Finding:
    needed, given = _shown(identity.needed), _shown(identity.given)
    other = "the start" if identity.key == "problem.exact" else "the config"  # only periodicity blames exact itself
    cause = f"exact does not satisfy {identity.subject} {needed}, where {other} has {given}"
    return warning(f"exact {identity.subject}", cause, identity.cure, identity.key)


def _shown(expr: Expr) -> str:
    text = as_text(expr)
    return text if len(text) <= _LONGEST else f"{text[:_LONGEST]}… (`pdelab manufacture` prints it all)"


@lru_cache(maxsize=256)
def _identities(derivation: Derivation) -> list[_Identity]:
    if derivation.exact is None:
        return []
    exact, equation, found = derivation.exact.expr, derivation.equation, []

    def add(key: str, terms: Sequence[Expr], given: Expr, side: tuple[int, int] | None, *words: str) -> None:
        total, place = sympy.Add(*terms) - given, {}
        if side:
            place = {sympy.Symbol(derivation.statement.coordinates[side[0]]): derivation.ranges[side[0]][side[1]].expr}
        shortened = Formula(total.replace(Series, _halved)) if total.has(Series) else None
        formulas, needed = [Formula(term) for term in [*terms, -given] if term != 0], sympy.Add(*terms).xreplace(place)
        found.append(_Identity(key, formulas, shortened, side, words[0], needed, given.xreplace(place), words[1]))

    if not equation.source.derived:
        words = "the equation: it needs the source", "Mend either, or write an undefined f to have the source derived"
        add("problem.equation", equation.terms_on(exact), equation.source.known, None, *words)
    for axis, (name, sides) in enumerate(zip(equation.axes, derivation.sides, strict=True)):
        for end, side in enumerate(sides):
            if not side.condition.data.derived:
                words = f"the {side.name} side: it needs the value", "Mend either, or write g to have it derived"
                add(side.key, side.condition.terms_on(exact), side.condition.data.known, (axis, end), *words)
        for what, expr in () if sides else (("value", exact), ("slope", derivative(exact, sympy.Symbol(name)))):
            at_start = expr.xreplace({sympy.Symbol(name): derivation.ranges[axis][0].expr})
            words = f"periodicity in {name}: at the end it has the {what}", "Choose a periodic exact solution"
            add("problem.exact", [expr], at_start, (axis, 1), *words)
    if derivation.initial and derivation.initial is not derivation.exact:
        words = "the initial state: it starts as", "Mend either, or remove problem.initial"
        add("problem.initial", [exact], derivation.initial.expr, (len(equation.axes), 0), *words)
    return found


def _halved(term: Expr, index: Expr, first: Expr, last: Expr) -> Expr:
    return Series(term, index, first, Floor((first + last) / 2))


def _fails(identity: _Identity, problem: Problem) -> bool:
    """A truncated series is allowed a few times what its later half adds."""
    inside, initial = problem.trial_points(), identity.side == (problem.dim, 0)
    points = problem.trial_points(*identity.side) if identity.side and not initial else inside
    terms, misfit, allowed = [problem.field(term) for term in identity.terms], 0.0, 0.0
    times = [problem.start] if initial else problem.trial_times[::2]
    for t in times:
        total = sum((term.unchecked(points, t) for term in terms), np.zeros(()))
        misfit = max(misfit, largest_finite(total))
        if identity.shortened:
            allowed = max(allowed, 5 * largest_finite(total - problem.field(identity.shortened).unchecked(points, t)))
    if misfit <= allowed:
        return False
    size = max(largest_finite(term.unchecked(inside, t)) for term in terms for t in {*times, problem.trial_times[-1]})
    if len(terms) == 1 and problem.exact and not identity.side:  # a lone term that should vanish has no size
        size = max(size, largest_finite(problem.exact.unchecked(inside, times[0])))
    return misfit > allowed + _TOLERANCE * size
