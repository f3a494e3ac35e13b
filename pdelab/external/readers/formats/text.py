"""A solution in a table with named columns, or as a bare matrix or column of values."""

import re

import numpy as np

from pdelab import limits
from pdelab.config.encoding import read_text
from pdelab.errors import InputError
from pdelab.external.readers.dataset import BARE, Dataset
from pdelab.external.readers.formats.stored import Request
from pdelab.external.readers.layout import has_content
from pdelab.external.readers.numbers import decimal_mark, to_number, to_numbers
from pdelab.external.readers.reading import UserTable, read_table

_DECIMAL_COMMAS = re.compile(r"(\s*[-+]?\d+(,\d+)?([eE][-+]?\d+)?(\s|$))+")


def read(request: Request) -> Dataset:
    """The columns of numbers under a header, or else the numbers alone."""
    path, wanted, coordinates, header = request
    cure = f"Name the columns in a first line, or as in --columns {','.join(wanted)}"
    try:
        table = read_table(path, wanted, cure, header, coordinates)
    except InputError as error:
        has_header = header or error.faults[0].place != str(path)  # a fault below a header cites its line
        if has_header or not path.is_file() or (bare := _bare(request)) is None:
            raise
        return bare
    return _columns(table, request)


def _columns(table: UserTable, request: Request) -> Dataset:
    """A bad cell is an error in a column that will be used, and NaN in any other."""
    found = request.among(table.names)
    needed = {index for name in found if (index := table.only(name, found[name])) is not None}
    others = [k for k, name in enumerate(table.names) if name and k not in needed and table.is_numeric(k)]
    if len(others) == 1 and not all(found[name] for name in request.wanted):
        needed.update(others)
    arrays = {}
    for k in sorted({*needed, *others}):
        name = table.names[k] if table.names[k] not in arrays else f"{table.names[k]}#{k + 1}"
        arrays[name] = table.numbers(k) if k in needed else to_numbers(table.cells[k], table.mark)
    return Dataset(arrays, notes=table.notes)


def _bare(request: Request) -> Dataset | None:
    """A matrix with a row to a line, or a vector, which may have its name above it. None if it is neither."""
    try:
        text = read_text(request.path, limits.TABLE_BYTES).text
    except InputError:
        return None
    lines = {number: line.strip() for number, line in enumerate(text.split("\n"), 1) if has_content(line)}
    name = BARE
    if lines and (word := lines[min(lines)].strip('"')).isidentifier() and to_number(word) is None:
        name = word
        del lines[min(lines)]
    sample = list(lines.values())[:1000]
    if not sample:
        return None
    keeps_commas = ";" in sample[0] or all(_DECIMAL_COMMAS.fullmatch(line) for line in sample)
    separator = re.compile(r"\s*;\s*|\s+" if keeps_commas else r"\s*,\s*|\s+")
    rows = [separator.split(line.rstrip(",; ")) for line in lines.values()]
    if any(to_number(cell) is None for cell in rows[0]):
        return None

    width, places = len(rows[0]), list(lines)
    for number, row in zip(places, rows, strict=True):
        if len(row) != width:
            cause = f"the line has {len(row)} values, and the first line {width}"
            raise InputError(cause, "Write each row of the matrix on one line", place=f"{request.path}:{number}")
    cells = [cell for row in rows for cell in row]
    values = to_numbers(cells, decimal_mark(cells[:: 1 + len(cells) // 2000]))
    for k in np.flatnonzero(~np.isfinite(values))[:1]:
        cause = f"'{cells[k][:40]}' is not a finite number" if cells[k] else "a value is missing"
        raise InputError(cause, "Mend it", place=f"{request.path}:{places[k // width]}")
    return Dataset({name: values if 1 in (width, len(rows)) else values.reshape(-1, width)})
