"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

Config = Annotated[str, Argument(metavar="CONFIG", help="A YAML file, or the name of a shipped study.")]
Out = Annotated[Path | None, Option(metavar="DIR", help="The result folder; by default one under results/.")]
Set = Annotated[list[str] | None, Option("--set", metavar="KEY=VALUE", help="Override a param or a dotted key.")]
Quiet = Annotated[bool, Option("--quiet", "-q", help="Print only warnings and errors.")]
