"""The overview that `pdelab --help` prints, and each command's example."""

from collections.abc import Callable
from typing import Any, NamedTuple

from typer.core import TyperGroup

from pdelab.cli import analysis, catalogue, folders, solvers, studies


class Subcommand(NamedTuple):
    """A command's function, whose docstring is its summary, and an example that starts with its name."""

    function: Callable[..., Any]
    example: str

    @property
    def name(self) -> str:
        """The word that calls the command."""
        return self.example.split()[0]


GROUPS = {
    "Start": [
        Subcommand(catalogue.list_everything, "list"),
        Subcommand(catalogue.init, "init heat-rod study.yaml"),
        Subcommand(catalogue.schema, "schema > pdelab.schema.json"),
    ],
    "Study a scheme": [
        Subcommand(studies.run, "run anisotropic --set eps=10 --report"),
        Subcommand(studies.sweep, "sweep variable-elliptic --omega"),
        Subcommand(analysis.analyze, "analyze pulse"),
    ],
    "Use the results": [
        Subcommand(folders.report, "report results/anisotropic --format pdf"),
        Subcommand(folders.export, "export results/anisotropic --format vtu"),
        Subcommand(folders.compare, "compare results/before results/after"),
    ],
    "Check another solver": [
        Subcommand(solvers.manufacture, "manufacture study.yaml --lang c > data.h"),
        Subcommand(solvers.verify, "verify study.yaml u16.csv u32.csv u64.csv"),
        Subcommand(solvers.order, "order errors.csv --expect 2"),
        Subcommand(solvers.gci, "gci drag.csv --dim 2"),
    ],
}
_MARGIN = 13  # the longest name, and its spaces


class GroupedCommands(TyperGroup):
    """Lists the commands by task, each with its whole summary and an example."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        for heading, commands in GROUPS.items():
            with formatter.section(heading):
                for command in commands:
                    formatter.write(f"  {command.name:{_MARGIN}}{command.function.__doc__}\n")
                    formatter.write(f"  {'':{_MARGIN}}  pdelab {command.example}\n")
