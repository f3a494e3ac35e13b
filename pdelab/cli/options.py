"""Arguments and options that several commands share."""

from collections.abc import Callable
from dataclasses import dataclass, fields, is_dataclass
from functools import wraps
from glob import escape, glob
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from pdelab.studies.config.shipped import shipped

if TYPE_CHECKING:
    from pdelab.studies.config import loading


def config_names(incomplete: str) -> list[str]:
    """The shipped studies and YAML files. Typer keeps those that complete the word; with none, the shell has paths."""
    files = [name for name in glob(f"{escape(incomplete)}*") if name.endswith((".yaml", ".yml"))]
    return sorted([*files, *shipped()])


Config = Annotated[
    str, Argument(metavar="CONFIG", help="A YAML file, or the name of a shipped study.", autocompletion=config_names)
]
Set = Annotated[list[str] | None, Option("--set", metavar="KEY=VALUE", help="Override a param or a dotted key.")]
Quiet = Annotated[bool, Option("--quiet", "-q", help="Print only warnings and errors.")]


@dataclass
class Results:
    """The options of every command that writes a result folder."""

    out: Annotated[Path | None, Option(metavar="DIR", help="The result folder; by default one under results/.")] = None
    report: Annotated[bool, Option("--report", help="Also write figures and report.html.")] = False
    quiet: Quiet = False

    def folder(self, name: str) -> Path:
        """The result folder for a study's name. By default it is inside results/, even for a file called ...yaml."""
        return self.out or Path("results", name.strip(". ") or "study")


def loaded(config: str, assignments: list[str] | None) -> "loading.Config":
    """The config, with the assignments of --set applied."""
    from pdelab.studies.config.loading import load, read_assignment

    return load(config, [read_assignment(text, "--set") for text in assignments or []])


def spread(command: Callable[..., Any]) -> Callable[..., Any]:
    """The command as Typer needs it: a parameter that is a dataclass gives way to its fields, which are options."""
    own = signature(command).parameters
    groups: dict[str, Any] = {name: each.annotation for name, each in own.items() if is_dataclass(each.annotation)}

    @wraps(command)
    def call(**given: Any) -> Any:
        gathered = {name: group(*(given.pop(each.name) for each in fields(group))) for name, group in groups.items()}
        return command(**given, **gathered)

    flat: list[Parameter] = []
    for name, each in own.items():
        flat += signature(each.annotation).parameters.values() if name in groups else [each]
    call.__signature__ = Signature([each.replace(kind=each.KEYWORD_ONLY) for each in flat])  # type: ignore[attr-defined]
    return call
