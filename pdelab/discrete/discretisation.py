"""A problem on a grid, by the tuned stencil if it has the diffusion form, and by difference expressions if not."""

import math

from pdelab.discrete.assembly import unknown_range
from pdelab.discrete.blocks import blocks_of
from pdelab.discrete.system import System
from pdelab.discrete.three_point import ThreePointSystem
from pdelab.grids.grid import GridSpec
from pdelab.problems.problem import Problem

Discretisation = ThreePointSystem | System


def discretise(problem: Problem, spec: GridSpec) -> Discretisation:
    """The problem, differenced in space."""
    return ThreePointSystem(problem, spec) if problem.is_diffusion else System(problem, spec)


def count_unknowns(problem: Problem, spec: GridSpec) -> int:
    """The number of unknown values on this grid, found without building it."""
    if not problem.is_diffusion:
        return blocks_of(problem, spec)[-1].span.stop
    ranges = [unknown_range(problem, spec, d) for d in range(problem.dim)]
    return math.prod(rows.stop - rows.start for rows in ranges)
