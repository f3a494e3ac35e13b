"""The lines of a text file or of a workbook's sheets, with one row of a table on each."""

import re
import warnings
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from pdelab import limits
from pdelab.errors import InputError
from pdelab.interchange.readers.markup import plain
from pdelab.studies.config.encoding import read_text, tidy

_QUOTED = re.compile(r'(?:^|(?<=[,;\t]))"(?:[^"]|""){0,2000}+"(?=[,;\t]|$)', re.MULTILINE)
_FULL_WIDTH = str.maketrans("０１２３４５６７８９．＋－", "0123456789.+-")
_LONGEST_MARKED_UP = 2000  # characters of a line


class Sheet(NamedTuple):
    """Lines, numbered from 1 as in the file. `guessed` is the code page, where the file does not say."""

    title: str
    lines: list[str]
    guessed: str | None = None


def read_sheets(path: Path) -> list[Sheet]:
    """A text file is one sheet, with no title."""
    if first_bytes(path, 4) == b"PK\x03\x04":  # an .xlsx, or a damaged one
        return _read_workbook(path)
    text, guessed = read_text(path, limits.TABLE_BYTES)
    lines = _unbroken(text if text.isascii() else text.translate(_FULL_WIDTH))
    if any(mark in text for mark in "|&\\"):
        lines = [plain(line) if len(line) < _LONGEST_MARKED_UP else line for line in lines]
    return [Sheet("", ["", *lines], guessed)]


def first_bytes(path: Path, count: int) -> bytes:
    """The start of a file, to tell its kind by. Nothing if it cannot be read, or is a pipe, which is read only once."""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(count)
    return b""


def _unbroken(text: str) -> list[str]:
    """A line break inside a quoted cell is a space. Empty lines follow its row, to keep the numbers of the rest."""
    lines = text.split("\n")
    if '"' not in text or not any(line.count('"') % 2 for line in lines):
        return lines
    rows = _QUOTED.sub(lambda cell: cell[0].replace("\n", "\0"), text).split("\n")
    return [line for row in rows for line in [row.replace("\0", " "), *[""] * row.count("\0")]]


def _read_workbook(path: Path) -> list[Sheet]:
    try:
        import openpyxl
    except ImportError:
        cause = "reading .xlsx needs openpyxl, from the extra `formats`"
        raise InputError(cause, 'Install it with pip install "pdelab[formats]"', place=str(path)) from None
    try:
        with zipfile.ZipFile(path) as archive:
            size = sum(each.file_size for each in archive.infolist())
        if size <= limits.TABLE_BYTES:
            with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
                book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
                return [Sheet(sheet.title, ["", *_lines_of(sheet)]) for sheet in book.worksheets]
    except Exception as error:  # a damaged archive gives errors of every type
        cause = f"cannot be read as .xlsx: it is damaged, cut short or of another kind ({str(error)[:100]})"
        raise InputError(cause, "Save it again, as .xlsx or CSV", place=str(path)) from None
    cause = f"the file is too large: it expands past the limit of {limits.TABLE_BYTES:,} bytes"
    raise InputError(cause, "Keep only the table in it", place=str(path))


def _lines_of(sheet: Any) -> list[str]:
    sheet.reset_dimensions()  # some writers state them wrongly
    rows = [[_cell_text(cell) for cell in row] for row in sheet.iter_rows(values_only=True)]
    width = max((k + 1 for row in rows for k, cell in enumerate(row) if cell), default=0)
    return ["\t".join(row[:width] + [""] * (width - len(row))) if any(row) else "" for row in rows]


def _cell_text(cell: object) -> str:
    text = "" if cell is None else " ".join(tidy(str(cell)).translate(_FULL_WIDTH).split())
    return '"' + text.replace('"', '""') + '"' if '"' in text else text
