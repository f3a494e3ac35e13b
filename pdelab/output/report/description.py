"""The problem as it was typed, typeset; and the method in words."""

import io
import re
from collections.abc import Collection, Iterator, Mapping
from itertools import islice
from typing import Any, NamedTuple

import sympy
from matplotlib import mathtext, rc_context
from matplotlib.font_manager import FontProperties

from pdelab.config.keys import KEYS
from pdelab.config.loading import load
from pdelab.config.presets import expanded
from pdelab.config.statements import read_statement
from pdelab.config.sweeps import combinations, read_sweeps
from pdelab.errors import InputError
from pdelab.formulas.calculus import Calculus, differentiations
from pdelab.formulas.functions import Expr
from pdelab.formulas.latex import as_latex, symbol_name
from pdelab.formulas.parser import parse
from pdelab.formulas.scope import Scope
from pdelab.formulas.unknowns import Partial
from pdelab.output.views import MOST_LADDERS
from pdelab.problems.conditions import PERIODIC, WORDS
from pdelab.problems.naming import find_unknowns
from pdelab.problems.problem import pose
from pdelab.problems.statement import Statement
from pdelab.results.outcome import Outcome
from pdelab.schemes.registry import schemes_for
from pdelab.stencils.catalogue import catalogue
from pdelab.stencils.scheme import DifferenceScheme
from pdelab.textbook.analysis import Analysis
from pdelab.textbook.subjects import subjects

_LONGEST, _MOST_PARAMS = 400, 20
_PUNCTUATION = r"[][']"
_EQUALS = re.compile(r"(?<![<>=!])=(?!=)")


class Line(NamedTuple):
    """One labelled line of the report, as text and, if it can be typeset, as a picture."""

    label: str
    text: str
    svg: bytes | None = None  # None where the text has to do


def problem_lines(config: Mapping[str, Any]) -> list[Line]:
    """The problem as it was typed; that of the first combination, if there is a sweep."""
    try:
        statement = _first_statement(config)
        scope = _scope_as_typed(statement)
    except InputError:
        return []
    return [Line(label, text, _drawn(layout, parts, scope)) for label, text, layout, parts in _parts(statement, scope)]


def _first_statement(config: Mapping[str, Any]) -> Statement:
    settings = load(config).settings
    return read_statement(expanded(next(iter(combinations(settings, read_sweeps(settings))))[0]))


def _differencing(config: Mapping[str, Any]) -> str:
    try:
        is_diffusion = pose(_first_statement(config)).is_diffusion
    except InputError:
        return "Finite volumes"
    if is_diffusion:
        return "Finite volumes, with three points along each axis"
    return "Each term differenced as it is typed: derivatives at the points, and fluxes on the faces between them"


def _scope_as_typed(statement: Statement) -> Scope:
    """One in which params stay names, and operators are not carried out."""
    coordinates = statement.coordinates

    def diff(expr: Expr, *variables: Expr) -> Expr:
        for letter in differentiations(variables):
            is_unknown = isinstance(expr, Partial)
            expr = (
                expr.differentiated(letter) if is_unknown else sympy.Function(f"d{coordinates.name_of(letter)}")(expr)
            )
        return expr

    operators = {name: sympy.Function(name) for name in Calculus(coordinates).operators()} | {"diff": diff}
    scope = Scope({}, operators, coordinates, find_unknowns(statement), has_positions=True)
    data = [name for name in ("f", "g") if not scope.is_defined(name)]
    return scope.with_symbols([*data, *dict(statement.params)]).including(coordinates.symbols)


def _parts(statement: Statement, scope: Scope) -> Iterator[tuple[str, str, str, list[str]]]:
    """A label, the text, a LaTeX layout with @ for each formula, and those formulas."""
    for k, equation in enumerate(statement.equations):
        yield "" if k else "Equation" + "s" * (len(statement.equations) > 1), equation, "@ = @", _EQUALS.split(equation)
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
            yield label, condition, "@ = @", _EQUALS.split(condition)
    for label, formulas in (("Initial state", statement.initial), ("Exact solution", statement.exact)):
        for name, formula in formulas:
            unknown = name or scope.unknowns[0]
            yield label, f"{unknown} = {formula}", "@ = @", [unknown, formula]
    for k, (name, formula) in enumerate(statement.params[:_MOST_PARAMS]):
        yield "" if k else "Parameters", f"{name} = {formula}", f"{symbol_name(name)} = @", [formula]


def _drawn(layout: str, formulas: list[str], scope: Scope) -> bytes | None:
    if sum(map(len, formulas)) > _LONGEST:
        return None
    try:
        typeset = [*(as_latex(parse(text, scope, may_be_vector=True), scope.coordinates) for text in formulas), ""]
    except ValueError:
        return None
    return _as_svg("".join(a + b for a, b in zip(layout.split("@"), typeset, strict=True)))


def _as_svg(latex: str) -> bytes | None:
    file = io.BytesIO()
    try:
        if not re.search(r"\\(frac|sum)", latex):  # mathtext shrinks brackets to the height of small letters
            latex = re.sub(r"\\(left|right)(?=[]()[|])", "", latex)
        if not latex.isascii():  # its fonts for formulas have no other scripts
            return None
        with rc_context({"mathtext.fontset": "cm", "savefig.transparent": True}):
            mathtext.math_to_image(f"${latex}$", file, FontProperties(size=13), format="svg")
    except ValueError:  # mathtext knows only part of LaTeX
        return None
    return file.getvalue()


def analyses_of(outcome: Outcome) -> list[Analysis]:
    """Those that `analyze` found; or for a run, those of its stencils at the first value of each swept key."""
    if outcome.command not in ("analyze", "run", "sweep"):
        return []
    try:
        found = subjects(load(outcome.config), only_first=outcome.command != "analyze")
        wanted = (each for each in found if outcome.command == "analyze" or isinstance(each.scheme, DifferenceScheme))
        return [Analysis(each) for each in islice(wanted, MOST_LADDERS)]
    except InputError:
        return []


def analysis_lines(analysis: Analysis) -> list[Line]:
    """What the analysis says of one scheme."""
    return [Line(label, text, _as_svg(latex) if latex else None) for label, text, latex in analysis.results]


def method_lines(outcome: Outcome, stencils: Collection[str]) -> list[Line]:
    """The schemes, the grid and the time step of a study, in words. `stencils` names the schemes that are such."""
    rows = outcome.rows
    if outcome.command not in ("run", "sweep") or not rows:
        return []
    known = schemes_for(any(row.get("steps") for row in rows))
    names = dict.fromkeys(str(row["scheme"]) for row in rows)
    summaries = {name: each.summary for name, each in known.items()}
    summaries |= {name: catalogue()[name].summary if name in catalogue() else "A typed stencil" for name in stencils}
    lines = [Line("Scheme", f"{name}: {summaries[name]}") for name in names if name in summaries]
    grid, time = (outcome.config.get(section) or {} for section in ("grid", "time"))
    is_built_in = bool(names.keys() - stencils)
    lines += [Line("Space", _differencing(outcome.config))] * is_built_in
    for key in ("layout", "neumann", "quadrature", "convection", "stretch") if is_built_in else ("layout",):
        swept = dict.fromkeys(str(row[f"grid.{key}"]) for row in rows if f"grid.{key}" in outcome.swept)
        default = KEYS[f"grid.{key}"].words[0] if key in ("layout", "neumann") else ""
        if chosen := ", ".join(swept) or grid.get(key, default):
            lines.append(Line(key.capitalize(), str(chosen).replace("'", "")))
    return lines + [
        Line("Time", f"{measure} = {re.sub(_PUNCTUATION, '', str(value))}") for measure, value in time.items()
    ]
