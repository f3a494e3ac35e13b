"""pdelab order and pdelab gci: a user's table of results against a size."""

import math
import shlex
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from pdelab.arrays import Array, largest
from pdelab.errors import Fault
from pdelab.findings import Finding, merged, note, warning
from pdelab.interchange.readers.numbers import to_number
from pdelab.interchange.readers.reading import UserTable
from pdelab.interchange.tables.ladders import TableLadder, read_ladders
from pdelab.interchange.tables.sizes import TableOptions
from pdelab.measures.columns import Cell, Row, number
from pdelab.measures.orders import observed_order
from pdelab.measures.richardson import LEAST_TRUSTED
from pdelab.studies.config.nodes import whole
from pdelab.studies.planning.expectations import ORDER_SLACK
from pdelab.studies.results.extrapolation import GCI, about_gci, gci_rows
from pdelab.studies.results.outcome import LadderRows, Outcome
from pdelab.studies.results.table import Table

_ROUND_OFF = 1e-11  # an error below it that has stopped shrinking is no truncation error
_LAST_DIGITS = 1e-13  # of a value: a smaller change is round-off
_LEAST_RATIO, _MOST_TRUSTED = 1.3, 6.0  # of refinement, after Celik et al.; and the highest believable order


def orders(path: Path, options: TableOptions) -> Outcome:
    """pdelab order: the observed orders of the errors in a user's table."""
    ladders = read_ladders(path, options, 2, _shrinks)
    series, findings = [], list[Finding]()
    for ladder in ladders:
        table, columns, found = ladder.table, dict[str, list[Cell]](), []
        for k, name in enumerate(table.names):
            if name and name not in columns:
                columns[name] = [_cell(table, k, row) for row in ladder.rungs]
            if k in ladder.values:
                errors = ladder.values[k].tolist()
                observed = [None, *map(observed_order, pairwise(ladder.steps), pairwise(errors))]
                columns[f"order_{name}"] = list(observed)
                found += [*_about_errors(name, ladder.steps, errors), *_gate(name, observed[-1], options.expect)]
        rows: list[Row] = [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]
        against, power = table.names[ladder.sizes.column], ladder.sizes.power
        series.append(LadderRows(ladder.title or path.stem, _titled(rows, ladder), against, power))
        findings += _attributed(found, ladder)

    rows = [row for each in series for row in each.rows]
    tables = {"orders.csv": Table([*dict.fromkeys(name for row in rows for name in row)], rows)}
    return Outcome("order", path.stem, tables, merged(findings, 1), series, invocation=_line("order", path, options))


def grid_convergence(path: Path, options: TableOptions) -> Outcome:
    """pdelab gci: Richardson extrapolation and the grid convergence index of each quantity in a user's table."""
    ladders = read_ladders(path, options, 3, _settles)
    table, findings = Table(["table", *GCI] if len(ladders) > 1 else list(GCI), []), list[Finding]()
    for ladder in ladders:
        found = list(_about_ratios(ladder.steps))
        for k, values in ladder.values.items():
            name, noise = ladder.table.names[k], _LAST_DIGITS * largest(values)
            if largest(values[-2:]) < _LAST_DIGITS and not _settles(values):
                noise = 2 * _LAST_DIGITS
            rows = gci_rows(name, ladder.steps, values.tolist(), noise, options.order)
            if 0 < abs(values[-1] - values[-2]) <= noise:
                found.append(note(f"round-off {name}", f"{name} changes only by round-off, so it has no order"))
            found += [*about_gci(rows[::-1]), *_about_trust(rows[::-1], options.order)]
            found += _gate(name, number(rows[-1], "order"), options.expect)
            table.rows += _titled(rows, ladder)
        findings += _attributed(found, ladder)
    return Outcome("gci", path.stem, {"gci.csv": table}, merged(findings, 1), invocation=_line("gci", path, options))


def _line(command: str, path: Path, options: TableOptions) -> str:
    """The command line that has these options."""
    words = ["pdelab", command, path.name]
    for flag, value in vars(options).items():
        if value is not None and value is not False:
            words += [f"--{flag}"] if value is True else [f"--{flag}", str(value)]
    return shlex.join(words)


def _shrinks(errors: Array) -> bool:
    """Whether errors fall at every step and by a third in all, unlike a rate that settles on its limit."""
    sizes = np.abs(errors)
    return bool((np.diff(sizes) < 0).all() and sizes[-1] < sizes[0] / 1.5)


def _settles(values: Array) -> bool:
    return bool(abs(values[-1] - values[-2]) < abs(values[-2] - values[-3]))


def _titled(rows: list[Row], ladder: TableLadder) -> list[Row]:
    title: Row = {"table": ladder.title}
    return [title | row | title for row in rows] if ladder.title else rows


def _attributed(findings: Sequence[Finding], ladder: TableLadder) -> list[Finding]:
    """A table's findings, naming it if there are several, after the notes on how it was read."""

    def own(finding: Finding) -> Finding:
        fault = replace(finding.fault, cause=f"in the table '{ladder.title}', {finding.fault.cause}")
        return replace(finding, fault=fault, fields={**finding.fields, "table": ladder.title})

    return [*ladder.table.notes, *(map(own, findings) if ladder.title else findings)]


def _cell(table: UserTable, column: int, row: int) -> Cell:
    value = to_number(table.cells[column][row], table.mark)
    if value is not None and np.isfinite(value):
        return whole(value)
    return table.cells[column][row] or None


def _about_errors(name: str, sizes: list[float], errors: list[float]) -> Iterator[Finding]:
    fall = 1.0
    for size, (before, error) in zip(sizes[1:], pairwise(errors), strict=True):
        at, has_stalled = f"at h = {size:.4g}", abs(error) >= math.sqrt(fall) * abs(before)
        fall = min(1.0, abs(error / before)) if before else 1.0
        if 0 < abs(error) <= _ROUND_OFF and has_stalled:
            cause = f"{name} is at round-off {at}, so its order there means nothing"
            yield warning(f"round-off {name}", cause, "Use coarser grids, or a solution that the scheme does not hit")
        elif not (before and error):
            cause = f"{name} has no order {at}: an error is zero, or at round-off"
            yield warning(f"zero {name}", cause, "Print more digits")
        elif abs(error) >= abs(before):
            cause = f"{name} is divergent {at}: it does not shrink"
            yield warning(f"grows {name}", cause, "If it is a result and not an error, use `pdelab gci`")
        elif (before > 0) != (error > 0):
            cause = f"{name} is oscillatory {at}: it changes sign, so the order of its size may mislead"
            yield warning(f"sign {name}", cause, "Add a finer grid")


def _gate(name: str, order: float | None, expected: float | None) -> Iterator[Finding]:
    if expected is not None and (order is None or abs(order - expected) > ORDER_SLACK + 1e-12):
        found = "no last order, so none" if order is None else f"the last order {order:.3g}, which is not"
        yield Finding("error", f"expect {name}", Fault(f"{name} has {found} within {ORDER_SLACK} of {expected:g}"))


def _about_ratios(sizes: Sequence[float]) -> Iterator[Finding]:
    ratio, size = min((coarse / fine, fine) for coarse, fine in pairwise(sizes))
    if ratio < _LEAST_RATIO - 1e-9:
        cause = f"the refinement ratio at h = {size:.4g} is {ratio:.3g}, below {_LEAST_RATIO}"
        yield warning("ratio", f"{cause}, so noise may swamp the change", "Use grids that are further apart")


def _about_trust(rows: Sequence[Row], formal_order: float | None) -> Iterator[Finding]:
    for row in (row for row in rows if row["convergence"] != "divergent"):
        if (order := number(row, "order")) is not None and not LEAST_TRUSTED - 1e-9 <= order <= _MOST_TRUSTED + 1e-9:
            cause = f"{row['quantity']} has the apparent order {order:.3g} at h = {row['h']:.4g}"
            cause += f", outside {LEAST_TRUSTED}…{_MOST_TRUSTED:g}, so its GCI is not to be trusted"
            cure = "Add a finer grid" if formal_order else "Add a finer grid, or give the formal order with --order"
            yield warning(f"wild {row['quantity']}", cause, cure)
