"""From a study's records to its tables and findings."""

from collections.abc import Iterator, Sequence

from pdelab.diagnosis.controls import Controls
from pdelab.diagnosis.convergence import ConvergenceEvidence
from pdelab.diagnosis.ladders import about_ladders
from pdelab.diagnosis.runs import about_run, about_status, about_tolerance
from pdelab.findings import Finding, merged
from pdelab.measures.columns import GRID, number
from pdelab.studies.execution.record import Compute, Record
from pdelab.studies.execution.store import key_of
from pdelab.studies.planning.ladder import Ladder
from pdelab.studies.planning.plan import Study
from pdelab.studies.results.outcome import Outcome
from pdelab.studies.results.refinement import Layout, Refinement, fill_outcome
from pdelab.studies.results.table import Table

_TIMED = (*GRID, "tau", "steps", "theta", "omega", "seconds", "solve_seconds")
_LEFT_BY_AUTO_TOL = 1e-3  # of the error: what `tol: auto` may leave unconverged


def tabulate(study: Study, records: Sequence[Record], compute: Compute, command: str = "run") -> Outcome:
    """The outcome of a study, from a record for each of its runs. The diagnosis may `compute` a few more."""
    remaining = iter(records)
    refinements = [_refinement(ladder, [next(remaining) for _ in ladder.runs]) for ladder in study.ladders]

    controls = Controls(compute, study.runs)
    cases = [
        ConvergenceEvidence(ladder, each.rows, each.records, controls)
        for ladder, each in zip(study.ladders, refinements, strict=True)
    ]
    findings = [finding for case in cases for finding in _about_runs(case, command)]
    findings += about_ladders(cases)

    outcome = Outcome(
        command,
        study.title,
        tables={},
        swept=study.swept,
        probes=study.probes,
        config=study.config.settings.plain(),
        keys=[key_of(run) for run in study.runs],
        invocation="pdelab run study.yaml",
    )
    findings += fill_outcome(outcome, refinements, _layout(study), study.expectations)
    outcome.findings = study.input_warnings + merged(findings, len(refinements))

    timed = [
        row | {"seconds": record.seconds, "solve_seconds": record.solve_seconds}
        for row, record in zip(outcome.rows, records, strict=True)
    ]
    timings = Table([*study.swept, *_TIMED], timed)
    outcome.tables = {"errors.csv": outcome.tables["errors.csv"], "timings.csv": timings} | outcome.tables
    return outcome


def _layout(study: Study) -> Layout:
    has_several_schemes = len({run.scheme for run in study.runs}) > 1
    gci = [*study.swept, "scheme"] if has_several_schemes else study.swept
    return Layout(study.columns, [*study.swept, "scheme", "n", "h", "tau"], gci)


def _refinement(ladder: Ladder, records: Sequence[Record]) -> Refinement:
    noise = max((record.evidence.noise for record in records if record.row["status"] == "ok"), default=0)
    finest = records[min(reversed(range(len(records))), key=ladder.sizes.__getitem__)].row
    if "iterations" in finest:
        noise = max(noise, _LEFT_BY_AUTO_TOL * (number(finest, "L2_h") or 0))

    return Refinement(
        ladder.name,
        ladder.problem,
        {**ladder.labels, "order_theory": ladder.order_theory},
        records,
        ladder.sizes,
        expected_order=ladder.order_theory or 0,
        probe_noise=noise,
        against="tau" if ladder.in_time else "h",
        norms=ladder.runs[0].norms,
        attribute=ladder.owning,
    )


def _about_runs(case: ConvergenceEvidence, command: str) -> Iterator[Finding]:
    """The finest rung first, since that is the one that a merged finding names."""
    for k in reversed(case.rungs):
        run, record = case.ladder.runs[k], case.records[k]
        yield from map(case.ladder.owning, about_run(run, record))
        if command != "sweep" or len(case.rows) > 1:  # in a scan, counts of iterations are all that matters
            yield from map(case.ladder.owning, about_tolerance(run, record, case.rows[k]))
        if command != "sweep":  # where a run that does not converge is data
            yield from map(case.ladder.owning, about_status(run, record))
