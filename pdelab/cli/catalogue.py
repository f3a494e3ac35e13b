"""pdelab list, init and schema."""

import json
import textwrap
from pathlib import Path
from typing import Annotated

from typer import Argument

from pdelab.errors import InputError, suggest
from pdelab.output.terminal import render, write


def list_everything() -> None:
    """List the shipped studies, presets and schemes."""
    from pdelab.config.loading import load, shipped
    from pdelab.config.presets import presets
    from pdelab.output.views import Column, View
    from pdelab.schemes.registry import STEADY, TRANSIENT
    from pdelab.stencils.catalogue import catalogue

    sections = {
        "Study": {name: load(path).settings.text("title") or "" for name, path in shipped().items()},
        "Preset": {name: preset.base.text("title") or "" for name, preset in presets().items()},
        "Steady scheme": {name: scheme.summary for name, scheme in STEADY.items()},
        "Transient scheme": {name: scheme.summary for name, scheme in TRANSIENT.items()},
    }
    sections["Stencil"] = {name: f"{each.summary}, for {each.equation}" for name, each in catalogue().items()}
    for heading, entries in sections.items():
        write(
            render(View("", [Column(heading, list(entries), True)], [[Column("", list(entries.values()), True)]]))
            + "\n"
        )
    for name, entry in catalogue().items():
        lets = "".join(f", with {key} = {formula}" for key, formula in entry.let.items())
        for stencil in entry.stencils:
            write(textwrap.fill(f"{name}: {stencil}{lets}", 80, subsequent_indent="    ", break_on_hyphens=False))


def init(
    name: Annotated[str, Argument(metavar="NAME", help="A shipped study; see `pdelab list`.")],
    file: Annotated[Path | None, Argument(metavar="[FILE]", help="By default, NAME.yaml.")] = None,
) -> None:
    """Copy a shipped study to a commented file to edit."""
    from pdelab.config.keys import match
    from pdelab.config.loading import shipped

    known = match(name.removesuffix(".yaml"), shipped())
    if known is None:
        raise InputError(f"there is no shipped study '{name}'", suggest(name, shipped()))
    file = file or Path(f"{known}.yaml")
    try:
        with file.open("xb") as copy:
            copy.write(shipped()[known].read_bytes())
    except FileExistsError:
        raise InputError(
            "the file exists already", f"Name another: pdelab init {known} FILE", place=str(file)
        ) from None
    write(f"Wrote {file}. Edit it, then: pdelab run {file}")


def schema() -> None:
    """Print a JSON Schema of the config, for completion in editors."""
    from pdelab.config.schema import schema

    write(json.dumps(schema(), indent=1))
