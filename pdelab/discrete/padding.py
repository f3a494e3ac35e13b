"""The planes of a scheme on a whole grid, with layers of ghost points around it."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from pdelab.arrays import Array
from pdelab.discrete.assignment import Assignment, Index
from pdelab.formulas.program import program_of
from pdelab.grids.grid import Grid
from pdelab.grids.patch import Rows
from pdelab.schemes.values import Plane

_COPY = program_of(lambda source: source)


class Padding:
    """The layout of one array that holds every plane at every point, with `width` ghosts beyond each side."""

    def __init__(self, grid: Grid, planes: Sequence[Plane], width: int) -> None:
        self.grid, self.width, self.planes = grid, width, {plane: k for k, plane in enumerate(planes)}
        self.shape = (len(planes), *(count + 2 * width for count in grid.shape))

    def index(self, plane: Plane, rows: Rows, shifts: Sequence[int] | None = None) -> Index:
        """What picks a plane out of the array, at some offsets from these rows of the grid."""
        starts = [self.width + shift for shift in shifts or [0] * len(rows)]
        parts = (slice(part.start + start, part.stop + start) for part, start in zip(rows, starts, strict=True))
        return (self.planes[plane], *parts)

    def whole(self, plane: Plane, shifts: Sequence[int] | None = None) -> Index:
        """What picks a plane out of the array, at some offsets from every point of the grid."""
        return self.index(plane, tuple(slice(0, count) for count in self.grid.shape), shifts)

    def wrap(self, padded: Array, planes: Iterable[Plane]) -> None:
        """Fill, in place, the ghosts of these planes along the periodic axes."""
        for k in map(self.planes.__getitem__, planes) if self._wraps else ():
            for ghosts, sources in self._wraps:
                padded[k][ghosts] = padded[k][sources]

    def wrapping(self, planes: Iterable[Plane]) -> list[Assignment]:
        """The assignments that fill the ghosts of these planes along the periodic axes."""
        return [
            Assignment(_COPY, [(k, *ghosts)], {"source": (k, *sources)})
            for k in map(self.planes.__getitem__, planes)
            for ghosts, sources in self._wraps
        ]

    @cached_property
    def addresses(self) -> Array:
        """A number for each entry. A ghost on a periodic axis has that of the point that it copies."""
        size = math.prod(self.shape)
        addresses = np.arange(size, dtype=np.int32 if size < 2**31 else np.int64).reshape(self.shape)
        self.wrap(addresses, self.planes)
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
