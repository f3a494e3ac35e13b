"""Commands for other people's solvers: manufacture, verify, order and gci."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from pdelab.cli import options
from pdelab.output.terminal import tell, write_source

UserTable = Annotated[
    Path, Argument(metavar="TABLE", help="A column h, dx, tau, dt, n or cells, and columns of values.")
]
Dim = Annotated[int | None, Option(metavar="D", min=1, max=3, help="The dimension, for a column of cells.")]
Size = Annotated[str | None, Option(metavar="COLUMN", help="The size column, if there are several.")]
Language = Annotated[str, Option(metavar="NAME", help="python, c, fortran, matlab, julia, expression or latex.")]


def manufacture(config: options.Config, lang: Language = "python", assignments: options.Set = None) -> None:
    """Print the source, boundary and initial data that the exact solution implies."""
    from pdelab.external.codegen.manufacture import manufacture

    code, doubts = manufacture(options.loaded(config, assignments), lang)
    write_source(code)
    for doubt in doubts:
        tell(doubt)


def verify(
    config: options.Config,
    files: Annotated[
        list[Path], Argument(metavar="FILE...", help="One for each grid, with a column for each axis and the unknown.")
    ],
    columns: Annotated[str | None, Option(metavar="NAMES", help="The files' columns in order, as x,y,u.")] = None,
    out: options.Out = None,
    assignments: options.Set = None,
    report: options.Report = False,
    quiet: options.Quiet = False,
) -> int:
    """Errors and orders of another solver, from its output on each grid."""
    from pdelab.cli.showing import save_and_show
    from pdelab.external.verify.verification import verify

    loaded = options.loaded(config, assignments)
    outcome, samples = verify(loaded, files, columns)
    return save_and_show(outcome, out or options.default_folder(f"{loaded.stem}-verify"), quiet, report, samples)


def order(
    table: UserTable,
    dim: Dim = None,
    size: Size = None,
    out: options.Out = None,
    report: options.Report = False,
    quiet: options.Quiet = False,
) -> int:
    """Observed orders from a table of errors."""
    from pdelab.cli.showing import save_and_show
    from pdelab.external.tables.sequences import orders

    return save_and_show(orders(table, dim, size), out or options.default_folder(f"{table.stem}-order"), quiet, report)


def gci(
    table: UserTable,
    dim: Dim = None,
    size: Size = None,
    out: options.Out = None,
    report: options.Report = False,
    quiet: options.Quiet = False,
) -> int:
    """Richardson extrapolation and the grid convergence index from a table of results."""
    from pdelab.cli.showing import save_and_show
    from pdelab.external.tables.sequences import grid_convergence

    outcome = grid_convergence(table, dim, size)
    return save_and_show(outcome, out or options.default_folder(f"{table.stem}-gci"), quiet, report)
