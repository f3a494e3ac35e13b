"""The outcome of a study: its tables, and what there is to say about them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from pdelab.analysis.columns import ERRORS, GRID, Row, number
from pdelab.analysis.findings import Finding, merged
from pdelab.analysis.orders import observed_order
from pdelab.study.diagnosis.runs import about_run
from pdelab.study.expectations import unmet
from pdelab.study.ladder import Ladder
from pdelab.study.plan import Study
from pdelab.study.record import Record
from pdelab.study.table import Table


@dataclass
class Series:
    """The rows of one ladder."""

    name: str
    rows: list[Row]
    against: str = "h"  # the column that orders are taken against


@dataclass
class Outcome:
    command: str
    title: str
    tables: dict[str, Table]  # by file name
    findings: list[Finding] = field(default_factory=list)
    series: list[Series] = field(default_factory=list)
    swept: list[str] = field(default_factory=list)
    probes: list[str] = field(default_factory=list)
    config: dict[str, Any] = field(default_factory=dict)

    @property
    def failed(self) -> bool:
        return any(finding.level == "error" for finding in self.findings)


def add_orders(rows: Sequence[Row], sizes: Sequence[float], records: Sequence[Record]) -> None:
    usable = [
        row["status"] not in ("unstable", "diverged") and not record.evidence.get("round_off")
        for row, record in zip(rows, records, strict=True)
    ]
    for k in range(1, len(rows)):
        for error in ERRORS:
            # The distance to a piecewise constant stays real when the point values are exact.
            if (usable[k - 1] and usable[k]) or (error == "L2_cells" and _is_real(rows[k - 1 : k + 1], records[k])):
                pair = [number(row, error) for row in rows[k - 1 : k + 1]]
                rows[k][f"order_{error}"] = observed_order(sizes[k - 1 : k + 1], pair)


def _is_real(rows: Sequence[Row], record: Record) -> bool:
    return all(
        row["status"] == "ok" and (number(row, "L2_cells") or 0) > 1e3 * record.evidence["noise"] for row in rows
    )


def _series(ladder: Ladder, records: Sequence[Record]) -> Series:
    rows = [{**ladder.labels, **record.row, "order_theory": ladder.order_theory} for record in records]
    add_orders(rows, ladder.sizes, records)
    return Series(ladder.name, rows, "tau" if ladder.in_time else "h")


def by_ladder(study: Study, records: Sequence[Record]) -> Iterator[tuple[Ladder, list[Record]]]:
    remaining = iter(records)
    return ((ladder, [next(remaining) for _ in ladder.runs]) for ladder in study.ladders)


def tabulate(study: Study, records: Sequence[Record], command: str = "run") -> Outcome:
    series = [_series(ladder, its_records) for ladder, its_records in by_ladder(study, records)]
    rows = [row for each in series for row in each.rows]
    timed = [
        row | {"seconds": r.seconds, "solve_seconds": r.solve_seconds} for row, r in zip(rows, records, strict=True)
    ]
    timing_columns = [*study.swept, *GRID, "tau", "steps", "theta", "omega", "seconds", "solve_seconds"]
    tables = {"errors.csv": Table(study.columns, rows), "timings.csv": Table(timing_columns, timed)}
    findings = [Finding("warning", str(fault), fault) for fault in study.config.warnings]
    for ladder, its_records in by_ladder(study, records):
        for run, record in zip(ladder.runs, its_records, strict=True):
            findings += map(ladder.owning, about_run(run, record))
    failures = unmet(study.expectations, [(each.name, each.rows) for each in series], any_status=command == "sweep")
    findings += [Finding("error", tag, fault) for tag, fault in failures]
    config = study.config.settings.plain()
    return Outcome(
        command, study.title, tables, merged(findings, len(series)), series, study.swept, study.probes, config
    )
