"""Refuse third and higher derivatives between walls, and write the system of second order that is equivalent."""

from collections.abc import Iterator, Sequence
from itertools import chain, count

import sympy

from pdelab.errors import FaultKind, InputError
from pdelab.formulas.coordinates import SPACE
from pdelab.formulas.functions import Expr
from pdelab.formulas.unknowns import FluxDerivative, Partial, applied_to, expanded, partials_in
from pdelab.problems.problem import Problem
from pdelab.problems.relation import Relation
from pdelab.problems.structure import switched_on


def check_orders(problem: Problem) -> None:
    """Refuse a derivative above the second along an axis that is not periodic."""
    lefts = [switched_on(each.left, problem.numbers) for each in problem.equations]
    walled = [SPACE[d] for d in range(problem.dim) if not problem.periodic(d)]
    if not (found := _too_high(lefts, walled)):
        return
    partial, letter = found[0]
    names, definitions = _free_names(problem), dict[str, Expr]()
    while found := _too_high(lefts, walled):
        name = next(names)
        lefts, definitions[name] = _lowered(lefts, found, name, walled)

    text, axis = problem.as_text, problem.coordinates.name_of(letter)
    equations = [f"{text(left)} = {_right(problem, each)}" for left, each in zip(lefts, problem.equations, strict=True)]
    meanings = [f"{name} = {text(definition)}" for name, definition in definitions.items()]
    u, w = partial.unknown, next(iter(definitions))
    cure = f"Write it as a system, `equation: [{', '.join(map(_quoted, [*equations, *meanings]))}]`"
    if problem.statement.unknowns:
        cure += f", and add {', '.join(definitions)} to problem.unknowns"
    if solution := problem.derivation.solution:
        for name, definition in definitions.items():
            solution[name] = applied_to(definition, solution)
        cure += f", with `exact: {{{', '.join(f'{name}: {_quoted(text(each))}' for name, each in solution.items())}}}`"
    elif problem.transient and len(problem.unknowns) == 1:
        cure += f", with the initial state as {{{u}: …}}"
    cure += f". Give {partial.along.count(letter)} conditions in all on the two ends of {axis}, with {w} in place of "
    cure += f"{text(definitions[w])}: a hinged end has {u} = 0 and {w} = 0, and a clamped one {u} = 0 and {u}_n = 0"
    cause = f"{text(partial)} is supported only where {axis} is periodic"
    raise InputError(cause, cure, key="problem.equation", kind=FaultKind.UNSUPPORTED)


def _too_high(lefts: Sequence[Expr], walled: Sequence[str]) -> list[tuple[Partial, str]]:
    """Each derivative above the second along a walled axis, with that axis's letter; the highest first."""
    partials = [each for left in lefts for each in partials_in(expanded(left))]
    found = [(each, letter) for letter in walled for each in partials if each.along.count(letter) > 2]
    return sorted(found, key=lambda pair: -pair[0].along.count(pair[1]))


def _lowered(
    lefts: Sequence[Expr], found: Sequence[tuple[Partial, str]], name: str, walled: Sequence[str]
) -> tuple[list[Expr], Expr]:
    """The left sides with a new unknown, and what that stands for: a Laplacian if that is enough, or else u_xx."""
    u, letter = found[0][0].unknown, found[0][1]
    others = sorted({each for partial, each in found if partial.unknown == u} - {letter})

    def reduced(partial: Partial, rest: Sequence[str]) -> Expr:
        is_high = len(partial.along) > 2 if rest else partial.along.count(letter) > 2
        if partial.unknown != u or partial.along.count(letter) < 2 or not is_high:
            return partial
        along = partial.along.replace(letter, "", 2)
        return Partial.of(name, along) - sum(reduced(Partial.of(u, along + each * 2), rest) for each in rest)

    def replaced(left: Expr, rest: Sequence[str]) -> Expr:
        return left.xreplace({each: reduced(each, rest) for each in partials_in(left)})

    if others:
        whole = [sympy.expand_mul(replaced(expanded(left), others)) for left in lefts]
        if not any(partial.unknown == u for partial, _ in _too_high(whole, walled)):
            return whole, sympy.Add(*(Partial.of(u, each * 2) for each in (letter, *others)))

    lowered = []
    for left in (replaced(each, ()) for each in lefts):  # a flux stays whole where it can, so that it still conserves
        hiding = [each for each in left.atoms(FluxDerivative) if _too_high([each], walled)]
        lowered.append(replaced(left.xreplace({each: each.written_out() for each in hiding}), ()))
    return lowered, Partial.of(u, letter * 2)


def _free_names(problem: Problem) -> Iterator[str]:
    taken = {*problem.unknowns, *problem.coordinates.names, *dict(problem.statement.params)}
    return (name for name in chain("wvq", (f"w{k}" for k in count(2))) if name not in taken)


def _right(problem: Problem, equation: Relation) -> str:
    return problem.as_text(equation.known + equation.factor * sympy.Symbol("f"))


def _quoted(text: str) -> str:
    """A formula, in quotes if YAML needs them inside brackets."""
    return f'"{text}"' if "," in text else text
