"""A solution in a table with named columns."""

from collections.abc import Collection, Sequence
from pathlib import Path

from pdelab.external.readers.dataset import Dataset
from pdelab.external.readers.naming import columns_named
from pdelab.external.readers.numbers import to_numbers
from pdelab.external.readers.reading import UserTable, read_table


def read_columns(path: Path, wanted: Sequence[str], coordinates: Collection[str], header: str | None) -> Dataset:
    """The columns of numbers in a table."""
    cure = f"Name the columns in a first line, or as in --columns {','.join(wanted)}"
    return _columns(read_table(path, wanted, cure, header, coordinates), wanted, coordinates)


def _columns(table: UserTable, wanted: Sequence[str], coordinates: Collection[str]) -> Dataset:
    """A bad cell is an error in a column that will be used, and NaN in any other."""
    time = next((name for name in coordinates if name not in wanted), None)
    found = columns_named(wanted, time, table.names)
    needed = {index for name in found if (index := table.only(name, found[name])) is not None}
    others = [k for k, name in enumerate(table.names) if name and k not in needed and table.is_numeric(k)]
    if len(others) == 1 and not all(found[name] for name in wanted):
        needed.update(others)
    arrays = {}
    for k in sorted({*needed, *others}):
        name = table.names[k] if table.names[k] not in arrays else f"{table.names[k]}#{k + 1}"
        arrays[name] = table.numbers(k) if k in needed else to_numbers(table.cells[k], table.mark)
    return Dataset(arrays, notes=table.notes)
