"""Params that nothing uses."""

from collections.abc import Iterator
from contextlib import suppress

from pdelab.errors import Fault, Faults, InputError, nearest
from pdelab.formulas.names import spelt_as
from pdelab.formulas.tokens import tokenize
from pdelab.grids.grid import GRID_NAMES
from pdelab.problems.problem import Problem
from pdelab.studies.config.keys import KEYS
from pdelab.studies.config.loading import Config
from pdelab.studies.config.nodes import Node
from pdelab.studies.config.presets import preset_of
from pdelab.studies.config.settings import Settings
from pdelab.studies.config.sweeps import Sweep


def params_used(settings: Settings, problem: Problem) -> set[str]:
    """The params that the problem or another part of the config depends on."""
    return problem.derivation.parameters.used(frozenset(_names_outside_problem(settings, problem)))


def _names_outside_problem(settings: Settings, problem: Problem) -> Iterator[str]:
    """The params named under grid, time, scheme, probes and expect."""

    def texts(node: Node) -> Iterator[str]:
        if isinstance(node.value, str):
            yield node.value
        elif node.value:
            for part in node.value.values() if isinstance(node.value, dict) else node.value:
                yield from texts(part)

    params = dict(problem.statement.params)
    for key, node in settings.entries.items():
        if key.startswith(("grid", "time", "scheme", "probes", "expect")):
            for text in texts(node):
                with suppress(InputError):
                    names = (spelt_as(token.text, params) for token in tokenize(text) if token.text not in GRID_NAMES)
                    yield from filter(None, names)


def check_unused(config: Config, sweeps: list[Sweep], used: set[str]) -> None:
    """Report each param that nothing uses, since it is most likely misspelt."""
    settings, faults = config.settings, Faults()
    preset = preset_of(settings)
    used = used | set(preset.base.section("params") if preset else ())
    swept = {
        sweep.key.removeprefix("params."): f"sweep.{sweep.typed}" for sweep in sweeps if sweep.key.startswith("params.")
    }
    for name, key in ({name: f"params.{name}" for name in settings.section("params")} | swept).items():
        if spelt_as(name, used):
            continue
        homes = [known for known in KEYS if known.endswith(f".{name}")]
        close = " or ".join(homes) or nearest(name, used)
        fault = Fault(f"nothing uses '{name}'", f"Did you mean '{close}'?" if close else "Use it, or remove it", key)
        is_set = settings.place(key).startswith("--")
        if preset or name in swept or is_set:
            faults.found.append(settings.located(fault))
        else:
            config.warnings.append(settings.located(fault))
    faults.raise_any()
