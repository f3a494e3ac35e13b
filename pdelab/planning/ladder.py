"""A ladder: one problem and one scheme on a sequence of grids or time steps."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from pdelab.config.grids import read_grids
from pdelab.config.methods import TimeRule, named_scheme, read_options, read_time
from pdelab.config.nodes import whole
from pdelab.config.settings import Settings
from pdelab.config.statements import read_probes
from pdelab.config.sweeps import check_run_count
from pdelab.discrete.grid import grid_names, spacing
from pdelab.errors import InputError, about
from pdelab.findings import Finding
from pdelab.formulas.formula import evaluate
from pdelab.measures.columns import Row
from pdelab.measures.orders import Limit, space_limits, step_limit
from pdelab.planning.checks import LEAST_BYTES, check_data, check_memory, representative
from pdelab.planning.run import Run, system_for
from pdelab.problems.problem import Problem
from pdelab.schemes.base import TimeScheme
from pdelab.schemes.options import Options
from pdelab.schemes.registry import check_fit, fastest
from pdelab.schemes.time.stability import courant_per_tau
from pdelab.schemes.time.time_step import default_steps, steps_for


@dataclass
class Ladder:
    labels: Row  # the swept columns
    settings: Settings  # with its preset written out and a single scheme
    runs: list[Run]
    limits: list[Limit]  # on its order
    input_warnings: list[Finding] = field(default_factory=list)  # about its problem's data

    @property
    def problem(self) -> Problem:
        return self.runs[0].problem

    @cached_property
    def in_time(self) -> bool:
        """Whether only the time step changes from rung to rung."""
        return len(self.runs) > 1 and len({run.grid for run in self.runs}) == 1

    @cached_property
    def sizes(self) -> list[float]:
        """h or τ: what orders are taken against."""
        problem = self.problem
        if self.in_time:
            return [(problem.end - problem.start) / (run.steps or 1) for run in self.runs]
        return [spacing(problem, run.grid.n) for run in self.runs]

    @property
    def order_theory(self) -> float | None:
        return whole(min(limit.order for limit in self.limits)) if self.limits else None

    @property
    def name(self) -> str:
        return ", ".join([*(f"{key} = {value}" for key, value in self.labels.items()), self.runs[0].scheme])

    def owning(self, finding: Finding) -> Finding:
        """The finding, with this ladder's name and the line to change."""
        fault = self.settings.located(finding.fault) if finding.fault.key else finding.fault
        return replace(finding, fault=fault, ladder=self.name)


def build_ladder(settings: Settings, problem: Problem, labels: Row, memory: float) -> Ladder:
    grids, probes = read_grids(settings, problem), read_probes(settings, problem)
    for grid in grids:
        check_memory(grid, LEAST_BYTES, memory)
    scheme, time = named_scheme(settings, problem), read_time(settings, problem, len(grids))
    if time and len(grids) == 1:
        grids *= len(time.formulas)
    check_run_count(len(grids))
    systems = [representative(problem, grid) for grid in grids]
    is_named = scheme is not None
    scheme, defaults = (scheme, Options()) if scheme else fastest(systems, settings.section("scheme"))
    runs, taus = [], []
    for rung, (grid, system) in enumerate(zip(grids, systems, strict=True)):
        options = read_options(settings, scheme, problem, grid_names(problem, grid.n), defaults)
        if is_named:
            check_fit(scheme, system, options)
        run = Run(problem.statement, grid, scheme.name, options, probes=probes)
        check_memory(grid, run.cost.bytes, memory, "Use a coarser grid, or a leaner scheme")
        if isinstance(scheme, TimeScheme):
            with about(f"time.{time.measure}" if time else "time"):
                taus.append(_time_step(run, scheme, time, rung))
                run = replace(run, steps=steps_for(problem, taus[-1]))
        check_data(run, system)
        runs.append(run)
    if len(set(runs)) < len(runs):
        raise InputError(
            "two rungs are the same", "Remove one", key="time" if len(set(grids)) == 1 and time else "grid.n"
        )
    return Ladder(labels, settings, runs, _limits(runs, taus, f"time.{time.measure}" if time else "time"))


def _time_step(run: Run, scheme: TimeScheme, time: TimeRule | None, rung: int) -> float:
    """As asked for, before it is shortened to divide the interval."""
    problem = run.problem
    duration = problem.end - problem.start
    if time is None:
        return duration / default_steps(system_for(problem, run.grid), scheme, scheme.weight(run.options))
    value = evaluate(time.formulas[rung].text, grid_names(problem, run.grid.n))
    if value <= 0:
        raise InputError(f"{time.measure} is {value:g}", "Give a positive value")
    if time.measure == "courant":
        return value / courant_per_tau(system_for(problem, run.grid))
    return duration / value if time.measure == "steps" else value


def _limits(runs: Sequence[Run], taus: Sequence[float], time_key: str) -> list[Limit]:
    last, grids = runs[-1], [run.grid for run in runs]
    problem, scheme = last.problem, last.method
    if isinstance(scheme, TimeScheme):
        weights = [scheme.weight(run.options) for run in runs]
        order = scheme.order(weights[-1], problem.dim)
        # θ = 1/2 + O(h²) is of second order too, as in the compact scheme.
        drift = step_limit(problem, grids, [abs(theta - 0.5) for theta in weights], 1, "") if order == 1 else None
        if len(runs) > 1 and len(set(grids)) == 1:
            return [Limit(order)]
        step = step_limit(problem, grids, taus, order, time_key)
        if step and drift and drift.order and scheme.order(0.5, problem.dim) == 2:
            step = step._replace(order=min(step.order + drift.order, 2 * step.order))
        return [*space_limits(problem, last.grid, scheme.space_order), step] if step else []
    step = None
    if scheme.name == "splitting" and problem.dim > 1 and last.options.tau:
        step = step_limit(problem, grids, [run.options.tau or 0.0 for run in runs], 1, "scheme.tau")
    return [*space_limits(problem, last.grid, scheme.space_order), *([step] if step else [])]
