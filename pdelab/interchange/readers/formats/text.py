"""A solution in a table with named columns, or as a bare matrix or column of values."""

import os
import re
from pathlib import Path

from pdelab.errors import InputError
from pdelab.interchange.readers.dataset import Dataset
from pdelab.interchange.readers.formats import matrix
from pdelab.interchange.readers.formats.stored import Request
from pdelab.interchange.readers.numbers import to_numbers
from pdelab.interchange.readers.reading import UserTable, read_table

_DECIMALS = re.compile(r"[-+]?\d*(\.\d{3,}([eEdD][-+]\d+)?)")
_TAIL = 16_384  # bytes in which the style of a file's numbers is seen


def read(request: Request) -> Dataset:
    """The columns of numbers under a header, or else the numbers alone."""
    path, wanted, coordinates, header = request
    cure = f"Name the columns in a first line, or as in --columns {','.join(wanted)}"
    if not header and matrix.is_only_numbers(path) and (bare := matrix.read(path)):
        return bare
    try:
        table = read_table(path, wanted, cure, header, coordinates)
    except InputError as error:
        has_header = header or error.faults[0].place != str(path)  # a fault below a header cites its line
        if has_header or not path.is_file() or (bare := matrix.read(path)) is None:
            raise
        return bare
    return _columns(table, request)


def check_last_number(path: Path) -> None:
    """Refuse text that stops inside a number, where those before it all have the same count of decimals."""
    *before, last = _last_words(path) or [""]
    fractions = [found[1] for word in before[-200:] if (found := _DECIMALS.fullmatch(word))]
    styles = {_style(fraction) for fraction in fractions}
    is_padded = any(re.match(r"\.\d*0(\D|$)", each) for each in fractions)  # the shortest form has no trailing zero
    if len(fractions) >= 4 and len(styles) == 1 and is_padded and (cut := re.fullmatch(r"[-+]?\d+(\..*)?", last)):
        style, own = styles.pop(), _style(cut[1] or "")
        if own != style and style.startswith(own):
            cause = f"the file seems cut short: it stops at '{last}', which has fewer digits than the numbers before it"
            raise InputError(cause, "Let the solver finish it; if it is whole, end its last line", place=str(path))


def _last_words(path: Path) -> list[str]:
    """The end of the last column, or of the last line if that is long. Nothing if the last word is seen to end."""
    if not os.path.isfile(path) or not os.access(path, os.R_OK):
        return []
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - _TAIL))
        tail = file.read().decode("latin-1")
    if not re.fullmatch(r"[^\s,;]", tail[-1:]):
        return []
    lines = [words for line in tail.splitlines() if (words := re.findall(r"[^\s,;]+", line))]
    return lines[-1] if len(lines[-1]) > 20 else [words[-1] for words in lines]


def _style(fraction: str) -> str:
    return re.sub(r"\d", "0", fraction).replace("-", "+")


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
