"""The entry point: it turns every way of ending into a message and an exit code."""

import gc
import os
import sys
from collections.abc import Sequence
from itertools import chain
from typing import Annotated

import typer

from pdelab.cli import analysis
from pdelab.cli.help import GROUPS, GroupedCommands
from pdelab.cli.options import spread
from pdelab.errors import InputError, SolverError
from pdelab.output.terminal import prepare_streams, tell, write
from pdelab.version import __version__

BAD_INPUT, INTERRUPTED = 2, 130
_HELD_OPEN = (5, 32, 33)  # Windows' codes for a denied access, a sharing violation and a lock violation

app = typer.Typer(
    cls=GroupedCommands,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for _command in chain.from_iterable(GROUPS.values()):
    app.command(_command.name, epilog=f"\b\nExample:\n  pdelab {_command.example}")(spread(_command.function))
app.command("analyse", hidden=True)(spread(analysis.analyze))


@app.callback(invoke_without_command=True)
def _overview(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
    debug: Annotated[bool, typer.Option("--debug", help="Show tracebacks. It may stand anywhere.")] = False,
) -> None:
    """Errors, orders and stability of schemes for PDEs, from a short YAML file."""
    if version or context.invoked_subcommand is None:
        write(f"pdelab {__version__}" if version else context.get_help())
        raise typer.Exit


def start() -> int:
    """The entry point of the process. It collects garbage seldom, since imports make a million lasting objects."""
    os.environ.setdefault("VECLIB_MAXIMUM_THREADS", "1")  # Apple's Accelerate cannot be capped once it is loaded
    gc.set_threshold(200_000, 10, 100)
    code = main()
    gc.freeze()
    return code


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit code."""
    arguments = sys.argv[1:] if arguments is None else arguments
    prepare_streams()
    try:
        code = app([a for a in arguments if a != "--debug"], prog_name="pdelab", standalone_mode=False) or 0
    except (KeyboardInterrupt, typer.Abort):
        code = INTERRUPTED
    except Exception as error:
        if "--debug" in arguments:
            raise
        return _report(error)
    if code == INTERRUPTED:
        tell("error: interrupted. Finished runs are kept, and the same command goes on from them.")
    return int(code)


def _report(error: Exception) -> int:
    if isinstance(error, SolverError):
        tell(f"error: {error}")
        return 1
    if isinstance(error, InputError):
        for fault in error.faults[:50]:
            tell(f"error: {fault}")
        if len(error.faults) > 50:
            tell(f"error: and {len(error.faults) - 50} more faults")
    elif hasattr(error, "format_message"):  # Typer does not export the base class of its usage errors
        tell(f"error: {error.format_message().rstrip('.')}. See --help.")
    elif isinstance(error, OSError):
        is_held = getattr(error, "winerror", None) in _HELD_OPEN
        cure = "Close any program that has it open, such as a spreadsheet" if is_held else "Mend that"
        tell(f"error: {error.filename or 'a file'}: {error.strerror or error}. {cure}, then run it again.")
    elif isinstance(error, MemoryError):
        tell("error: out of memory. Use a coarser grid.")
    else:
        tell(f"error: pdelab itself failed ({type(error).__name__}: {error}). Rerun with --debug for the details.")
        return 1
    return BAD_INPUT
