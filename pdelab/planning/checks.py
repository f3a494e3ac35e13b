"""What can be found wrong with a run before it starts."""

import os
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import psutil

from pdelab.discrete.grid import GridSpec
from pdelab.discrete.singular import check_balance
from pdelab.discrete.system import System
from pdelab.errors import InputError
from pdelab.planning.run import SMALL_GRID, Run, system_for
from pdelab.problems.problem import Problem
from pdelab.schemes.base import TimeScheme
from pdelab.schemes.diffusion_operator import initial_state
from pdelab.schemes.linear.steady import first_iterate

LEAST_BYTES = 48  # for each point, with the leanest scheme
_STAND_IN = {1: 4096, 2: 64, 3: 16}
_CGROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


@cache
def machine_memory() -> float:
    """The machine's memory, or the lower limit of its container or of this process."""
    found = [float(psutil.virtual_memory().total)]
    for path in map(Path, _CGROUP_LIMITS):
        if os.access(path, os.R_OK) and (text := path.read_text().strip()).isdigit():
            found.append(float(text))
    if hasattr(psutil, "RLIMIT_AS") and (limit := psutil.Process().rlimit(psutil.RLIMIT_AS)[0]) > 0:
        found.append(float(limit))
    return min(found)


def check_memory(grid: GridSpec, bytes_per_point: float, available: float, cure: str = "Use a coarser grid") -> None:
    needed = bytes_per_point * float(min(grid.size, 10**100))
    if needed > available:
        raise InputError(
            f"the grid {' × '.join(f'{n:.7g}' for n in grid.n)} needs about {needed / 2**30:.3g} GiB of memory, "
            f"and there are {available / 2**30:.3g}",
            cure,
            key="grid.n",
        )


def representative(problem: Problem, grid: GridSpec) -> System:
    """The system on this grid or, if that is large, on a coarser one whose operator is of the same kind."""
    if grid.size <= SMALL_GRID:
        return system_for(problem, grid)
    # An even count has a point in the middle and an odd one has not; keep that.
    coarse = system_for(problem, replace(grid, n=tuple(min(n, _STAND_IN[problem.dim] + n % 2) for n in grid.n)))
    return coarse if coarse.stencil.monotone and coarse.stencil.absorbing else System(problem, grid)


def check_data(run: Run, system: System) -> None:
    """Evaluate all the data, so that a value that is not finite is found now."""
    problem, scheme = system.problem, run.method
    if system.spec != run.grid and run.seconds > 2e-6 * run.grid.size:
        system = System(problem, run.grid)  # cheap beside the run itself
    system.stencil_at(problem.end)
    system.rhs(problem.end)
    system.complete(np.zeros(system.shape), problem.end)
    if problem.form.exact:
        problem.form.exact.at(system.grid.points, problem.end)
    if isinstance(scheme, TimeScheme):
        initial_state(system)
        if not system.mass(problem.end).min() > 0:
            raise InputError("the coefficient of u_t vanishes at a point", "Keep it positive", key="problem.equation")
    else:
        first_iterate(system, run.options.start)
        if system.stencil.singular:
            check_balance(problem)
