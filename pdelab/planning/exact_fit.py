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
from pdelab.formulas.printing import name_of
from pdelab.formulas.size import derivative
from pdelab.formulas.unknowns import applied_to
from pdelab.planning.interfaces import broken_flux
from pdelab.problems.derivation import Derivation
from pdelab.problems.problem import Problem

_TOLERANCE = 1e-8  # of the terms' size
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
        return [*found, *broken_flux(problem)]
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
    solution, axes, found = derivation.solution, derivation.coordinates.axes, []
    symbols, is_system = list(derivation.coordinates.symbols.values()), len(solution) > 1

    def add(
        key: str, terms: Sequence[Expr], given: Expr, side: tuple[int, int] | None, subject: str, cure: str
    ) -> None:
        total = sympy.Add(*terms) - given
        place = {symbols[side[0]]: derivation.ranges[side[0]][side[1]].expr} if side else {}
        shortened = Formula(total.replace(Series, _halved)) if total.has(Series) else None
        formulas, needed = [Formula(term) for term in [*terms, -given] if term != 0], sympy.Add(*terms).xreplace(place)
        found.append(_Identity(key, formulas, shortened, side, subject, needed, given.xreplace(place), cure))

    for number, equation in enumerate(derivation.equations, 1):
        if not equation.is_derived:
            subject = f"equation {number}: it needs the source" if is_system else "the equation: it needs the source"
            cure = "Mend either, or write an undefined f to have the source derived"
            add(equation.key, equation.terms_on(solution), equation.known, None, subject, cure)
    for side in derivation.all_sides:
        for condition in (each for each in side.conditions if not each.is_derived):
            subject = f"{condition.text} on " * is_system + f"the {side.name} side: it needs the value"
            cure = "Mend either, or write g to have it derived"
            add(condition.key, condition.terms_on(solution), condition.known, (side.axis, side.end), subject, cure)
    for axis in (axis for axis, sides in enumerate(derivation.sides) if not sides):
        for exact in solution.values():
            for what, expr in (("value", exact), ("slope", derivative(exact, symbols[axis]))):
                at_start = expr.xreplace({symbols[axis]: derivation.ranges[axis][0].expr})
                subject = f"periodicity in {axes[axis]}: at the end it has the {what}"
                add("problem.exact", [expr], at_start, (axis, 1), subject, "Choose a periodic exact solution")
    for partial, initial in derivation.initial.items():
        name = name_of(partial, derivation.coordinates) if is_system or partial.along else "it"
        subject = f"the initial state: {name} starts as"
        cure = "Mend either, or remove problem.initial"
        add("problem.initial", [applied_to(partial, solution)], initial.expr, (len(axes), 0), subject, cure)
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
        size = max(size, *(largest_finite(exact.unchecked(inside, times[0])) for exact in problem.exact.values()))
    return misfit > allowed + _TOLERANCE * size
