"""Arrange an outcome into the tables that people read, whatever they are then printed on."""

from collections.abc import Iterator, Sequence
from itertools import accumulate

from pdelab.measures.columns import OPTIONAL_ERRORS, Row, grid_label, number
from pdelab.output.cells import shown, unknowns_with_errors
from pdelab.output.layout import Column, Group, Interest, View
from pdelab.studies.results.outcome import LadderRows, Outcome
from pdelab.studies.results.table import Table

MOST_LADDERS = 12  # past this, a study is summarised


def views(outcome: Outcome, summarise: bool = True) -> Iterator[View]:
    """The tables of an outcome. With `summarise`, long ones are condensed or left out."""
    if "errors.csv" in outcome.tables and not (summarise and "optimum.csv" in outcome.tables):
        long = summarise and len(outcome.series) > MOST_LADDERS
        yield _summary(outcome) if long else _ladders(outcome)
    for name, caption in _CAPTIONS.items():
        table = outcome.tables.get(name)
        if table and table.rows and not (summarise and outcome.series and len(table.rows) > 5 * MOST_LADDERS):
            yield plain_view(table, caption)


_CAPTIONS = {
    "optimum.csv": "The fewest iterations",
    "orders.csv": "",
    "gci.csv": "Richardson extrapolation",
    "analysis.csv": "",
}


def plain_view(table: Table, caption: str = "") -> View:
    """A view of any table. The columns up to the size name the rows, and an order stays beside its error."""
    names, rows = table.filled(), table.rows
    if "courant_limit" in table.columns:
        keys = names.index("scheme") + 1
    elif "quantity" in names:
        keys = names.index("h") + 1
    else:
        keys = 2 if names[0] == "table" else 1
    groups: list[Group] = []
    for name in names[keys:]:
        if groups and name == f"order_{groups[-1].columns[0].heading}":
            groups[-1].columns.append(_column(rows, name, "order"))
        else:
            groups.append(Group([_column(rows, name, "limit" if name == "courant_limit" else name)]))
    labels = keys - 1 if "quantity" in names else 0
    return View(caption, [_column(rows, name) for name in names[:keys]], groups, labels=labels)


def _column(rows: Sequence[Row], name: str, heading: str = "") -> Column:
    is_text = any(isinstance(row.get(name), str) for row in rows)
    return Column(heading or name, [shown(name, row.get(name)) for row in rows], is_text)


def _varies(rows: Sequence[Row], name: str) -> bool:
    return len({row.get(name) for row in rows}) > 1


def _optional_errors(outcome: Outcome) -> list[str]:
    return [norm for norm in OPTIONAL_ERRORS if f"order_{norm}" in outcome.tables["errors.csv"].columns]


def _ladders(outcome: Outcome) -> View:
    rows = [row | {"scheme": _with_options(each, row)} for each in outcome.series for row in each.rows]
    starts = set(accumulate((len(each.rows) for each in outcome.series[:-1]), initial=0))
    names = [*outcome.swept, "scheme"]
    labels = [_column(rows, name, name.rpartition(".")[2]) for name in names if _varies(rows, name)]
    for label in labels:
        label.cells = [cell if k in starts else "" for k, cell in enumerate(label.cells)]

    fixed = [name for name in names if not _varies(rows, name)]
    optional = [name for name in ("theta", "omega") if f"scheme.{name}" not in outcome.swept]
    fixed += [name for name in optional if not _varies(rows, name) and rows[0].get(name) is not None]
    caption = ", ".join(f"{name} = {shown(name, rows[0][name])}" for name in fixed)

    has_steps = any(row.get("steps") for row in rows)
    has_failures = any(row["status"] != "ok" for row in rows)
    has_limit = any(row.get("courant") is not None and (number(row, "theta") or 0) < 0.5 for row in rows)
    is_iterative = any(row.get("rho") is not None for row in rows)
    has_errors = any(len(each.rows) > 1 and each.rows[-1].get("C_h") is not None for each in outcome.series)
    has_differences = any(row.get("order_difference") is not None for row in rows)
    expected = _expected_columns(outcome)

    def group(interest: Interest, **headings: str) -> Group:
        """A group of the named columns that are not empty. A column named under `expect:` raises its interest."""
        columns = [_column(rows, name, heading) for name, heading in headings.items()]
        columns = [column for column in columns if any(column.cells)]
        return Group(columns, max(interest, Interest.EXPECTED) if expected.intersection(headings) else interest)

    def with_order(interest: Interest, error: str) -> Group:
        return group(interest, **{error: error, f"order_{error}": "order"})

    groups = [
        group(Interest.HIGH, steps="steps"),
        group(Interest.HIGH, courant="courant") if has_limit else None,
        with_order(Interest.ESSENTIAL, "C_h"),
        with_order(Interest.FAIR, "L2_h"),
        *(with_order(Interest.ESSENTIAL, error) for error in _optional_errors(outcome)),
        *(with_order(Interest.HIGH, f"C_h_{unknown}") for unknown in unknowns_with_errors(rows)),
        group(Interest.ESSENTIAL, order_theory="theory") if has_errors else None,
        group(Interest.ESSENTIAL, status="status") if has_failures else None,
        with_order(Interest.LOW, "L2_cells"),
        with_order(Interest.ESSENTIAL, "difference"),
        group(Interest.HIGH, estimate="error est."),
        group(Interest.ESSENTIAL, order_theory="theory") if has_differences and not has_errors else None,
        *(Group([_column(rows, name)]) for name in outcome.probes),
        group(Interest.ESSENTIAL if is_iterative else Interest.FAIR, iterations="iterations"),
        *(group(Interest.LOW, **{name: name}) for name in optional if name not in fixed),
        group(Interest.LOW, tau="tau") if not has_steps else None,
        group(Interest.HIGH, rho="rho", rho_theory="theory"),
    ]
    is_mesh = rows[0].get("n") is None
    sizes = [_column(rows, "unknowns"), _column(rows, "h")] if is_mesh else [Column("n", [*map(grid_label, rows)])]
    keys = [*labels, *sizes]
    spaced = any(len(each.rows) > 1 for each in outcome.series)
    filled = [each for each in groups if each and any(any(column.cells) for column in each.columns)]
    if spaced:
        return View(caption, keys, filled, frozenset(starts - {0}), len(labels))
    return View(caption, keys, filled)


def _with_options(series: LadderRows, row: Row) -> str:
    """A row's scheme, with any options that tell its ladder from another."""
    return f"{row['scheme']} ({series.options})" if series.options else str(row["scheme"])


def _expected_columns(outcome: Outcome) -> set[str]:
    entries = outcome.config.get("expect") or []
    return {name for entry in (entries if isinstance(entries, list) else [entries]) for name in entry}


def _summary(outcome: Outcome) -> View:
    """The range of the results on the last rungs, for each value of the keys that have few values."""
    lasts = [each.rows[-1] for each in outcome.series]
    names: list[str] = []
    for name in ["scheme", *outcome.swept]:
        if _varies(lasts, name) and len({tuple(row[n] for n in [*names, name]) for row in lasts}) <= MOST_LADDERS:
            names.append(name)
    groups: dict[tuple[object, ...], list[LadderRows]] = {}
    for each in outcome.series:
        groups.setdefault(tuple(each.rows[-1][name] for name in names), []).append(each)
    firsts = [members[0].rows[-1] for members in groups.values()]

    def span(name: str, heading: str) -> Column:
        cells = []
        for members in groups.values():
            values = sorted(value for each in members if (value := number(each.rows[-1], name)) is not None)
            is_error = name.startswith(("C_h", *OPTIONAL_ERRORS)) or name == "estimate"
            ends = (f"{value:.1e}" if is_error else shown(name, value) for value in values[:1] + values[-1:])
            cells.append(" to ".join(dict.fromkeys(ends)))
        return Column(heading, cells)

    failed = [sum(any(row["status"] != "ok" for row in each.rows) for each in members) for members in groups.values()]
    keys = [*(_column(firsts, name) for name in names), Column("ladders", [str(len(m)) for m in groups.values()])]
    errors = ["C_h", *_optional_errors(outcome), *(f"C_h_{unknown}" for unknown in unknowns_with_errors(lasts))]
    spans = [pair for error in errors for pair in [(error, error), (f"order_{error}", "order")]]
    spans += [("estimate", "error est."), ("order_difference", "order")]
    spans += [("order_theory", "theory"), ("iterations", "iterations")]
    columns = [span(*each) for each in [*spans, *((name, name) for name in outcome.probes)]]
    columns.append(Column("not ok", [str(count or "") for count in failed]))
    caption = f"The last rungs of {len(outcome.series)} ladders; errors.csv has every row"
    return View(caption, keys, [Group([column]) for column in columns if any(column.cells)])
