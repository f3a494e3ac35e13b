"""One stage of a scheme on a grid:  F(v, t) = 0,  with the exact Jacobian of F."""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from pdelab.arrays import Array, outer
from pdelab.discrete.assignment import Assignment
from pdelab.discrete.blocks import Block, blocks_of
from pdelab.discrete.lowering import three_point_form
from pdelab.discrete.padding import Padding
from pdelab.discrete.placed import Entries, Placed
from pdelab.discrete.pointwise import PointwiseRule
from pdelab.discrete.staggering import own_grid
from pdelab.discrete.three_point import ThreePointSystem
from pdelab.formulas.formula import KnownField
from pdelab.formulas.program import Evaluate, evaluate_into
from pdelab.grids.patch import Patch, Rows
from pdelab.grids.quadrature import state_at
from pdelab.grids.timeline import Timeline
from pdelab.schemes.regions import rows_of
from pdelab.schemes.scheme import Rule, Stage


class Piece(NamedTuple):
    """An equation on some of the rows of a block."""

    rule: Rule
    block: Block
    placed: Placed

    @property
    def part(self) -> Rows:
        """Where those rows are in the block."""
        pairs = zip(self.placed.patch.rows, self.block.rows, strict=True)
        return tuple(slice(own.start - whole.start, own.stop - whole.start) for own, whole in pairs)


class StageEquations:
    """The equations of a stage in v, which is flat, with one `Block` after another.

    To evaluate F, v is laid in a padded array, the `closures` fill in what the sides give, and each of the `pieces` is
    evaluated on its rows. If the stage reads other planes, `known` is the padded array that holds them, and is written
    to in place.
    """

    def __init__(self, stage: Stage, padding: Padding, timeline: Timeline) -> None:
        self.stage, self.padding, self.timeline = stage, padding, timeline
        self.grid, self.problem = padding.grid, padding.grid.problem
        self.blocks = blocks_of(stage, self.grid.shape)
        self.size = self.blocks[-1].span.stop
        self.known: Array | None = None
        self._places = [padding.index(block.plane, block.rows) for block in self.blocks]

    @cached_property
    def pieces(self) -> list[Piece]:
        """Each equation on its rows."""
        blocks = {block.plane: block for block in self.blocks}
        return [
            Piece(rule, blocks[rule.targets[0].plane], Placed(rule.expression, self._patch(rule), self.padding))
            for rule in self.stage.equations
        ]

    @cached_property
    def closures(self) -> list[PointwiseRule]:
        """Each closure on its rows."""
        return [PointwiseRule(rule, self._patch(rule), self.padding) for rule in self.stage.closures]

    @cached_property
    def in_turn(self) -> list[PointwiseRule]:
        """The rules of an explicit stage, in an order in which each reads only what is ready."""
        updates = [PointwiseRule(rule, self._patch(rule), self.padding) for rule in self.stage.equations]
        if all(self.stage.new_values(rule) == list(rule.targets) for rule in self.stage.equations):
            return [*updates, *self.closures]
        given = [each for each in self.closures if each.rule.expression.values == list(each.targets)]
        return [*given, *updates, *(each for each in self.closures if each not in given)]

    def assignments(self) -> list[Assignment] | None:
        """The whole stage for the generated loops; None unless each of its values has a formula."""
        found = [each.assignments() for each in self.in_turn] if self.stage.is_explicit else [None]
        return None if None in found else [assignment for each in found for assignment in each or ()]

    @cached_property
    def lowered(self) -> ThreePointSystem | None:
        """The same equations as a three-point operator along each axis, if they have that shape."""
        form = three_point_form(self.stage)
        return form and ThreePointSystem(form, self.grid, self.blocks[0].rows, self.timeline)

    @cached_property
    def volumes(self) -> Array:
        """The control volume of each entry of v."""
        sizes = ([own[part] for own, part in zip(self.grid.measures, b.rows, strict=True)] for b in self.blocks)
        return self.flat([*map(outer, sizes)])

    def state(self, fields: Mapping[str, KnownField], t: float = 0.0) -> Array:
        """v from a formula for each unknown. One that has none is 0."""
        return self.flat(
            [
                state_at(fields[name], Patch(own_grid(self.grid, block.halves), block.rows).control_volumes(name), t)
                if (name := block.unknown) in fields
                else np.zeros(())
                for block in self.blocks
            ]
        )

    def flat(self, values: list[Array]) -> Array:
        """One array like v, from an array for each block that broadcasts over it."""
        flat = np.empty(self.size)
        for block, each in zip(self.blocks, values, strict=True):
            flat[block.span].reshape(block.shape)[...] = each
        return flat

    def gathered(self, padded: Array) -> Array:
        """v from a padded array."""
        return self.flat([padded[place] for place in self._places])

    def padded(self, v: Array, t: float) -> Array:
        """The stage's planes at every point and ghost."""
        padded = np.zeros(self.padding.shape) if self.known is None else self.known
        for block, place in zip(self.blocks, self._places, strict=True):
            padded[place] = v[block.span].reshape(block.shape)
        self.close(padded, t)
        return padded

    def close(self, padded: Array, t: float) -> None:
        """Fill, in place, what the sides give in the stage's planes."""
        self.padding.wrap(padded, self.stage.planes)
        with np.errstate(all="ignore"):
            for closure in self.closures:
                closure.fill(padded, t)

    def forcing(self, v: Array, t: float = 0.0, evaluate: Evaluate = evaluate_into) -> Array:
        """F(v, t), in a new array. It is not finite where a value has left the domain of a function."""
        return self.forcing_in(self.padded(v, t), t, evaluate)

    def forcing_in(self, padded: Array, t: float, evaluate: Evaluate = evaluate_into) -> Array:
        """F of a padded array that is closed, in a new array."""
        flat = np.empty(self.size)
        for piece in self.pieces:
            program, rows = piece.rule.expression.program, flat[piece.block.span].reshape(piece.block.shape)
            evaluate(program, piece.placed.inputs(padded, t, program.names), [rows[piece.part]])
        return flat

    def jacobian(self, v: Array, t: float = 0.0) -> sparse.csr_array:
        """J = −∂F/∂v."""
        padded, columns, parts = self.padded(v, t), self._columns, []
        for rule, _, placed in self.pieces:
            (slopes,) = placed.slopes(padded, t, self.stage.new_values(rule))
            parts += placed.entries(columns[placed.addresses(rule.targets[0])], slopes)
        entries = Entries.joined(parts)
        del parts

        is_given = columns[entries.addresses] < 0
        given = entries.picked(is_given)
        with np.errstate(all="ignore"):
            for closure in reversed(self.closures):
                given = closure.eliminated(given, padded, t)
        given = given.picked(columns[given.addresses] >= 0)  # what is left over has the weight 0
        rows, addresses, values = Entries.joined([entries.picked(~is_given), given])
        return sparse.csr_array((-values, (rows, columns[addresses])), shape=(self.size, self.size))

    def _patch(self, rule: Rule) -> Patch:
        return Patch(self.grid, rows_of(rule.region, self.grid.shape), self.timeline)

    @cached_property
    def _columns(self) -> Array:
        """The entry of v at each address of the padded array, or −1."""
        columns = np.full(self.padding.shape, -1, dtype=self.padding.addresses.dtype)
        for block, place in zip(self.blocks, self._places, strict=True):
            columns[place] = np.arange(block.span.start, block.span.stop).reshape(block.shape)
        return columns.ravel()
