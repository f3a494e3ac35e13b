"""pdelab manufacture: the data that `exact` implies, in the language asked for."""

import re

import sympy

from pdelab.errors import InputError, suggest
from pdelab.findings import Finding, note
from pdelab.formulas.building import number
from pdelab.formulas.coordinates import TIME
from pdelab.formulas.functions import Expr
from pdelab.formulas.latex import as_latex, symbol_name
from pdelab.interchange.codegen.centre import with_limits
from pdelab.interchange.codegen.code import comment, function, one_line
from pdelab.interchange.codegen.constants import Late, substituted
from pdelab.interchange.codegen.data import ImpliedFunction, implied_data
from pdelab.interchange.codegen.identifiers import identifiers
from pdelab.interchange.codegen.languages import EXPRESSION, LANGUAGES, NAMES, Language
from pdelab.problems.problem import Problem
from pdelab.studies.config.words import match
from pdelab.studies.planning.subject import ConfiguredProblem

_OTHER_NAMES = {"py": "python", "numpy": "python", "c++": "c", "cpp": "c", "f90": "fortran", "octave": "matlab"}
_OTHER_NAMES |= {"jl": "julia", "tex": "latex", "muparser": "expression", "fparser": "expression"}
_MUPARSER_LENGTH = 20_000  # characters that it reads


def language_named(typed: str) -> str:
    """The usual name of the language that --lang gives."""
    word = match(typed, [*NAMES, *_OTHER_NAMES])
    if word is None:
        raise InputError(f"unknown language '{typed[:40]}'", suggest(typed, NAMES), place="--lang")
    return _OTHER_NAMES.get(word, word)


def manufactured_code(subject: ConfiguredProblem, name: str) -> tuple[str, list[Finding]]:
    """The code in the language of this name, and the notes that it cannot hold as comments."""
    problem, notes = subject.problem, list[Finding]()
    with subject.settings.locating():
        if not problem.exact:
            raise InputError("there is no exact solution to derive the data from", "Add one", key="problem.exact")
        data = list(implied_data(problem))
        if name == "expression":
            code, notes = _as_deck(problem, data)
        else:
            code = _as_latex(problem, data) if name == "latex" else _as_code(problem, data, LANGUAGES[name])
    return code, notes


def _translated(problem: Problem, data: list[ImpliedFunction], language: Language) -> tuple[list[ImpliedFunction], str]:
    """The data under names that the language takes, and a remark on those that changed.

    Params become their values, since their names may be reserved too.
    """
    values: dict[Expr, Expr] = {sympy.Symbol(key): number(repr(value)) for key, value in problem.numbers.items()}
    callees = identifiers([each.name for each in data], language)
    names = identifiers(problem.coordinates.names, language, in_use=callees.values())
    values |= {own: sympy.Symbol(names[typed]) for typed, own in problem.coordinates.symbols.items()}

    def translated(datum: ImpliedFunction) -> ImpliedFunction:
        expr = datum.expr if datum.expr.has(Late) else with_limits(datum.expr, problem, problem.approaches)
        arguments = tuple(names[typed] for typed in datum.arguments)
        return datum._replace(name=callees[datum.name], arguments=arguments, expr=substituted(expr, values))

    renamed = [f"{typed} is written {name}" for typed, name in [*names.items(), *callees.items()] if name != typed]
    return [*map(translated, data)], ", ".join(renamed)


def _as_code(problem: Problem, data: list[ImpliedFunction], language: Language) -> str:
    translated, renamed = _translated(problem, data, language)
    bodies = [function(language, each.name, each.arguments, each.expr) for each in translated]
    functions = [f"{comment(language, each.meaning)}\n{body}" for each, body in zip(data, bodies, strict=True)]

    used = ", ".join(f"{key} = {value:.15g}" for key, value in _used(problem, data).items())
    needed = [line for sign, line in language.needs.items() if any(re.search(rf"\b{sign}", each) for each in bodies)]
    heading = [comment(language, f"Manufactured by pdelab, with {used}" if used else "Manufactured by pdelab")]
    if renamed:
        heading.append(comment(language, f"To suit the language, {renamed}"))
    heading += ["", language.heading]
    before, after = ([], needed) if language.needs_come_last else (needed, [])
    return "\n\n".join(filter(None, ["\n".join([*heading, *before]).strip(), *functions, *after, language.ending]))


def _as_deck(problem: Problem, data: list[ImpliedFunction]) -> tuple[str, list[Finding]]:
    """The lines of an input deck, and notes in place of comments, whose syntax differs between decks."""
    translated, renamed = _translated(problem, data, EXPRESSION)
    lines = [one_line(each.name, each.expr) for each in translated]
    remarks = [f"to suit the language, {renamed}"] if renamed else []
    for each, line in zip(translated, lines, strict=True):
        if each.omission:
            remarks.append(f"{each.name} holds no point source: your solver must add {each.omission}")
        if each.expr.has(Late):
            remarks.append(f"{each.name} divides by zero on its way to a finite value, which fparser refuses")
        if len(line) > _MUPARSER_LENGTH:
            remarks.append(f"{each.name} has {len(line):,} characters, and muParser reads only {_MUPARSER_LENGTH:,}")
    if any("floor(" in line for line in lines):
        remarks.append("fparser has floor, but muParser only if your solver defines it")
    return "\n".join(lines), [note(remark, remark) for remark in remarks]


def _used(problem: Problem, data: list[ImpliedFunction]) -> dict[str, float]:
    names = {symbol.name for each in data for symbol in each.expr.free_symbols}
    return {key: value for key, value in problem.numbers.items() if key in names}


def _as_latex(problem: Problem, data: list[ImpliedFunction]) -> str:
    rows = []
    for each in data:
        formula = as_latex(each.expr.replace(Late, lambda _: TIME).xreplace(each.at or {}), problem.coordinates)
        for late in each.expr.atoms(Late):
            time, start = (as_latex(part, problem.coordinates) for part in (TIME, late.args[0]))
            formula = rf"\lim_{{{time} \downarrow {start}}} \left[{formula}\right]"
        rows.append(rf"{each.symbol} &= {formula} \\ % {' '.join(each.meaning.split())}")
    rows += [
        rf"{symbol_name(key)} &= {as_latex(number(repr(value)))} \\" for key, value in _used(problem, data).items()
    ]
    rows[-1] = " ".join(rows[-1].rsplit(r" \\", 1)).strip()
    return "\n".join([r"% Needs \usepackage{amsmath}.", r"\begin{align*}", *rows, r"\end{align*}"])
