"""A run: plain, hashable data that decides one row of the table."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from pdelab.analysis.truncation import truncation_of
from pdelab.discrete.blocks import blocks_of
from pdelab.discrete.system import System
from pdelab.grids.grid import GridSpec, point_counts
from pdelab.problems.problem import Problem, pose
from pdelab.problems.statement import Statement
from pdelab.schemes.differences.built_in import built_in_differences
from pdelab.schemes.scheme import Scheme
from pdelab.schemes.typed.reading import read_scheme
from pdelab.schemes.typed.text import StencilText
from pdelab.solvers.base import Cost, SteadyMethod
from pdelab.solvers.options import Options
from pdelab.solvers.registry import Method, schemes_for
from pdelab.solvers.time.method import TimeMethod
from pdelab.solvers.typed import typed_method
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
        """What solves or steps the scheme, with all that it declares."""
        if self.stencil:
            return typed_method(self.scheme, self.definition, self.problem)
        return schemes_for(self.statement.transient)[self.scheme]

    @property
    def definition(self) -> Scheme:
        """The scheme's own rules: typed, or else the built-in differences with the method's stepper."""
        if self.stencil:
            return read_scheme(self.stencil, self.problem, self.grid.layout)
        method, differences = self.method, built_in_differences(self.problem, self.grid)
        if isinstance(method, TimeMethod):
            return differences.stepped_by(method.stepper(self.options, len(self.grid.n)))
        return differences

    @property
    def system(self) -> System:
        """The scheme on the run's grid."""
        scheme = self.definition
        return system_for(self.problem, self.grid, scheme if self.stencil else None).stepped_by(scheme.stepper)

    @property
    def unknowns(self) -> int:
        """The number of unknown values, found without building the grid."""
        return blocks_of(self.definition.stages[-1], point_counts(self.problem, self.grid))[-1].span.stop

    @property
    def order_in_time(self) -> int:
        """The order in τ of a transient run's scheme. It is taken as 2 where the analysis finds none."""
        scheme = self.definition
        return scheme.stepper.order if scheme.stepper else truncation_of(scheme, self.problem).order_time or 2

    @property
    def order_in_pseudo_time(self) -> int | None:
        """The order in τ of the error that a steady scheme leaves in its result; None if it leaves none."""
        scheme = self.method
        return scheme.order_in_tau(len(self.grid.n)) if isinstance(scheme, SteadyMethod) else None

    @property
    def cost(self) -> Cost:
        """The scheme's rough cost for each point of this grid."""
        cost = self.method.cost(self.grid.n)
        if self.stencil:
            return cost
        if self.problem.is_diffusion:
            return diffusion_cost(cost, self.problem)
        return general_cost(cost, self.problem, self.definition)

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


def system_for(problem: Problem, grid: GridSpec, scheme: Scheme | None = None) -> System:
    """A scheme on a grid, by default the built-in differences. Small ones are kept, since many checks ask for them."""
    build = _small_system if grid.size <= SMALL_GRID else System
    return build(scheme or built_in_differences(problem, grid), problem, grid)


_small_system = lru_cache(maxsize=12)(System)
