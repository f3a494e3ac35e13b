"""A box of a grid's points, on which a difference expression is evaluated."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import lru_cache

from pdelab.formulas.formula import Formula, KnownField, Timed
from pdelab.grids.grid import Grid
from pdelab.grids.timeline import Timeline
from pdelab.problems.problem import Problem

Rows = tuple[slice, ...]  # of the grid's points, along each axis; those of ghost points lie outside the grid


@dataclass(frozen=True, eq=False)
class Patch:
    """Some rows of a grid, with all that is needed to sample data there."""

    problem: Problem
    grid: Grid
    rows: Rows
    timeline: Timeline
    _sampled: dict[Hashable, Timed] = field(default_factory=dict)

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of points along each axis."""
        return tuple(part.stop - part.start for part in self.rows)

    def once(self, key: Hashable, sample: Callable[[], Timed]) -> Timed:
        """Data that are sampled only the first time they are asked for, and remember their last two times."""
        if key not in self._sampled:
            self._sampled[key] = lru_cache(maxsize=2)(sample())
        return self._sampled[key]


@lru_cache(maxsize=4096)
def field_for(problem: Problem, formula: Formula) -> KnownField:
    """The same field each time, since a timeline knows its fields by identity."""
    return problem.field(formula)
