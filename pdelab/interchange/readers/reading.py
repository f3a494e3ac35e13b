"""Read a table that a user brings, however it was saved."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path

import numpy as np

from pdelab.arrays import Array
from pdelab.errors import Fault, InputError
from pdelab.findings import Finding
from pdelab.interchange.readers.layout import TableLayout, find_layout, has_content, is_data, key_of, named_like, split
from pdelab.interchange.readers.numbers import decimal_mark, is_doubtful, to_number, to_numbers
from pdelab.interchange.readers.sheets import Sheet, read_sheets

_NEARLY_A_NUMBER = re.compile(r"[-+.]?\d[\d.,eE+-]*[*†‡a-z]{0,3}")


@dataclass
class UserTable:
    """A user's table as text, with the line in the file that each row came from."""

    path: Path
    header_line: int
    names: list[str]
    cells: list[Sequence[str]]  # by column
    lines: Sequence[int]
    mark: str | None  # the decimal mark, if the file shows it
    notes: list[Finding] = field(default_factory=list)

    def fault(self, cause: str, cure: str, row: int | None = None) -> InputError:
        """An error that cites the line of a row, or else the header."""
        return InputError(cause, cure, place=f"{self.path}:{self.header_line if row is None else self.lines[row]}")

    def find(self, key: str) -> int | None:
        """The index of the column with this name, in any case and with any unit."""
        found = [index for index, name in enumerate(self.names) if key_of(name) == key_of(key)]
        return self.only(key, found)

    def only(self, key: str, found: Sequence[int]) -> int | None:
        """The one column that was found for a key, if any. Several are an error."""
        if len(found) > 1:
            both = " and ".join(f"'{self.names[index]}'" for index in found)
            raise self.fault(f"the column {key} is ambiguous: there are {both}", "Rename or remove one")
        return found[0] if found else None

    def listed(self) -> str:
        """The names of the columns, for a message."""
        return ", ".join(filter(None, self.names[:30]))

    def is_numeric(self, index: int) -> bool:
        """Whether a column has a number in it."""
        return any(to_number(cell) is not None for cell in self.cells[index][:1000])

    def numbers(self, index: int) -> Array:
        """A column's values, all of which have to be finite numbers."""
        values = to_numbers(self.cells[index], self.mark)
        for row in np.flatnonzero(~np.isfinite(values))[:1]:
            cell = self.cells[index][row].strip()
            found = f"'{cell[:40]}' is not a finite number" if cell else "the value is missing"
            raise self.fault(f"in the column {self.names[index]}, {found}", "Mend it", int(row))
        return values

    def note(self, cause: str, cure: str = "", line: int | None = None) -> None:
        """Keep a note on how a line was read, or else the header."""
        self.notes.append(Finding("note", cause, Fault(cause, cure, place=f"{self.path}:{line or self.header_line}")))


def read_table(
    path: Path, wanted: Collection[str], cure: str, header: str | None = None, coordinates: Collection[str] = ()
) -> UserTable:
    """The table whose header names a wanted column. A header that is given stands above the file, as its line 0."""
    sheets = [sheet._replace(lines=[header or "", *sheet.lines[1:]]) for sheet in read_sheets(path)]
    layouts = [(sheet, find_layout(sheet.lines, named_like(wanted), coordinates)) for sheet in sheets]
    found = [(sheet, layout) for sheet, layout in layouts if layout]
    if not found:
        *most, last = wanted
        listed = f"{', '.join(most)} or {last}" if most else last
        cause = f"no header names {listed} above rows of as many numbers"
        is_empty = not any(line.strip() for sheet in sheets for line in sheet.lines[1:])
        raise InputError("the file is empty" if is_empty else cause, cure, place=str(path))
    if len(found) > 1:
        cause = f"the table is ambiguous: the sheets {' and '.join(sheet.title for sheet, _ in found)} each have one"
        raise InputError(cause, "Save each grid in a file of its own", place=str(path))
    ((sheet, layout),) = found
    layout = layout._replace(names=re.split(r"[\s,;]+", header.strip())) if header else layout
    return table_in(path, sheet, layout, range(layout.header + 1, len(sheet.lines)))


def table_in(path: Path, sheet: Sheet, layout: TableLayout, span: range) -> UserTable:
    """The rows of numbers among these lines of a sheet."""
    table, lines, guessed = (
        UserTable(path, max(1, layout.header), layout.names, [], [], None),
        sheet.lines,
        sheet.guessed,
    )
    numbers = [k for k in span if has_content(lines[k])]
    _fill(table, numbers, split([lines[k] for k in numbers], layout.delimiter), layout.delimiter.strip(" ") == "")
    sample = list(chain.from_iterable(column[:: 1 + len(numbers) // 2000] for column in table.cells))
    table.mark = decimal_mark(sample)
    if doubtful := None if table.mark or layout.delimiter == ";" else next(filter(is_doubtful, sample), None):
        table.note(f"{doubtful} is read with a decimal comma", "If it groups thousands, remove it")
    if guessed and not "".join(table.names).isascii():
        table.note(f"the file is not in UTF-8, and was read as {guessed}")
    return table


def is_named_like_an_order(name: str) -> bool:
    """Whether a column seems to hold the table's own orders or ratios."""
    return bool(re.search(r"(\b|_)(order|rate|eoc|ratio|slope|порядок)(\b|_|\d)|^p\d?$", name.casefold()))


def _fill(table: UserTable, numbers: Sequence[int], rows: Sequence[list[str]], aligned: bool) -> None:
    width, kept, lines = len(table.names), [], []
    for number, cells in zip(numbers, rows, strict=True):
        if len(cells) != width or not cells[0].strip()[-1:].isdigit():
            if cells and all(cell.strip(" .") == "" for cell in cells) and "..." in cells:
                raise InputError("rows are left out here", "Print the whole table", place=f"{table.path}:{number}")
            if not (is_data(cells) or (len(cells) == width and any(to_number(c.strip()) is not None for c in cells))):
                if len(words := " ".join(cells).split()) == width and all(map(_NEARLY_A_NUMBER.fullmatch, words)):
                    cure = "Keep to one separator, and remove any marks from the numbers"
                    raise InputError("this row cannot be read as numbers", cure, place=f"{table.path}:{number}")
                if [cell.strip() for cell in cells[:width]] != table.names:
                    table.note("this line is not data, and is passed over", line=number)
                continue
            cells = _fitted(table, cells, aligned, f"{table.path}:{number}")
        kept.append(cells)
        lines.append(number)
    table.cells, table.lines = [[cells[k].strip() for cells in kept] for k in range(width)], lines


def _fitted(table: UserTable, cells: list[str], aligned: bool, place: str) -> list[str]:
    """A row may have empty cells to spare, or lack just the table's own orders, as its first row does."""
    width, blanks = len(table.names), [not name or is_named_like_an_order(name) for name in table.names]
    if aligned and len(cells) == width - sum(blanks):
        given = iter(cells)
        return ["" if blank else next(given) for blank in blanks]
    if any(cell.strip() for cell in cells[width:]) or not all(blanks[len(cells) :]):
        cure = "Mend the line; a decimal comma needs another separator, such as ;"
        raise InputError(f"the line has {len(cells)} values, and the header {width}", cure, place=place)
    return (cells + [""] * width)[:width]
