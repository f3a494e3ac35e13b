"""Tables on stdout, and messages on stderr."""

import codecs
import errno
import io
import os
import shutil
import sys
import textwrap
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest
from typing import TextIO

from anyascii import anyascii

from pdelab.output.layout import GAP, Column, Ruler, View, blocks, fitted, terminal_width

_NARROWEST, _WIDEST = 40, 160
_IN_ASCII = {"×": "x", "·": "*", "²": "^2", "∝": "~", "→": "->", "≈": "~"}
_READER_GONE = (errno.EPIPE, errno.EINVAL)  # the second is how Windows says it


def _spelt_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    name = unicodedata.name(character, "")
    greek = name.split()[-1].lower() if name.startswith("GREEK") else ""
    return _IN_ASCII.get(character) or greek or anyascii(character) or "?", error.start + 1


def prepare_streams() -> None:
    """Have stdout and stderr spell out what they cannot print, as 'delta' for δ."""
    codecs.register_error("pdelab", _spelt_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="pdelab")


def write(text: str, stream: TextIO | None = None) -> None:
    """Print a line. A reader that has gone, as after `| head`, is no reason to stop."""
    stream = stream or sys.stdout
    try:
        print(text, file=stream, flush=True)
    except OSError as error:
        if error.errno not in _READER_GONE:
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def write_source(text: str) -> None:
    """Print source code. In a file or a pipe it is UTF-8 in any locale, since that is what compilers read."""
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8", errors="pdelab")
    write(text)


def tell(message: object) -> None:
    """Print a message on stderr."""
    write(printable(str(message)), sys.stderr)


def printable(text: str) -> str:
    """A text with spaces for its control characters, so that a user's text cannot steer the terminal."""
    return "".join(c if c == "\n" or unicodedata.category(c) != "Cc" else " " for c in text)


def render(view: View) -> str:
    """A view as one table of the columns that matter most. It is split only if those that are essential do not fit."""
    width = min(_WIDEST, max(_NARROWEST, shutil.get_terminal_size().columns))
    chosen = fitted(view, Ruler(width))
    lines = textwrap.wrap(printable(view.caption), width, break_on_hyphens=False)
    for index, columns in enumerate(blocks(chosen, Ruler(width))):
        if index > 0:
            lines.append("")
        lines += _table(chosen, columns, Ruler(width))
    if left_out := [each.columns[0].heading for each in view.groups if each not in chosen.groups]:
        lines += textwrap.wrap(f"Left out for width: {', '.join(left_out)}. The CSV files have all.", width)
    return "\n".join(line.rstrip() for line in lines)


def _table(view: View, columns: Sequence[Column], ruler: Ruler) -> list[str]:
    widths = ruler.widths(columns)

    def wrapped(cells: Iterable[str]) -> Iterator[str]:
        parts = [textwrap.wrap(printable(cell), width) for cell, width in zip(cells, widths, strict=True)]
        for line in zip_longest(*parts, fillvalue=""):
            padded = (_padded(*each) for each in zip(line, widths, columns, strict=True))
            yield (" " * GAP).join(padded)

    lines = [*wrapped(column.heading for column in columns), "-" * (sum(widths) + GAP * (len(widths) - 1))]
    for k, cells in enumerate(zip(*(column.cells for column in columns), strict=True)):
        if k in view.breaks:
            lines.append("")
        lines += textwrap.wrap(printable(view.headings.get(k, "")), ruler.width, break_on_hyphens=False)
        lines += wrapped(cells)
    return lines


def _padded(text: str, width: int, column: Column) -> str:
    spaces = " " * (width - terminal_width(text))
    return text + spaces if column.is_text else spaces + text
