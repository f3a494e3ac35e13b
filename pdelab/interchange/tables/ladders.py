"""A user's tables of results, each read as a column of sizes and the columns of values that go with it."""

import re
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pdelab import limits
from pdelab.arrays import Array
from pdelab.errors import InputError
from pdelab.interchange.readers.layout import without_unit
from pdelab.interchange.readers.numbers import to_numbers
from pdelab.interchange.readers.reading import UserTable, is_named_like_an_order
from pdelab.interchange.tables.sections import read_tables
from pdelab.interchange.tables.sizes import Sizes, TableOptions, read_sizes

_COUNTER = re.compile(
    r"(?i)(^|[^a-z])(n_?|num_?)?(cycle|level|lvl|refinement|ref|iter|iteration|it|sweep|step|index|idx|id|no|nr|run"
    r"|case|grid|mesh|table|zone|degree|nnz|proc|core|thread|rank|unnamed)s?([^a-z]|$)|^[#ikl№]$|итерац|уровень"
)
_COST = re.compile(
    r"(n?(run|cpu|wall|clock|elapsed|total|solver?|solution|setup|assembly|comp(ute|utation(al)?)?|exec(ution)?|peak|in"
    r"|time|duration|cost|mem(ory)?|sec(ond)?s?|m?s|min|[kmg]i?b|время))+"
)
_RATE_WORDS = re.compile(
    r"order|rate|eoc|ratio|slope|порядок|conv(ergence)?|obs(erved)?|est(imated)?|of|red(uction)?|log2"
)

Converges = Callable[[Array], bool]  # of values from the coarsest grid to the finest


class TableLadder(NamedTuple):
    """One table. `rungs` are its rows from the coarsest grid on, and `values` its results in that order, by column."""

    title: str
    table: UserTable
    sizes: Sizes
    rungs: list[int]
    values: dict[int, Array]

    @property
    def steps(self) -> list[float]:
        """h, from the coarsest grid on."""
        return self.sizes.values[self.rungs].tolist()


def read_ladders(path: Path, options: TableOptions, least: int, converges: Converges) -> list[TableLadder]:
    """The ladders in a file, with titles if there are several. `least` is the fewest grids that will do."""

    def no_header(names: list[str]) -> InputError:
        wanted = options.size or "h, dx, n, cells or another size"
        cause = f"no header names {wanted} above rows of as many numbers"
        if names:
            cause += f"; the columns are {', '.join(filter(None, names[:30]))}"
        cure = "Start the table with a line such as `h, error`, and keep to one separator"
        return InputError(cause, "Name the size, with --size COLUMN" if names else cure, place=str(path))

    tables = read_tables(path, options.names_size, no_header)
    wanted = [name.strip() for name in re.split(r",(?![^(\[]*[)\]])", options.columns or "") if name.strip()]
    for name in wanted:
        if not any(_columns_named(table, name) for table in tables.values()):
            first = next(iter(tables.values()))
            raise first.fault(f"there is no column {name}, only {first.listed()}", "Give one of those to --columns")

    ladders = []
    for title, table in tables.items():
        if not least <= len(table.lines) <= limits.RUNS:
            subject = f"the table '{title}'" if len(tables) > 1 else "the table"
            cause = f"it takes from {least} to {limits.RUNS:,} grids, and {subject} has {len(table.lines)}"
            raise table.fault(cause, "Give a row for each grid")
        for name, count in Counter(name.casefold() for name in table.names if name).items():
            if count > 1 and not is_named_like_an_order(name):
                raise table.fault(f"the column {name} is ambiguous: it is there twice", "Rename or remove one")

        sizes = read_sizes(table, options)
        rungs = np.argsort(-sizes.values).tolist()
        columns = [k for name in wanted for k in _columns_named(table, name)]
        columns = columns if wanted else _results(table, sizes, rungs, converges)
        if columns:
            ladders.append(TableLadder(title, table, sizes, rungs, {k: table.numbers(k)[rungs] for k in columns}))
    return ladders if len(ladders) > 1 else [each._replace(title="") for each in ladders]


def _columns_named(table: UserTable, name: str) -> list[int]:
    if name in table.names:
        return [table.names.index(name)]
    column = table.find(name)
    return [] if column is None else [column]


def _results(table: UserTable, sizes: Sizes, rungs: list[int], converges: Converges) -> list[int]:
    numeric = [k for k, name in enumerate(table.names) if name and k != sizes.column and table.is_numeric(k)]
    results = [k for k in numeric if k not in sizes.others and not _is_bookkeeping(table, k, rungs, converges)]
    if not results:
        cause = f"the table has no column of values beside its size; there are {table.listed()}"
        raise table.fault(cause, "Add one, or pick one with --columns")
    if skipped := dict.fromkeys(table.names[k] for k in numeric if k not in results):
        table.note(f"the size is {table.names[sizes.column]}, and {', '.join(skipped)} is not taken as a result")
    return results


def _is_bookkeeping(table: UserTable, column: int, rungs: list[int], converges: Converges) -> bool:
    """Whether a column is a counter, a cost or the table's own rate, and not a flow rate or a settling time."""
    name, values = table.names[column], to_numbers(table.cells[column], table.mark)[rungs]
    if is_named_like_an_order(name):
        has_a_gap = np.count_nonzero(np.nan_to_num(values)) == len(values) - 1
        subject = _letters(_RATE_WORDS.sub("", name.casefold()))
        is_own = len(subject) < 4 or any(subject in _letters(each) for each in table.names if each != name)
        may_be_result = re.fullmatch(r"(?i)p\d?", name) or not is_own or converges(values)
        return has_a_gap or name.casefold() in ("order", "eoc") or not may_be_result
    if re.search(r"(?i)err|norm", name):
        return False
    if _COUNTER.search(name) and not (np.nan_to_num(values) % 1).any():
        return True
    words = "time" if re.fullmatch(r"t ?[(\[]m?s[)\]]", name) else _letters(re.sub(r"^t_", "", without_unit(name)))
    return bool(_COST.fullmatch(words)) and words not in ("s", "peak", "total", "min") and not converges(values)


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())
