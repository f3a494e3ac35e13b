"""Tables on stdout, and messages on stderr."""

import codecs
import io
import os
import shutil
import sys
import unicodedata
from collections.abc import Iterator
from typing import TYPE_CHECKING, TextIO

if TYPE_CHECKING:
    from pdelab.output.views import Column, View

_WIDTH, _GAP, _WIDEST_CELL = 80, 2, 26
_IN_ASCII = {"−": "-", "–": "-", "×": "x", "·": "*", "²": "^2", "∝": "~", "…": "...", "→": "->", "≤": "<=", "≈": "~"}


def _spelt_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    name = unicodedata.name(character, "")
    plain = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    greek = name.split()[-1].lower() if name.startswith("GREEK") else ""
    return _IN_ASCII.get(character) or plain or greek or "?", error.start + 1


def prepare_streams() -> None:
    """A terminal that cannot print δ gets 'delta'."""
    codecs.register_error("pdelab", _spelt_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="pdelab")


def write(text: str, stream: TextIO | None = None) -> None:
    """A reader that has gone, as after `| head`, is no reason to stop."""
    stream = stream or sys.stdout
    try:
        print(text, file=stream, flush=True)
    except BrokenPipeError:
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
    """Users' text must not be able to steer the terminal."""
    return "".join(c if c == "\n" or unicodedata.category(c) != "Cc" else " " for c in text)


def render(view: "View") -> str:
    """A view as text, split into several tables if it is too wide for the terminal."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    width = min(_WIDTH, max(40, shutil.get_terminal_size().columns))
    console = Console(width=width, highlight=False)
    with console.capture() as captured:
        if view.caption:
            console.print(Text(printable(view.caption)))
        for index, columns in enumerate(_blocks(view, width)):
            rule = box.Box("    \n    \n -- \n    \n    \n    \n    \n    \n", ascii=True)
            table = Table(box=rule, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
            for column in columns:
                heading = Text(printable(column.heading))
                table.add_column(heading, justify="left" if column.is_text else "right", overflow="fold")
            for k, cells in enumerate(zip(*(column.cells for column in columns), strict=True)):
                if k in view.breaks:
                    table.add_section()
                table.add_row(*(Text(printable(cell)) for cell in cells))
            console.print(*[""] * bool(index), table)
    return "\n".join(line.rstrip() for line in captured.get().splitlines())


def _width(column: "Column") -> int:
    """Longer text is wrapped."""
    return min(_WIDEST_CELL, max(map(len, [column.heading, *column.cells])))


def _blocks(view: "View", width: int) -> Iterator[list["Column"]]:
    """As many groups of columns as fit beside the keys, and then the next ones."""
    block = list(view.keys)
    for group in view.groups:
        if len(block) > len(view.keys) and sum(_width(column) + _GAP for column in [*block, *group]) - _GAP > width:
            yield block
            block = list(view.keys)
        block += group
    yield block
