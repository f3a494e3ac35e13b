"""Where a rule holds, on a grid of any size."""

from collections.abc import Sequence
from typing import NamedTuple

from pdelab.grids.patch import Rows


class Span(NamedTuple):
    """A range of points along one axis. Each bound is an offset from the first point, or from one past the last."""

    start: int
    stop: int
    start_is_from_end: bool = False
    stop_is_from_end: bool = True

    @property
    def ghosts(self) -> int:
        """How many layers of ghost points it has at either end, at most."""
        return max(0, 0 if self.start_is_from_end else -self.start, self.stop if self.stop_is_from_end else 0)

    def rows(self, count: int) -> slice:
        """The range among so many points. Ghost points have indices below 0, or from the count on."""
        start = count + self.start if self.start_is_from_end else self.start
        return slice(start, count + self.stop if self.stop_is_from_end else self.stop)


Region = tuple[Span, ...]  # one for each axis
EVERY_POINT = Span(0, 0)


def inside(below: int, above: int) -> Span:
    """All the points but so many at each end. A negative number adds ghost points."""
    return Span(below, -above)


def layer_at(end: int, depth: int = 0) -> Span:
    """The one layer of points that lies so deep inside the start (end 0) or the end (end 1) of an axis."""
    return Span(-depth - 1, -depth, True, True) if end else Span(depth, depth + 1, False, False)


def rows_of(region: Region, shape: Sequence[int]) -> Rows:
    """The rows that a region covers on a grid with so many points along each axis."""
    return tuple(span.rows(count) for span, count in zip(region, shape, strict=True))
