"""Commands that work on result folders."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from pdelab.cli import options
from pdelab.errors import InputError, suggest
from pdelab.output.terminal import printable, write

_SHOWN = 40
_FORMATS = ("png", "svg", "pdf")

Folder = Annotated[Path, Argument(metavar="DIR", help="A result folder.")]
Elsewhere = Annotated[Path | None, Option(metavar="DIR", help="Where to write; by default the result folder.")]


def compare(
    old: Annotated[Path, Argument(metavar="OLD")],
    new: Annotated[Path, Argument(metavar="NEW")],
    rtol: Annotated[float, Option(metavar="R", help="The relative difference to allow, beside round-off.")] = 1e-6,
) -> int:
    """Show where two result folders differ, and exit 1 if they do."""
    from pdelab.studies.results.compare import differences

    if not rtol >= 0:
        raise InputError(f"--rtol is {rtol:g}", "Give 0 or more")
    found = list(differences(old, new, rtol))
    for line in found[:_SHOWN]:
        write(printable(line))
    more = f"; the first {_SHOWN} are shown" if len(found) > _SHOWN else ""
    write(printable(f"{old} and {new} " + (f"differ in {len(found)} places{more}" if found else "agree")))
    return 1 if found else 0


def report(
    folder: Folder,
    formats: Annotated[
        list[str] | None,
        Option("--format", metavar="svg|pdf", help="Figures in this too.", autocompletion=lambda: _FORMATS),
    ] = None,
    out: Elsewhere = None,
    quiet: options.Quiet = False,
) -> None:
    """Write figures, and a report in HTML and in LaTeX."""
    from pdelab.cli.showing import show_report
    from pdelab.output.progress import TerminalWatcher

    wanted = [word.strip(". ").lower() for text in formats or [] for word in text.split(",")]
    for word in wanted:
        if word not in _FORMATS:
            raise InputError(f"unknown format '{word}'", suggest(word, _FORMATS), place="--format")
    show_report(folder, out or folder, wanted, TerminalWatcher(quiet))


def export(
    folder: Folder,
    kind: Annotated[
        str,
        Option(
            "--format",
            metavar="csv|npz|vtu",
            help="A table, NumPy arrays, or VTK.",
            autocompletion=lambda: ["csv", "npz", "vtu"],
        ),
    ] = "csv",
    rows: Annotated[
        list[int] | None, Option("--row", metavar="N", help="This row of errors.csv instead, counting from 0.")
    ] = None,
    out: Elsewhere = None,
    quiet: options.Quiet = False,
) -> int:
    """Write each ladder's finest solution as CSV, NumPy or VTK."""
    from pdelab.interchange.export.exporting import WRITERS, chosen_runs, export
    from pdelab.output.progress import TerminalWatcher

    word = kind.strip(". ").lower()
    if word not in WRITERS:
        raise InputError(f"unknown format '{kind}'", f"Use one of: {', '.join(WRITERS)}", place="--format")
    written = list(export(chosen_runs(folder, rows or []), word, out or folder, TerminalWatcher(quiet)))
    for recalled, path in written:
        if path and not quiet:
            write(printable(f"{path}: {recalled.name}"))
    return 0 if all(path for _, path in written) else 1
