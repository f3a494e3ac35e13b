"""Commands that work on result folders."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from pdelab.errors import InputError
from pdelab.output.terminal import printable, write

_SHOWN = 40


def compare(
    old: Annotated[Path, Argument(metavar="OLD")],
    new: Annotated[Path, Argument(metavar="NEW")],
    rtol: Annotated[float, Option(metavar="R", help="The relative difference to allow, beside round-off.")] = 1e-6,
) -> int:
    """Exit 1, naming rows and columns, where two result folders differ."""
    from pdelab.study.compare import differences

    if not rtol >= 0:
        raise InputError(f"--rtol is {rtol:g}", "Give 0 or more")
    found = list(differences(old, new, rtol))
    for line in found[:_SHOWN]:
        write(printable(line))
    more = f"; the first {_SHOWN} are shown" * (len(found) > _SHOWN)
    write(printable(f"{old} and {new} " + (f"differ in {len(found)} places{more}" if found else "agree")))
    return int(bool(found))
