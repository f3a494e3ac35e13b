"""From a study's records to its tables and findings."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from pdelab.diagnosis.convergence import Controls, ConvergenceEvidence
from pdelab.diagnosis.ladders import about_ladders
from pdelab.diagnosis.runs import about_run, about_status, about_tolerance
from pdelab.execution.record import Compute, Record
from pdelab.execution.store import key_of
from pdelab.findings import Finding, merged
from pdelab.measures.columns import ERRORS, GRID, Row, number
from pdelab.measures.orders import observed_order
from pdelab.planning.ladder import Ladder
from pdelab.planning.plan import Study
from pdelab.results.expectations import unmet
from pdelab.results.extrapolation import DIFFERENCES, GCI, about_gci, add_differences, gci_rows
from pdelab.results.outcome import Outcome, Series
from pdelab.results.table import Table

_TIMED = (*GRID, "tau", "steps", "theta", "omega", "seconds", "solve_seconds")


def add_orders(rows: Sequence[Row], sizes: Sequence[float], records: Sequence[Record]) -> None:
    usable = [
        row["status"] not in ("unstable", "diverged") and not record.evidence.error_is_round_off
        for row, record in zip(rows, records, strict=True)
    ]
    for k in range(1, len(rows)):
        for error in ERRORS:
            # The distance to a piecewise constant stays real when the point values are exact.
            if (usable[k - 1] and usable[k]) or (error == "L2_cells" and _is_real(rows[k - 1 : k + 1], records[k])):
                pair = [number(row, error) for row in rows[k - 1 : k + 1]]
                rows[k][f"order_{error}"] = observed_order(sizes[k - 1 : k + 1], pair)


def _is_real(rows: Sequence[Row], record: Record) -> bool:
    return all(row["status"] == "ok" and (number(row, "L2_cells") or 0) > 1e3 * record.evidence.noise for row in rows)


def _case(ladder: Ladder, records: Sequence[Record], controls: Controls) -> ConvergenceEvidence:
    rows = [{**ladder.labels, **record.row, "order_theory": ladder.order_theory} for record in records]
    add_orders(rows, ladder.sizes, records)
    if not ladder.problem.form.exact:
        add_differences(rows, ladder.sizes, records, ladder.order_theory or 0)
    return ConvergenceEvidence(ladder, rows, records, controls)


def tabulate(study: Study, records: Sequence[Record], compute: Compute, command: str = "run") -> Outcome:
    remaining, controls = iter(records), Controls(compute, study.runs)
    cases = [_case(ladder, [next(remaining) for _ in ladder.runs], controls) for ladder in study.ladders]
    series = [Series(case.ladder.name, list(case.rows), "tau" if case.ladder.in_time else "h") for case in cases]
    rows = [row for each in series for row in each.rows]
    timed = [
        row | {"seconds": r.seconds, "solve_seconds": r.solve_seconds} for row, r in zip(rows, records, strict=True)
    ]
    tables = {"errors.csv": Table(study.columns, rows), "timings.csv": Table([*study.swept, *_TIMED], timed)}
    if any("difference" in row for row in rows):
        tables["differences.csv"] = Table([*study.swept, "scheme", "n", "h", "tau", *DIFFERENCES], rows)
    findings = [finding for case in cases for finding in _about_runs(case, command)]
    findings += about_ladders(cases)
    if study.probes:
        extrapolated = [_extrapolated(case, study.probes, findings) for case in cases]
        naming = [*study.swept, *["scheme"] * (len({row["scheme"] for row in rows}) > 1)]
        naming = [name for name in naming if name not in GCI]
        tables["gci.csv"] = Table([*naming, *GCI], [row for each in extrapolated for row in each])
    failures = unmet(study.expectations, [(each.name, each.rows) for each in series], any_status=command == "sweep")
    findings += [Finding("error", tag, fault) for tag, fault in failures]
    return Outcome(
        command,
        study.title,
        tables,
        study.input_warnings + merged(findings, len(series)),
        series,
        swept=study.swept,
        probes=study.probes,
        config=study.config.settings.plain(),
        keys=[key_of(run) for run in study.runs],
        invocation="pdelab run study.yaml",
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


def _extrapolated(case: ConvergenceEvidence, probes: Sequence[str], findings: list[Finding]) -> list[Row]:
    """Where the exact solution gives the true error, a doubtful extrapolation is worth only a note."""
    ladder, rows = case.ladder, []
    usable = [k for k in case.rungs if case.rows[k]["status"] == "ok"]
    sizes, noise = ([ladder.sizes[k] for k in usable], max((case.records[k].evidence.noise for k in usable), default=0))
    if "iterations" in case.row:  # what `tol: auto` may leave
        noise = max(noise, 1e-3 * (number(case.row, "L2_h") or 0))
    for probe in probes:
        found = gci_rows(probe, sizes, [number(case.rows[k], probe) or 0.0 for k in usable], noise)
        rows += [{**ladder.labels, "scheme": case.run.scheme, **row} for row in found]
        for finding in about_gci(found[-1:]):
            findings.append(ladder.owning(replace(finding, level="note") if ladder.problem.form.exact else finding))
    return rows
