"""Commands that work on result folders."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from pdelab.cli import options
from pdelab.errors import InputError, suggest
from pdelab.output.terminal import printable, write

_SHOWN = 40
_FORMATS = ("png", "svg", "pdf")


def compare(
    old: Annotated[Path, Argument(metavar="OLD")],
    new: Annotated[Path, Argument(metavar="NEW")],
    rtol: Annotated[float, Option(metavar="R", help="The relative difference to allow, beside round-off.")] = 1e-6,
) -> int:
    """Exit 1, naming rows and columns, where two result folders differ."""
    from pdelab.results.compare import differences

    if not rtol >= 0:
        raise InputError(f"--rtol is {rtol:g}", "Give 0 or more")
    found = list(differences(old, new, rtol))
    for line in found[:_SHOWN]:
        write(printable(line))
    more = f"; the first {_SHOWN} are shown" * (len(found) > _SHOWN)
    write(printable(f"{old} and {new} " + (f"differ in {len(found)} places{more}" if found else "agree")))
    return int(bool(found))


def report(
    folder: Annotated[Path, Argument(metavar="DIR", help="A result folder.")],
    formats: Annotated[list[str] | None, Option("--format", metavar="svg|pdf", help="Figures in this too.")] = None,
    out: Annotated[Path | None, Option(metavar="DIR", help="Where to write; by default the result folder.")] = None,
    quiet: options.Quiet = False,
) -> None:
    """Write figures, a one-file HTML report, and the tables as LaTeX and Markdown."""
    from pdelab.cli.showing import show_report
    from pdelab.output.progress import TerminalWatcher

    wanted = [word.strip(". ").lower() for text in formats or [] for word in text.split(",")]
    for word in (word for word in wanted if word not in _FORMATS):
        raise InputError(f"unknown format '{word}'", suggest(word, _FORMATS), place="--format")
    show_report(folder, out or folder, wanted, TerminalWatcher(quiet))
