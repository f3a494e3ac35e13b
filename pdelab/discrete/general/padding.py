"""The unknowns on a whole grid, with layers of ghost points around it; and difference expressions evaluated there."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import sympy

from pdelab.arrays import Array, cut
from pdelab.discrete.general.expression import DifferenceExpression, Sample
from pdelab.discrete.general.region import Region, Rows
from pdelab.discrete.grid import Grid

Index = tuple[Any, ...]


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

    def wrap(self, padded: Array) -> None:
        """Fill, in place, the ghosts of the periodic axes."""
        for ghosts, sources in self._wraps:
            padded[ghosts] = padded[sources]

    @cached_property
    def addresses(self) -> Array:
        """A number for each entry. A ghost on a periodic axis has that of the point that it copies."""
        size = math.prod(self.shape)
        addresses = np.arange(size, dtype=np.int32 if size < 2**31 else np.int64).reshape(self.shape)
        self.wrap(addresses)
        return addresses

    @cached_property
    def _wraps(self) -> list[tuple[Index, Index]]:
        """Layer by layer, outwards, since a ring may have fewer points than there are ghosts."""
        wraps: list[tuple[Index, Index]] = []
        for d, count in ((d, count) for d, count in enumerate(self.grid.shape) if self.grid.axes[d].periodic):
            for depth in range(self.width):
                below, above = self.width - 1 - depth, self.width + count + depth
                wraps.append((cut(d + 1, below, below + 1), cut(d + 1, below + count, below + count + 1)))
                wraps.append((cut(d + 1, above, above + 1), cut(d + 1, above - count, above - count + 1)))
        return wraps


class Placed:
    """A difference expression on a region of a padded array."""

    def __init__(self, expression: DifferenceExpression, region: Region, padding: Padding) -> None:
        self.expression, self.region, self.padding = expression, region, padding
        self._samples = {sample.name: self.index(sample) for sample in expression.samples}
        self._data = {symbol.name: datum.on(region) for symbol, datum in expression.data.items()}

    def index(self, sample: Sample) -> Index:
        """What picks a sample out of the padded array, for every point of the region."""
        return self.padding.index(sample.unknown, self.region.rows, sample.offsets)

    def values(self, padded: Array, t: float) -> tuple[Array, ...]:
        """Each formula. It broadcasts over the region, and may be a view of the padded array."""
        return self._run(self.expression, padded, t)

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
        needed = expression.program.names
        inputs = {name: padded[index] for name, index in self._samples.items() if name in needed}
        inputs |= {name: datum(t) for name, datum in self._data.items() if name in needed}
        return expression.program.run(inputs)
