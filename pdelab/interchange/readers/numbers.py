"""Numbers as programs and spreadsheets write them."""

import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress

import numpy as np

from pdelab.arrays import EPSILON, Array, largest
from pdelab.errors import InputError
from pdelab.formulas.formula import evaluate

_PLAIN = str.maketrans("dDЕе−–,", "eeee--.", "'’")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_ARITHMETIC = re.compile(r"[\d.]+ ?(/ ?[\d.]+|(\^|\*\*) ?\(?-?\d+\)?|[×·*] ?10(\^\(?-?\d+\)?|[⁻⁰¹²³⁴-⁹]+))")


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that the cells show to be the decimal one, leaving out those like 1,234 that could be either."""
    marks = set()
    for cell in cells:
        present = [mark for mark in ".," if mark in cell]
        if present and to_number(cell) is not None and not _GROUPED[present[0]].fullmatch(cell):
            marks.add(max(present, key=cell.rfind))
    return marks.pop() if len(marks) == 1 else None


def is_doubtful(cell: str) -> bool:
    """Whether a cell's comma could be a decimal mark or could group thousands, as in 1,234."""
    return bool(_GROUPED[","].fullmatch(cell))


def to_number(cell: str, mark: str | None = None) -> float | None:
    """Once the decimal mark is known, the other one groups thousands."""
    if "." in cell and "," in cell:
        whole, _, fraction = cell.rpartition(max(".,", key=cell.rfind))
        if not any(pattern.fullmatch(whole) for pattern in _GROUPED.values()):
            return None
        cell = f"{re.sub('[.,]', '', whole)}.{fraction}"
    elif mark and _GROUPED[other := ".,".replace(mark, "")].fullmatch(cell):
        cell = cell.replace(other, "")
    text = re.sub(r"(?<=\d) (?=\d{3}\b)", "", cell).translate(_PLAIN)
    text = re.sub(r"^([-+]?\d*\.\d+)([-+]\d{3})$", r"\1e\2", text)  # Fortran drops the letter from 1.0E-100
    with suppress(ValueError):
        return float(text) if "_" not in text else None
    if text.endswith("%"):
        share = to_number(cell[:-1].strip().rstrip("%"), mark)
        return None if share is None else share / 100
    if square := re.fullmatch(r"(\d+)(?: ?[x×] ?\1)+", text):
        return float(square[1])
    with suppress(InputError):
        return evaluate(text, {}) if _ARITHMETIC.fullmatch(text) else None
    return None


def to_numbers(cells: Sequence[str], mark: str | None) -> Array:
    """NaN where a cell is not a number."""
    text = "\n".join(cells)
    if not (mark and ".,".replace(mark, "") in text) and "_" not in text:
        with suppress(ValueError):
            return np.array(text.translate(_PLAIN).split("\n"), float)
    return np.array([to_number(cell, mark) for cell in cells], float)


def printed_unit(values: Array) -> float:
    """The last digit's worth in the largest value, if all have been rounded to few digits or to single precision."""
    sample, size = values.ravel()[:: 1 + values.size // 500].tolist(), largest(values)
    for digits in range(1, 13) if size else ():
        if all(float(f"{value:.{digits}g}") == value for value in sample):
            return float(10.0 ** (math.floor(math.log10(size)) + 1 - digits))
    with np.errstate(over="ignore"):
        return size * (2.0**-23 if (np.float32(sample) == np.array(sample)).all() else EPSILON)
