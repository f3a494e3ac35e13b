"""The regression gate: where two result folders differ by more than a tolerance and than round-off."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from pdelab.arrays import EPSILON
from pdelab.errors import InputError
from pdelab.measures.columns import ERRORS, ITERATION, MEASURED, Cell, Row, is_error, number
from pdelab.solvers.registry import STEADY
from pdelab.studies.results.extrapolation import DIFFERENCES
from pdelab.studies.results.folder import TABLES
from pdelab.studies.results.table import Table

_NAMING = ("quantity", "scheme", "n", "ny", "nz", "steps")

# What another machine's rounding may change.
_LEAST_ROUNDINGS = 1000  # in any solution, however small its grid
_LONG_ITERATION = 50  # from so many on, a norm falls slowly enough to pass the tolerance one iteration later
_KRYLOV_RHO, _STATIONARY_RHO = 0.2, 0.01  # of 1 − ρ
_RESIDUAL = 0.5  # of the last residual, which one more iteration would cut
_CANCELLATION = 100  # times rtol in an extrapolation: it comes from differences, which have fewer digits
_ORDER_GAIN = 4  # an order moves by about 2/ln 2 times the relative change in its two errors


def differences(old: Path, new: Path, rtol: float) -> Iterator[str]:
    """A line for each table, column, row or cell in which two result folders differ. Timings do not count."""
    found = [{name for name in TABLES if name != "timings.csv" and (f / name).is_file()} for f in (old, new)]
    for folder, names in zip((old, new), found, strict=True):
        if not names:
            raise InputError("there is no result table here", "Give a folder that pdelab wrote", place=str(folder))
    for name in sorted(found[0] | found[1]):
        if name in found[0] & found[1]:
            yield from (
                f"{name}: {line}" for line in _tables(Table.from_csv(old / name), Table.from_csv(new / name), rtol)
            )
        else:
            yield f"{name}: only in {old if name in found[0] else new}"


def _tables(old: Table, new: Table, rtol: float) -> Iterator[str]:
    shared = [column for column in old.columns if column in new.columns]
    yield from (f"the column {column} is only in OLD" for column in old.filled() if column not in shared)
    yield from (f"the column {column} is only in NEW" for column in new.filled() if column not in shared)
    swept = shared[: shared.index("scheme")] if "scheme" in shared else []
    naming = list(dict.fromkeys([*swept, *(column for column in _NAMING if column in shared)]))
    before, after = _by_name(old, naming), _by_name(new, naming)
    yield from (f"{name}: the row is only in NEW" for name in after if name not in before)
    for name, row in before.items():
        if name not in after:
            yield f"{name}: the row is only in OLD"
            continue
        for column in shared:
            if not _agree(column, row, after[name], rtol):
                yield f"{name}: {column} was {_text(row[column])}, and is {_text(after[name][column])}"


def _by_name(table: Table, naming: list[str]) -> dict[str, Row]:
    rows, seen = {}, Counter[str]()
    for row in table.rows:
        parts = [c for c in naming if row[c] is not None and not (c in ("ny", "nz") and row[c] == row.get("n"))]
        name = ", ".join(f"{column} = {_text(row[column], 12)}" for column in parts) or "row"
        seen[name] += 1
        rows[name if seen[name] == 1 else f"{name} (#{seen[name]})"] = row
    return rows


def _text(cell: Cell, digits: int = 9) -> str:
    return "empty" if cell is None else cell if isinstance(cell, str) else f"{cell:.{digits}g}"


def _agree(column: str, old: Row, new: Row, rtol: float) -> bool:
    if old[column] == new[column] or _is_noise(column, old):
        return True
    one, other = number(old, column), number(new, column)
    if one is None or other is None:
        return False
    return abs(one - other) <= max(rtol * max(abs(one), abs(other)), _slack(column, old, rtol))


def _round_off(row: Row) -> float:
    """What rounding on another machine may change in the solution."""
    peak, relative = number(row, "C_h"), number(row, "delta")
    probes = [
        abs(number(row, column) or 0) for column in list(row)[list(row).index("scheme") :] if column not in MEASURED
    ]
    size = peak / relative if peak and relative else max([*probes, 1.0])
    n = max(number(row, axis) or 0 for axis in ("n", "ny", "nz"))
    return EPSILON * size * (_LEAST_ROUNDINGS + 4 * n**2 + (number(row, "steps") or 0))


def _is_noise(column: str, row: Row) -> bool:
    """Whether rounding alone decides a cell."""
    if "status" not in row or column == "status" or column in MEASURED[: MEASURED.index(ERRORS[0])]:
        return False
    if column in ITERATION and column != "rho_theory":
        peak = number(row, "C_h")
        is_exact = peak is not None and peak <= _round_off(row)
        return row.get("iterations") is None or row["status"] in ("stalled", "diverged") or is_exact
    return row["status"] == "unstable" and column != "order_theory"


def _slack(column: str, row: Row, rtol: float) -> float:
    """How far rounding alone may move a cell."""
    value, scheme = abs(number(row, column) or 0), STEADY.get(str(row.get("scheme")))
    if column == "iterations":
        if scheme and scheme.count_drift:
            return scheme.count_drift * value + 1
        return 1.0 if value >= _LONG_ITERATION else 0.0
    if "status" not in row:  # not a row of errors.csv
        return _CANCELLATION * rtol * value if column in ("order", "gci", *DIFFERENCES) else 0.0
    if column == "residual":
        return _RESIDUAL * value + _round_off(row) / (number(row, "h") or 1) ** 2
    if column == "rho":
        return (_KRYLOV_RHO if scheme and scheme.is_krylov else _STATIONARY_RHO) * abs(1 - value)
    if column == "delta":
        return _round_off(row) * value / (number(row, "C_h") or 1)
    if column.startswith("order_") and is_error(error := column.removeprefix("order_")):
        size = number(row, "C_h" if error in ERRORS else error)
        return _ORDER_GAIN * (rtol + _round_off(row) / (size or 1))
    return _round_off(row) if column in ERRORS or column not in MEASURED else 0.0
