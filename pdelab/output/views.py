"""Arrange an outcome into the tables that people read, whatever they are then printed on."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate

from pdelab.measures.columns import OPTIONAL_ERRORS, Row, number
from pdelab.output.cells import grid_label, shown, unknowns_with_errors
from pdelab.results.outcome import Outcome, Series
from pdelab.results.table import Table

MOST_LADDERS = 12  # past this, a study is summarised


@dataclass
class Column:
    """One column of a view, with its cells already formatted. Text is aligned left, and numbers right."""

    heading: str
    cells: list[str]
    is_text: bool = False


@dataclass
class View:
    """`keys` name the rows. Columns of one group belong side by side, if the table has to be split."""

    caption: str
    keys: list[Column]
    groups: list[list[Column]]
    breaks: frozenset[int] = frozenset()  # rows that start a new ladder

    @property
    def columns(self) -> list[Column]:
        """Every column, from left to right."""
        return [*self.keys, *(column for group in self.groups for column in group)]

    @property
    def rows(self) -> list[tuple[str, ...]]:
        """The cells, row by row."""
        return list(zip(*(column.cells for column in self.columns), strict=True))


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
    """The columns up to the size name the rows, and an order stays beside its error."""
    names = table.filled()
    keys = 1 + (names.index("h") if "quantity" in names else names[0] == "table")
    keys = names.index("scheme") + 1 if "courant_limit" in table.columns else keys
    groups: list[list[Column]] = []
    for name in names[keys:]:
        if groups and name == f"order_{groups[-1][0].heading}":
            groups[-1].append(_column(table.rows, name, "order"))
        else:
            groups.append([_column(table.rows, name, "limit" * (name == "courant_limit"))])
    return View(caption, [_column(table.rows, name) for name in names[:keys]], groups)


def _column(rows: Sequence[Row], name: str, heading: str = "") -> Column:
    is_text = any(isinstance(row.get(name), str) for row in rows)
    return Column(heading or name, [shown(name, row.get(name)) for row in rows], is_text)


def _varies(rows: Sequence[Row], name: str) -> bool:
    return len({row.get(name) for row in rows}) > 1


def _optional_errors(outcome: Outcome) -> list[str]:
    return [norm for norm in OPTIONAL_ERRORS if f"order_{norm}" in outcome.tables["errors.csv"].columns]


def _ladders(outcome: Outcome) -> View:
    rows = outcome.tables["errors.csv"].rows
    starts = set(accumulate((len(each.rows) for each in outcome.series[:-1]), initial=0))
    names = [*outcome.swept, "scheme"]
    labels = [_column(rows, name, name.rpartition(".")[2]) for name in names if _varies(rows, name)]
    for label in labels:
        label.cells = [cell if k in starts else "" for k, cell in enumerate(label.cells)]

    fixed = [name for name in names if not _varies(rows, name)]
    optional = [name for name in ("theta", "omega") if f"scheme.{name}" not in outcome.swept]
    fixed += [name for name in optional if not _varies(rows, name) and rows[0].get(name) is not None]
    caption = ", ".join(f"{name} = {shown(name, rows[0][name])}" for name in fixed)

    stepping = "steps" if any(row.get("steps") for row in rows) else "tau"
    has_limit = any(row.get("courant") is not None and (number(row, "theta") or 0) < 0.5 for row in rows)
    errors = ["C_h", "L2_h", *_optional_errors(outcome), *(f"C_h_{unknown}" for unknown in unknowns_with_errors(rows))]

    # Each entry is a column and its heading.
    groups = [
        *([("steps", "steps")], [("courant", "courant")] * has_limit),
        *([(error, error), (f"order_{error}", "order")] for error in errors),
        [("order_theory", "theory")]
        * any(len(each.rows) > 1 and each.rows[-1].get("C_h") is not None for each in outcome.series),
        [("status", "status")] * any(row["status"] != "ok" for row in rows),
        [("L2_cells", "L2_cells"), ("order_L2_cells", "order")],
        [("difference", "difference"), ("order_difference", "order"), ("estimate", "error est.")]
        + [("order_theory", "theory")] * any(row.get("order_difference") is not None for row in rows),
        *([(name, name)] for name in outcome.probes),
        [("iterations", "iterations")],
        *([(name, name)] for name in [*optional, "tau"] if name not in fixed and (name != "tau" or stepping == "tau")),
        [("rho", "rho"), ("rho_theory", "theory")],
    ]

    columns = [[c for name, heading in group if any((c := _column(rows, name, heading)).cells)] for group in groups]
    is_mesh = rows[0].get("n") is None
    sizes = [_column(rows, "unknowns"), _column(rows, "h")] if is_mesh else [Column("n", [*map(grid_label, rows)])]
    keys = [*labels, *sizes]
    spaced = any(len(each.rows) > 1 for each in outcome.series)
    return View(caption, keys, [group for group in columns if group], frozenset(starts - {0} if spaced else []))


def _summary(outcome: Outcome) -> View:
    """The range of the results on the last rungs, for each value of the keys that have few values."""
    lasts = [each.rows[-1] for each in outcome.series]
    names: list[str] = []
    for name in ["scheme", *outcome.swept]:
        if _varies(lasts, name) and len({tuple(row[n] for n in [*names, name]) for row in lasts}) <= MOST_LADDERS:
            names.append(name)
    groups: dict[tuple[object, ...], list[Series]] = {}
    for each in outcome.series:
        groups.setdefault(tuple(each.rows[-1][name] for name in names), []).append(each)
    firsts = [members[0].rows[-1] for members in groups.values()]

    def span(name: str, heading: str) -> Column:
        cells = []
        for members in groups.values():
            values = sorted(value for each in members if (value := number(each.rows[-1], name)) is not None)
            ends = (
                f"{value:.1e}"
                if name.startswith(("C_h", *OPTIONAL_ERRORS)) or name == "estimate"
                else shown(name, value)
                for value in values[:1] + values[-1:]
            )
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
    return View(caption, keys, [[column] for column in columns if any(column.cells)])
