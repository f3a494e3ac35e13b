"""The schemes of a config, each with its problem and the grid on which its numbers are quoted."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice

import sympy

from pdelab import limits
from pdelab.analysis.frozen import FrozenProblem, frozen_problem
from pdelab.analysis.posedness import posedness_notes
from pdelab.analysis.wording import Printed, printed
from pdelab.errors import InputError, about
from pdelab.formulas.functions import Expr
from pdelab.formulas.unknowns import KNOWN, Partial, terms_of
from pdelab.formulas.unknowns import expanded as written_out
from pdelab.measures.columns import Row
from pdelab.problems.conditions import PERIODIC
from pdelab.problems.naming import find_unknowns
from pdelab.problems.problem import Problem, pose
from pdelab.problems.rates import time_order
from pdelab.problems.statement import Statement
from pdelab.schemes.scheme import Scheme
from pdelab.schemes.values import STEPS, TAU
from pdelab.schemes.written_out import holds_tau
from pdelab.studies.config.grids import read_grids
from pdelab.studies.config.loading import Config
from pdelab.studies.config.methods import TimeRule, each_scheme, read_time
from pdelab.studies.config.nodes import Node
from pdelab.studies.config.presets import expanded
from pdelab.studies.config.settings import Settings
from pdelab.studies.config.statements import read_statement
from pdelab.studies.config.sweeps import combinations, read_sweeps
from pdelab.studies.planning.choice import chosen_runs, with_options
from pdelab.studies.planning.labels import labels_of
from pdelab.studies.planning.ladder import asked_step
from pdelab.studies.planning.run import Run

_INTERVALS = 64  # where the config has no grid
_COARSE = 8  # intervals, on which a scheme's needs are checked


@dataclass(frozen=True)
class AnalysisCase:
    """One scheme on one problem, as the `run` on the config's finest grid. The config may lack a grid or a boundary."""

    run: Run
    time: TimeRule | None
    has_grid: bool
    has_boundary: bool = True
    labels: Row = field(default_factory=dict)  # the swept columns
    settings: Settings = field(default_factory=lambda: Settings(""))  # of this scheme alone

    @property
    def problem(self) -> Problem:
        """The problem, which is periodic and at rest unless the config says more."""
        return self.run.problem

    @property
    def scheme(self) -> Scheme:
        """The rules that a run would execute."""
        return self.run.definition

    @cached_property
    def frozen(self) -> FrozenProblem:
        """The problem with its coefficients frozen."""
        return frozen_problem(self.problem, self.run.grid)

    @property
    def symbols(self) -> tuple[Expr, ...]:
        """The symbol of each axis's step."""
        return self.scheme.steps

    @property
    def steps(self) -> list[float]:
        """h along each axis. A stencil with one h has that of the first."""
        return [self.frozen.steps[STEPS.index(symbol)] for symbol in self.symbols]

    @cached_property
    def asked_tau(self) -> float | None:
        """The time step on that grid, if the config gives one."""
        if self.time is None:
            return None
        with about(f"time.{self.time.measure}"):
            per_tau = self.frozen.courant_per_tau(self.steps)
            return asked_step(self.problem, self.run.grid, self.time, 0, lambda: per_tau)

    @cached_property
    def tau_in_h(self) -> Expr:
        """τ; or, for a stencil of plain numbers, the multiple of a power of h that the config's step is."""
        if not (self.problem.transient and self.asked_tau) or holds_tau(self.scheme, self.problem):
            return TAU
        power, left_over = divmod(self.frozen.courant_order, self.frozen.time_order)
        if left_over or not power or len(set(self.symbols)) > 1:
            return TAU
        return (
            sympy.nsimplify(self.asked_tau / self.steps[0] ** power, tolerance=1e-11, rational=True) * STEPS[0] ** power
        )

    def on_at_most(self, unknowns: int) -> "AnalysisCase":
        """The case itself if its grid has no more unknowns than this, and else on a coarser one."""
        share = min(1, (unknowns / self.run.unknowns) ** (1 / self.problem.dim))
        grid = replace(self.run.grid, n=tuple(max(4, int(n * share)) if share < 1 else n for n in self.run.grid.n))
        return replace(self, run=replace(self.run, grid=grid))

    def printed(self, expr: Expr) -> Printed:
        """An expression in the user's names."""
        return printed(expr, self.problem, self.symbols)


def cases(config: Config, only_first: bool = False) -> Iterator[AnalysisCase]:
    """A case for each scheme of a config, and for each combination of the swept values or `only_first`."""
    settings = config.settings
    config.faults.raise_any()
    with settings.locating():
        sweeps = read_sweeps(settings)
        problems = 1 if only_first else math.prod(len(each.values) for each in sweeps)
        if (count := problems * len(each_scheme(settings))) > limits.ANALYSES:
            cause = f"there are {count} schemes and combinations to analyse, and the limit is {limits.ANALYSES}"
            raise InputError(cause, "Sweep fewer values", key="sweep")

    for chosen, values in islice(combinations(settings, sweeps), problems):
        with chosen.locating():
            whole = expanded(chosen)
        with whole.locating():
            statement = read_statement(whole)
            problem = completed(statement)
            posedness_notes(problem, is_typed=True)
            labels = labels_of(sweeps, values, chosen, problem)
        for single in each_scheme(whole):
            with single.locating():
                case = case_of(single, problem)
            yield replace(case, labels=labels, has_boundary=bool(statement.boundary))


def completed(statement: Statement) -> Problem:
    """The problem to analyse. A linear equation is enough: it is periodic and at rest, unless the config says more."""
    statement = replace(statement, boundary=statement.boundary or (("all", PERIODIC),))
    if statement.transient and not (statement.initial or statement.exact):
        at_rest = pose(replace(statement, initial=tuple((unknown, "0") for unknown in find_unknowns(statement))))
        lefts = [written_out(each.left) for each in at_rest.equations]
        if all(isinstance(term, Partial) or term == KNOWN for left in lefts for term in terms_of(left)):
            rates = [(f"{u}_{at_rest.coordinates.time}", "0") for u in at_rest.unknowns if time_order(lefts) > 1]
            statement = replace(statement, initial=(*at_rest.statement.initial, *rates))
    return pose(statement)


def case_of(settings: Settings, problem: Problem) -> AnalysisCase:
    """The case of a single scheme's settings."""
    has_grid = "grid.n" in settings.entries or "grid.h" in settings.entries
    if not has_grid:
        settings = Settings(settings.name, {**settings.entries, "grid.n": Node(str(_INTERVALS), "")})
    grids = read_grids(settings, problem)
    rung = max(range(len(grids)), key=lambda k: (grids[k].size, k))
    grid, time = grids[rung], read_time(settings, problem, len(grids))
    time = time and TimeRule(time.measure, [time.formulas[rung if len(grids) > 1 else -1]])

    coarse = grid if has_grid else replace(grid, n=(_COARSE,) * problem.dim)
    (run,), _ = chosen_runs(settings, problem, [coarse])
    case = AnalysisCase(replace(run, grid=replace(run.grid, n=grid.n)), time, has_grid, settings=settings)
    return replace(case, run=with_options(case.run, settings, case.asked_tau if problem.transient else None))
