"""The problem as it was typed, typeset; and the method in words."""

import io
import re
from collections.abc import Iterator, Mapping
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
from pdelab.formulas.latex import as_latex, symbol_name
from pdelab.formulas.parser import parse
from pdelab.formulas.scope import COORDINATES, EMPTY, Scope
from pdelab.problems.conditions import PERIODIC, WORDS
from pdelab.problems.equation import DERIVATIVES
from pdelab.problems.statement import Statement
from pdelab.results.outcome import Outcome
from pdelab.schemes.registry import schemes_for

_LONGEST, _MOST_PARAMS = 400, 20
_OPERATORS = [*(f"d{axis}" for axis in COORDINATES), "laplace", "div", "grad"]
_PUNCTUATION = r"[][']"
_EQUALS = re.compile(r"(?<![<>=!])=(?!=)")


class Line(NamedTuple):
    label: str
    text: str
    svg: bytes | None = None  # None where the text has to do


def problem_lines(config: Mapping[str, Any]) -> list[Line]:
    """Of the first combination, if there is a sweep."""
    try:
        settings = load(config).settings
        statement = read_statement(expanded(next(iter(combinations(settings, read_sweeps(settings))))[0]))
    except InputError:
        return []
    names = [*COORDINATES, "u", "u_n", "f", "g", *DERIVATIVES, *dict(statement.params)]
    scope = Scope(EMPTY.with_symbols(names).names, {name: sympy.Function(name) for name in _OPERATORS})
    return [Line(label, text, _drawn(layout, parts, scope)) for label, text, layout, parts in _parts(statement)]


def _parts(statement: Statement) -> Iterator[tuple[str, str, str, list[str]]]:
    """A label, the text, a LaTeX layout with @ for each formula, and those formulas."""
    yield "Equation", statement.equation, "@ = @", _EQUALS.split(statement.equation)
    text = ", ".join(f"{start} ≤ {axis} ≤ {end}" for axis, start, end in statement.domain)
    layout = r",\quad ".join(rf"@ \leq {axis} \leq @" for axis in statement.coordinates)
    yield "Domain", text, layout, [end for _, *ends in statement.domain for end in ends]
    for side, typed in statement.boundary:
        condition, label = WORDS.get(typed, typed), "Other sides" if len(statement.boundary) > 1 else "Sides"
        layout = r"\mathrm{periodic}" if typed == PERIODIC else "@ = @"
        parts = [] if typed == PERIODIC else _EQUALS.split(condition)
        yield label if side == "all" else f"{side.capitalize()} side", condition, layout, parts
    for label, formula in (("Initial state", statement.initial), ("Exact solution", statement.exact)):
        if formula is not None:
            yield label, f"u = {formula}", "u = @", [formula]
    for name, formula in statement.params[:_MOST_PARAMS]:
        yield (
            "Parameters" * (name == statement.params[0][0]),
            f"{name} = {formula}",
            f"{symbol_name(name)} = @",
            [formula],
        )


def _drawn(layout: str, formulas: list[str], scope: Scope) -> bytes | None:
    if sum(map(len, formulas)) > _LONGEST:
        return None
    try:
        typeset = [*(as_latex(parse(text, scope)) for text in formulas), ""]
        latex, file = "".join(a + b for a, b in zip(layout.split("@"), typeset, strict=True)), io.BytesIO()
        if not re.search(r"\\(frac|sum)", latex):  # mathtext shrinks brackets to the height of small letters
            latex = re.sub(r"\\(left|right)(?=[]()[|])", "", latex)
        if not latex.isascii():  # its fonts for formulas have no other scripts
            return None
        with rc_context({"mathtext.fontset": "cm", "savefig.transparent": True}):
            mathtext.math_to_image(f"${latex}$", file, FontProperties(size=13), format="svg")
    except ValueError:  # mathtext knows only part of LaTeX
        return None
    return file.getvalue()


def method_lines(outcome: Outcome) -> list[Line]:
    rows = outcome.rows
    if outcome.command not in ("run", "sweep") or not rows:
        return []
    known = schemes_for(any(row.get("steps") for row in rows))
    names = dict.fromkeys(str(row["scheme"]) for row in rows)
    lines = [Line("Scheme", f"{name}: {known[name].summary}") for name in names if name in known]
    grid, time = (outcome.config.get(section) or {} for section in ("grid", "time"))
    lines.append(Line("Space", "Finite volumes, with three points along each axis"))
    for key in ("layout", "neumann", "quadrature", "convection", "stretch"):
        swept = dict.fromkeys(str(row[f"grid.{key}"]) for row in rows if f"grid.{key}" in outcome.swept)
        default = KEYS[f"grid.{key}"].default if key in ("layout", "neumann") else ""
        if chosen := ", ".join(swept) or grid.get(key, default):
            lines.append(Line(key.capitalize(), str(chosen).replace("'", "")))
    return lines + [
        Line("Time", f"{measure} = {re.sub(_PUNCTUATION, '', str(value))}") for measure, value in time.items()
    ]
