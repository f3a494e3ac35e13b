"""pdelab order and pdelab gci: a user's table of results against a size."""

import shlex
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pdelab import limits
from pdelab.arrays import Array
from pdelab.config.nodes import whole
from pdelab.external.readers.numbers import to_number, to_numbers
from pdelab.external.readers.reading import UserTable, is_named_like_an_order, read_table
from pdelab.external.tables.sizes import SIZES, Sizes, read_sizes
from pdelab.findings import Finding, merged, warning
from pdelab.measures.columns import Cell, Row
from pdelab.measures.orders import observed_order
from pdelab.results.extrapolation import GCI, about_gci, gci_rows
from pdelab.results.outcome import Outcome, Series
from pdelab.results.table import Table


class _Sequences(NamedTuple):
    """A user's table, read as a column of sizes and the columns of results that go with it."""

    table: UserTable
    sizes: Sizes
    values: dict[int, Array]  # by column
    invocation: str


def _read(command: str, path: Path, dim: int | None, size: str | None, least: int) -> _Sequences:
    table = read_table(
        path, [size] if size else SIZES, "Start the table with a line such as `h, error`, and keep to one separator"
    )
    if not least <= len(table.lines) <= limits.RUNS:
        cause = f"`{command}` takes from {least} to {limits.RUNS:,} grids, and the table has {len(table.lines)}"
        raise table.fault(cause, "Give a row for each grid")
    for name, count in Counter(name.casefold() for name in table.names if name).items():
        if count > 1 and not is_named_like_an_order(name):
            raise table.fault(f"the column {name} is ambiguous: it is there twice", "Rename or remove one")
    sizes = read_sizes(table, dim, size)
    others = [k for k, name in enumerate(table.names) if name and k not in (sizes.column, *sizes.others)]
    values = {k: table.numbers(k) for k in others if table.is_numeric(k) and not _holds_orders(table, k)}
    numeric = [name for k, name in enumerate(table.names) if name and k != sizes.column and table.is_numeric(k)]
    if skipped := [name for name in dict.fromkeys(numeric) if name not in (table.names[k] for k in values)]:
        table.note(f"the size is {table.names[sizes.column]}, and {', '.join(skipped)} is not taken as a result")
    if not values:
        raise table.fault("the table has no column of values beside its size", "Add one, with a name")
    options = [*["--dim", str(dim)] * bool(dim), *["--size", size or ""] * bool(size)]
    return _Sequences(table, sizes, values, shlex.join(["pdelab", command, path.name, *options]))


def _holds_orders(table: UserTable, column: int) -> bool:
    """The table's own. By its name alone a column may as well be a flow rate, but orders lack their first cell."""
    name, cells = table.names[column], to_numbers(table.cells[column], table.mark)
    has_a_gap = np.count_nonzero(np.nan_to_num(cells)) == len(cells) - 1
    return name.casefold() in ("order", "eoc") or (is_named_like_an_order(name) and has_a_gap)


def orders(path: Path, dim: int | None = None, size: str | None = None) -> Outcome:
    """pdelab order: the observed orders of the errors in a user's table."""
    table, sizes, values, invocation = _read("order", path, dim, size, 2)
    rungs = np.argsort(-sizes.values).tolist()
    steps, columns, findings = sizes.values[rungs].tolist(), dict[str, list[Cell]](), [*table.notes]
    for k, name in enumerate(table.names):
        if name and name not in columns:
            columns[name] = [_cell(table, k, row) for row in rungs]
        if k in values:
            errors = values[k][rungs].tolist()
            columns[f"order_{name}"] = [None, *map(observed_order, pairwise(steps), pairwise(errors))]
            findings += _about_errors(name, steps, errors)
    rows: list[Row] = [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]
    tables, series = (
        {"orders.csv": Table([*columns], rows)},
        Series(path.stem, rows, table.names[sizes.column], sizes.power),
    )
    return Outcome("order", path.stem, tables, merged(findings, 1), [series], invocation=invocation)


def _cell(table: UserTable, column: int, row: int) -> Cell:
    number = to_number(table.cells[column][row], table.mark)
    return table.cells[column][row] or None if number is None or not np.isfinite(number) else whole(number)


def _about_errors(name: str, sizes: list[float], errors: list[float]) -> Iterator[Finding]:
    for size, (before, error) in zip(sizes[1:], pairwise(errors), strict=True):
        at = f"at h = {size:.4g}"
        if not (before and error):
            yield warning(f"zero {name}", f"{name} has no order {at}: an error is zero", "Print more digits")
        elif abs(error) >= abs(before):
            cause = f"{name} is divergent {at}: it does not shrink"
            yield warning(f"grows {name}", cause, "If it is a result and not an error, use `pdelab gci`")
        elif (before > 0) != (error > 0):
            cause = f"{name} is oscillatory {at}: it changes sign, so the order of its size may mislead"
            yield warning(f"sign {name}", cause, "Add a finer grid")


def grid_convergence(path: Path, dim: int | None = None, size: str | None = None) -> Outcome:
    """pdelab gci: Richardson extrapolation and the grid convergence index of each quantity in a user's table."""
    table, sizes, values, invocation = _read("gci", path, dim, size, 3)
    rows = [row for k in values for row in gci_rows(table.names[k], sizes.values.tolist(), values[k].tolist())]
    findings = merged([*table.notes, *about_gci(rows[::-1])], 1)
    return Outcome("gci", path.stem, {"gci.csv": Table(list(GCI), rows)}, findings, invocation=invocation)
