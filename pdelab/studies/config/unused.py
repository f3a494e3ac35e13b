"""Params that nothing uses."""

from pdelab.errors import Fault, Faults, nearest
from pdelab.formulas.names import spelt_as
from pdelab.grids.grid import GRID_NAMES
from pdelab.problems.problem import Problem
from pdelab.studies.config.keys import KEYS
from pdelab.studies.config.loading import Config
from pdelab.studies.config.presets import preset_of
from pdelab.studies.config.settings import Settings
from pdelab.studies.config.step_params import names_in, step_params
from pdelab.studies.config.sweeps import Sweep


def params_used(settings: Settings, problem: Problem) -> set[str]:
    """The params that the problem or another part of the config depends on."""
    keys = ("grid", "time", "scheme", "probes", "expect")
    texts = [text for key, node in settings.entries.items() if key.startswith(keys) for text in node.texts()]
    own, params = step_params(settings), dict(problem.statement.params)
    named = names_in(texts, own) - set(GRID_NAMES)
    outside = frozenset(filter(None, (spelt_as(name, params) for name in named)))
    return problem.derivation.parameters.used(outside) | (named & own.keys())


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
