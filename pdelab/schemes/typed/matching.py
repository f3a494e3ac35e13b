"""Whether a named stencil is for a problem, and what the constants of its equation then are."""

import math
from functools import cache, lru_cache
from typing import NamedTuple

import sympy

from pdelab.formulas.coordinates import COORDINATES, SPACE, Coordinates
from pdelab.formulas.formula import Formula
from pdelab.formulas.functions import Expr
from pdelab.formulas.parser import parse_equation
from pdelab.formulas.tokens import tokenize
from pdelab.formulas.unknowns import KNOWN, Partial, expanded, partials_in, terms_of
from pdelab.problems.parameters import Parameters
from pdelab.problems.problem import Problem
from pdelab.problems.relation import Relation, with_datum
from pdelab.problems.structure import right_side, switched_on, vanishes
from pdelab.schemes.typed.catalogue import Entry


class Match(NamedTuple):
    """The constants of an entry's equation, in the problem's params, and the factor by which the problem's is that."""

    constants: dict[str, Expr]
    scale: Expr


@lru_cache(maxsize=1024)
def match(entry: Entry, problem: Problem) -> Match | None:
    """How the problem's equation is the entry's, times a constant; None if it is not."""
    if len(problem.unknowns) > 1 or problem.dim > len(entry.stencils) or problem.transient != entry.is_transient:
        return None
    (unknown,), (equation,), (model, names) = problem.unknowns, problem.equations, _model(entry, problem.dim)
    wanted = {Partial.of(unknown, term.along): c for term, c in model.terms.items() if isinstance(term, Partial)}
    found = {term: c for term, c in terms_of(expanded(switched_on(equation.left, problem.numbers))).items() if c != 0}
    found.pop(KNOWN, None)
    if not found.keys() <= wanted.keys() or any(_varies(coefficient) for coefficient in found.values()):
        return None

    lead = next(term for term, coefficient in wanted.items() if coefficient.is_number)
    if lead not in found:
        return None
    scale, solved = found[lead] / wanted[lead], dict[Expr, Expr]()
    for term, coefficient in wanted.items():
        given, coefficient = found.get(term, sympy.S.Zero) / scale, coefficient.xreplace(solved)
        if constant := next((each for each in names.values() if coefficient.has(each)), None):
            solved[constant] = given * constant / coefficient
        elif not math.isclose(*(Formula(each).number(problem.numbers) for each in (given, coefficient))):
            return None
    constants = {name: solved[symbol] for name, symbol in names.items()}

    if not model.is_derived and not vanishes(problem, right_side(problem.derivation, equation, "the source")):
        return None
    return Match(constants, scale)


def objection(entry: Entry, problem: Problem) -> str | None:
    """Why a named stencil is not for a problem, if it is not."""
    if problem.dim > len(entry.stencils):
        return f"it is for {entry.equation} in {('one dimension', 'one or two dimensions')[len(entry.stencils) - 1]}"
    if match(entry, problem) is None:
        constants = " and ".join(_model(entry, problem.dim)[1])
        return f"it is for {entry.equation}" + (f", with {constants} constant" if constants else "")
    for side in problem.derivation.all_sides if entry.sides else []:
        is_dirichlet = not any(each.along for relation in side.conditions for each in partials_in(relation.left))
        if ("dirichlet" if is_dirichlet else "flux") not in entry.sides:
            return f"it needs {' or '.join(entry.sides)} sides, and the {side.name} side is not"
    return None


@cache
def _model(entry: Entry, dim: int) -> tuple[Relation, dict[str, Expr]]:
    """The entry's equation, and the symbol for each constant in it."""
    coordinates = Coordinates(SPACE[:dim], "t" if entry.is_transient else None)
    scope = with_datum(Parameters({}, coordinates, ("u",)).scope, "f")
    words = (token.text for token in tokenize(entry.equation) if token.kind == "name")
    names: dict[str, Expr] = {word: sympy.Dummy(word) for word in words if not scope.knows(word)}
    return Relation.of(entry.equation, "scheme", parse_equation(entry.equation, scope.including(names)), "f"), names


def _varies(expr: Expr) -> bool:
    return any(each.name in COORDINATES for each in expr.free_symbols)
