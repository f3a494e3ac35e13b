"""pdelab list, init and schema."""

import json
import textwrap
from pathlib import Path
from typing import Annotated

from typer import Argument

from pdelab.errors import InputError, suggest
from pdelab.output.layout import Column, Group, View
from pdelab.output.terminal import render, write
from pdelab.schemes.typed.catalogue import catalogue
from pdelab.schemes.typed.twins import method_text, stencil_texts
from pdelab.solvers.names import ALIASES, STEADY_SUMMARIES, TRANSIENT_SUMMARIES, summaries_for
from pdelab.studies.config.shipped import preset_titles, shipped, study_titles
from pdelab.studies.config.words import match


def _scheme_names() -> list[str]:
    return list(dict.fromkeys([*STEADY_SUMMARIES, *TRANSIENT_SUMMARIES, *catalogue()]))


def list_everything(
    name: Annotated[
        str | None,
        Argument(metavar="[NAME]", help="A scheme, to print as YAML to copy and change.", autocompletion=_scheme_names),
    ] = None,
) -> None:
    """List the studies, presets and schemes, or print one scheme."""
    if name is None:
        _list_names()
    else:
        write("\n---\n".join(_texts_of(name)))


def _texts_of(name: str) -> list[str]:
    """A YAML document for each scheme that goes by this name."""
    names = [*_scheme_names(), *ALIASES]
    if (known := match(name, names)) is None:
        study = match(name, shipped())
        cure = f"To copy the study: pdelab init {study}" if study else suggest(name, names)
        raise InputError(f"there is no scheme '{name}'", cure)
    known = ALIASES.get(known, known)
    texts = [
        method_text(known, summary, transient)
        for transient in (True, False)
        if (summary := summaries_for(transient).get(known))
    ]
    return [*texts, *(stencil_texts(catalogue()[known]) if known in catalogue() else ())]


def _list_names() -> None:
    stencils = {name: f"{each.summary}, for {each.equation}" for name, each in catalogue().items()}
    sections = {
        "Study": study_titles(),
        "Preset": preset_titles(),
        "Steady scheme": STEADY_SUMMARIES,
        "Transient scheme": TRANSIENT_SUMMARIES,
        "Stencil": stencils,
    }
    for heading, entries in sections.items():
        names, lines = Column(heading, list(entries), True), Column("", list(entries.values()), True)
        write(render(View("", [names], [Group([lines])])) + "\n")
    for name, entry in catalogue().items():
        lets = "".join(f", with {key} = {formula}" for key, formula in entry.let.items())
        for stencil in map("; ".join, entry.stencils):
            write(textwrap.fill(f"{name}: {stencil}{lets}", 80, subsequent_indent="    ", break_on_hyphens=False))


def init(
    name: Annotated[str, Argument(metavar="NAME", help="A shipped study; see `pdelab list`.", autocompletion=shipped)],
    file: Annotated[Path | None, Argument(metavar="[FILE]", help="By default, NAME.yaml.")] = None,
) -> None:
    """Copy a shipped study to a commented file to edit."""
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
    from pdelab.studies.config.schema import schema

    write(json.dumps(schema(), indent=1))
