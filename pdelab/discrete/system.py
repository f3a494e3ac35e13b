"""Any problem on a grid:  m v' = F(v, t),  with the exact Jacobian of F."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from pdelab.arrays import Array, largest_finite, layer, outer
from pdelab.discrete.blocks import Block, blocks_of
from pdelab.discrete.closure import Closure, Entries
from pdelab.discrete.padding import Padding, Placed
from pdelab.formulas.formula import Formula, KnownField, Timed
from pdelab.formulas.program import Evaluate, evaluate_into
from pdelab.grids.grid import Grid, GridSpec
from pdelab.grids.patch import Patch, Rows, field_for
from pdelab.grids.quadrature import at_rows, control_volumes, state_at
from pdelab.grids.timeline import UNFITTED, Timeline
from pdelab.problems.linearisation import own_coefficients
from pdelab.problems.problem import Problem
from pdelab.schemes.differences.coefficients import SideCoefficient
from pdelab.schemes.differences.sides import SideEquations
from pdelab.schemes.differences.symbolic import in_symbols
from pdelab.schemes.expression import DifferenceExpression, Sample

_TIME_SAMPLES = 5  # the two ends of the run, and every quarter of it


class Piece(NamedTuple):
    """An equation on some of the rows of a block."""

    block: Block
    placed: Placed

    @property
    def part(self) -> Rows:
        """Where those rows are in the block."""
        pairs = zip(self.placed.region.rows, self.block.rows, strict=True)
        return tuple(slice(own.start - whole.start, own.stop - whole.start) for own, whole in pairs)


class System:
    """A problem of any form, differenced in space. v is flat, with one `Block` after another.

    To evaluate F, v is laid in a padded array, `closures` fill in what the sides give, and each of the `pieces` is
    evaluated on its rows.
    """

    def __init__(self, problem: Problem, spec: GridSpec, timeline: Timeline = UNFITTED) -> None:
        self.problem, self.spec, self.grid, self.timeline = problem, spec, Grid(problem, spec), timeline
        self.blocks, structure = blocks_of(problem, spec), problem.structure
        self.size = self.blocks[-1].span.stop
        self.shape = (self.size,)
        self.is_linear, self.has_constraints = structure.is_linear, structure.has_constraints

        equations, sides = in_symbols(problem, spec)
        width = max(2, *(each.reach for each in equations))
        self.padding = Padding(self.grid, problem.unknowns, width)
        pairs = zip(self.blocks, equations, strict=True)
        self.pieces = [Piece(block, self._placed(each, block.rows)) for block, each in pairs]
        self.closures = [
            Closure(self._placed(each.expression, self._beside(each)), each.targets, each.neighbours) for each in sides
        ]
        self._places = [self.padding.index(block.unknown, block.rows) for block in self.blocks]

    def in_steps(self, steps: int) -> "System":
        """The system as so many equal time steps see it: with fitted data averaged over each step they switch in."""
        if self.spec.quadrature != "fitted":
            return self
        timeline = Timeline(self.problem.start, self.problem.end, steps, self.amounts)
        return System(self.problem, self.spec, timeline) if timeline.has_switches else self

    @cached_property
    def floating(self) -> tuple[str, ...]:
        """The unknowns that appear only in derivatives."""
        return self.problem.structure.floating

    @property
    def amounts(self) -> list[KnownField]:
        """The data that act by their integrals, and so may be averaged: all but those of Dirichlet sides."""
        data = in_symbols(self.problem, self.spec).coefficients
        amounts = [datum for datum in data if datum.is_amount or not isinstance(datum, SideCoefficient)]
        return [field_for(self.problem, datum.formula) for datum in amounts]

    @cached_property
    def jacobian_is_constant(self) -> bool:
        """Whether J and m are the same for every v and t."""
        placed = [*(piece.placed for piece in self.pieces), *(closure.equations for closure in self.closures)]
        varies = any(each.expression.slopes_depend_on_time for each in placed)
        return self.is_linear and not varies and not any(mass.depends_on_time for mass in self._fields_of("mass"))

    @cached_property
    def volumes(self) -> Array:
        """The control volume of each entry of v."""
        parts = (
            [sizes[part] for sizes, part in zip(self.grid.measures, each.rows, strict=True)] for each in self.blocks
        )
        return self._flat([outer(sizes) for sizes in parts])

    def state(self, fields: Mapping[str, KnownField], t: float = 0.0) -> Array:
        """v from a formula for each unknown. One that has none is 0."""
        return self._flat(
            [
                state_at(fields[each.unknown], control_volumes(self.grid, each.rows, each.unknown), t)
                if each.unknown in fields
                else np.zeros(())
                for each in self.blocks
            ]
        )

    def initial_state(self) -> Array:
        """v at the first time. The unknown of a constraint has only a first guess."""
        return self.state(self.problem.initial, self.problem.start)

    def initial_rate(self) -> Array:
        """v' at the first time, for a wave."""
        return self.state(self.problem.initial_rates, self.problem.start)

    def reference_states(self) -> Iterator[tuple[Array, float]]:
        """Some v and t that stand for the whole run: from `exact` if there is one, and else the initial state."""
        problem = self.problem
        times = np.linspace(problem.start, problem.end, _TIME_SAMPLES if problem.transient else 1).tolist()
        if self.jacobian_is_constant:
            yield np.zeros(self.size), problem.start
        elif problem.exact:
            yield from ((self.state(problem.exact, t), t) for t in times)
        else:
            data = [datum for piece in self.pieces for datum in piece.placed.expression.data.values()]
            data += [datum for closure in self.closures for datum in closure.equations.expression.data.values()]
            varies, first = (
                self.inertia_depends_on_time or any(each.depends_on_time for each in data),
                self.initial_state(),
            )
            yield from ((first, t) for t in (times if varies else times[:1]))

    def points(self, block: Block) -> list[Array]:
        """The coordinates of a block's rows, along each axis."""
        return [points[part] for points, part in zip(self.grid.points, block.rows, strict=True)]

    @cached_property
    def masses(self) -> list[Timed]:
        """m on each block."""
        return self._at_rows(self._fields_of("mass"))

    @cached_property
    def dampings(self) -> list[Timed]:
        """d on each block."""
        return self._at_rows(self._fields_of("damping"))

    @cached_property
    def inertia_depends_on_time(self) -> bool:
        """Whether m or d varies with t."""
        return any(field.depends_on_time for field in self._fields_of("mass") + self._fields_of("damping"))

    def mass(self, t: float) -> Array:
        """m, which is 0 on the rows of a constraint."""
        return self._flat([mass(t) for mass in self.masses])

    def damping(self, t: float) -> Array:
        """d in m v'' + d v' = F."""
        return self._flat([damping(t) for damping in self.dampings])

    def blank(self) -> Array:
        """A new padded array."""
        return np.zeros(self.padding.shape)

    def padded(self, v: Array, t: float) -> Array:
        """Every unknown at every point and ghost."""
        padded = self.blank()
        for block, place in zip(self.blocks, self._places, strict=True):
            padded[place] = v[block.span].reshape(block.shape)
        self.padding.wrap(padded)
        with np.errstate(all="ignore"):
            for closure in self.closures:
                closure.fill(padded, t)
                self.padding.wrap(padded)
        return padded

    def forcing(self, v: Array, t: float = 0.0, evaluate: Evaluate = evaluate_into) -> Array:
        """F(v, t), in a new array. It is not finite where a value has left the domain of a function."""
        padded, flat = self.padded(v, t), np.empty(self.size)
        for piece in self.pieces:
            program, rows = piece.placed.expression.program, flat[piece.block.span].reshape(piece.block.shape)
            evaluate(program, piece.placed.inputs(padded, t, program.names), [rows[piece.part]])
        return flat

    def couplings(self, v: Array, t: float = 0.0) -> list[dict[Sample, Array]]:
        """For each equation, the derivative of F by each sample, before any side is closed."""
        padded = np.broadcast_to(0.0, self.padding.shape) if self.is_linear else self.padded(v, t)
        return [piece.placed.slopes(padded, t)[0] for piece in self.pieces]

    def jacobian(self, v: Array, t: float = 0.0) -> sparse.csr_array:
        """J = −∂F/∂v."""
        padded, addresses, columns = self.padded(v, t), self.padding.addresses, self._columns
        parts = [
            Entries(
                columns.reshape(addresses.shape)[self.padding.index(block.unknown, equation.region.rows)].ravel(),
                addresses[equation.index(sample)].ravel(),
                np.broadcast_to(-slope, equation.region.shape).ravel(),
            )
            for block, equation in self.pieces
            for sample, slope in equation.slopes(padded, t)[0].items()
            if sample.unknown in self.problem.unknowns
        ]
        entries = Entries(*map(np.concatenate, zip(*parts, strict=True)))

        is_given = columns[entries.addresses] < 0
        given = Entries(*(each[is_given] for each in entries))
        with np.errstate(all="ignore"):
            for closure in reversed(self.closures):
                given = closure.eliminated(given, padded, t)
        rows, found, values = (np.append(each[~is_given], more) for each, more in zip(entries, given, strict=True))
        found = columns[found]
        kept = found >= 0  # what is left over has the weight 0
        return sparse.csr_array((values[kept], (rows[kept], found[kept])), shape=(self.size, self.size))

    def fields(self, v: Array, t: float = 0.0) -> dict[str, Array]:
        """Each unknown at every point of the grid."""
        padded = self.padded(v, t)
        return {unknown: padded[self.padding.whole(unknown)].copy() for unknown in self.problem.unknowns}

    def gathered(self, fields: Mapping[str, Array]) -> Array:
        """v from those."""
        return self._flat([fields[block.unknown][block.rows] for block in self.blocks])

    def exact(self) -> dict[str, Array]:
        """The exact solution at the grid's points and the final time, by unknown; empty if there is none."""
        return {unknown: field.at(self.grid.points, self.problem.end) for unknown, field in self.problem.exact.items()}

    def dirichlet_values(self, t: float = 0.0) -> dict[str, dict[tuple[int, int], Array]]:
        """For each unknown, its values on each side that gives them, by axis and end."""
        padded, found = self.padded(np.zeros(self.size), t), dict[str, dict[tuple[int, int], Array]]()
        for unknown in self.problem.unknowns:
            found[unknown] = {}
            for side in (each.side for each in self.problem.structure.all_sides if each.gives_value(unknown)):
                beyond = [
                    side.outward * (d == side.axis and self.spec.layout == "cell") for d in range(self.problem.dim)
                ]
                inner, ghost = (padded[self.padding.whole(unknown, offsets)] for offsets in (None, beyond))
                found[unknown][side.axis, side.end] = ((inner + ghost) / 2)[layer(side.axis, side.end)]
        return found

    def diffusivity(self, axis: int) -> float:
        """The largest coefficient of an unknown's own second derivative along an axis, over its mass."""
        return max(largest_finite(diffusion) for _, diffusion in own_coefficients(self.problem, axis))

    def speed(self, axis: int) -> float:
        """The same for the speed at which it is carried."""
        return max(largest_finite(speed) for speed, _ in own_coefficients(self.problem, axis))

    @cached_property
    def peclet(self) -> float:
        """The largest cell Péclet number, where an unknown both diffuses and is carried."""
        with np.errstate(all="ignore"):
            return max(
                largest_finite(speed * float(axis.gaps.max()) / diffusion)
                for d, axis in enumerate(self.grid.axes)
                for speed, diffusion in own_coefficients(self.problem, d)
            )

    def _flat(self, values: list[Array]) -> Array:
        flat = np.empty(self.size)
        for block, each in zip(self.blocks, values, strict=True):
            flat[block.span].reshape(block.shape)[...] = each
        return flat

    def _placed(self, expression: DifferenceExpression, rows: Rows) -> Placed:
        return Placed(expression, Patch(self.problem, self.grid, rows, self.timeline), self.padding)

    def _beside(self, equations: SideEquations) -> Rows:
        """The rows next to a side on which its equations are needed."""
        rows = []
        for d, count in enumerate(self.grid.shape):
            if d == equations.axis:
                rows.append(slice(count - 1, count) if equations.end else slice(0, 1))
            elif equations.extent == "rows":
                rows.append(slice(min(b.rows[d].start for b in self.blocks), max(b.rows[d].stop for b in self.blocks)))
            else:
                beyond = int(equations.extent == "edges" and d < equations.axis and not self.problem.periodic(d))
                rows.append(slice(-beyond, count + beyond))
        return tuple(rows)

    @cached_property
    def _columns(self) -> Array:
        """The entry of v at each address of the padded array, or −1."""
        columns = np.full(self.padding.shape, -1, dtype=self.padding.addresses.dtype)
        for block, place in zip(self.blocks, self._places, strict=True):
            columns[place] = np.arange(block.span.start, block.span.stop).reshape(block.shape)
        return columns.ravel()

    def _fields_of(self, role: str) -> list[KnownField]:
        """The `mass` or the `damping` of each balance."""
        formulas = (getattr(each, role) for each in self.problem.structure.balances)
        return [field_for(self.problem, Formula(each, "problem.equation", f"the {role}")) for each in formulas]

    def _at_rows(self, fields: list[KnownField]) -> list[Timed]:
        pairs = zip(fields, self.blocks, strict=True)
        return [at_rows(field, control_volumes(self.grid, block.rows)) for field, block in pairs]
