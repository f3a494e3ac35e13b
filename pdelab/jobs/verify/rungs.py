"""What the config says of another solver's grids and time steps, and the ladder that its outputs form."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pdelab.analysis.frozen import frozen_problem
from pdelab.errors import InputError, about
from pdelab.formulas.formula import evaluate
from pdelab.grids.grid import Grid, GridSpec, grid_names, spacing
from pdelab.interchange.readers.bare import Grids
from pdelab.interchange.readers.frame import shape_text
from pdelab.interchange.readers.output import Output
from pdelab.problems.problem import Problem
from pdelab.solvers.time.time_step import steps_for
from pdelab.studies.config.grids import read_grids, read_stretch
from pdelab.studies.config.methods import TimeRule, read_time
from pdelab.studies.config.settings import Settings


class Rung(NamedTuple):
    """A grid of the config, with its number of time steps if the config has `time`."""

    spec: GridSpec
    steps: int | None


def known_grids(settings: Settings, problem: Problem) -> Grids:
    """What the config says of the solver's grids, which may be nothing."""
    has_ladder = "grid.n" in settings.entries or "grid.h" in settings.entries
    rungs = read_grids(settings, problem) if has_ladder else []
    return Grids(rungs, settings.text("grid.layout"), read_stretch(settings, problem))


def read_rungs(settings: Settings, problem: Problem, with_steps: bool) -> list[Rung]:
    """The rungs for which a solver is called. One grid with a list under `time` is a ladder in time."""
    specs = read_grids(settings, problem)
    if not with_steps or (time := read_time(settings, problem, len(specs))) is None:
        return [Rung(spec, None) for spec in specs]
    specs *= len(time.formulas) // len(specs)
    return [Rung(spec, _steps(problem, time, k, spec, grid_names(problem, spec.n))) for k, spec in enumerate(specs)]


def _steps(problem: Problem, time: TimeRule, rung: int, spec: GridSpec | None, names: dict[str, float]) -> int:
    """The number of time steps on a rung. A mesh has no `spec`."""
    with about(f"time.{time.measure}"):
        if (value := evaluate(time.formulas[rung].text, names)) <= 0:
            raise InputError(f"{time.measure} is {value:g}", "Give a positive value")
        if time.measure != "courant":
            return steps_for(problem, (problem.end - problem.start) / value if time.measure == "steps" else value)
        if not (spec and (per_tau := frozen_problem(problem, spec).courant_per_tau())):
            raise InputError("there is no Courant number here", "Give tau or steps")
        return steps_for(problem, value / per_tau)


def ladder_of(settings: Settings, problem: Problem, outputs: Sequence[Output]) -> tuple[list[Output], bool]:
    """The outputs, coarsest first and with their time steps where those are known; and whether only those change."""
    if not outputs:
        raise InputError("there is no output to verify", "Give a file for each grid")
    in_time = problem.transient and len(outputs) > 1 and all(_same_points(outputs[0], each) for each in outputs[1:])
    if in_time and outputs[0].steps is None:
        outputs = _with_listed_steps(settings, problem, outputs)
    duration = problem.end - problem.start
    outputs = [replace(each, tau=duration / each.steps) if each.steps else each for each in outputs]
    outputs.sort(key=lambda each: (-_spacing(problem, each), _counts(each), each.steps or 0))

    for one, other in pairwise(outputs):
        if _counts(one) == _counts(other) and not (in_time and one.steps != other.steps):
            counts = shape_text(_counts(one))
            what = f"the grid n = {counts}" if isinstance(one.support, Grid) else f"the mesh of {counts} points"
            cure = "Give each grid once"
            if problem.transient:
                cure += "; for a ladder in time, list the steps under time"
            raise InputError(f"{what} is repeated: {one.name} has it too", cure, place=other.name)
    return outputs, in_time


def _with_listed_steps(settings: Settings, problem: Problem, outputs: Sequence[Output]) -> Sequence[Output]:
    time, support = read_time(settings, problem, 1), outputs[0].support
    if time is None or len(time.formulas) == 1:
        return outputs
    if len(time.formulas) != len(outputs):
        cause = f"there are {len(time.formulas)} entries for {len(outputs)} files on one grid"
        raise InputError(cause, "Give a file for each entry, in the same order", key=f"time.{time.measure}")
    spec = support.spec if isinstance(support, Grid) else None
    names = grid_names(problem, spec.n) if spec else {**problem.numbers, "h": _spacing(problem, outputs[0])}
    return [replace(each, steps=_steps(problem, time, k, spec, names)) for k, each in enumerate(outputs)]


def _same_points(one: Output, other: Output) -> bool:
    pairs = zip(one.support.points, other.support.points, strict=True)
    return one.support.shape == other.support.shape and all(np.allclose(np.sort(a), np.sort(b)) for a, b in pairs)


def _counts(output: Output) -> tuple[int, ...]:
    return output.support.spec.n if isinstance(output.support, Grid) else output.support.shape


def _spacing(problem: Problem, output: Output) -> float:
    """An output's h. A mesh's is rounded, so that the order of its points does not sort a ladder in time."""
    support = output.support
    return spacing(problem, support.spec.n) if isinstance(support, Grid) else float(f"{support.h:.9g}")
