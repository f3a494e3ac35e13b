"""A ladder: one problem and one scheme on a sequence of grids or time steps."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from pdelab.analysis.frozen import frozen_problem
from pdelab.errors import InputError, about
from pdelab.findings import Finding
from pdelab.formulas.formula import evaluate
from pdelab.grids.grid import GridSpec, grid_names, spacing
from pdelab.measures.columns import Row
from pdelab.measures.orders import Limit, space_limits, step_limit
from pdelab.problems.problem import Problem
from pdelab.schemes.typed.text import StencilText
from pdelab.solvers.options import Options
from pdelab.solvers.registry import check_fit, fastest
from pdelab.solvers.time.method import TimeMethod
from pdelab.solvers.time.time_step import default_steps, steps_for
from pdelab.studies.config.grids import read_grids
from pdelab.studies.config.methods import TimeRule, named_scheme, read_options, read_stencil, read_time
from pdelab.studies.config.nodes import whole
from pdelab.studies.config.settings import Settings
from pdelab.studies.config.statements import read_norms, read_probes
from pdelab.studies.config.sweeps import check_run_count
from pdelab.studies.planning.checks import LEAST_BYTES, check_data, check_memory, representative
from pdelab.studies.planning.run import Run, refine_only_time
from pdelab.studies.planning.stencils import (
    about_stencil,
    check_named,
    check_stencil,
    default_taus,
    stencil_grids,
    stencil_limits,
)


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

    stencil, notes = read_stencil(settings, problem), list[Finding]()
    if stencil:
        grids, notes = stencil_grids(settings, grids)
    runs, taus = [], []
    for run in _stencil_runs(settings, problem, grids, *stencil) if stencil else _runs(settings, problem, grids):
        runs.append(replace(run, probes=probes, norms=read_norms(settings)))
        check_memory(run.grid, run.cost.bytes, memory, grid_key, "Use a coarser grid, or a leaner scheme")
    if problem.transient:
        with about(time_key):
            taus = default_taus(runs) if stencil and not time else [_time_step(r, time, k) for k, r in enumerate(runs)]
            runs = [replace(run, steps=steps_for(problem, tau)) for run, tau in zip(runs, taus, strict=True)]
    for run in runs:
        if stencil:
            check_stencil(run)
        else:
            check_data(run, representative(problem, run.grid))

    if len(set(runs)) < len(runs):
        key = "time" if time and len(set(grids)) == 1 else grid_key
        raise InputError("two rungs are the same", "Remove one", key=key)

    if stencil:
        notes += about_stencil(runs, taus, time_key)
        return Ladder(labels, settings, runs, stencil_limits(runs, taus, time_key), notes)
    scheme = runs[0].method
    limits = _transient_limits(runs, scheme, taus, time_key) if isinstance(scheme, TimeMethod) else _steady_limits(runs)
    return Ladder(labels, settings, runs, limits)


def _runs(settings: Settings, problem: Problem, grids: Sequence[GridSpec]) -> Iterator[Run]:
    """A run on each grid, by the built-in scheme that the config names, or else the fastest."""
    named, systems = named_scheme(settings, problem), [representative(problem, grid) for grid in grids]
    scheme, defaults = (named, Options()) if named else fastest(systems, settings.section("scheme"))
    for grid, system in zip(grids, systems, strict=True):
        options = read_options(settings, scheme, problem, grid_names(problem, grid.n), defaults)
        if named:
            check_fit(scheme, system, options)
        yield Run(problem.statement, grid, scheme.name, options)


def _stencil_runs(
    settings: Settings, problem: Problem, grids: Sequence[GridSpec], name: str, text: StencilText
) -> Iterator[Run]:
    check_named(text, problem, grids[0])
    for grid in grids:
        run = Run(problem.statement, grid, name, Options(), stencil=text)
        yield replace(run, options=read_options(settings, run.method, problem, grid_names(problem, grid.n), Options()))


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
    return default_taus([run])[0] if run.stencil else _time_step(run, None, 0)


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


def _space_limits(run: Run) -> list[Limit]:
    return space_limits(run.problem, run.grid, run.method.space_order)


def _steady_limits(runs: Sequence[Run]) -> list[Limit]:
    """The limits on the order: the grid's, and that of a pseudo-time step of the user's if it leaves an error."""
    last, step = runs[-1], None
    if last.order_in_pseudo_time and last.options.tau:
        grids, taus = [run.grid for run in runs], [run.options.tau or 0.0 for run in runs]
        step = step_limit(last.problem, grids, taus, last.order_in_pseudo_time, "scheme.tau", last.method.space_order)
    return [*_space_limits(last), step] if step else _space_limits(last)


def _transient_limits(runs: Sequence[Run], scheme: TimeMethod, taus: Sequence[float], time_key: str) -> list[Limit]:
    """The limits on the order: the grid's, and last the time step's. On a single grid, only the latter."""
    problem, grids = runs[-1].problem, [run.grid for run in runs]
    assert scheme.tableau
    weights = [scheme.theta_with(run.options) or 0.0 for run in runs]
    order = scheme.tableau(weights[-1], problem.dim).order
    if refine_only_time(runs):
        return [Limit(order)]

    step = step_limit(problem, grids, taus, order, time_key, scheme.space_order)
    if step is None:
        return []

    # The error is O((θ − 1/2) τ^order) + O(τ^centred), so a θ that tends to 1/2 with h raises the order.
    centred = scheme.tableau(0.5, problem.dim).order
    if centred > order:
        raised = step.order + _centring_order(problem, grids, weights)
        step = step._replace(order=min(raised, step.order * centred / order))
    return [*_space_limits(runs[-1]), step]


def _centring_order(problem: Problem, grids: Sequence[GridSpec], weights: Sequence[float]) -> float:
    """The power of h with which θ tends to 1/2: 2 in the compact scheme, and 0 if θ is constant."""
    drift = step_limit(problem, grids, [abs(theta - 0.5) for theta in weights], order=1, key="", wanted=1)
    return drift.order if drift else 0
