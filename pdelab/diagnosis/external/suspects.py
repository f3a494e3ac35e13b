"""The slips that a solver may have made in an equation, in the terms that the user typed."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import sympy

from pdelab.formulas.functions import Expr
from pdelab.formulas.parser import parse_terms
from pdelab.formulas.unknowns import KNOWN, FluxDerivative, Partial, partials_in, terms_of
from pdelab.problems.problem import Problem
from pdelab.problems.relation import DATUM, with_datum

_Moved = tuple[Expr, Expr]  # a coefficient, and its term with the coefficient on the other side of the derivative


@dataclass(frozen=True)
class Suspect:
    """A solver that has this slip adds an amount of `change` to the left side of the equation of this index.

    For a `factor`, the change is the term itself, so that its factor is 1 + the amount. For a `coefficient` that
    stands `outside` or `inside` the derivative, the amount is 1. `whole` names the typed term that a part is from.
    """

    equation: int
    text: str
    change: Expr
    kind: Literal["factor", "outside", "inside"] = "factor"
    coefficient: str = ""
    whole: str = ""

    @property
    def is_source(self) -> bool:
        """Whether the term holds no unknown."""
        return not self.change.has(Partial)


def suspects(problem: Problem, index: int) -> Iterator[Suspect]:
    """Each term of an equation, each part of a term like laplace(u), and each coefficient that could be misplaced."""
    equation, derivation = problem.equations[index], problem.derivation
    typed = parse_terms(equation.text, with_datum(derivation.parameters.scope, "f"))
    for text, term in typed:
        if term.has(DATUM):
            term = term.xreplace({DATUM: equation.datum(derivation.solution)})
        if term == 0:
            continue
        yield Suspect(index, text, term)

        parts = terms_of(term)
        if len(parts) > 1:
            for part in (coefficient * each for each, coefficient in parts.items()):
                yield Suspect(index, problem.as_text(_unsigned(part)), part, whole=text)
        yield from _misplacements(problem, Suspect(index, text, term))


def _misplacements(problem: Problem, term: Suspect) -> Iterator[Suspect]:
    parts = [(each, factor) for each, factor in terms_of(term.change).items() if each != KNOWN]
    for kind in ("outside", "inside"):
        move = _taken_out if kind == "outside" else _taken_in
        moves = [(factor * each, moved) for each, factor in parts if (moved := move(factor * each))]
        if moves:
            change = sympy.Add(*(after - before for before, (_, after) in moves))
            name = _name(problem, moves[0][1][0])
            yield Suspect(term.equation, term.text, change, kind, name)


def _taken_out(part: Expr) -> _Moved | None:
    """∂(k·p) as k·∂p, where p is the highest derivative in the flux."""
    for derivative in (each for each in sympy.Mul.make_args(part) if isinstance(each, FluxDerivative)):
        flux = derivative.flux
        for carried in sorted(partials_in(flux), key=lambda partial: -len(partial.along)):
            k = flux.diff(carried)
            if not k.has(carried) and _varies(k, derivative.letter):
                rest = sympy.expand_mul(flux - k * carried)
                after = k * derivative.with_flux(carried) + (derivative.with_flux(rest) if rest.has(Partial) else 0)
                return k, part / derivative * after
    return None


def _taken_in(part: Expr) -> _Moved | None:
    """k·∂p as ∂(k·p)."""
    factors = sympy.Mul.make_args(part)
    partials = sorted((each for each in factors if isinstance(each, Partial)), key=lambda each: -len(each.along))
    derivatives: list[FluxDerivative | Partial] = [
        *(each for each in factors if isinstance(each, FluxDerivative)),
        *partials,
    ]
    for each in derivatives:
        k = part / each
        if isinstance(each, FluxDerivative):
            if _varies(k, each.letter):
                return k, each.with_flux(k * each.flux)
        elif each.along and "t" not in each.along and _varies(k, letter := each.along[-1]):
            return k, FluxDerivative(k * Partial.of(each.unknown, each.along[:-1]), sympy.Symbol(letter))
    return None


def _varies(k: Expr, letter: str) -> bool:
    return bool(k.has(Partial, sympy.Symbol(letter)))


def _unsigned(expr: Expr) -> Expr:
    return -expr if expr.could_extract_minus_sign() else expr


def _name(problem: Problem, k: Expr) -> str:
    """The param that a coefficient is, or else its formula."""
    resolve = problem.derivation.parameters.resolve
    named = (name for name, _ in problem.statement.params if resolve(name) in (k, -k))
    return next(named, problem.as_text(_unsigned(k)))
