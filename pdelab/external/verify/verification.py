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
from pdelab.config.statements import Probes, check_probe_names, read_norms, read_probes
from pdelab.discrete.conditioning import laplacian_condition, round_off
from pdelab.discrete.grid import spacing
from pdelab.errors import FaultKind, InputError
from pdelab.evidence import Evidence
from pdelab.execution.perform import assess, size_columns
from pdelab.execution.record import Record
from pdelab.external.readers.numbers import printed_unit
from pdelab.external.readers.output import Output
from pdelab.external.readers.outputs import from_file, from_function
from pdelab.external.subject import ConfiguredProblem, read_subject
from pdelab.external.verify.assumptions import about_outputs, has_free_constant
from pdelab.external.verify.judging import about_order
from pdelab.findings import Finding, merged
from pdelab.measures.columns import Row, measured_columns, number
from pdelab.planning.corners import corner_clashes
from pdelab.planning.exact_fit import misfits
from pdelab.planning.expectations import Expectation, read_expectations
from pdelab.problems.problem import Problem
from pdelab.results.outcome import Outcome
from pdelab.results.refinement import Layout, Refinement, fill_outcome

Solver = Sequence[Path] | Callable[[Any], Any]
_NAME = "the solver"
_USUAL_ORDER = 2  # assumed only if `expect:` names none
_ABOVE_LOW_END = 0.2  # a range like [1.8, inf] means order 2


def verify(config: Config, solver: Solver, header: str | None = None) -> tuple[Outcome, dict[str, bytes]]:
    """Measure a solver, given as its files or as a function. Return the outcome, and the runs to store, by key."""
    configured = read_subject(config)
    settings, problem, labels = configured.settings, configured.problem, configured.labels
    with settings.locating():
        _refuse_system(problem)
        check_probe_names(settings, labels)
        probes, norms = read_probes(settings, problem), read_norms(settings)
        columns = [*labels, *measured_columns(problem.unknowns, norms), *dict(probes), "status"]
        expectations = read_expectations(settings.entries.get("expect"), columns, problem.numbers)
        outputs = _outputs(configured, solver, header)
        records = [_record(problem, output, probes, norms) for output in outputs]

    sizes = [number(record.row, "h") or 0.0 for record in records]
    refinement = Refinement(
        _NAME,
        problem,
        labels,
        records,
        sizes,
        _expected_order(expectations),
        probe_noise=records[-1].evidence.noise,
        norms=norms,
    )
    outcome = Outcome(
        "verify",
        settings.text("title") or config.stem,
        tables={},
        swept=[*labels],
        probes=[*dict(probes)],
        config=config.settings.plain(),
        keys=[hashlib.sha256(record.to_bytes("")).hexdigest()[:32] for record in records],
        invocation=_invocation(solver),
    )

    findings = [Finding("warning", str(fault), fault) for fault in config.warnings]
    findings += _diagnose(refinement, outputs, expectations)
    findings += fill_outcome(outcome, [refinement], Layout(columns, ["scheme", "n", "h"], []), expectations)
    outcome.findings = merged((replace(f, fault=settings.located(f.fault)) if f.fault.key else f for f in findings), 1)
    return outcome, {key: record.to_bytes(key) for key, record in zip(outcome.keys, records, strict=True)}


def _refuse_system(problem: Problem) -> None:
    if len(problem.unknowns) > 1:
        cause = f"a system in {', '.join(problem.unknowns)} is not supported: verify reads one unknown from an output"
        raise InputError(cause, "Give one equation", key="problem.equation", kind=FaultKind.UNSUPPORTED)


def _invocation(solver: Solver) -> str:
    return "" if callable(solver) else shlex.join(["pdelab", "verify", "study.yaml", *(path.name for path in solver)])


def _diagnose(refinement: Refinement, outputs: Sequence[Output], expectations: Sequence[Expectation]) -> list[Finding]:
    """The order is judged only against an exact solution that fits the problem."""
    problem = refinement.problem
    exact_misfits = misfits(problem)
    findings = [*exact_misfits, *corner_clashes(problem), *about_outputs(problem, outputs, refinement.records)]
    if problem.exact and not exact_misfits:
        findings += about_order(problem, outputs, refinement.rows, refinement.expected_order, expectations)
    return findings


def _outputs(configured: ConfiguredProblem, solver: Solver, header: str | None) -> list[Output]:
    """Coarsest first."""
    settings, problem = configured.settings, configured.problem
    if callable(solver):
        outputs = [from_function(problem, solver, spec) for spec in read_grids(settings, problem)]
    else:
        stretch = read_stretch(settings, problem)
        outputs = [from_file(problem, path, stretch, header) for path in solver]
    if not outputs:
        raise InputError("there is no output to verify", "Give a file for each grid")
    outputs.sort(key=lambda output: (-spacing(problem, output.support.spec.n), output.support.spec.n))
    for one, other in pairwise(outputs):
        if (n := one.support.spec.n) == other.support.spec.n:
            cause = f"the grid n = {' × '.join(map(str, n))} is repeated: {one.name} has it too"
            raise InputError(cause, "Give each grid once", place=other.name)
    return outputs


def _record(problem: Problem, output: Output, probes: Probes, norms: tuple[str, ...]) -> Record:
    (unknown,), grid, values = problem.unknowns, output.support, output.fields[problem.unknowns[0]]
    exact = {name: field.at(grid.points, problem.end) for name, field in problem.exact.items()}
    unit = printed_unit(values[(slice(1, -1),) * values.ndim] if min(values.shape) > 2 else values)
    if has_free_constant(problem):
        grid.match_mean(values, exact.get(unknown))

    row: Row = {"scheme": "external", **size_columns(problem, grid.spec.n), "status": "ok"}
    noise = round_off(laplacian_condition(grid.spec.n), largest(values))
    record = Record(row, evidence=Evidence(noise=noise, printed_unit=unit))
    assess(record, problem, grid, {unknown: values}, exact, probes, norms)
    return record


def _expected_order(expectations: Sequence[Expectation]) -> float:
    """The order that `expect:` asks for: the middle of its range, but near the low end of a wide one."""
    bounds = [(low, high) for each in expectations for column, low, high in each.bounds if column == "order_C_h"]
    return next((min((low + high) / 2, low + _ABOVE_LOW_END) for low, high in bounds if low > 0), _USUAL_ORDER)
