"""The one problem that a config describes. Its schemes and time steps are no concern of another solver."""

from dataclasses import dataclass

from pdelab.errors import InputError
from pdelab.measures.columns import Row
from pdelab.problems.problem import Problem, pose
from pdelab.studies.config.loading import Config
from pdelab.studies.config.presets import expanded
from pdelab.studies.config.settings import Settings
from pdelab.studies.config.statements import read_statement
from pdelab.studies.config.sweeps import combinations, read_sweeps
from pdelab.studies.config.unused import check_unused, params_used
from pdelab.studies.planning.labels import labels_of


@dataclass
class ConfiguredProblem:
    """A problem, with the settings that it was read from."""

    settings: Settings  # with its preset written out
    problem: Problem
    labels: Row  # the value of each key that is swept over a single value


def read_subject(config: Config) -> ConfiguredProblem:
    """The problem to verify against or to manufacture for. A sweep that makes several is refused."""
    config.faults.raise_any()
    with config.settings.locating():
        sweeps = [sweep for sweep in read_sweeps(config.settings) if sweep.key.startswith(("params", "problem"))]
        for sweep in (sweep for sweep in sweeps if len(sweep.values) > 1):
            cure = f"Choose one, as in --set {sweep.typed}={sweep.values[0].plain()}"
            raise InputError("the sweep makes several problems", cure, key=f"sweep.{sweep.typed}")
        ((chosen, values),) = combinations(config.settings, sweeps)
        settings = expanded(chosen)
    with settings.locating():
        problem = pose(read_statement(settings))
    check_unused(config, sweeps, params_used(settings, problem))
    return ConfiguredProblem(settings, problem, labels_of(sweeps, values, chosen, problem))
