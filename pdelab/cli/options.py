"""Arguments and options that several commands share."""

from collections.abc import Callable
from glob import escape, glob
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from pdelab.cli.catalogue import study_names

if TYPE_CHECKING:
    from pdelab.studies.config import loading


def offering(*words: str) -> Callable[[str], list[str]]:
    """A function that completes these words in the shell."""

    def complete(incomplete: str) -> list[str]:
        return [word for word in words if word.startswith(incomplete)]

    return complete


def config_names(incomplete: str) -> list[str]:
    """The shipped studies and YAML files that complete a word. If there are none, the shell offers its own paths."""
    files = [name for name in glob(f"{escape(incomplete)}*") if name.endswith((".yaml", ".yml"))]
    return sorted([*files, *study_names(incomplete)])


Config = Annotated[
    str, Argument(metavar="CONFIG", help="A YAML file, or the name of a shipped study.", autocompletion=config_names)
]
Out = Annotated[Path | None, Option(metavar="DIR", help="The result folder; by default one under results/.")]
Set = Annotated[list[str] | None, Option("--set", metavar="KEY=VALUE", help="Override a param or a dotted key.")]
Quiet = Annotated[bool, Option("--quiet", "-q", help="Print only warnings and errors.")]
Jobs = Annotated[int | None, Option("--jobs", "-j", metavar="N", help="Local workers; by default as the study needs.")]
Cluster = Annotated[str | None, Option(metavar="ADDRESS", help="Run on a Dask scheduler, at tcp://HOST:PORT.")]
Fresh = Annotated[bool, Option("--fresh", help="Recompute runs that are already stored.")]
Report = Annotated[bool, Option("--report", help="Also write figures and report.html.")]
DryRun = Annotated[bool, Option("--dry-run", help="List the runs, their unknowns and memory; compute nothing.")]


def loaded(config: str, assignments: list[str] | None) -> "loading.Config":
    """The config, with the assignments of --set applied."""
    from pdelab.studies.config.loading import load, read_assignment

    return load(config, [read_assignment(text, "--set") for text in assignments or []])


def default_folder(name: str) -> Path:
    """The result folder for a study's name. It is inside results/ even for a file called ...yaml."""
    return Path("results", name.strip(". ") or "study")
