"""The problem as it was typed, typeset."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import sympy
from sympy.core.function import UndefinedFunction

from pdelab.analysis.wording import Line
from pdelab.errors import InputError, plural
from pdelab.formulas.calculus import Calculus, differentiations
from pdelab.formulas.functions import Expr
from pdelab.formulas.latex import as_latex, symbol_name
from pdelab.formulas.parser import parse
from pdelab.formulas.scope import Scope
from pdelab.formulas.unknowns import Partial
from pdelab.output.report.lines import filled
from pdelab.problems.conditions import EQUALS, PERIODIC, WORDS
from pdelab.problems.naming import find_unknowns
from pdelab.problems.statement import Statement
from pdelab.studies.config.loading import load
from pdelab.studies.config.statements import first_statement

_LONGEST, _MOST_PARAMS = 400, 20
_SIGN_OF_TERM = re.compile(r"(?<=[\w)\]'])(?<!\d[eE])\s*[-+−]")


def problem_lines(config: Mapping[str, Any]) -> list[Line]:
    """The problem as it was typed; that of the first combination, if there is a sweep."""
    try:
        statement = first_statement(load(config).settings)
        scope = _scope_as_typed(statement)
    except InputError:
        return []
    return [
        Line(label, text, _typeset(layout, parts, scope)) for label, text, layout, parts in _parts(statement, scope)
    ]


def _scope_as_typed(statement: Statement) -> Scope:
    """A scope in which params stay names, and operators are not carried out."""
    coordinates = statement.coordinates

    def diff(expr: Expr, *variables: Expr) -> Expr:
        for letter in differentiations(variables):
            if isinstance(expr, Partial):
                expr = expr.differentiated(letter)
            else:
                expr = UndefinedFunction(f"d{coordinates.name_of(letter)}")(expr)
        return expr

    operators = {name: UndefinedFunction(name) for name in Calculus(coordinates).operators()} | {"diff": diff}
    scope = Scope({}, operators, coordinates, find_unknowns(statement), has_positions=True)
    data = [name for name in ("f", "g") if not scope.is_defined(name)]
    return scope.with_symbols([*data, *dict(statement.params)]).including(coordinates.symbols)


def _parts(statement: Statement, scope: Scope) -> Iterator[tuple[str, str, str, list[str]]]:
    """For each line of the problem: its label, its text, a LaTeX layout with @ for each formula, and the formulas."""
    for k, equation in enumerate(statement.equations):
        yield "" if k else plural("Equation", len(statement.equations)), equation, "@ = @", EQUALS.split(equation)
    ranges = dict(zip(statement.coordinates.names, statement.ranges, strict=True))
    text = ", ".join(f"{start} ≤ {name} ≤ {end}" for name, (start, end) in ranges.items())
    layout = r",\quad ".join(rf"@ \leq {symbol_name(name)} \leq @" for name in ranges)
    yield "Domain", text, layout, [end for ends in ranges.values() for end in ends]
    if statement.geometry.is_curved:
        yield "Geometry", statement.geometry.name, rf"\mathrm{{{statement.geometry.name}}}", []
    for side, typed in statement.boundary:
        label = "Other sides" if len(dict(statement.boundary)) > 1 else "Sides"
        label = label if side == "all" else f"{side.capitalize()} side"
        if typed == PERIODIC:
            yield label, typed, r"\mathrm{periodic}", []
            continue
        for condition in [WORDS[typed].format(u=u) for u in scope.unknowns] if typed in WORDS else [typed]:
            yield label, condition, "@ = @", EQUALS.split(condition)
    for label, formulas in (("Initial state", statement.initial), ("Exact solution", statement.exact)):
        for name, formula in formulas:
            unknown = name or scope.unknowns[0]
            yield label, f"{unknown} = {formula}", "@ = @", [unknown, formula]
    for k, (name, formula) in enumerate(statement.params[:_MOST_PARAMS]):
        yield "" if k else "Parameters", f"{name} = {formula}", f"{symbol_name(name)} = @", [formula]


def _typeset(layout: str, formulas: list[str], scope: Scope) -> str:
    if sum(map(len, formulas)) > _LONGEST:
        return ""
    try:
        typeset = [_in_order(text, scope) for text in formulas]
    except ValueError:
        return ""
    return filled(layout, typeset)


def _in_order(text: str, scope: Scope) -> str:
    """A sum with its terms as they were typed, and not as SymPy sorts them."""
    whole, terms, start = parse(text, scope, may_be_vector=True), [], 0
    for end in [*(found.start() for found in _SIGN_OF_TERM.finditer(text)), len(text)]:
        if sum(map(text[start:end].count, "([")) == sum(map(text[start:end].count, ")]")):
            with suppress(ValueError):
                terms.append(parse(text[start:end], scope))
                start = end
    if start < len(text) or sympy.Add(*terms) != whole:
        terms = [whole]
    first, *others = (as_latex(term, scope.coordinates) for term in terms)
    return " ".join([first, *(each if each.startswith("-") else f"+ {each}" for each in others)])
