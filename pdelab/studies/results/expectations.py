"""Where a table fails its `expect:`."""

from collections.abc import Iterator, Sequence

from pdelab.errors import Fault
from pdelab.findings import Finding
from pdelab.measures.columns import Row, rung_name
from pdelab.studies.planning.expectations import Expectation


def unmet(
    expectations: Sequence[Expectation], ladders: Sequence[tuple[str, list[Row]]], any_status: bool = False
) -> Iterator[Finding]:
    """An error for each bound and each status that fails, given the name and the rows of each ladder."""
    for expectation in expectations:
        picked = [(name, [*filter(expectation.addresses, rows)]) for name, rows in ladders]
        if not any(rows for _, rows in picked):
            cause = f"no row has {', '.join(f'{key} = {value}' for key, value in expectation.where.items())}"
            fault = Fault(cause, key="expect", place=expectation.place)
            yield Finding("error", "no-row", fault, fields={"where": tuple(expectation.where.items())})
        for name, rows in picked:
            if rows:
                yield from _out_of_bounds(expectation, name, rows[-1])

    for name, rows in ladders:
        for row in rows:
            lists = [each.statuses for each in expectations if each.statuses and each.addresses(row)]
            allowed = [status for statuses in lists for status in statuses] or ["ok"]
            if row["status"] not in allowed and not (any_status and row["status"] != "error"):
                cause = f"the status is {row['status']}, not {' or '.join(allowed)} ({name}, {rung_name(row)})"
                fault = Fault(cause, "If that is the experiment, list it in expect.status")
                yield Finding("error", "wrong-status", fault, fields={"status": row["status"]})


def _out_of_bounds(expectation: Expectation, ladder: str, row: Row) -> Iterator[Finding]:
    for column, low, high in expectation.broken_by(row):
        cell = row.get(column)
        digits = _digits_to_tell(low, high, cell)
        found = f"{cell:.{digits}g}" if isinstance(cell, int | float) else cell or "empty"
        cause = f"{column} is {found}, not in [{low:.{digits}g}, {high:.{digits}g}] ({ladder}, {rung_name(row)})"
        needs = "An order needs two rungs, an exact solution, and errors above round-off"
        cure = needs if cell is None and column.startswith("order") else ""
        fault = Fault(cause, cure, "expect", expectation.place)
        yield Finding("error", "out-of-bounds", fault, fields={"entry": expectation.place, "column": column})


def _digits_to_tell(*cells: object) -> int:
    """The digits that make different numbers look different, and at least six."""
    numbers = {cell for cell in cells if isinstance(cell, int | float)}
    return next((k for k in range(6, 17) if len({f"{each:.{k}g}" for each in numbers}) == len(numbers)), 17)
