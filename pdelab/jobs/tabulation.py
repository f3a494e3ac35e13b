"""From a study's records to its tables and findings."""

from collections.abc import Sequence

from pdelab.diagnosis.study import about_results
from pdelab.findings import merged
from pdelab.measures.columns import GRID, number
from pdelab.studies.execution.record import Compute, Record
from pdelab.studies.execution.store import key_of
from pdelab.studies.planning.ladder import Ladder
from pdelab.studies.planning.plan import Study
from pdelab.studies.results.outcome import Outcome
from pdelab.studies.results.refinement import Refinement, TableColumns, fill_outcome
from pdelab.studies.results.table import Table

_TIMED = (*GRID, "tau", "steps", "theta", "omega", "seconds", "solve_seconds")
_LEFT_BY_AUTO_TOL = 1e-3  # of the error: what `tol: auto` may leave unconverged


def tabulate(study: Study, records: Sequence[Record], compute: Compute, command: str = "run") -> Outcome:
    """The outcome of a study, from a record for each of its runs. The diagnosis may `compute` a few more."""
    remaining = iter(records)
    refinements = [_refinement(ladder, [next(remaining) for _ in ladder.runs]) for ladder in study.ladders]
    findings = about_results(study, refinements, compute, is_sweep=command == "sweep")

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
    findings += fill_outcome(outcome, refinements, _columns(study), study.expectations)
    outcome.findings = study.input_warnings + merged(findings, len(refinements))

    timed = [
        row | {"seconds": record.seconds, "solve_seconds": record.solve_seconds}
        for row, record in zip(outcome.rows, records, strict=True)
    ]
    timings = Table([*study.swept, *_TIMED], timed)
    outcome.tables = {"errors.csv": outcome.tables["errors.csv"], "timings.csv": timings} | outcome.tables
    return outcome


def _columns(study: Study) -> TableColumns:
    has_several_schemes = len({run.scheme for run in study.runs}) > 1
    gci = [*study.swept, "scheme"] if has_several_schemes else study.swept
    return TableColumns(study.columns, [*study.swept, "scheme", "n", "h", "tau"], gci)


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
        options=ladder.options,
    )
