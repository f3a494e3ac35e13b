"""A box of a grid's points, on which data are sampled."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from pdelab.formulas.formula import Formula, KnownField, Timed
from pdelab.grids.grid import Grid
from pdelab.grids.quadrature import Quadrature, control_volumes
from pdelab.grids.timeline import UNFITTED, Timeline
from pdelab.problems.positions import Place
from pdelab.problems.problem import Problem

Rows = tuple[slice, ...]  # of the grid's points, along each axis; those of ghost points lie outside the grid


@dataclass(frozen=True, eq=False)
class Patch:
    """Some rows of a grid, with all that is needed to sample data there.

    Along the axis of each of `sides`, data are taken on that side itself, in place of the one row next to it.
    """

    grid: Grid
    rows: Rows
    timeline: Timeline = UNFITTED
    sides: tuple[Place, ...] = ()
    _sampled: dict[Hashable, Timed] = field(default_factory=dict, init=False)

    @property
    def problem(self) -> Problem:
        """The problem whose box the grid covers."""
        return self.grid.problem

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of points along each axis."""
        return tuple(part.stop - part.start for part in self.rows)

    def control_volumes(self, unknown: str | None = None) -> list[Quadrature]:
        """The grid's quadrature on the rows' control volumes, for each axis. In a system, name their unknown."""
        rules = control_volumes(self.grid, self.rows, unknown)
        for axis, end in self.sides:
            rules[axis] = Quadrature(np.array([self.problem.box[axis][end]]))
        return rules

    def once(self, key: Hashable, sample: Callable[[], Timed]) -> Timed:
        """Data that are sampled only the first time they are asked for, and remember their last two times."""
        if key not in self._sampled:
            self._sampled[key] = lru_cache(maxsize=2)(sample())
        return self._sampled[key]


@lru_cache(maxsize=4096)
def field_for(problem: Problem, formula: Formula) -> KnownField:
    """A formula with a problem's params. It is the same object each time, since a timeline knows it by identity."""
    return problem.field(formula)
