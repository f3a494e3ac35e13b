"""pdelab manufacture: the source, the sides' data and the initial state that `exact` implies."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import sympy

from pdelab.config.keys import match
from pdelab.config.loading import Config
from pdelab.errors import InputError, suggest
from pdelab.external.codegen.code import comment, function
from pdelab.external.codegen.languages import LANGUAGES, MATLAB
from pdelab.external.subject import read_subject
from pdelab.findings import Finding
from pdelab.formulas.building import number
from pdelab.formulas.functions import Expr
from pdelab.formulas.latex import as_latex, symbol_name
from pdelab.formulas.printing import as_text
from pdelab.planning.exact_fit import misfits
from pdelab.problems.conditions import WORDS
from pdelab.problems.equation import Equation, U, slope
from pdelab.problems.problem import Problem

_OTHER_NAMES = {"py": "python", "numpy": "python", "c++": "c", "cpp": "c", "f90": "fortran", "octave": "matlab"}
_OTHER_NAMES |= {"jl": "julia", "tex": "latex"}


class _Datum(NamedTuple):
    name: str
    meaning: str
    symbol: str  # in LaTeX
    arguments: tuple[str, ...]
    expr: Expr
    at: dict[Expr, Expr] | None = None  # the side that it is for


def manufacture(config: Config, typed: str) -> tuple[str, list[Finding]]:
    """The code, and any warning that no data could make `exact` a solution."""
    known = [*LANGUAGES, "latex"]
    word = match(typed, [*known, *_OTHER_NAMES])
    if word is None:
        raise InputError(f"unknown language '{typed[:40]}'", suggest(typed, known), place="--lang")
    subject, name = read_subject(config), _OTHER_NAMES.get(word, word)
    with subject.settings.locating():
        if subject.problem.exact is None:
            raise InputError("there is no exact solution to derive the data from", "Add one", key="problem.exact")
        data = list(_data(subject.problem))
        code = _as_latex(subject.problem, data) if name == "latex" else _as_code(subject.problem, data, name)
    doubts = [each for each in misfits(subject.problem) if each.fault.key == "problem.exact"]
    return code, [replace(each, fault=subject.settings.located(each.fault)) for each in doubts]


def _data(problem: Problem) -> Iterator[_Datum]:
    derivation, statement = problem.derivation, problem.statement
    assert derivation.exact is not None
    exact, equation, every = derivation.exact.expr, derivation.equation, statement.coordinates
    source = equation.source.matching(sympy.Add(*equation.terms_on(exact)))
    typed = statement.equation if equation.source.derived else f"{_left_side(equation)} = f"
    yield _Datum("source", f"f in {typed}", "f", every, source)
    conditions = dict(statement.boundary)
    for d, (axis, sides) in enumerate(zip(statement.axes, derivation.sides, strict=True)):
        for side, end, outward in zip(sides, derivation.ranges[d], ("-", ""), strict=False):
            condition, typed = side.condition, conditions.get(side.name) or conditions["all"]
            left = f"{as_text(condition.p * U + condition.q * slope('n'))} = g"
            typed = WORDS.get(typed, typed) if condition.data.derived else left
            meaning = f"g in {typed} on the {side.name} side, {axis} = {as_text(end.expr)}"
            meaning += f", where u_n = {outward}u_{axis}" * ("u_n" in typed)
            data, at = condition.data.matching(sympy.Add(*condition.terms_on(exact))), {sympy.Symbol(axis): end.expr}
            yield _Datum(f"g_{side.name}", meaning, rf"g_\mathrm{{{side.name}}}", every, data, at)
    if problem.transient:
        start = derivation.ranges[-1][0].expr
        yield _Datum(
            "initial", f"u at t = {as_text(start)}", "u_0", statement.axes, exact.xreplace({sympy.Symbol("t"): start})
        )
    yield _Datum("exact", "The exact solution", "u", every, exact)


def _left_side(equation: Equation) -> str:
    terms = [equation.m * slope("t"), equation.c * U]
    for axis, w, k, b in zip(equation.axes, equation.w, equation.k, equation.b, strict=True):
        terms += [-w * (slope(axis * 2) if k == 1 else sympy.Function(f"d{axis}")(k * slope(axis))), b * slope(axis)]
    return as_text(sympy.Add(*terms))


def _as_code(problem: Problem, data: list[_Datum], name: str) -> str:
    """Params become their values, since their names may be reserved in the language."""
    language = LANGUAGES[name]
    values = {sympy.Symbol(key): number(repr(value)) for key, value in problem.numbers.items()}
    bodies = [function(language, each.name, each.arguments, each.expr.xreplace(values)) for each in data]
    functions = [f"{comment(language, each.meaning)}\n{body}" for each, body in zip(data, bodies, strict=True)]
    used = ", ".join(f"{key} = {value:.15g}" for key, value in _used(problem, data).items())
    needed = list(dict.fromkeys(line for sign, line in language.needs.items() if any(sign in each for each in bodies)))
    heading = [comment(language, "Manufactured by pdelab" + f", with {used}" * bool(used)), "", language.heading]
    before, after = ([], needed) if language is MATLAB else (needed, [])
    return "\n\n".join(filter(None, ["\n".join([*heading, *before]).strip(), *functions, *after, language.ending]))


def _used(problem: Problem, data: list[_Datum]) -> dict[str, float]:
    names = {symbol.name for each in data for symbol in each.expr.free_symbols}
    return {key: value for key, value in problem.numbers.items() if key in names}


def _as_latex(problem: Problem, data: list[_Datum]) -> str:
    rows = [
        rf"{each.symbol} &= {as_latex(each.expr.xreplace(each.at or {}))} \\ % {' '.join(each.meaning.split())}"
        for each in data
    ]
    rows += [
        rf"{symbol_name(key)} &= {as_latex(number(repr(value)))} \\" for key, value in _used(problem, data).items()
    ]
    rows[-1] = " ".join(rows[-1].rsplit(r" \\", 1)).strip()
    return "\n".join([r"% Needs \usepackage{amsmath}.", r"\begin{align*}", *rows, r"\end{align*}"])
