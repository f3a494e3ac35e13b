"""Read a table that a user brings, however it was saved."""

import csv
import re
import unicodedata
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from pathlib import Path

import numpy as np

from pdelab import limits
from pdelab.analysis.findings import Finding
from pdelab.arrays import Array
from pdelab.config.encoding import read_text
from pdelab.errors import Fault, InputError
from pdelab.external.numbers import decimal_mark, is_doubtful, to_number, to_numbers

_SPACES, _WIDE_SPACES = " ", "  "
_DELIMITERS = (";", "\t", "|", "&", ",", _WIDE_SPACES, _SPACES)
_COMMENTS = ("#", "%", "!", "//")
_SEARCHED = 1000  # lines, for the header
_SYNONYMS = {"δx": "dx", "∆x": "dx", "δt": "dt", "∆t": "dt", "τ": "tau", "х": "x", "у": "y"}


def key_of(name: str) -> str:
    """A column's name without its letter case, its unit or its arguments."""
    bare = re.sub(r"\s*(\(.*\)|\[.*\]|,.*)$", "", unicodedata.normalize("NFKC", name)).strip("$\\ ").casefold()
    return _SYNONYMS.get(bare, bare)


@dataclass
class UserTable:
    path: Path
    header_line: int
    names: list[str]
    cells: list[Sequence[str]]  # by column
    lines: Sequence[int]
    mark: str | None  # the decimal mark, if the file shows it
    notes: list[Finding] = field(default_factory=list)

    def fault(self, cause: str, cure: str, row: int | None = None) -> InputError:
        return InputError(cause, cure, place=f"{self.path}:{self.header_line if row is None else self.lines[row]}")

    def find(self, key: str) -> int | None:
        found = [index for index, name in enumerate(self.names) if key_of(name) == key_of(key)]
        if len(found) > 1:
            both = " and ".join(f"'{self.names[index]}'" for index in found)
            raise self.fault(f"the column {key} is ambiguous: there are {both}", "Rename or remove one")
        return found[0] if found else None

    def is_numeric(self, index: int) -> bool:
        return any(to_number(cell) is not None for cell in self.cells[index][:1000])

    def numbers(self, index: int) -> Array:
        values = to_numbers(self.cells[index], self.mark)
        for row in np.flatnonzero(~np.isfinite(values))[:1]:
            cell = self.cells[index][row].strip()
            found = f"'{cell[:40]}' is not a finite number" if cell else "the value is missing"
            raise self.fault(f"in the column {self.names[index]}, {found}", "Mend it, or remove the row", int(row))
        return values


def read_table(path: Path, wanted: Collection[str], example: str) -> UserTable:
    """The header is the first line that names one of the wanted columns, and has numbers under it."""
    text, guessed = read_text(path, limits.TABLE_BYTES)
    lines = text.split("\n")
    layout = next(_layouts(lines[:_SEARCHED], {key_of(name) for name in wanted}), None)
    if layout is None:
        cause = (
            f"no header names {_either(wanted)} above rows of as many numbers" if text.strip() else "the file is empty"
        )
        raise InputError(
            cause, f"Start the table with a line such as `{example}`, and keep to one separator", place=str(path)
        )
    start, names, delimiter = layout
    numbers = [k + 1 for k in range(start + 1, len(lines)) if _has_content(lines[k])]
    rows = _split([lines[number - 1] for number in numbers], delimiter)
    table = UserTable(path, start + 1, names, [], numbers, None)
    _keep_data(table, rows)
    sample = [cell.strip() for cell in chain.from_iterable(column[:: 1 + len(rows) // 2000] for column in table.cells)]
    table.mark = decimal_mark(sample)
    if doubtful := None if table.mark or delimiter == ";" else next(filter(is_doubtful, sample), None):
        table.notes.append(_note(f"{doubtful} is read with a decimal comma", "If it groups thousands, remove it", path))
    if guessed and not "".join(names).isascii():
        table.notes.append(_note(f"the file is not in UTF-8, and was read as {guessed}", "", path))
    return table


def _either(names: Collection[str]) -> str:
    *most, last = names
    return f"{', '.join(most)} or {last}" if most else last


def _note(cause: str, cure: str, place: object) -> Finding:
    return Finding("note", cause, Fault(cause, cure, place=str(place)))


def _has_content(line: str) -> bool:
    line = line.strip()
    return bool(line) and (line[0].isdigit() or not (line.startswith(_COMMENTS) or not line.strip(' \t;,|:+=_"─-')))


def _split(lines: Sequence[str], delimiter: str) -> list[list[str]]:
    if delimiter == _WIDE_SPACES:
        return [re.split(r"\s{2,}|\t", line.strip()) for line in lines]
    if delimiter == _SPACES:
        return [line.split() for line in lines]
    if delimiter in "|&":
        return [line.strip().removesuffix("\\\\").strip("|").split(delimiter) for line in lines]
    return [_unquoted(line, delimiter) if '"' in line else line.split(delimiter) for line in lines]


def _unquoted(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]


def _cells(line: str, delimiter: str) -> list[str]:
    cells = [" ".join(cell.split()).strip("\"'") for cell in _split([line], delimiter)[0]]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _layouts(lines: Sequence[str], wanted: set[str]) -> Iterator[tuple[int, list[str], str]]:
    """The header's index, its names and the data's delimiter, which numpy.savetxt lets differ from the header's."""
    found = []
    for index, line in enumerate(lines):
        for own in _DELIMITERS:
            names = _cells(re.sub(r"^\s*([#%!]+|//)\s*((?i:columns?|variables)\s*[:=])?", "", line[:10_000]), own)
            keyed = [k for k, name in enumerate(names) if key_of(name) in wanted]
            if len(names) > 1 and keyed and not any(to_number(name) is not None for name in names):
                found += [(index, names, each) for each in _fitting(lines[index + 1 :], names, keyed[0], own)]
    # A title may happen to have the shape of a header, but the true one is nearer the data.
    first_data = next(
        (k for k, line in enumerate(lines) if found and k > found[0][0] and _is_data(line, found[0][2])), 0
    )
    yield from sorted((each for each in found if each[0] < first_data), key=lambda each: -each[0])


def _is_data(line: str, delimiter: str) -> bool:
    return _has_content(line) and any(to_number(cell) is not None for cell in _cells(line, delimiter))


def _fitting(below: Sequence[str], names: Sequence[str], key: int, own: str) -> Iterator[str]:
    # Wide spaces come last, since a minus sign narrows them.
    for delimiter in dict.fromkeys([own if own != _WIDE_SPACES else _SPACES, *_DELIMITERS[:-2], _SPACES, _WIDE_SPACES]):
        rows = [_cells(line, delimiter) for line in islice(filter(_has_content, below), 4)]
        if any(len(cells) == len(names) and to_number(cells[key]) is not None for cells in rows):
            yield delimiter


def _keep_data(table: UserTable, rows: list[list[str]]) -> None:
    """Lines with no number, such as units or a repeated header, are passed over; any other has to fit."""
    width, kept, numbers = len(table.names), [], []
    for number, cells in zip(table.lines, rows, strict=True):
        if len(cells) != width or not cells[0].strip()[-1:].isdigit():
            if not any(to_number(cell.strip()) is not None for cell in cells):
                if [cell.strip() for cell in cells[:width]] != table.names:
                    table.notes.append(
                        _note("this line has no number, and is passed over", "", f"{table.path}:{number}")
                    )
                continue
            if any(cell.strip() for cell in cells[width:]) or (len(cells) < width and not _may_be_short(table, cells)):
                cure = "Mend the line; a decimal comma needs another separator, such as ;"
                raise InputError(
                    f"the line has {len(cells)} values, and the header {width}", cure, place=f"{table.path}:{number}"
                )
            cells = (cells + [""] * width)[:width]
        kept.append(cells)
        numbers.append(number)
    table.cells, table.lines = [[cells[k].strip() for cells in kept] for k in range(width)], numbers
    del table.notes[1:]


def is_order_column(name: str) -> bool:
    return bool(re.match(r"(order|rate|eoc|ratio|slope|порядок)(\b|_|\d)|p$|.*[ _](order|rate)$", name.casefold()))


def _may_be_short(table: UserTable, cells: Sequence[str]) -> bool:
    """A table's own orders are blank on its first row."""
    return all(is_order_column(name) or not name for name in table.names[len(cells) :])
