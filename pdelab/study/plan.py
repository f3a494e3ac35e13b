"""A study: every ladder that a config describes, checked before any of them runs."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

from pdelab.analysis.columns import MEASURED, OWN, Cell
from pdelab.analysis.findings import Finding, merged
from pdelab.config.keys import KEYS
from pdelab.config.loading import Config
from pdelab.config.methods import each_scheme
from pdelab.config.nodes import Node, whole
from pdelab.config.presets import expanded, preset_of
from pdelab.config.settings import Settings
from pdelab.config.statements import read_statement
from pdelab.config.sweeps import Sweep, check_run_count, combinations, read_sweeps
from pdelab.errors import Fault, Faults, InputError, nearest
from pdelab.formulas.formula import evaluate
from pdelab.formulas.scope import spelt_as
from pdelab.formulas.tokens import tokenize
from pdelab.problems.problem import Problem, pose
from pdelab.study.checks import machine_memory
from pdelab.study.diagnosis.corners import corner_clashes
from pdelab.study.diagnosis.exact import misfits
from pdelab.study.expectations import Expectation, read_expectations
from pdelab.study.ladder import Ladder, build_ladder
from pdelab.study.run import Run

_ENOUGH_FAULTS = 20
_LADDER_KEYS = ("grid.n", "time.steps", "time.tau", "time.courant")
_GRID_NAMES = ("n", "h", "s")


@dataclass
class Study:
    config: Config
    ladders: list[Ladder]
    swept: list[str]
    expectations: list[Expectation] = field(default_factory=list)
    doubts: list[Finding] = field(default_factory=list)  # what can be said before any run

    @property
    def runs(self) -> list[Run]:
        return [run for ladder in self.ladders for run in ladder.runs]

    @property
    def probes(self) -> list[str]:
        return list(self.config.settings.section("probes"))

    @property
    def columns(self) -> list[str]:
        return [*self.swept, *MEASURED, *self.probes, "status"]

    @property
    def title(self) -> str:
        return self.config.settings.text("title") or self.config.stem


def plan(config: Config, memory: float | None = None) -> Study:
    settings, faults = config.settings, config.faults
    study = Study(config, [], [])
    unread = {fault.key for fault in faults.found}
    with faults.caught(), settings.locating():
        _add_ladders(study, memory or machine_memory(), faults)
    with faults.caught(), settings.locating():
        for name in (name for name in study.probes if name in (*OWN, *study.swept)):
            raise InputError(f"the table already has a column '{name}'", "Rename the probe", key=f"probes.{name}")
    with faults.caught(), settings.locating():
        numbers = study.ladders[0].problem.numbers if study.ladders else dict.fromkeys(settings.section("params"), 1.0)
        study.expectations = read_expectations(settings.entries.get("expect"), study.columns, numbers)
    # A key that could not be read is absent, which need not be reported as well.
    faults.found = [f for f in faults.found if not (unread and " has no " in f.cause and f.cause.startswith("the"))]
    faults.found.sort(key=_line)
    faults.raise_any()
    study.doubts = [Finding("warning", str(fault), fault) for fault in config.warnings]
    study.doubts += merged((each.owning(doubt) for each in study.ladders for doubt in each.doubts), len(study.ladders))
    return study


def _line(fault: Fault) -> int:
    line = fault.place.rpartition(":")[2]
    return int(line) if line.isdecimal() else 0


def _add_ladders(study: Study, memory: float, faults: Faults) -> None:
    settings = study.config.settings
    sweeps = read_sweeps(settings)
    study.swept = [column for sweep in sweeps if (column := _column(sweep))]
    rungs = max((len(settings.entries[key].items) for key in _LADDER_KEYS if key in settings.entries), default=1)
    check_run_count(math.prod(len(sweep.values) for sweep in sweeps) * len(each_scheme(settings)) * rungs)
    used: set[str] = set()
    before, failures = len(faults.found), 0
    for chosen, values in combinations(settings, sweeps):
        count = len(faults.found)
        with faults.caught(), chosen.locating():
            whole_problem = expanded(chosen)
            with whole_problem.locating():
                problem = pose(read_statement(whole_problem))
            used |= problem.derivation.parameters.used(frozenset(_names_outside_problem(whole_problem, problem)))
            labels = {c: _cell(s, v, chosen, problem) for s, v in zip(sweeps, values, strict=True) if (c := _column(s))}
            doubts = None
            for single in each_scheme(whole_problem):
                with faults.caught(), single.locating():
                    ladder = build_ladder(single, problem, labels, memory)
                    ladder.doubts = doubts = [*misfits(problem), *corner_clashes(problem)] if doubts is None else doubts
                    study.ladders.append(ladder)
        failures += len(faults.found) > count
        if failures >= _ENOUGH_FAULTS:
            break
    if len(faults.found) == before:
        check_run_count(len(study.runs))
        _check_unused(study.config, sweeps, used)


def _column(sweep: Sweep) -> str | None:
    if sweep.key == "scheme":
        return None  # the column `scheme` says it
    if not sweep.key.startswith("params."):
        return sweep.key
    return f"params.{sweep.typed}" if sweep.typed in OWN else sweep.typed


def _cell(sweep: Sweep, node: Node, chosen: Settings, problem: Problem) -> Cell:
    """A number where the value is one; else as typed."""
    if not isinstance(node.value, str):
        return str(node.plain()).replace("'", "")
    if sweep.key in KEYS and KEYS[sweep.key].kind == "word":
        return chosen.text(sweep.key)
    is_grid = not sweep.key.startswith(("params.", "problem."))
    with suppress(InputError):
        return whole(
            evaluate(node.text, {k: v for k, v in problem.numbers.items() if not (is_grid and k in _GRID_NAMES)})
        )
    return f"({node.text})" if node.text[0] in "+-=@" else node.text


def _names_outside_problem(settings: Settings, problem: Problem) -> Iterator[str]:
    """The params named under grid, time, scheme, probes and expect."""

    def texts(node: Node) -> Iterator[str]:
        parts = node.value.values() if isinstance(node.value, dict) else node.value or []
        yield from [parts] if isinstance(parts, str) else (text for part in parts for text in texts(part))

    params = dict(problem.statement.params)
    for key, node in settings.entries.items():
        if key.startswith(("grid", "time", "scheme", "probes", "expect")):
            for text in texts(node):
                with suppress(InputError):
                    names = (spelt_as(token.text, params) for token in tokenize(text) if token.text not in _GRID_NAMES)
                    yield from filter(None, names)


def _check_unused(config: Config, sweeps: list[Sweep], used: set[str]) -> None:
    """An unused name is most likely misspelt, and then the study is not the one that was meant."""
    settings, faults = config.settings, Faults()
    preset = preset_of(settings)
    used = used | set(preset.base.section("params") if preset else ())
    swept = {sweep.key[7:]: f"sweep.{sweep.typed}" for sweep in sweeps if sweep.key.startswith("params.")}
    for name, key in ({name: f"params.{name}" for name in settings.section("params")} | swept).items():
        if name in used or (preset and spelt_as(name, used)):
            continue
        homes = [known for known in KEYS if known.endswith(f".{name}")]
        close = " or ".join(homes) or nearest(name, used)
        fault = Fault(f"nothing uses '{name}'", f"Did you mean '{close}'?" if close else "Use it, or remove it", key)
        is_set = settings.place(key).startswith("--")
        (faults.found if preset or name in swept or is_set else config.warnings).append(settings.located(fault))
    faults.raise_any()
