"""A run: plain, hashable data that decides one row of the table."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from pdelab.discrete.discretisation import Discretisation, count_unknowns, discretise
from pdelab.discrete.typed_system import StencilSystem, stencil_block
from pdelab.grids.grid import GridSpec
from pdelab.problems.problem import Problem, pose
from pdelab.problems.statement import Statement
from pdelab.schemes.scheme import DifferenceScheme
from pdelab.schemes.typed.closing import Closing, closing_of
from pdelab.schemes.typed.reading import read_scheme
from pdelab.schemes.typed.text import StencilText
from pdelab.solvers.base import Cost, SteadyMethod
from pdelab.solvers.options import Options
from pdelab.solvers.registry import Method, schemes_for
from pdelab.solvers.time.typed_method import stencil_method
from pdelab.studies.config.statements import Probes
from pdelab.studies.planning.footprint import diffusion_cost, general_cost

SMALL_GRID = 70_000  # points; cheap enough to assemble just to check it, and to keep
_LOADING_NUMBA = 0.5  # seconds

# For the estimate of a run's time, which only has to rank runs and to budget them.
_SET_UP_SECONDS = 3e-3
_ITERATION_NANOSECONDS = 30  # for each point
_OVERHEAD_POINTS = 2000  # the calls of one pass over the grid cost as much as this many points


@dataclass(frozen=True)
class Run:
    """One problem on one grid, by the scheme of this name. `steps` counts time steps, and is None if it is steady."""

    statement: Statement
    grid: GridSpec
    scheme: str
    options: Options
    steps: int | None = None
    probes: Probes = ()
    norms: tuple[str, ...] = field(default=(), repr=False)  # the optional ones, which only then enter its hash
    stencil: StencilText | None = None  # if the scheme is one, whose name is then only a label

    @property
    def problem(self) -> Problem:
        """The problem that the statement poses."""
        return pose(self.statement)

    @property
    def method(self) -> Method:
        """The scheme itself, with all that it declares."""
        if self.stencil:
            return stencil_method(self.scheme, self.stencil, self.problem)
        return schemes_for(self.statement.transient)[self.scheme]

    @property
    def difference_scheme(self) -> DifferenceScheme | None:
        """The stencil's equations, if the scheme is one."""
        return read_scheme(self.stencil, self.problem) if self.stencil else None

    @property
    def closing(self) -> Closing:
        """How the stencil meets the sides."""
        assert self.difference_scheme
        return closing_of(self.difference_scheme, self.problem, self.grid.layout)

    @property
    def system(self) -> Discretisation:
        """The discrete system."""
        if scheme := self.difference_scheme:
            return StencilSystem(scheme, self.problem, self.grid)
        return system_for(self.problem, self.grid)

    @property
    def unknowns(self) -> int:
        """The number of unknown values, found without building the system."""
        if self.stencil:
            return stencil_block(self.closing, self.grid).span.stop
        return count_unknowns(self.problem, self.grid)

    @property
    def order_in_pseudo_time(self) -> int | None:
        """The order in τ of the error that a steady scheme leaves in its result; None if it leaves none."""
        scheme = self.method
        return scheme.order_in_tau(len(self.grid.n)) if isinstance(scheme, SteadyMethod) else None

    @property
    def cost(self) -> Cost:
        """The scheme's rough cost for each point of this grid."""
        scheme, cost = self.method, self.method.cost(self.grid.n)
        if self.stencil:
            return cost
        if self.problem.is_diffusion:
            return diffusion_cost(cost, self.problem)
        is_implicit = isinstance(scheme, SteadyMethod) or scheme.weight(self.options) > 0
        return general_cost(cost, self.problem, self.grid, is_implicit)

    @property
    def seconds(self) -> float:
        """A rough estimate of the run's time."""
        nanoseconds = self.cost.nanoseconds
        if self.options.max_iterations:
            nanoseconds = min(nanoseconds, _ITERATION_NANOSECONDS * self.options.max_iterations)
        return _SET_UP_SECONDS + 1e-9 * nanoseconds * (self.steps or 1) * (self.grid.size + _OVERHEAD_POINTS)

    @property
    def compiled(self) -> bool:
        """Whether the work outweighs loading Numba. It rests on the run alone, so every worker agrees."""
        return self.cost.compiles and self.seconds > _LOADING_NUMBA

    @property
    def memory(self) -> float:
        """A rough estimate, in bytes."""
        return self.cost.bytes * math.prod(n + 1 for n in self.grid.n)


def refine_only_time(runs: Sequence[Run]) -> bool:
    """Whether there are several runs, all on one grid."""
    return len(runs) > 1 and len({run.grid for run in runs}) == 1


def system_for(problem: Problem, grid: GridSpec) -> Discretisation:
    """The discrete system. Small ones are kept, since the checks and the run all ask for them."""
    return _small_system(problem, grid) if grid.size <= SMALL_GRID else discretise(problem, grid)


_small_system = lru_cache(maxsize=12)(discretise)
