"""The unknowns that a problem fixes only up to a constant."""

from functools import lru_cache

import sympy

from pdelab.formulas.functions import Expr
from pdelab.formulas.unknowns import Partial, expanded, partials_in
from pdelab.problems.problem import Problem
from pdelab.problems.structure import switched_on


@lru_cache(maxsize=64)
def floating(problem: Problem) -> tuple[str, ...]:
    """The unknowns to which a constant can be added without changing an equation or a condition."""
    return tuple(unknown for unknown in problem.unknowns if _floats(problem, unknown))


def _floats(problem: Problem, unknown: str) -> bool:
    sides = [side for side in problem.derivation.all_sides if side.has_area]
    relations = [*problem.equations, *(condition for side in sides for condition in side.conditions)]
    lefts = [expanded(switched_on(relation.left, problem.numbers)) for relation in relations]
    slopes = [each.along for left in lefts for each in partials_in(left) if each.unknown == unknown]
    if any("t" in along for along in slopes):
        return False

    # A side that says nothing may hold any unknown, but for one like a pressure, which takes no condition.
    is_multiplier = len(problem.unknowns) > 1 and all(len(along) < 2 for along in slopes)
    if not (is_multiplier or all(unknown in side.subjects for side in sides)):
        return False
    return not any(_holds(problem, left, Partial.of(unknown), may_cancel=is_multiplier) for left in lefts)


def _holds(problem: Problem, left: Expr, value: Partial, may_cancel: bool) -> bool:
    """Whether a left side holds an unknown's own value. That may cancel, as in (r·p)_r/r − p/r or in (1 − a)·u."""
    numbers = {sympy.Symbol(name): sympy.Float(number) for name, number in problem.numbers.items()}
    terms = sympy.Add(*(term for term in sympy.Add.make_args(left) if term.has(value))).xreplace(numbers)
    return bool((sympy.expand_mul(terms) if may_cancel else terms).has(value))
