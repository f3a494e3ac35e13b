"""A stencil on a grid, as equations for its latest level."""

from collections.abc import Sequence
from functools import cached_property
from math import prod

import numpy as np

from pdelab.arrays import Array, largest, layer
from pdelab.discrete.blocks import Block
from pdelab.discrete.closure import Closure
from pdelab.discrete.padding import Padding
from pdelab.discrete.system import Piece, System
from pdelab.errors import InputError
from pdelab.grids.grid import Grid, GridSpec
from pdelab.grids.patch import Rows
from pdelab.grids.timeline import Timeline
from pdelab.problems.problem import Problem
from pdelab.schemes.expression import Sample
from pdelab.schemes.scheme import DifferenceScheme
from pdelab.schemes.typed.closing import Closing, Rule, closing_of
from pdelab.schemes.typed.data import level_name

_FLOATS = 1e-12  # of a row's size: what is left of the sum of its weights if a constant solves it


def stencil_block(closing: Closing, spec: GridSpec) -> Block:
    """The points that are unknown, found without building the grid."""
    rows, given = [], {rule.place for rule in closing.given}
    for d, n in enumerate(spec.n):
        count = n + (spec.layout == "vertex" and not closing.problem.periodic(d))
        rows.append(slice(int((d, 0) in given), count - ((d, 1) in given)))
    shape = tuple(part.stop - part.start for part in rows)
    return Block(closing.problem.unknowns[0], tuple(rows), shape, slice(0, prod(shape)))


class StencilSystem(System):
    """F(v, t) = 0, where v is the level at the time t. The earlier levels are read from `levels`.

    That is a padded array with the latest level first, which a march keeps up to date.
    """

    peclet = 0.0  # which is the stencil's own business

    def __init__(self, scheme: DifferenceScheme, problem: Problem, spec: GridSpec, steps: int = 1) -> None:
        self.scheme, self.problem, self.spec, self.grid = scheme, problem, spec, Grid(problem, spec)
        self.closing = closing = closing_of(scheme, problem, spec.layout)
        self.timeline = Timeline(problem.start, problem.end if problem.transient else 1.0, steps)
        self._check_grid()

        (block,) = self.blocks = [stencil_block(closing, spec)]
        self.size, self.shape, self.has_constraints = block.span.stop, (block.span.stop,), False
        self.padding = Padding(self.grid, [level_name(block.unknown, k) for k in range(closing.levels)], closing.width)
        self._places, self.levels = [self.padding.index(block.unknown, block.rows)], list[Array]()
        self.pieces = [Piece(block, self._placed(rule.expression, self._rows_of(rule))) for rule in closing.equations]
        self.given, self.ghosts = ([self._closure(rule) for rule in each] for each in (closing.given, closing.ghosts))
        self.closures = [*self.given, *self.ghosts]
        self.is_linear = closing.is_linear and all(closure.is_linear for closure in self.closures)

    def in_steps(self, steps: int) -> "StencilSystem":
        """A system of its own for one march of so many steps."""
        return StencilSystem(self.scheme, self.problem, self.spec, steps)

    @cached_property
    def floating(self) -> tuple[str, ...]:
        """The unknown of a steady stencil, if a constant can be added to it."""
        if self.problem.transient:
            return ()
        jacobian = self.jacobian(np.random.default_rng(0).uniform(0.2, 0.8, self.size))
        return tuple(self.problem.unknowns) * (largest(jacobian.sum(axis=1)) < _FLOATS * largest(jacobian.data))

    @cached_property
    def jacobian_is_constant(self) -> bool:
        """Whether J is the same for every v and t."""
        expressions = [each.placed.expression for each in self.pieces] + [
            each.equations.expression for each in self.closures
        ]
        slopes = (each.slopes_in(self.blocks[0].unknown) for each in expressions)
        return not any(each.samples or any(datum.depends_on_time for datum in each.data.values()) for each in slopes)

    def blank(self) -> Array:
        """A new padded array, with the earlier levels in it."""
        return self.levels[0].copy() if self.levels else super().blank()

    def dirichlet_values(self, t: float = 0.0) -> dict[str, dict[tuple[int, int], Array]]:
        """The unknown's values on each side that gives them, by axis and end."""
        ((unknown, values),) = self.fields(np.zeros(self.size), t).items()
        return {unknown: {rule.place: values[layer(*rule.place)] for rule in self.closing.given if rule.place}}

    def _check_grid(self) -> None:
        gaps = [float(axis.gaps[0]) for axis in self.grid.axes]
        if len(set(self.scheme.steps)) < len(gaps) and np.ptp(gaps) > 1e-9 * max(gaps):
            cause = f"the stencil is for equal steps, and the grid has {' and '.join(f'{h:g}' for h in gaps)}"
            raise InputError(cause, "Make them equal, as grid.h does; or write hx, hy and hz", key="grid.n")
        for d, n in enumerate(self.spec.n):
            if not self.problem.periodic(d) and n < (
                least := self.closing.width + sum(map(self.closing.layers, [(d, 0), (d, 1)])) - 1
            ):
                cause = f"n = {n} is too few for the stencil and the equations of its sides"
                raise InputError(cause, f"Use at least {least}", key="grid.n")

    def _rows_of(self, rule: Rule) -> Rows:
        """Where sides meet, the equation of the later axis holds."""
        rows = []
        for d, count in enumerate(self.grid.shape):
            if rule.place and rule.place[0] == d:
                index = count - 1 - rule.depth if rule.place[1] else rule.depth
                rows.append(slice(index, index + 1))
            elif rule.place and rule.place[0] > d:
                rows.append(self.blocks[0].rows[d])
            else:
                rows.append(slice(self.closing.layers((d, 0)), count - self.closing.layers((d, 1))))
        return tuple(rows)

    def _closure(self, rule: Rule) -> Closure:
        """Ghosts are needed in the corners only by a stencil with diagonal points. The later axis gives those."""
        assert rule.place
        (axis, end), is_ghost, rows = rule.place, any(rule.target.offsets), []
        for d, count in enumerate(self.grid.shape):
            if d == axis:
                rows.append(slice(count - 1, count) if end else slice(0, 1))
            elif is_ghost and not self.closing.has_diagonals:
                rows.append(self.blocks[0].rows[d])
            else:
                beyond = [self._ghost_layers((d, each)) * (is_ghost and d < axis) for each in (0, 1)]
                rows.append(slice(-beyond[0], count + beyond[1]))
        inward: Sequence[int] = [offset + (1 - 2 * end) * (d == axis) for d, offset in enumerate(rule.target.offsets)]
        return Closure(
            self._placed(rule.expression, tuple(rows)), [rule.target], [Sample.of(rule.target.unknown, inward)]
        )

    def _ghost_layers(self, place: tuple[int, int]) -> int:
        return sum(rule.place == place for rule in self.closing.ghosts)
