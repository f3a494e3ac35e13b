"""Tables, and their form as CSV files."""

import csv
import io
import math
from dataclasses import dataclass
from pathlib import Path

from pdelab import limits
from pdelab.errors import InputError
from pdelab.formulas.formula import literal
from pdelab.measures.columns import Cell, Row
from pdelab.studies.config.encoding import read_text


@dataclass
class Table:
    """Rows under ordered columns. A row may lack a column, or hold cells that are not shown."""

    columns: list[str]
    rows: list[Row]

    def filled(self) -> list[str]:
        """The columns that have a value in some row."""
        return [column for column in self.columns if any(row.get(column) is not None for row in self.rows)]

    def to_csv(self) -> str:
        """CSV text, with every digit of each number."""
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(map(_written, self.columns))
        writer.writerows([_written(row.get(column)) for column in self.columns] for row in self.rows)
        return text.getvalue()

    @classmethod
    def from_csv(cls, path: Path) -> "Table":
        """A table that pdelab wrote."""
        text = read_text(path, limits.TABLE_BYTES).text
        try:
            header, *lines = filter(None, csv.reader(io.StringIO(text)))
            columns = [_unquoted(name) for name in header]
            return cls(columns, [dict(zip(columns, map(_read, line), strict=True)) for line in lines])
        except (ValueError, csv.Error):
            raise InputError("the table is empty or damaged", "Run the study again", place=str(path)) from None


_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def _written(cell: Cell) -> str:
    if isinstance(cell, str):  # an apostrophe stops a spreadsheet from reading text as a formula
        return f"'{cell}" if cell.lstrip("' ").startswith(_FORMULA_STARTS) else cell
    if cell is None or math.isnan(cell):
        return ""
    return str(cell) if isinstance(cell, int) else repr(float(cell))


def _unquoted(text: str) -> str:
    return text[1:] if text[:1] == "'" and text.lstrip("' ").startswith(_FORMULA_STARTS) else text


def _read(text: str) -> Cell:
    number = literal(text)
    if number is None:
        return _unquoted(text) or None
    return int(text) if text.lstrip("-").isdecimal() else number
