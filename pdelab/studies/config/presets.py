"""Presets: problems from presets.yaml, laid under the user's own settings."""

from dataclasses import dataclass, replace
from functools import cache
from importlib.resources import files

from pdelab.errors import Faults, InputError, about, suggest
from pdelab.formulas.formula import evaluate
from pdelab.formulas.names import spelt_as
from pdelab.studies.config.document import read_yaml
from pdelab.studies.config.nodes import Node
from pdelab.studies.config.settings import Settings
from pdelab.studies.config.words import match


@dataclass(frozen=True)
class Preset:
    """A ready-made problem: its settings, and those that each value of a choosing param adds."""

    base: Settings
    choices: dict[str, dict[float, Settings]]


@cache
def presets() -> dict[str, Preset]:
    """The shipped presets, by name."""
    faults = Faults()

    def flattened(path: str, node: Node) -> Settings:
        settings = Settings("")
        settings.assign(path, node, faults)
        return settings

    found = {}
    text = files(__package__).joinpath("presets.yaml").read_text(encoding="utf-8")
    for name, node in read_yaml(text, "presets.yaml", faults).mapping.items():
        parts = dict(node.mapping)
        choices = {
            param: {float(value): flattened("problem", part) for value, part in options.mapping.items()}
            for param, options in parts.pop("choices", Node({})).mapping.items()
        }
        found[name] = Preset(flattened("", Node(parts)), choices)
    faults.raise_any()
    return found


def preset_of(settings: Settings) -> Preset | None:
    """The preset that the config names as its problem, if it names one."""
    name = settings.text("problem")
    if name is None:
        return None
    if known := match(name, presets()):
        return presets()[known]
    raise InputError(f"unknown preset '{name[:60]}'", suggest(name, presets()), key="problem")


def expanded(settings: Settings) -> Settings:
    """The settings with their preset, if any, written out."""
    preset = preset_of(settings)
    if preset is None:
        return settings
    defaults, own = preset.base.section("params"), {}
    for key, node in settings.entries.items():
        name = spelt_as(key.removeprefix("params."), defaults) if key.startswith("params.") else None
        own[f"params.{name}" if name else key] = node
    place, entries = own.pop("problem").place, dict(preset.base.entries)
    del entries["title"]
    for name, options in preset.choices.items():
        with about(f"params.{name}"):
            value = evaluate(own.get(f"params.{name}", defaults[name]).text, {})
            if value not in options:
                cure = f"Give a whole number from {min(options):g} to {max(options):g}"
                raise InputError(f"there is no {name} {value:g}", cure)
        entries |= options[value].entries
    if "problem.boundary.all" in own:
        entries = {key: node for key, node in entries.items() if not key.startswith("problem.boundary.")}
    return Settings(settings.name, {key: replace(node, place=place) for key, node in entries.items()} | own)
