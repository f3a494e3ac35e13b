"""pdelab order and pdelab gci: a user's table of results against a size."""

import shlex
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from pdelab.analysis.columns import Cell, Row
from pdelab.analysis.findings import Finding, merged, note, warning
from pdelab.analysis.orders import observed_order
from pdelab.arrays import Array
from pdelab.config.nodes import whole
from pdelab.external.numbers import to_number
from pdelab.external.reading import UserTable, is_order_column, key_of, read_table
from pdelab.study.extrapolation import GCI, about_gci, gci_rows
from pdelab.study.outcome import Outcome, Series
from pdelab.study.table import Table

_IN_SPACE, _IN_TIME, _COUNTS = ("h", "dx", "n", "cells"), ("tau", "dt"), ("n", "cells")
_MOST_ROWS = 100_000


@dataclass
class _Sequences:
    table: UserTable
    size: int  # the column
    power: float  # to which its values are raised to give h
    sizes: Array
    values: dict[int, Array]  # by column
    rungs: list[int]  # rows, coarsest first
    invocation: str


def _read(command: str, path: Path, dim: int | None, size: str | None, least: int) -> _Sequences:
    table = read_table(path, [size] if size else [*_IN_SPACE, *_IN_TIME], "h, error")
    if not least <= len(table.lines) <= _MOST_ROWS:
        cause = f"`{command}` takes from {least} to {_MOST_ROWS:,} grids, and the table has {len(table.lines)}"
        raise table.fault(cause, "Give a row for each grid")
    for k, name in enumerate(table.names):
        if name and name.casefold() in (other.casefold() for other in table.names[:k]):
            raise table.fault(f"the column {name} is ambiguous: it is there twice", "Rename or remove one")
    candidates = {key: index for key in [*_IN_SPACE, *_IN_TIME] if (index := table.find(key)) is not None}
    column = table.find(size) if size else _size_column(table, candidates)
    assert column is not None
    key = key_of(table.names[column])
    if (key == "cells") != (dim is not None) and "cells" in (key, None if "cells" in candidates else "cells"):
        cause = (
            "a count of cells gives h only with the dimension" if key == "cells" else "--dim is for a column 'cells'"
        )
        raise table.fault(cause, "Add --dim 1, 2 or 3" if key == "cells" else "Remove it, or rename the column")
    power = -1 / (dim or 1) if key == "cells" else -1 if key == "n" else 1
    sizes = _checked_sizes(table, column) ** power
    others = [k for k, name in enumerate(table.names) if name and k != column and k not in candidates.values()]
    values = {k: table.numbers(k) for k in others if table.is_numeric(k) and not is_order_column(table.names[k])}
    if not values:
        raise table.fault("the table has no column of values beside its size", "Add one, with a name")
    options = [*["--dim", str(dim)] * bool(dim), *["--size", size or ""] * bool(size)]
    rungs = np.argsort(-sizes, kind="stable").tolist()
    return _Sequences(table, column, power, sizes, values, rungs, shlex.join(["pdelab", command, path.name, *options]))


def _size_column(table: UserTable, candidates: dict[str, int]) -> int:
    """Several will do if all but one stand still, or if they are h and the n that it comes from."""
    logs = {key: np.log(_positive(table, index)) for key, index in candidates.items()}
    first, *others = [key for key in candidates if np.ptp(logs[key]) > 0] or [*candidates]
    for other in others:
        drift = np.ptp(logs[first] + logs[other]) if other == "n" else 0 if other == "cells" else np.inf
        if drift > 0.01 or first in _IN_TIME:
            names = f"'{table.names[candidates[first]]}' and '{table.names[candidates[other]]}'"
            raise table.fault(f"the size is ambiguous: both {names} change", f"Choose one, as in --size {first}")
    chosen = "n" if "n" in others else first  # n is exact, where h may be rounded
    if others:
        table.notes.append(note("size", f"orders are taken against the column {table.names[candidates[chosen]]}"))
    return candidates[chosen]


def _positive(table: UserTable, column: int) -> Array:
    values, name = table.numbers(column), table.names[column]
    for row in np.flatnonzero(values <= 0)[:1]:
        raise table.fault(f"{name} is {values[row]:g}", "Give a positive size", int(row))
    for row in np.flatnonzero(values % 1)[:1] if key_of(name) in _COUNTS else ():
        cure = "Give a count, with no separator between its thousands"
        raise table.fault(f"{name} = {table.cells[column][row]} is not a whole number", cure, int(row))
    return values


def _checked_sizes(table: UserTable, column: int) -> Array:
    values = _positive(table, column)
    for one, other in pairwise(np.argsort(values, kind="stable")):
        if values[other] - values[one] <= 1e-9 * values[other]:
            cause = (
                f"the grid {table.names[column]} = {values[one]:g} is repeated: it is on line {table.lines[one]} too"
            )
            raise table.fault(cause, "Keep one row for each grid", int(other))
    return values


def orders(path: Path, dim: int | None = None, size: str | None = None) -> Outcome:
    found = _read("order", path, dim, size, 2)
    table, findings = found.table, list[Finding]()
    named = [k for k, name in enumerate(table.names) if name]
    rows: list[Row] = [{table.names[k]: _cell(table, k, row) for k in named} for row in found.rungs]
    columns = []
    for k in named:
        name = table.names[k]
        columns += [name, f"order_{name}"] if k in found.values else [name]
        if k in found.values:
            sizes, errors = found.sizes[found.rungs].tolist(), found.values[k][found.rungs].tolist()
            for rung, row in enumerate(rows):
                row[f"order_{name}"] = (
                    observed_order(sizes[rung - 1 : rung + 1], errors[rung - 1 : rung + 1]) if rung else None
                )
            findings += _about_errors(name, sizes, errors)
    series = [Series(path.stem, rows, table.names[found.size], found.power)]
    tables = {"orders.csv": Table(list(dict.fromkeys(columns)), rows)}
    return Outcome(
        "order", path.stem, tables, merged([*table.notes, *findings], 1), series, invocation=found.invocation
    )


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
    found = _read("gci", path, dim, size, 3)
    names, sizes = found.table.names, found.sizes.tolist()
    rows = [row for k, values in found.values.items() for row in gci_rows(names[k], sizes, values.tolist())]
    findings = merged([*found.table.notes, *about_gci(rows[::-1])], 1)
    return Outcome("gci", path.stem, {"gci.csv": Table(list(GCI), rows)}, findings, invocation=found.invocation)
