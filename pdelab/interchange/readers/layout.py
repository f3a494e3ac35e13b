"""Find the header of a user's table, and what separates its cells."""

import csv
import re
import unicodedata
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from pdelab.formulas.names import spellings
from pdelab.interchange.readers.numbers import to_number

SPACES, _WIDE_SPACES = " ", "  "
_DELIMITERS = (";", "\t", "|", "&", ",", _WIDE_SPACES, SPACES)
_COMMENT = re.compile(r"#(?![^\s,;]*[!?]|N/A|Н/Д|##+[,;\t])|%|!|//")  # but not a spreadsheet's #DIV/0!
_OPENING = re.compile(r"^\s*([#%!]+|//)?\s*((?i:columns?|variables)\s*[:=])?")
_SYNONYMS = {"δx": "dx", "∆x": "dx", "δt": "dt", "∆t": "dt", "τ": "tau", "х": "x", "у": "y", "time": "t"}
_SEARCHED = 1000  # lines


class TableLayout(NamedTuple):
    """Where a table's header is, the names in it, and what separates the cells below it."""

    header: int  # its index among the lines
    names: list[str]
    delimiter: str


def without_unit(name: str) -> str:
    """A column's name without its unit. A word such as (exact) is no unit."""
    name = unicodedata.normalize("NFKC", name)
    if not re.search("exact|analy|true|ref|err|точн", name.casefold()):
        name = re.sub(r"\s*(\(.*\)|\[.*\]|,.*)$", "", name)
    return name.strip("$\\ ")


def key_of(name: str) -> str:
    """A column's name without its letter case or its unit."""
    bare = without_unit(name).casefold()
    return _SYNONYMS.get(bare, bare)


def has_content(line: str) -> bool:
    """Whether a line is more than a blank, a comment or a rule."""
    line = line.strip()
    return bool(line) and (line[0].isdigit() or not (_COMMENT.match(line) or not line.strip(' \t;,|:+=_"─-')))


def split(lines: Sequence[str], delimiter: str) -> list[list[str]]:
    """The cells of each line."""
    if delimiter == _WIDE_SPACES:
        return [re.split(r"\s{2,}|\t", line.strip()) for line in lines]
    if delimiter == SPACES:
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
    cells = [" ".join(cell.split()).strip("\"'") for cell in split([line], delimiter)[0]]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def named_like(wanted: Collection[str]) -> Callable[[str], bool]:
    """A test of whether a column has one of these names, in any case or spelling."""
    keys = {key_of(spelling) for name in wanted for spelling in spellings(key_of(name))}
    return lambda name: key_of(name) in keys


def find_layout(
    lines: Sequence[str], is_wanted: Callable[[str], bool], coordinates: Collection[str] = ()
) -> TableLayout | None:
    """The header names a wanted column, and has numbers under it. A title may too, but is further from the data.

    A column may be headed with the coordinates that it depends on, as in T(r, θ).
    """
    coordinate = "|".join(re.escape(spelling) for name in [*"xyzt", *coordinates] for spelling in spellings(name))
    arguments = re.compile(rf"\(({coordinate})(\s*,\s*({coordinate}))+\)")

    lines, best = lines[:_SEARCHED], None
    for index, line in enumerate(lines):
        if best and is_data(_cells(line, best.delimiter)) and has_content(line):
            break
        best = next(_readings(index, lines, is_wanted, arguments), best)
    return best


def is_data(cells: Sequence[str]) -> bool:
    """Rather than a line of words, such as units, a repeated header or `Converged in 153 iterations`."""
    numbers = [to_number(cell.strip()) is not None for cell in cells if cell.strip()]
    return any(numbers) and (numbers[0] or 2 * sum(numbers) >= len(numbers))


def _readings(
    index: int, lines: Sequence[str], is_wanted: Callable[[str], bool], arguments: re.Pattern[str]
) -> Iterator[TableLayout]:
    """The data's delimiter may differ from the header's, as numpy.savetxt lets it."""
    line = arguments.sub("", _OPENING.sub("", lines[index][:10_000]))
    for own in _DELIMITERS:
        names = _cells(re.sub(r"\s+(?=[(\[])", "", line) if own == SPACES else line, own)
        keyed = [k for k, name in enumerate(names) if is_wanted(name)]
        if len(names) > 1 and keyed and not any(to_number(name) is not None for name in names):
            below = list(islice(filter(has_content, lines[index + 1 :]), 6))
            # Wide spaces come last, since a minus sign narrows them.
            for delimiter in (own if own != _WIDE_SPACES else SPACES, *_DELIMITERS[:-2], SPACES, _WIDE_SPACES):
                rows = (_cells(each, delimiter) for each in below)
                if any(to_number(cells[k]) is not None for cells in rows if len(cells) == len(names) for k in keyed):
                    yield TableLayout(index, names, delimiter)
