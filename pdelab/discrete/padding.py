"""The unknowns on a whole grid, with layers of ghost points around it; and difference expressions evaluated there."""

import math
from collections.abc import Container, Iterable, Sequence
from functools import cached_property

import numpy as np
import sympy

from pdelab.arrays import Array
from pdelab.discrete.assignment import Assignment, Index
from pdelab.formulas.program import program_of
from pdelab.grids.grid import Grid
from pdelab.grids.patch import Patch, Rows
from pdelab.schemes.expression import DifferenceExpression, Sample

_COPY = program_of(lambda source: source)


class Padding:
    """The layout of one array that holds every unknown at every point, with `width` ghosts beyond each side."""

    def __init__(self, grid: Grid, unknowns: Sequence[str], width: int) -> None:
        self.grid, self.unknowns, self.width = grid, tuple(unknowns), width
        self.shape = (len(unknowns), *(count + 2 * width for count in grid.shape))

    def index(self, unknown: str, rows: Rows, offsets: Sequence[int] | None = None) -> Index:
        """What picks an unknown out of the array, at some offsets from these rows of the grid."""
        shifts = [self.width + offset for offset in offsets or [0] * len(rows)]
        parts = (slice(part.start + shift, part.stop + shift) for part, shift in zip(rows, shifts, strict=True))
        return (self.unknowns.index(unknown), *parts)

    def whole(self, unknown: str, offsets: Sequence[int] | None = None) -> Index:
        """The same for every point of the grid."""
        return self.index(unknown, tuple(slice(0, count) for count in self.grid.shape), offsets)

    def wrap(self, padded: Array) -> None:
        """Fill, in place, the ghosts of the periodic axes."""
        for ghosts, sources in self._wraps:
            padded[:, *ghosts] = padded[:, *sources]

    def wrapping(self, planes: Iterable[int]) -> list[Assignment]:
        """The same for some planes, as assignments."""
        return [
            Assignment(_COPY, [(plane, *ghosts)], {"source": (plane, *sources)})
            for plane in planes
            for ghosts, sources in self._wraps
        ]

    @cached_property
    def addresses(self) -> Array:
        """A number for each entry. A ghost on a periodic axis has that of the point that it copies."""
        size = math.prod(self.shape)
        addresses = np.arange(size, dtype=np.int32 if size < 2**31 else np.int64).reshape(self.shape)
        self.wrap(addresses)
        return addresses

    @cached_property
    def _wraps(self) -> list[tuple[Rows, Rows]]:
        """Outwards, a period at a time, since a ring may have fewer points than there are ghosts."""

        def layers(axis: int, start: int, count: int) -> Rows:
            return tuple(
                slice(start, start + count) if d == axis else slice(0, n) for d, n in enumerate(self.shape[1:])
            )

        wraps = []
        for d, period in ((d, count) for d, count in enumerate(self.grid.shape) if self.grid.axes[d].periodic):
            for depth in range(0, self.width, period):
                count = min(period, self.width - depth)
                below, above = self.width - depth - count, self.width + period + depth
                wraps.append((layers(d, below, count), layers(d, below + period, count)))
                wraps.append((layers(d, above, count), layers(d, above - period, count)))
        return wraps


class Placed:
    """A difference expression on a region of a padded array."""

    def __init__(self, expression: DifferenceExpression, region: Patch, padding: Padding) -> None:
        self.expression, self.region, self.padding = expression, region, padding
        self._samples = {sample.name: self.index(sample) for sample in expression.samples}
        self._data = {symbol.name: datum.on(region) for symbol, datum in expression.data.items()}

    def index(self, sample: Sample) -> Index:
        """What picks a sample out of the padded array, for every point of the region."""
        return self.padding.index(sample.unknown, self.region.rows, sample.offsets)

    def values(self, padded: Array, t: float) -> tuple[Array, ...]:
        """Each formula. It broadcasts over the region, and may be a view of the padded array."""
        return self._run(self.expression, padded, t)

    def inputs(self, padded: Array, t: float, needed: Container[str]) -> dict[str, Array]:
        """The samples and the data of these names."""
        inputs = {name: padded[index] for name, index in self._samples.items() if name in needed}
        return inputs | {name: datum(t) for name, datum in self._data.items() if name in needed}

    def assigned_to(self, targets: Sequence[Sample]) -> Assignment:
        """What puts each formula's values in the place of its target."""
        timed = {
            each.name: self._data[each.name] for each, datum in self.expression.data.items() if datum.depends_on_time
        }
        still = {name: datum(self.region.problem.start) for name, datum in self._data.items() if name not in timed}
        return Assignment(self.expression.program, [*map(self.index, targets)], self._samples, still, timed)

    def slopes(self, padded: Array, t: float) -> list[dict[Sample, Array]]:
        """The derivatives of each formula with respect to the samples that it holds.

        One that is not finite, like that of |∇u| where u is flat, is taken as 0: a step of Newton's then leaves there.
        """
        samples, formulas = self.expression.samples, self.expression.slopes.formulas
        slopes: list[dict[Sample, Array]] = [{} for _ in self.expression.formulas]
        for k, values in enumerate(self._run(self.expression.slopes, padded, t)):
            if formulas[k] is not sympy.S.Zero:
                is_finite = np.isfinite(values)
                slopes[k // len(samples)][samples[k % len(samples)]] = (
                    values if is_finite.all() else np.where(is_finite, values, 0.0)
                )
        return slopes

    def _run(self, expression: DifferenceExpression, padded: Array, t: float) -> tuple[Array, ...]:
        return expression.program.run(self.inputs(padded, t, expression.program.names))
