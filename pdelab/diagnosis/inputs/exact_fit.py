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


class _Identity(NamedTuple):
    """Terms that sum to zero if `exact` fits, with the words for when they do not.

    `side` is an axis and an end, where time is the axis after the last. `shortened` is the sum of the terms with every
    series cut to half its length.
    """

    key: str
    terms: list[Formula]
    shortened: Formula | None
    side: tuple[int, int] | None
    subject: str
    needed: Expr
    given: Expr
    cure: str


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
    needed, given = (_shown(problem.as_text(expr)) for expr in (identity.needed, identity.given))
    other = "the start" if identity.key == "problem.exact" else "the config"  # only periodicity blames exact itself
    cause = f"exact does not satisfy {identity.subject} {needed}, where {other} has {given}"
    return warning(f"exact {identity.subject}", cause, identity.cure, identity.key)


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
            terms = [*map(regular_part, equation.terms_on(derivation.solution))]
            yield _identity(
                derivation,
                equation.key,
                terms,
                regular_part(equation.known),
                None,
                f"{name}: it needs the source",
                cure,
            )


def _conditions(derivation: Derivation) -> Iterator[_Identity]:
    cure = "Mend either, or write g to have it derived"
    for side in derivation.all_sides:
        for condition in (each for each in side.conditions if not each.is_derived):
            which = f"{condition.text} on " if _is_system(derivation) else ""
            subject = f"{which}the {side.name} side: it needs the value"
            terms = condition.terms_on(derivation.solution)
            yield _identity(derivation, condition.key, terms, condition.known, (side.axis, side.end), subject, cure)


def _periodicity(derivation: Derivation) -> Iterator[_Identity]:
    cure = "Choose a periodic exact solution"
    for axis in (axis for axis, sides in enumerate(derivation.sides) if not sides):
        name = derivation.coordinates.axes[axis]
        symbol, start = derivation.coordinates.symbols[name], derivation.ranges[axis][0].expr
        for exact in derivation.solution.values():
            for what, expr in (("value", exact), ("slope", derivative(exact, symbol))):
                subject = f"periodicity in {name}: at the end it has the {what}"
                at_start = expr.xreplace({symbol: start})
                yield _identity(derivation, "problem.exact", [expr], at_start, (axis, 1), subject, cure)


def _initial_states(derivation: Derivation) -> Iterator[_Identity]:
    cure, start_of_time = "Mend either, or remove problem.initial", (len(derivation.coordinates.axes), 0)
    for partial, initial in derivation.initial.items():
        name = name_of(partial, derivation.coordinates) if _is_system(derivation) or partial.along else "it"
        terms, subject = [applied_to(partial, derivation.solution)], f"the initial state: {name} starts as"
        yield _identity(derivation, "problem.initial", terms, initial.expr, start_of_time, subject, cure)


def _is_system(derivation: Derivation) -> bool:
    return len(derivation.unknowns) > 1


def _identity(
    derivation: Derivation,
    key: str,
    terms: Sequence[Expr],
    given: Expr,
    side: tuple[int, int] | None,
    subject: str,
    cure: str,
) -> _Identity:
    """The claim that these terms sum to what the config gives, on a side or everywhere."""
    needed = sympy.Add(*terms)
    formulas = [Formula(term) for term in [*terms, -given] if term != 0]
    total = needed - given
    shortened = Formula(total.replace(Series, _halved)) if total.has(Series) else None

    symbols = list(derivation.coordinates.symbols.values())
    place = {symbols[side[0]]: derivation.ranges[side[0]][side[1]].expr} if side else {}
    return _Identity(key, formulas, shortened, side, subject, needed.xreplace(place), given.xreplace(place), cure)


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
