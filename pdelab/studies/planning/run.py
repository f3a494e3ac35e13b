"""A run: plain, hashable data that decides one row of the table."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache

from pdelab.analysis.truncation import truncation_of
from pdelab.discrete.blocks import blocks_of
from pdelab.discrete.system import System
from pdelab.errors import InputError
from pdelab.grids.grid import GridSpec, point_counts
from pdelab.problems.problem import Problem, pose
from pdelab.problems.statement import Statement
from pdelab.schemes.differences.built_in import built_in_differences
from pdelab.schemes.scheme import Scheme
from pdelab.schemes.typed.catalogue import catalogue
from pdelab.schemes.typed.reading import read_first, read_scheme
from pdelab.schemes.typed.text import FirstText, StencilText, Table
from pdelab.solvers.base import Cost, SteadyMethod
from pdelab.solvers.iterated import iteration_method
from pdelab.solvers.options import Options
from pdelab.solvers.registry import Method, schemes_for
from pdelab.solvers.time.first_levels import Starter
from pdelab.solvers.time.method import TimeMethod
from pdelab.solvers.typed import stepping_method, typed_method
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
    stencil: StencilText | None = None  # if the scheme has lines. With them, or a stepper, its name is only a label.
    stepper: str | Table | None = None
    first: FirstText | None = None

    @property
    def problem(self) -> Problem:
        """The problem that the statement poses."""
        return pose(self.statement)

    @property
    def typed_scheme(self) -> Scheme | None:
        """What the run's lines mean, if it has any. An iteration's have the values of its options in them."""
        if not (text := self.stencil):
            return None
        if text.is_iteration:
            numbers = {"tau": self.options.tau, "omega": self.options.omega}
            options = dict(text.options) | {name: repr(float(each)) for name, each in numbers.items() if each}
            text = replace(text, options=tuple(options.items()))
        return read_scheme(text, self.problem, self.grid)

    @property
    def is_iteration(self) -> bool:
        """Whether its lines are an iteration for the built-in differences."""
        return bool(self.stencil and self.stencil.is_iteration)

    @property
    def has_own_differences(self) -> bool:
        """Whether its equations are typed, and not the built-in differences."""
        return bool(self.stencil) and not self.is_iteration

    @property
    def method(self) -> Method:
        """What solves or steps the scheme, with all that it declares."""
        typed = self.typed_scheme
        if self.stepper:
            return stepping_method(self.scheme, self.stepper, typed, self.problem)
        if typed:
            return (
                iteration_method(self.scheme, typed)
                if self.is_iteration
                else typed_method(self.scheme, typed, self.problem)
            )
        return schemes_for(self.statement.transient)[self.scheme]

    @property
    def definition(self) -> Scheme:
        """The rules whose solution the run finds: typed or built in, with the method's stepper if it has one."""
        method = self.method
        stepper = method.stepper(self.options, len(self.grid.n)) if isinstance(method, TimeMethod) else None
        return self._differences.stepped_by(stepper)

    @property
    def system(self) -> System:
        """The scheme on the run's grid."""
        return system_for(self.problem, self.grid, self._differences).stepped_by(self.definition.stepper)

    @property
    def _differences(self) -> Scheme:
        return (self.has_own_differences and self.typed_scheme) or built_in_differences(self.problem, self.grid)

    @property
    def first_run(self) -> "Run | None":
        """The run of the scheme that `first` names. A named stencil takes those of the run's sides that suit it."""
        if not (self.first and self.first.name):
            return None
        name, run = self.first.name, replace(self, options=Options(), stencil=None, stepper=None, first=None)
        if name not in catalogue() or (name in schemes_for(True) and self.problem.structure.time_order > 1):
            return replace(run, scheme=name)
        text = self.stencil or StencilText()
        with suppress(InputError):
            closed = replace(run, scheme=name, stencil=replace(text, lines=(), entry=name))
            if closed.definition.first_levels == 1:
                return closed
        return replace(run, scheme=name, stencil=StencilText(entry=name))

    @property
    def starter(self) -> Starter | None:
        """What gives the first levels, if the config says."""
        if first_run := self.first_run:
            assert isinstance(first_run.method, TimeMethod)
            return Starter(first_run.definition, first_run.method)
        text, layout = self.stencil or StencilText(), self.grid.layout
        return self.first and Starter(read_first(self.first.lines, text, self.problem, self.definition, layout))

    @property
    def unknowns(self) -> int:
        """The number of unknown values, found without building the grid."""
        scheme, counts = self.definition, point_counts(self.problem, self.grid)
        blocks = (block for stage in scheme.stages for block in blocks_of(stage, counts))
        return sum(math.prod(block.shape) for block in blocks if block.plane in scheme.planes[: len(scheme.fields)])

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
        if self.stencil and not self.stepper:
            return cost
        if not self.stencil and self.problem.is_diffusion:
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
