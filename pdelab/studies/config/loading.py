"""Find a config, read it, and apply --set."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

from pdelab import limits
from pdelab.errors import Fault, Faults, InputError, nearest
from pdelab.studies.config.document import read_yaml
from pdelab.studies.config.encoding import read_text, tidy
from pdelab.studies.config.keys import KEYS
from pdelab.studies.config.nodes import Node, from_python
from pdelab.studies.config.settings import Settings, full_key
from pdelab.studies.config.shipped import shipped
from pdelab.studies.config.words import match

Source = str | PathLike[str] | Mapping[str, Any]


@dataclass
class Config:
    """A config as it was read: its settings, the stem of its file's name, and what is wrong with it so far."""

    settings: Settings
    stem: str
    faults: Faults  # found so far, and reported together with those of the study
    warnings: list[Fault] = field(default_factory=list)


def find(name: str | PathLike[str]) -> Path:
    """The file of a config, from its path, with or without the extension, or from the name of a shipped study."""
    path = Path(name)
    for candidate in (path, Path(f"{path}.yaml"), Path(f"{path}.yml")):
        if candidate.exists() and not candidate.is_dir():
            return candidate
    if known := match(str(name), shipped()):
        return shipped()[known]
    close = nearest(str(name), [*shipped(), *map(str, path.parent.glob("*.y*ml*"))])
    raise InputError(
        "there is no such file or shipped study",
        f"Did you mean '{close}'?" if close else "See `pdelab list`",
        place=str(name),
    )


def load(source: Source, overrides: Iterable[tuple[str, Node]] = ()) -> Config:
    """Read a config from a file or a mapping, and apply the overrides in order."""
    faults, warnings = Faults(), []
    if isinstance(source, Mapping):
        name, stem, root = "config", "study", from_python(source, "config")
    else:
        path = find(source)
        name, stem = path.name if path in shipped().values() else str(path), path.stem
        text, guessed = read_text(path, limits.FILE_BYTES)
        root = read_yaml(text, name, faults)
        if guessed and not str(root.plain()).isascii():
            cause = f"the file is not in UTF-8, and was read as {guessed}"
            warnings.append(Fault(cause, "If its text looks wrong, save it as UTF-8", place=name))
    if not isinstance(root.value, dict) or not root.value:
        cause = "the config is not a mapping of keys" if root.value else "the config is empty"
        raise InputError(
            cause, "It needs at least `problem:` and `grid:`; `pdelab init poisson` writes one", place=name
        )
    settings = Settings(name)
    settings.assign("", root, faults)
    for typed, node in overrides:
        with faults.caught():
            apply_override(settings, typed, node)
    return Config(settings, stem, faults, warnings)


def apply_override(settings: Settings, typed: str, node: Node) -> None:
    """Apply one --set. A key that is also swept is swept over that one value, so that its column stays."""
    section, _, column = typed.partition(".")
    if column and match(section, ["expect"]):
        _expect_also(settings, column, node)
        return
    key = full_key(typed, node)
    target = full_key(key.removeprefix("sweep."), node) if key.startswith("sweep.") else key
    for name, values in settings.section("sweep").items():
        if full_key(name, values) == target:
            settings.override(f"sweep.{name}", node if key != target else Node([node], node.place))
            return
    settings.override(key, node)


def _expect_also(settings: Settings, column: str, node: Node) -> None:
    """Add an expectation for a column, in place of any that the config has for it."""
    kept = settings.entries["expect"].items if settings.entries.get("expect", Node(None)).value else []
    kept = [Node({k: v for k, v in item.mapping.items() if not match(k, [column])}, item.place) for item in kept]
    settings.entries["expect"] = Node([*kept, Node({column: node}, node.place)], node.place)


def read_assignment(text: str, flag: str, listed: bool = False) -> tuple[str, Node]:
    """KEY=VALUE from the command line. The value is YAML only if it starts with a bracket."""
    key, equals, value = (part.strip() for part in tidy(text).partition("="))
    place = f"{flag} {key[:60]}"
    if not (equals and key and value):
        raise InputError("expected KEY=VALUE", f"For example, {flag} eps={'1,10,100' if listed else 10}", place=place)
    takes_list = (known := match(key, KEYS)) and KEYS[known].kind == "rungs"
    if (listed or takes_list or key == "scheme") and "," in value and value[0] not in "[{":
        parts = re.split(r",(?![^()]*\))", value)
        return key, Node([Node(part.strip() or None, place) for part in parts], place)
    if value[0] not in "[{'\"":
        return key, Node(value, place)
    faults = Faults()
    node = read_yaml(value, place, faults, numbered=False)
    faults.raise_any()
    return key, node
