"""Before any run: whether `exact` fits the equation, the sides and the initial state."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

import numpy as np
import sympy

from pdelab.arrays import largest_finite
from pdelab.diagnosis.inputs.point_sources import unmatched_sources
from pdelab.errors import InputError
from pdelab.findings import Finding, note, warning
from pdelab.formulas.formula import Formula
from pdelab.formulas.functions import Expr, Floor, Series
from pdelab.formulas.point_sources import regular_part
from pdelab.formulas.printing import name_of
from pdelab.formulas.size import derivative
from pdelab.formulas.unknowns import applied_to
from pdelab.measures.jumps import broken_solution
from pdelab.measures.thresholds import FORMULA_TOLERANCE
from pdelab.problems.derivation import Derivation
from pdelab.problems.problem import Problem

_SERIES_TAIL = 5  # what a truncated series may lack, in multiples of what its later half adds
_LONGEST = 160  # characters of a formula in a message


class _Claim(NamedTuple):
    """The parts of the warning for something that `exact` fails to satisfy."""

    code: str
    fields: dict[str, str | int]
    key: str
    subject: str
    cure: str
    giver: str = "the config"  # what holds the value that `exact` is compared with


class _Identity(NamedTuple):
    """Terms that sum to zero if `exact` fits; and the two formulas that a warning shows if they do not.

    `side` is an axis and an end, where time is the axis after the last. `shortened` is the sum of the terms with every
    series cut to half its length.
    """

    claim: _Claim
    terms: list[Formula]
    shortened: Formula | None
    side: tuple[int, int] | None
    needed: Expr
    given: Expr


def misfits(problem: Problem) -> list[Finding]:
    """A warning for each equation, condition or initial state that `exact` does not satisfy."""
    try:
        found = [_misfit(each, problem) for each in _identities(problem.derivation) if _fails(each, problem)]
        found += islice(unmatched_sources(problem), 1)
        jump = broken_solution(problem)
        return [*found, jump] if jump else found
    except InputError:  # its derivatives are past a limit, or cannot be evaluated
        return [note("unchecked", "exact is too involved to be checked against the equation", key="problem.exact")]


def _misfit(identity: _Identity, problem: Problem) -> Finding:
    claim = identity.claim
    needed, given = (_shown(problem.as_text(expr)) for expr in (identity.needed, identity.given))
    cause = f"exact does not satisfy {claim.subject} {needed}, where {claim.giver} has {given}"
    return warning(claim.code, cause, claim.cure, claim.key, **claim.fields)


def _shown(text: str) -> str:
    return text if len(text) <= _LONGEST else f"{text[:_LONGEST]}… (`pdelab manufacture` prints it all)"


@lru_cache(maxsize=256)
def _identities(derivation: Derivation) -> list[_Identity]:
    if not derivation.exact:
        return []
    return [*_equations(derivation), *_conditions(derivation), *_periodicity(derivation), *_initial_states(derivation)]


def _equations(derivation: Derivation) -> Iterator[_Identity]:
    cure = "Mend either, or write an undefined f to have the source derived"
    for number, equation in enumerate(derivation.equations, 1):
        if not equation.is_derived:
            name = f"equation {number}" if _is_system(derivation) else "the equation"
            claim = _Claim("equation-misfit", {"equation": number}, equation.key, f"{name}: it needs the source", cure)
            terms = [regular_part(term) for term in equation.terms_on(derivation.solution)]
            yield _identity(derivation, claim, terms, regular_part(equation.known), None)


def _conditions(derivation: Derivation) -> Iterator[_Identity]:
    cure = "Mend either, or write g to have it derived"
    for side in derivation.all_sides:
        for condition in (each for each in side.conditions if not each.is_derived):
            fields: dict[str, str | int] = {"side": side.name}
            subject = f"the {side.name} side: it needs the value"
            if _is_system(derivation):
                fields["condition"] = condition.text
                subject = f"{condition.text} on {subject}"
            claim = _Claim("side-misfit", fields, condition.key, subject, cure)
            terms = condition.terms_on(derivation.solution)
            yield _identity(derivation, claim, terms, condition.known, (side.axis, side.end))


def _periodicity(derivation: Derivation) -> Iterator[_Identity]:
    cure = "Choose a periodic exact solution"
    for axis in (axis for axis, sides in enumerate(derivation.sides) if not sides):
        name = derivation.coordinates.axes[axis]
        symbol, start = derivation.coordinates.symbols[name], derivation.ranges[axis][0].expr
        for exact in derivation.solution.values():
            for what, expr in (("value", exact), ("slope", derivative(exact, symbol))):
                subject = f"periodicity in {name}: at the end it has the {what}"
                claim = _Claim(
                    "not-periodic", {"axis": name, "part": what}, "problem.exact", subject, cure, "the start"
                )
                yield _identity(derivation, claim, [expr], expr.xreplace({symbol: start}), (axis, 1))


def _initial_states(derivation: Derivation) -> Iterator[_Identity]:
    cure, start_of_time = "Mend either, or remove problem.initial", (len(derivation.coordinates.axes), 0)
    for partial, initial in derivation.initial.items():
        name = name_of(partial, derivation.coordinates)
        subject = f"the initial state: {name if _is_system(derivation) or partial.along else 'it'} starts as"
        claim = _Claim("initial-misfit", {"state": name}, "problem.initial", subject, cure)
        yield _identity(derivation, claim, [applied_to(partial, derivation.solution)], initial.expr, start_of_time)


def _is_system(derivation: Derivation) -> bool:
    return len(derivation.unknowns) > 1


def _identity(
    derivation: Derivation, claim: _Claim, terms: Sequence[Expr], given: Expr, side: tuple[int, int] | None
) -> _Identity:
    """The identity that these terms sum to what the config gives, on a side or everywhere."""
    needed = sympy.Add(*terms)
    formulas = [Formula(term) for term in [*terms, -given] if term != 0]
    total = needed - given
    shortened = Formula(total.replace(Series, _halved)) if total.has(Series) else None

    symbols = list(derivation.coordinates.symbols.values())
    place = {symbols[side[0]]: derivation.ranges[side[0]][side[1]].expr} if side else {}
    return _Identity(claim, formulas, shortened, side, needed.xreplace(place), given.xreplace(place))


def _halved(term: Expr, index: Expr, first: Expr, last: Expr) -> Expr:
    return Series(term, index, first, Floor((first + last) / 2))


def _fails(identity: _Identity, problem: Problem) -> bool:
    """Whether the terms fail to cancel at the trial points, beyond round-off and the tail of a truncated series."""
    inside, initial = problem.trial_points(), identity.side == (problem.dim, 0)
    points = problem.trial_points(*identity.side) if identity.side and not initial else inside
    terms, misfit, allowed = [problem.field(term) for term in identity.terms], 0.0, 0.0
    times = [problem.start] if initial else problem.trial_times[::2]

    for t in times:
        total = sum((term.unchecked(points, t) for term in terms), np.zeros(()))
        misfit = max(misfit, largest_finite(total))
        if identity.shortened:
            later_half = total - problem.field(identity.shortened).unchecked(points, t)
            allowed = max(allowed, _SERIES_TAIL * largest_finite(later_half))
    if misfit <= allowed:
        return False

    size = max(largest_finite(term.unchecked(inside, t)) for term in terms for t in {*times, problem.trial_times[-1]})
    if len(terms) == 1 and problem.exact and not identity.side:  # a lone term that should vanish has no size
        size = max(size, *(largest_finite(exact.unchecked(inside, times[0])) for exact in problem.exact.values()))
    return misfit > allowed + FORMULA_TOLERANCE * size
