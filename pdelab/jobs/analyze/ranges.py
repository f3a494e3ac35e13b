"""`analyze --for`: the range of a param, an abbreviation or an option in which a scheme is stable."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import NamedTuple

import numpy as np
import sympy

from pdelab.analysis.fourier import all_waves
from pdelab.analysis.modes import modes_of
from pdelab.analysis.truncation import truncation_of
from pdelab.analysis.wording import Line, Printed, laid_out
from pdelab.errors import InputError
from pdelab.formulas.formula import evaluate
from pdelab.formulas.functions import Expr
from pdelab.formulas.names import spelt_as
from pdelab.formulas.unknowns import Partial
from pdelab.jobs.analyze.cases import AnalysisCase, case_of, completed
from pdelab.jobs.analyze.iteration import wave_factor
from pdelab.jobs.analyze.modified import leading_term
from pdelab.studies.config.nodes import Node
from pdelab.studies.config.statements import read_statement
from pdelab.studies.config.step_params import option_names

_DISTANCES = np.geomspace(1.07e-2, 1.07e4, 19)  # from the own value, in units of it; an end beyond the last is infinite
_BISECTIONS = 26
_DIGITS = 6  # which those are good for
_NEUTRAL = 1e-9  # the round-off in an iteration's factor of 1


class StableValues(NamedTuple):
    """The ends of the range, which are None if no value is stable; and the lines that say so."""

    low: float | None = None
    high: float | None = None
    lines: tuple[Line, ...] = ()


def key_of(case: AnalysisCase, name: str) -> str | None:
    """The config key of an abbreviation, an option or a param, if the case has one of this name."""
    options = [each for each in case.run.method.options if each in ("theta", "tau", "omega")]
    names = {
        "scheme.let": case.settings.section("scheme.let"),
        "scheme": options,
        "params": case.settings.section("params"),
    }
    return next((f"{path}.{own}" for path, known in names.items() if (own := spelt_as(name, known))), None)


def stable_values(case: AnalysisCase, key: str, tau: float) -> StableValues:
    """The range about the key's own value, or else the nearest, in which no wave grows at this time step."""
    name, own = key.rpartition(".")[2], _own_value(case, key, tau)
    is_stable, unit = cache(lambda value: _is_stable(_with_value(case, key, repr(float(value))), tau)), abs(own) or 1.0
    trials = sorted([own, *(own + sign * unit * each for each in _DISTANCES for sign in (-1, 1))])
    nearest_first = sorted(range(len(trials)), key=lambda k: abs(trials[k] - own))
    if (start := next((k for k in nearest_first if is_stable(trials[k])), None)) is None:
        return StableValues(lines=(Line(f"For {name}", "no value that was tried is stable"),))

    low, high = _edge(is_stable, trials[start::-1], -math.inf, unit), _edge(is_stable, trials[start:], math.inf, unit)
    lines = [
        Line(
            f"For {name}",
            f"stable from {low:g} to {high:g}" + (f", at τ = {tau:.4g}" if case.problem.transient else ""),
        )
    ]
    if (best := _cancelling(case, key)) is not None:
        formula = laid_out("{} = {}", case.printed(sympy.Symbol(name)), case.printed(best))
        lines.append(Line("", *Printed(f"{formula.text} cancels the leading error.", "")))
    return StableValues(low, high, tuple(lines))


def _edge(is_stable: Callable[[float], bool], outwards: list[float], unbounded: float, unit: float) -> float:
    """Where stability ends along some values, the first of which is stable."""
    if (last := next((k for k, value in enumerate(outwards) if not is_stable(value)), None)) is None:
        return unbounded
    inside, outside = outwards[last - 1], outwards[last]
    for _ in range(_BISECTIONS):
        middle = (inside + outside) / 2
        inside, outside = (middle, outside) if is_stable(middle) else (inside, middle)
    return float(f"{inside:.{_DIGITS}g}") if abs(inside) > unit * 10.0**-_DIGITS else 0.0


def _own_value(case: AnalysisCase, key: str, tau: float) -> float:
    with suppress(InputError):
        names = option_names(case.settings, case.problem, case.run.grid.n, tau)
        return evaluate(case.settings.text(key) or "", names)
    return 1 / max(case.run.grid.n) ** 2 if key == "scheme.tau" else 1.0


def _with_value(case: AnalysisCase, key: str, text: str) -> AnalysisCase | None:
    """The case with another value for a key; None if it cannot have that."""
    settings = case.settings.copy()
    settings.entries[key] = Node(text, "--for")
    with suppress(InputError):
        return case_of(settings, completed(read_statement(settings)) if key.startswith("params") else case.problem)
    return None


def _is_stable(case: AnalysisCase | None, tau: float) -> bool:
    if case is None:
        return False
    waves = all_waves(case.problem.dim)
    with np.errstate(all="ignore"):
        if not case.problem.transient:
            return bool((factor := wave_factor(case)) and np.nanmax(factor(waves)) <= 1 + _NEUTRAL)
        modes = modes_of(case.scheme, case.frozen)
        return bool(modes.symbol.samples.size and modes.growth(modes.symbol.telling, tau, case.steps, waves).max() <= 0)


def _cancelling(case: AnalysisCase, key: str) -> Expr | None:
    """The value at which the leading error vanishes, if that error is linear in it."""
    values, terms = [sympy.Rational(k, 4) for k in (1, 3, 4)], []
    for value in values:
        if not (other := _with_value(case, key, str(value))):
            return None
        term = leading_term(other, truncation_of(other.scheme, other.problem))
        terms.append(term.xreplace({sympy.Symbol(key.rpartition(".")[2]): value}))
    slope = sympy.expand((terms[1] - terms[0]) / (values[1] - values[0]))
    if slope == 0 or sympy.expand(terms[2] - terms[1] - slope * (values[2] - values[1])) != 0:
        return None
    root = sympy.expand(values[0] - sympy.cancel(terms[0] / slope))
    return None if root.has(Partial) else root
