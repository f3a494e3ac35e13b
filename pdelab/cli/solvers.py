"""Commands for other people's solvers: manufacture, verify, order and gci."""

import os
import re
from dataclasses import dataclass
from glob import glob
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from pdelab.cli import options
from pdelab.errors import InputError
from pdelab.interchange.codegen.languages import NAMES
from pdelab.output.terminal import tell, write_source

UserTable = Annotated[Path, Argument(metavar="TABLE", help="A column of sizes, such as h or n, and columns of values.")]
Dim = Annotated[int | None, Option(metavar="D", min=1, max=3, help="The dimension, for a count of the whole grid.")]
Expect = Annotated[float | None, Option(metavar="P", help="Exit 1 unless every last order is within 0.1 of P.")]
Language = Annotated[
    str, Option(metavar="NAME", help=f"{', '.join(NAMES[:-1])} or {NAMES[-1]}.", autocompletion=lambda: NAMES)
]


@dataclass
class TableReading:
    """The options of the commands that read a table of results."""

    dim: Dim = None
    size: Annotated[str | None, Option(metavar="COLUMN", help="The size column, if its name does not say so.")] = None
    length: Annotated[bool, Option("--length", help="The size is a length, whatever its name.")] = False
    count: Annotated[bool, Option("--count", help="The size is a count, whatever its name.")] = False
    nodes: Annotated[bool, Option("--nodes", help="The count is of nodes, one more than the intervals.")] = False
    columns: Annotated[str | None, Option(metavar="NAMES", help="The columns of values, as L2,H1.")] = None
    expect: Expect = None


def manufacture(config: options.Config, lang: Language = "python", assignments: options.Set = None) -> None:
    """Print the data that the exact solution implies, as code."""
    from pdelab.jobs.manufacture import manufacture

    code, doubts = manufacture(options.loaded(config, assignments), lang)
    write_source(code)
    for doubt in doubts:
        tell(doubt)


def verify(
    config: options.Config,
    files: Annotated[
        list[Path] | None, Argument(metavar="FILE", help="One for each grid: a table, an array or a mesh.")
    ] = None,
    command: Annotated[
        str | None, Option(metavar="LINE", help='Run this for each rung instead, as in "./solver {n} {out}".')
    ] = None,
    field: Annotated[str | None, Option(metavar="NAME", help="The array to read, or several as u=NAME,v=NAME.")] = None,
    scattered: Annotated[bool, Option("--scattered", help="The points need not fill a grid.")] = False,
    columns: Annotated[str | None, Option(metavar="NAMES", help="The files' columns in order, as x,y,u.")] = None,
    assignments: options.Set = None,
    *,
    results: options.Results,
) -> int:
    """Measure a solver's errors and orders, from its output."""
    from pdelab.cli.showing import save_and_show
    from pdelab.interchange.readers.delivery import Choices
    from pdelab.jobs.verify.command import SolverCommand
    from pdelab.jobs.verify.verification import verify

    if bool(files) == (command is not None):
        cause = "both files and --command are given" if files else "there is no FILE to verify"
        raise InputError(cause, 'Give a file for each grid, or else --command "./solver {n} {out}"')
    loaded = options.loaded(config, assignments)
    outcome, samples = verify(
        loaded, _expanded(files) if files else SolverCommand(command or ""), Choices(columns, field, scattered)
    )
    return save_and_show(outcome, loaded.stem, results, samples)


def _expanded(files: list[Path]) -> list[Path]:
    """The files with wildcards expanded, which Windows' shells do not do. Matches are sorted by their numbers."""

    def by_numbers(name: str) -> list[str]:
        return [part.zfill(20) if part.isdecimal() else part for part in re.split(r"(\d+)", name)]

    found: list[Path] = []
    for file in files:
        matches = [] if os.path.exists(file) else glob(str(file).replace("[", "[[]")) or glob(str(file))
        found += [*map(Path, sorted(matches, key=by_numbers))] or [file]
    return found


def order(table: UserTable, reading: TableReading, results: options.Results) -> int:
    """Compute observed orders from a table of errors."""
    from pdelab.cli.showing import save_and_show
    from pdelab.interchange.tables.sequences import TableOptions, orders

    return save_and_show(orders(table, TableOptions(**vars(reading))), table.stem, results)


def gci(
    table: UserTable,
    reading: TableReading,
    order: Annotated[float | None, Option(metavar="P", help="The formal order, which limits the apparent.")] = None,
    *,
    results: options.Results,
) -> int:
    """Extrapolate a table, and give its grid convergence index."""
    from pdelab.cli.showing import save_and_show
    from pdelab.interchange.tables.sequences import TableOptions, grid_convergence

    return save_and_show(grid_convergence(table, TableOptions(**vars(reading), order=order)), table.stem, results)
