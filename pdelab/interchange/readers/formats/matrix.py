"""A bare matrix or column of values, as text."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from pdelab.errors import Fault, InputError
from pdelab.findings import Finding
from pdelab.interchange.readers.dataset import BARE, Dataset
from pdelab.interchange.readers.layout import has_content
from pdelab.interchange.readers.numbers import decimal_mark, to_number, to_numbers
from pdelab.interchange.readers.sheets import first_bytes, read_sheets

DECIMAL_COMMAS = re.compile(r"(\s*[-+]?\d+(,\d+)?([eE][-+]?\d+)?(\s|$))+")
_NAME = re.compile(r'"?([^\W\d]\w*)"?\s*[=:]?')


def is_only_numbers(path: Path) -> bool:
    """Whether a file's first megabyte has no words, so that the slow search for a header is needless."""
    if not (head := first_bytes(path, 2**20)):
        return False
    return not head.translate(None, b"0123456789+-.,;eE \t\r\n") and not re.search(rb"(?<![\d.])[eE]", head[:10_000])


def read(path: Path) -> Dataset | None:
    """A matrix with a row to a line, or a vector, which may have its name above it. None if it is neither."""
    try:
        (sheet,) = [each for each in read_sheets(path) if any(each.lines)]
    except ValueError:  # it cannot be read, or has several sheets
        return None
    lines = {number: line.strip() for number, line in enumerate(sheet.lines) if has_content(line)}
    numeric = [number for number, line in lines.items() if not _is_words(line)]
    if not numeric:
        return None
    above = [number for number in lines if number < numeric[0]]
    named = _NAME.fullmatch(lines[above[-1]]) if above else None
    places = [number for number in lines if numeric[0] <= number <= numeric[-1]]
    rows = _without_labels(_split([lines[number] for number in places]))
    places, width = places[-len(rows) :], len(rows[0])
    is_headed = above and not named and len(re.split(r"[\s,;]+", lines[above[-1]])) == width > 1
    if is_headed or any(to_number(cell) is None for cell in rows[0]):
        return None

    for number, row in zip(places, rows, strict=True):
        if len(row) != width:
            cause = f"the line has {len(row)} values, and the first line {width}"
            raise InputError(cause, "Write each row of the matrix on one line", place=f"{path}:{number}")
    cells = [cell for row in rows for cell in row]
    values = to_numbers(cells, decimal_mark(cells[:: 1 + len(cells) // 2000]))
    for k in np.flatnonzero(~np.isfinite(values))[:1]:
        cause = f"'{cells[k][:40]}' is not a finite number" if cells[k] else "a value is missing"
        raise InputError(cause, "Mend it", place=f"{path}:{places[k // width]}")

    passed = [*above[: -1 if named else None], *(number for number in lines if number > numeric[-1])]
    cause = "the lines of words around the values are passed over"
    notes = [Finding("note", cause, Fault(cause, "", place=f"{path}:{number}")) for number in passed[:1]]
    values = values if 1 in (width, len(rows)) else values.reshape(-1, width)
    return Dataset({named[1] if named else BARE: values}, notes=notes)


def _is_words(line: str) -> bool:
    """A title or a line of a log, and not a row that starts with NaN or Inf."""
    first = re.split(r"[\s,;]", line.lstrip('"'), maxsplit=1)[0].rstrip('"')
    return first[:1].isalpha() and to_number(first) is None


def _split(lines: Sequence[str]) -> list[list[str]]:
    lines = [line.replace('"', "").rstrip(",; ") for line in lines]
    keeps_commas = ";" in lines[0] or all(DECIMAL_COMMAS.fullmatch(line) for line in lines[:1000])
    separator = ";" if keeps_commas else ","
    pattern = re.compile(rf"\s*{separator}\s*|\s+")
    return [pattern.split(line) if separator in line else line.split() for line in lines]


def _without_labels(rows: list[list[str]]) -> list[list[str]]:
    """pandas numbers the columns, and the rows too, in whole numbers beside values that all have decimals."""

    def counts(cells: Sequence[str]) -> bool:
        return len(cells) > 1 and all(cell == str(k) for k, cell in enumerate(cells))

    top, *rest = rows
    if top[:1] == [""] and counts(top[1:]) and counts([row[0] for row in rest if row]):
        return [row[1:] for row in rest]
    is_header = len(top) > 2 and counts(top) and all(not cell.lstrip("-").isdigit() for row in rest for cell in row)
    return rest if is_header and rest else rows
