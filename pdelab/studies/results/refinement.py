"""From the records of refinement studies to their tables, whether pdelab or another solver computed them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from pdelab.findings import Finding, warning
from pdelab.measures.columns import ERRORS, Row, number, rung_name, unknown_errors
from pdelab.measures.orders import observed_order
from pdelab.problems.problem import Problem
from pdelab.studies.execution.record import Record
from pdelab.studies.planning.expectations import Expectation
from pdelab.studies.results.expectations import unmet
from pdelab.studies.results.extrapolation import DIFFERENCES, GCI, about_gci, add_differences, gci_rows
from pdelab.studies.results.outcome import LadderRows, Outcome
from pdelab.studies.results.table import Table

_CLEAR_OF_NOISE = 1e3  # how many times round-off a distance must be to have an order when the point values have none


@dataclass
class Refinement:
    """One problem solved on a sequence of grids or time steps. `rows` has each record's cells, with the orders."""

    name: str
    problem: Problem
    labels: Row  # the cells that are the same on every rung
    records: Sequence[Record]
    sizes: Sequence[float]  # h or τ, for each record
    expected_order: float  # which caps the order in Richardson's estimate
    probe_noise: float  # a smaller change in a probe counts as none
    against: str = "h"  # the column that holds the sizes
    attribute: Callable[[Finding], Finding] = lambda finding: finding  # marks a finding as being about this one
    norms: Sequence[str] = ()  # the optional ones that the records have
    options: str = ""  # of its scheme, if nothing else tells it from another
    rows: list[Row] = field(init=False)

    def __post_init__(self) -> None:
        self.rows = [{**self.labels, **record.row} for record in self.records]
        for k in range(1, len(self.rows)):
            self._add_orders(k)
        if not self.problem.exact:
            add_differences(self.rows, self.sizes, self.records, self.expected_order)

    def _add_orders(self, k: int) -> None:
        """Add to row k its orders against the rung before, for each error that is more than round-off on both."""
        pair = slice(k - 1, k + 1)
        rows, records = self.rows[pair], self.records[pair]
        is_stable = all(row["status"] not in ("unstable", "diverged") for row in rows)
        is_usable = is_stable and not any(record.evidence.error_is_round_off for record in records)

        columns = [*ERRORS, *self.norms] if is_usable else []
        # The distance to a piecewise constant stays real when the point values are exact.
        floor = _CLEAR_OF_NOISE * records[-1].evidence.noise
        if not is_usable and all(row["status"] == "ok" and (number(row, "L2_cells") or 0) > floor for row in rows):
            columns.append("L2_cells")
        # One unknown of a system may be exact while the others are not.
        for column, (_, unknown) in unknown_errors(self.problem.unknowns, self.norms).items():
            peaks = [(number(record.row, f"C_h_{unknown}") or 0, record.evidence.noise) for record in records]
            if is_usable and all(peak > noise for peak, noise in peaks):
                columns.append(column)

        for column in columns:
            errors = [number(row, column) for row in rows]
            self.rows[k][f"order_{column}"] = observed_order(self.sizes[pair], errors)

    def extrapolated(self, probe: str) -> list[Row]:
        """A probe's rows of gci.csv, from the rungs that ended well."""
        usable = [k for k, row in enumerate(self.rows) if row["status"] == "ok" and row.get(probe) is not None]
        gain = self.records[usable[-1]].evidence.probe_gains.get(probe, 1.0) if usable else 1.0
        values = [number(self.rows[k], probe) or 0.0 for k in usable]
        found = gci_rows(probe, [self.sizes[k] for k in usable], values, gain * self.probe_noise)
        return [{**self.labels, "scheme": self.rows[-1]["scheme"], **row} for row in found]


@dataclass
class TableColumns:
    """The columns of errors.csv, and those that name a row of differences.csv and of gci.csv."""

    errors: list[str]
    differences: list[str]
    gci: list[str]


def fill_outcome(
    outcome: Outcome, refinements: Sequence[Refinement], columns: TableColumns, expectations: Sequence[Expectation]
) -> list[Finding]:
    """Add the series and tables to an outcome, in place. Return what its extrapolations and expectations show."""
    outcome.series = [LadderRows(each.name, each.rows, each.against, options=each.options) for each in refinements]
    rows = outcome.rows

    outcome.tables["errors.csv"] = Table(columns.errors, rows)
    if any("difference" in row for row in rows):
        outcome.tables["differences.csv"] = Table([*columns.differences, *DIFFERENCES], rows)

    findings: list[Finding] = []
    if outcome.probes:
        table = outcome.tables["gci.csv"] = Table([*(name for name in columns.gci if name not in GCI), *GCI], [])
        for refinement in refinements:
            findings += _about_empty_probes(refinement, outcome.probes)
            for extrapolated in map(refinement.extrapolated, outcome.probes):
                table.rows += extrapolated
                findings += _about_extrapolation(refinement, extrapolated)

    ladders = [(each.name, each.rows) for each in refinements]
    return [*findings, *unmet(expectations, ladders, any_status=outcome.command == "sweep")]


def _about_empty_probes(refinement: Refinement, probes: Sequence[str]) -> Iterator[Finding]:
    for name in probes:
        if empty := [row for row in refinement.rows if row["status"] == "ok" and row.get(name) is None]:
            cause = f"the probe {name} is not finite at {rung_name(empty[-1])}, so its cell is empty"
            cure = "Look for a division by zero, or a root or logarithm of a negative number"
            if empty[-1]["n"] is None:
                cure += ", or a point outside the mesh"
            yield refinement.attribute(warning("probe-not-finite", cause, cure, f"probes.{name}", probe=name))


def _about_extrapolation(refinement: Refinement, rows: Sequence[Row]) -> Iterator[Finding]:
    """A warning if a probe's last extrapolation is doubtful; only a note if `exact` gives the true error."""
    for finding in about_gci(rows[-1:]):
        yield refinement.attribute(replace(finding, level="note") if refinement.problem.exact else finding)
