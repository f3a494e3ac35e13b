"""A study: every ladder that a config describes, checked before any of them runs."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from pdelab.analysis.posedness import posedness_notes
from pdelab.errors import Fault, FaultKind, Faults
from pdelab.findings import Finding
from pdelab.machine import machine_memory
from pdelab.measures.columns import OPTIONAL_ERRORS, measured_columns
from pdelab.problems.problem import pose
from pdelab.studies.config.loading import Config
from pdelab.studies.config.methods import each_scheme
from pdelab.studies.config.nodes import Node
from pdelab.studies.config.presets import expanded
from pdelab.studies.config.statements import check_probe_names, read_statement
from pdelab.studies.config.sweeps import Sweep, check_run_count, combinations, read_sweeps
from pdelab.studies.config.unused import check_unused, params_used
from pdelab.studies.planning.expectations import Expectation, read_expectations
from pdelab.studies.planning.labels import column_of, labels_of
from pdelab.studies.planning.ladder import Ladder, build_ladder
from pdelab.studies.planning.run import Run

_ENOUGH_FAULTS = 20  # failed combinations of a sweep; further ones would most likely repeat the same faults
_LADDER_KEYS = ("grid.n", "grid.h", "time.steps", "time.tau", "time.courant")


@dataclass
class Case:
    """One combination of the swept values: a problem, with a ladder for each scheme."""

    values: Sequence[Node]  # one for each sweep
    ladders: list[Ladder]
    notes: list[Finding]  # on conditions that the problem does not need


@dataclass
class Study:
    """All the ladders of a config. `swept` names the columns that tell them apart."""

    config: Config
    ladders: list[Ladder]
    swept: list[str]
    expectations: list[Expectation] = field(default_factory=list)
    sweeps: list[Sweep] = field(default_factory=list)
    cases: list[Case] = field(default_factory=list)  # the same ladders, by problem
    input_warnings: list[Finding] = field(default_factory=list)  # which the diagnosis adds before any run

    @property
    def runs(self) -> list[Run]:
        """Every run, ladder by ladder, in the order of the table."""
        return [run for ladder in self.ladders for run in ladder.runs]

    @property
    def probes(self) -> list[str]:
        """The names of the probes."""
        return list(self.config.settings.section("probes"))

    @property
    def columns(self) -> list[str]:
        """The columns of the table of errors."""
        unknowns = self.ladders[0].problem.unknowns if self.ladders else ()
        norms = self.ladders[0].runs[0].norms if self.ladders else OPTIONAL_ERRORS
        return [*self.swept, *measured_columns(unknowns, norms), *self.probes, "status"]

    @property
    def title(self) -> str:
        """The config's title or, failing that, its file's name."""
        return self.config.settings.text("title") or self.config.stem


def plan(config: Config, memory: float | None = None) -> Study:
    """The study that a config describes, or one error with all its faults. `memory` is the bytes a run may take."""
    settings, faults = config.settings, config.faults
    study = Study(config, [], [])
    unread = bool(faults.found)

    with faults.caught(), settings.locating():
        _add_ladders(study, memory or machine_memory(), faults)
    with faults.caught(), settings.locating():
        check_probe_names(settings, study.swept)
    with faults.caught(), settings.locating():
        numbers = study.ladders[0].problem.numbers if study.ladders else dict.fromkeys(settings.section("params"), 1.0)
        study.expectations = read_expectations(settings.entries.get("expect"), study.columns, numbers)

    if unread:  # what could not be read is absent, which need not be reported as well
        faults.found = [fault for fault in faults.found if fault.kind != FaultKind.MISSING]
    faults.found.sort(key=_line)
    faults.raise_any()
    return study


def _line(fault: Fault) -> int:
    line = fault.place.rpartition(":")[2]
    return int(line) if line.isdecimal() else 0


def _add_ladders(study: Study, memory: float, faults: Faults) -> None:
    """Add a ladder for each combination of the swept values and each scheme."""
    settings = study.config.settings
    sweeps = study.sweeps = read_sweeps(settings)
    study.swept = [column for sweep in sweeps if (column := column_of(sweep))]
    rungs = max((len(settings.entries[key].items) for key in _LADDER_KEYS if key in settings.entries), default=1)
    problems = math.prod(len(sweep.values) for sweep in sweeps)
    check_run_count(problems * len(each_scheme(settings)) * rungs)

    used: set[str] = set()
    before, failures = len(faults.found), 0
    for chosen, values in combinations(settings, sweeps):
        count = len(faults.found)
        with faults.caught(), chosen.locating():
            whole_problem = expanded(chosen)
            with whole_problem.locating():
                problem = pose(read_statement(whole_problem))
                notes = posedness_notes(problem, all("scheme.stencil" in s.entries for s in each_scheme(whole_problem)))
            used |= params_used(whole_problem, problem)
            labels = labels_of(sweeps, values, chosen, problem)

            ladders = []
            for single in each_scheme(whole_problem):
                with faults.caught(), single.locating():
                    ladders.append(build_ladder(single, problem, labels, memory))
            study.ladders += ladders
            study.cases.append(Case(values, ladders, notes))

        if len(faults.found) > count:
            failures += 1
        if failures >= _ENOUGH_FAULTS:
            break

    if len(faults.found) == before:
        check_run_count(len(study.runs))
        _tell_apart(study.ladders)
        check_unused(study.config, sweeps, used)


def _tell_apart(ladders: Sequence[Ladder]) -> None:
    """Name the options of a scheme that is listed more than once."""
    counts = Counter(ladder.name for ladder in ladders)
    for ladder in [ladder for ladder in ladders if counts[ladder.name] > 1]:
        typed = ladder.settings.section("scheme").items()
        ladder.options = ", ".join(f"{key} = {node.plain()}" for key, node in typed if key != "name")
