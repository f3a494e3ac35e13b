"""A ladder: one problem and one scheme on a sequence of grids or time steps."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

from pdelab.analysis.frozen import frozen_problem
from pdelab.errors import InputError, about
from pdelab.findings import Finding
from pdelab.formulas.formula import evaluate
from pdelab.grids.grid import GridSpec, grid_names, spacing
from pdelab.measures.columns import Row
from pdelab.measures.orders import Limit
from pdelab.problems.problem import Problem
from pdelab.solvers.time.time_step import default_steps, steps_for
from pdelab.studies.config.grids import read_grids
from pdelab.studies.config.methods import TimeRule, read_time
from pdelab.studies.config.nodes import whole
from pdelab.studies.config.settings import Settings
from pdelab.studies.config.statements import read_norms, read_probes
from pdelab.studies.config.sweeps import check_run_count
from pdelab.studies.planning.checks import LEAST_BYTES, check_data, check_memory, representative
from pdelab.studies.planning.choice import chosen_runs, with_options
from pdelab.studies.planning.limits import order_limits
from pdelab.studies.planning.run import Run, refine_only_time
from pdelab.studies.planning.stencils import about_stencil, check_grid, check_stencil, default_taus, stencil_limits
from pdelab.studies.planning.unsaid import about_lines


@dataclass
class Ladder:
    """The runs whose errors are compared with each other, one for each rung, in the order of the config."""

    labels: Row  # the swept columns
    settings: Settings  # with its preset written out and a single scheme
    runs: list[Run]
    limits: list[Limit]  # on its order
    input_warnings: list[Finding] = field(default_factory=list)  # about its problem's data
    options: str = ""  # those that were typed for its scheme, if nothing else tells it from another ladder

    @property
    def problem(self) -> Problem:
        """The problem that every rung solves."""
        return self.runs[0].problem

    @cached_property
    def in_time(self) -> bool:
        """Whether only the time step changes from rung to rung."""
        return refine_only_time(self.runs)

    @cached_property
    def sizes(self) -> list[float]:
        """h or τ: what orders are taken against."""
        problem = self.problem
        if self.in_time:
            return [(problem.end - problem.start) / (run.steps or 1) for run in self.runs]
        return [spacing(problem, run.grid.n) for run in self.runs]

    @property
    def finest(self) -> Run:
        """The run with the smallest h or τ."""
        return self.runs[self.sizes.index(min(self.sizes))]

    @property
    def order_theory(self) -> float | None:
        """The lowest order that any source of error allows, if theory gives one."""
        return whole(min(limit.order for limit in self.limits)) if self.limits else None

    @property
    def name(self) -> str:
        """The swept values and the scheme, as messages and legends give them."""
        suffix = f" ({self.options})" if self.options else ""
        return ", ".join([*(f"{key} = {value}" for key, value in self.labels.items()), self.runs[0].scheme]) + suffix

    def owning(self, finding: Finding) -> Finding:
        """The finding, with this ladder's name and the line to change. The key grid.n stands for grid.h too."""
        fault = finding.fault
        if fault.key == "grid.n":
            fault = replace(fault, key=_grid_key(self.settings))
        if fault.key:
            fault = self.settings.located(fault)
        return replace(finding, fault=fault, ladder=self.name)


def build_ladder(settings: Settings, problem: Problem, labels: Row, memory: float) -> Ladder:
    """The ladder of these settings, with every run checked. `memory` is the most bytes that a run may take."""
    grids, probes = read_grids(settings, problem), read_probes(settings, problem)
    grid_key = _grid_key(settings)
    for grid in grids:
        check_memory(grid, LEAST_BYTES, memory, grid_key)

    time = read_time(settings, problem, len(grids))
    time_key = f"time.{time.measure}" if time else "time"
    if time and len(grids) == 1:
        grids *= len(time.formulas)
    check_run_count(len(grids))

    runs, notes = chosen_runs(settings, problem, grids)
    runs, taus = [replace(run, probes=probes, norms=read_norms(settings)) for run in runs], []
    is_in_stages = runs[0].has_own_differences and not runs[0].stepper
    for run in runs:
        check_memory(run.grid, run.cost.bytes, memory, grid_key, "Use a coarser grid, or a leaner scheme")
    if problem.transient:
        with about(time_key):
            taus = (
                default_taus(runs)
                if is_in_stages and not time
                else [_time_step(r, time, k) for k, r in enumerate(runs)]
            )
            runs = [replace(run, steps=steps_for(problem, tau)) for run, tau in zip(runs, taus, strict=True)]
        runs = [with_options(run, settings, (problem.end - problem.start) / (run.steps or 1)) for run in runs]
    for run in runs:
        if run.stencil:
            check_grid(run)
        if run.has_own_differences:
            check_stencil(run)
        else:
            check_data(run, representative(problem, run.grid))

    if len(set(runs)) < len(runs):
        key = "time" if time and len(set(grids)) == 1 else grid_key
        raise InputError("two rungs are the same", "Remove one", key=key)

    notes += about_lines(runs[-1])
    if runs[0].has_own_differences:
        notes += about_stencil(runs, taus, time_key)
    limits = stencil_limits(runs, taus, time_key) if is_in_stages else order_limits(runs, taus, time_key, settings)
    return Ladder(labels, settings, runs, limits, notes)


def _grid_key(settings: Settings) -> str:
    """The key by which the config gives its grids."""
    return "grid.h" if "grid.h" in settings.entries else "grid.n"


def _time_step(run: Run, time: TimeRule | None, rung: int) -> float:
    """A rung's τ as it is asked for, before it is shortened to divide the interval."""
    problem = run.problem
    if time is None:
        return (problem.end - problem.start) / default_steps(run.system)
    return asked_step(problem, run.grid, time, rung, lambda: frozen_problem(problem, run.grid).courant_per_tau())


def default_tau(run: Run) -> float:
    """The time step that a single run takes where its config gives none."""
    return default_taus([run])[0] if run.stencil and not run.stepper else _time_step(run, None, 0)


def asked_step(
    problem: Problem, grid: GridSpec, time: TimeRule, rung: int, courant_per_tau: Callable[[], float]
) -> float:
    """The τ that a config's rule gives on one rung."""
    value = evaluate(time.formulas[rung].text, grid_names(problem, grid.n))
    if value <= 0:
        raise InputError(f"{time.measure} is {value:g}", "Give a positive value")
    if time.measure == "courant":
        if per_tau := courant_per_tau():
            return value / per_tau
        raise InputError("the equation has no derivative in space, so there is no Courant number", "Give tau or steps")
    return (problem.end - problem.start) / value if time.measure == "steps" else value
