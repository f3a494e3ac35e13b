"""A run: plain, hashable data that decides one row of the table."""

import math
from dataclasses import dataclass
from functools import lru_cache

from pdelab.config.statements import Probes
from pdelab.discrete.grid import GridSpec
from pdelab.discrete.system import System
from pdelab.problems.problem import Problem, pose
from pdelab.problems.statement import Statement
from pdelab.schemes.base import Cost
from pdelab.schemes.options import Options
from pdelab.schemes.registry import Scheme, schemes_for

SMALL_GRID = 70_000  # points; cheap enough to assemble just to check it, and to keep
_LOADING_NUMBA = 0.5  # seconds


@dataclass(frozen=True)
class Run:
    statement: Statement
    grid: GridSpec
    scheme: str
    options: Options
    steps: int | None = None
    probes: Probes = ()

    @property
    def problem(self) -> Problem:
        return pose(self.statement)

    @property
    def method(self) -> Scheme:
        return schemes_for(self.statement.transient)[self.scheme]

    @property
    def cost(self) -> Cost:
        return self.method.cost(self.grid.n)

    @property
    def seconds(self) -> float:
        """A rough estimate. Each pass over the grid costs as much again as 2,000 points, in calls."""
        each = self.cost.nanoseconds
        if self.options.max_iterations:
            each = min(each, 30 * self.options.max_iterations)
        return 3e-3 + 1e-9 * each * (self.steps or 1) * (self.grid.size + 2000)

    @property
    def compiled(self) -> bool:
        """Whether the work outweighs loading Numba. It rests on the run alone, so every worker agrees."""
        return self.cost.compiles and self.seconds > _LOADING_NUMBA

    @property
    def memory(self) -> float:
        return self.cost.bytes * math.prod(n + 1 for n in self.grid.n)


def system_for(problem: Problem, grid: GridSpec) -> System:
    return _small_system(problem, grid) if grid.size <= SMALL_GRID else System(problem, grid)


_small_system = lru_cache(maxsize=12)(System)
