"""pdelab manufacture: the source, the sides' data and the initial state that `exact` implies."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import sympy

from pdelab.config.keys import match
from pdelab.config.loading import Config
from pdelab.errors import InputError, suggest
from pdelab.external.codegen.code import comment, function
from pdelab.external.codegen.identifiers import identifiers
from pdelab.external.codegen.languages import LANGUAGES
from pdelab.external.subject import read_subject
from pdelab.findings import Finding
from pdelab.formulas.building import number
from pdelab.formulas.coordinates import SPACE, SPACE_SYMBOLS, TIME
from pdelab.formulas.functions import Expr
from pdelab.formulas.latex import as_latex, symbol_name
from pdelab.formulas.point_sources import regular_part, singular_part
from pdelab.formulas.unknowns import Partial
from pdelab.planning.exact_fit import misfits
from pdelab.problems.problem import Problem
from pdelab.problems.relation import Relation

_OTHER_NAMES = {"py": "python", "numpy": "python", "c++": "c", "cpp": "c", "f90": "fortran", "octave": "matlab"}
_OTHER_NAMES |= {"jl": "julia", "tex": "latex"}


class _Datum(NamedTuple):
    """One function to print: the source, a side's data, the initial state or the exact solution."""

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
        if not subject.problem.exact:
            raise InputError("there is no exact solution to derive the data from", "Add one", key="problem.exact")
        data = list(_data(subject.problem))
        code = _as_latex(subject.problem, data) if name == "latex" else _as_code(subject.problem, data, name)
    warnings = [each for each in misfits(subject.problem) if each.fault.key == "problem.exact"]
    return code, [replace(each, fault=subject.settings.located(each.fault)) for each in warnings]


def _data(problem: Problem) -> Iterator[_Datum]:
    """In a system each is named after its unknown."""
    derivation, solution, every = problem.derivation, problem.derivation.solution, problem.coordinates.names
    suffixes = {unknown: f"_{unknown}" * (len(solution) > 1) for unknown in solution}

    def as_typed(relation: Relation, datum: str) -> str:
        return relation.text if relation.is_derived else f"{problem.as_text(regular_part(relation.left))} = {datum}"

    for unknown, equation in zip(problem.unknowns, problem.equations, strict=True):
        name, symbol = f"source{suffixes[unknown]}", symbol_name(f"f{suffixes[unknown]}")
        meaning = f"f in {as_typed(equation, 'f')}"
        if (sources := singular_part(equation.known - equation.left)) != 0:
            meaning += f". It holds no point source: your solver must add {problem.as_text(sources)}"
        yield _Datum(name, meaning, symbol, every, equation.datum(solution))
    for side in derivation.all_sides:
        axis, end = problem.axes[side.axis], derivation.ranges[side.axis][side.end].expr
        for k, (condition, unknown) in enumerate(zip(side.conditions, side.subjects, strict=True)):
            typed, repeats = as_typed(condition, "g"), side.subjects[:k].count(unknown)
            meaning = f"g in {typed} on the {side.name} side, {axis} = {problem.as_text(end)}"
            slope = Partial.of(unknown, SPACE[side.axis]) / problem.geometry.scales[side.axis]
            meaning += f", where {unknown}_n = {problem.as_text(side.outward * slope)}" * (f"{unknown}_n" in typed)
            name = f"g_{side.name}{suffixes[unknown]}" + f"_{repeats + 1}" * bool(repeats)
            symbol = r"g_\mathrm{" + name[2:].replace("_", ",") + "}"
            yield _Datum(name, meaning, symbol, every, condition.datum(solution), {SPACE_SYMBOLS[side.axis]: end})
    for unknown, exact in solution.items() if problem.transient else ():
        start = derivation.ranges[-1][0].expr
        meaning = f"{unknown} at {problem.coordinates.time} = {problem.as_text(start)}"
        symbol = f"{{{symbol_name(unknown)}}}_0" if len(unknown) > 1 else f"{symbol_name(unknown)}_0"
        yield _Datum(f"initial{suffixes[unknown]}", meaning, symbol, problem.axes, exact.xreplace({TIME: start}))
    for unknown, exact in solution.items():
        meaning = "The exact solution" + f" for {unknown}" * (len(solution) > 1)
        yield _Datum(f"exact{suffixes[unknown]}", meaning, symbol_name(unknown), every, exact)


def _as_code(problem: Problem, data: list[_Datum], name: str) -> str:
    """Params become their values, since their names may be reserved in the language."""
    language = LANGUAGES[name]
    values = {sympy.Symbol(key): number(repr(value)) for key, value in problem.numbers.items()}
    callees = identifiers([each.name for each in data], language)
    names = identifiers(problem.coordinates.names, language, in_use=callees.values())
    values |= {own: sympy.Symbol(names[typed]) for typed, own in problem.coordinates.symbols.items()}

    bodies = [
        function(language, callees[each.name], [names[typed] for typed in each.arguments], each.expr.xreplace(values))
        for each in data
    ]
    functions = [f"{comment(language, each.meaning)}\n{body}" for each, body in zip(data, bodies, strict=True)]

    used = ", ".join(f"{key} = {value:.15g}" for key, value in _used(problem, data).items())
    needed = list(dict.fromkeys(line for sign, line in language.needs.items() if any(sign in each for each in bodies)))
    renamed = ", ".join(
        f"{typed} is written {name}" for typed, name in [*names.items(), *callees.items()] if name != typed
    )
    heading = [comment(language, "Manufactured by pdelab" + f", with {used}" * bool(used))]
    heading += [comment(language, f"To suit the language, {renamed}")] * bool(renamed) + ["", language.heading]
    before, after = ([], needed) if language.needs_come_last else (needed, [])
    return "\n\n".join(filter(None, ["\n".join([*heading, *before]).strip(), *functions, *after, language.ending]))


def _used(problem: Problem, data: list[_Datum]) -> dict[str, float]:
    names = {symbol.name for each in data for symbol in each.expr.free_symbols}
    return {key: value for key, value in problem.numbers.items() if key in names}


def _as_latex(problem: Problem, data: list[_Datum]) -> str:
    rows = []
    for each in data:
        formula = as_latex(each.expr.xreplace(each.at or {}), problem.coordinates)
        rows.append(rf"{each.symbol} &= {formula} \\ % {' '.join(each.meaning.split())}")
    rows += [
        rf"{symbol_name(key)} &= {as_latex(number(repr(value)))} \\" for key, value in _used(problem, data).items()
    ]
    rows[-1] = " ".join(rows[-1].rsplit(r" \\", 1)).strip()
    return "\n".join([r"% Needs \usepackage{amsmath}.", r"\begin{align*}", *rows, r"\end{align*}"])
