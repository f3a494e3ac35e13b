"""pdelab verify: the errors and orders of someone else's solver."""

import hashlib
import shlex
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

from pdelab.arrays import largest
from pdelab.config.grids import read_grids, read_stretch
from pdelab.config.loading import Config
from pdelab.config.statements import Probes, check_probe_names, read_probes
from pdelab.discrete.grid import spacing
from pdelab.errors import InputError
from pdelab.evidence import Evidence
from pdelab.execution.perform import assess, size_columns
from pdelab.execution.record import Record
from pdelab.external.readers.numbers import printed_unit
from pdelab.external.readers.outputs import Output, from_file, from_function
from pdelab.external.subject import Subject, read_subject
from pdelab.external.verify.judging import about_order, about_outputs, floats
from pdelab.findings import Finding, merged
from pdelab.measures.columns import MEASURED, Row, number
from pdelab.measures.errors import round_off
from pdelab.planning.corners import corner_clashes
from pdelab.planning.exact_fit import misfits
from pdelab.planning.expectations import Expectation, read_expectations
from pdelab.problems.problem import Problem
from pdelab.results.expectations import unmet
from pdelab.results.extrapolation import DIFFERENCES, GCI, about_gci, add_differences, gci_rows
from pdelab.results.outcome import Outcome, Series
from pdelab.results.table import Table
from pdelab.results.tabulation import add_orders

Solver = Sequence[Path] | Callable[[Any], Any]
_NAME, _USUAL_ORDER = "the solver", 2


def verify(config: Config, solver: Solver, header: str | None = None) -> tuple[Outcome, dict[str, bytes]]:
    """The outcome, and the samples to store with it, by key."""
    subject = read_subject(config)
    settings, problem = subject.settings, subject.problem
    with settings.locating():
        check_probe_names(settings, subject.labels)
        probes = read_probes(settings, problem)
        columns = [*subject.labels, *MEASURED, *dict(probes), "status"]
        expectations = read_expectations(settings.entries.get("expect"), columns, problem.numbers)
        outputs = _outputs(subject, solver, header)
        records = [_record(problem, output, probes) for output in outputs]
    rows: list[Row] = [{**subject.labels, **record.row} for record in records]
    outcome = Outcome(
        "verify",
        settings.text("title") or config.stem,
        {"errors.csv": Table(columns, rows)},
        series=[Series(_NAME, rows)],
        swept=[*subject.labels],
        probes=[*dict(probes)],
        config=config.settings.plain(),
        keys=[hashlib.sha256(record.to_bytes("")).hexdigest()[:32] for record in records],
        invocation=""
        if callable(solver)
        else shlex.join(["pdelab", "verify", "study.yaml", *(p.name for p in solver)]),
    )
    findings = [Finding("warning", str(fault), fault) for fault in config.warnings]
    findings += _examine(outcome, problem, outputs, records, _expected_order(expectations))
    findings += [Finding("error", tag, fault) for tag, fault in unmet(expectations, [(_NAME, rows)])]
    outcome.findings = merged((replace(f, fault=settings.located(f.fault)) if f.fault.key else f for f in findings), 1)
    return outcome, {key: record.to_bytes(key) for key, record in zip(outcome.keys, records, strict=True)}


def _examine(
    outcome: Outcome, problem: Problem, outputs: Sequence[Output], records: Sequence[Record], expected: float
) -> list[Finding]:
    """Add the orders and the tables that compare grids, and say what they show."""
    rows, doubts = outcome.rows, misfits(problem)
    sizes, noise = [number(row, "h") or 0.0 for row in rows], records[-1].evidence.noise
    add_orders(rows, sizes, records)
    findings = [*doubts, *corner_clashes(problem), *about_outputs(problem, outputs, records)]
    if problem.form.exact and not doubts:
        findings += about_order(problem, outputs[-2:], rows, expected)
    if not problem.form.exact and len(rows) > 1:
        add_differences(rows, sizes, records, expected)
        outcome.tables["differences.csv"] = Table(["scheme", "n", "h", *DIFFERENCES], rows)
    if outcome.probes:
        each = [gci_rows(name, sizes, [number(row, name) or 0.0 for row in rows], noise) for name in outcome.probes]
        outcome.tables["gci.csv"] = Table(list(GCI), [row for found in each for row in found])
        findings += [] if problem.form.exact else about_gci([row for found in each for row in found[-1:]])
    return findings


def _outputs(subject: Subject, solver: Solver, header: str | None) -> list[Output]:
    """Coarsest first."""
    settings, problem = subject.settings, subject.problem
    if callable(solver):
        outputs = [from_function(problem, solver, spec) for spec in read_grids(settings, problem)]
    else:
        stretch = read_stretch(settings, problem)
        outputs = [from_file(problem, path, stretch, header) for path in solver]
    if not outputs:
        raise InputError("there is no output to verify", "Give a file for each grid")
    outputs.sort(key=lambda output: (-spacing(problem, output.placed.grid.spec.n), output.placed.grid.spec.n))
    for one, other in pairwise(outputs):
        if (n := one.placed.grid.spec.n) == other.placed.grid.spec.n:
            cause = f"the grid n = {' × '.join(map(str, n))} is repeated: {one.name} has it too"
            raise InputError(cause, "Give each grid once", place=other.name)
    return outputs


def _record(problem: Problem, output: Output, probes: Probes) -> Record:
    grid, values, _ = output.placed
    exact = problem.form.exact.at(grid.points, problem.end) if problem.form.exact else None
    unit = printed_unit(values[(slice(1, -1),) * values.ndim] if min(values.shape) > 2 else values)
    if floats(problem):
        grid.match_mean(values, exact)
    row: Row = {"scheme": "external", **size_columns(problem, grid.spec.n), "status": "ok"}
    record = Record(row, evidence=Evidence(noise=round_off(grid.resolution**2, largest(values)), printed_unit=unit))
    record.axes, record.unknowns = tuple(problem.axes), tuple(problem.unknowns)
    assess(record, problem, grid, values, exact, probes)
    return record


def _expected_order(expectations: Sequence[Expectation]) -> float:
    bounds = [(low, high) for each in expectations for column, low, high in each.bounds if column == "order_C_h"]
    return next((min((low + high) / 2, low + 0.2) for low, high in bounds if low > 0), _USUAL_ORDER)
