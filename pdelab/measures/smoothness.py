"""How smooth a function is, found by zooming in on its largest difference of a high degree q.

For a smooth function that difference falls as h^q once h resolves it. Near |x − x₀|^s it falls as h^s for ever.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from pdelab.arrays import Array

_FIRST = {1: 1024, 2: 128, 3: 32}  # intervals on each axis, for the look at the whole box
_WINDOW, _LEVELS = 16, 24  # intervals in each closer look, and halvings of h at most
_SLACK = 0.4  # a difference that falls as h^(q − this) is taken to fall as h^q
_DEEP = 4096  # intervals, for q = 4; roughness that ends before this is only steepness
_NOISE = 1e-12  # of the function's size; a smaller difference is round-off
_ABOVE_NOISE = 100  # how far a difference must exceed the formula's measured round-off
_HARMLESS_MARGIN = 0.95  # a singularity leaves order p alone from s = p + 1 on; a fitted s may fall a little short
_ASIDE = 0.0382  # of an axis: how far from a singular point to look for more; odd, so as to miss other such points

Sampler = Callable[[list[Array]], Array]  # evaluates a function on a tensor grid
Box = Sequence[tuple[float, float]]


class Roughness(NamedTuple):
    """The worst place of a function: a singularity, or a steep but smooth feature."""

    exponent: float | None  # s, where there is a singularity
    point: tuple[float, ...]  # where the function is roughest
    intervals: int  # how many on each axis resolve it there, if it is smooth; 0 if a first look already does


class SingularSet(NamedTuple):
    """The set on which a function is singular: a point of it, its dimension, and the axes that are constant on it."""

    point: tuple[float, ...]
    dimension: int
    fixed_axes: tuple[int, ...]

    @property
    def follows_the_axes(self) -> bool:
        """Whether it is a point, or a line or plane that a tensor grid can contain."""
        return self.dimension + len(self.fixed_axes) == len(self.point)

    def in_plane(self, axis: int, position: float) -> "SingularSet":
        """This set, found in the plane at a position along an axis, as a set in the whole box."""
        fixed = sorted([axis, *(d if d < axis else d + 1 for d in self.fixed_axes)])
        return SingularSet((*self.point[:axis], position, *self.point[axis:]), self.dimension, tuple(fixed))


def on_plane(sample: Sampler, axis: int, position: float) -> Sampler:
    """The function of the other axes that is left when one is held at a position."""
    return lambda points: sample([*points[:axis], np.array([position]), *points[axis:]]).squeeze(axis)


def singular_set(sample: Sampler, box: Box, order: float, point: tuple[float, ...]) -> SingularSet:
    """The singular set through a singular point. A plane beside the point cuts it in a set of one dimension less."""
    dimension, fixed = 0, set(range(len(box)))
    for axis, (start, end) in enumerate(box if len(box) > 1 else ()):
        rest, aside = [*box[:axis], *box[axis + 1 :]], _ASIDE * (end - start)
        for position in (p for p in (point[axis] + aside, point[axis] - aside) if start < p < end):
            section = on_plane(sample, axis, position)
            found = roughness(section, rest, order)
            if found.exponent is not None:
                dimension = max(dimension, 1 + singular_set(section, rest, order, found.point).dimension)
                fixed.remove(axis)
                break
    return SingularSet(point, dimension, tuple(sorted(fixed)))


def roughness(sample: Sampler, box: Box, order: float, first: int = 0) -> Roughness:
    """Examine a function that `sample` evaluates on tensor grids. `first` sets the intervals of the first look.

    A singularity counts only if it is strong enough to spoil this order of convergence.
    """
    degree = max(4, 2 * math.ceil(order / 2) + 2)  # even, so that a difference is centred on a point
    smooth = degree - _SLACK
    deep = round(_DEEP ** (4 / degree))  # higher differences sink into round-off on coarser grids

    starts, lengths = np.array([start for start, _ in box]), np.array([end - start for start, end in box])
    count = intervals = first or min(_FIRST[len(box)], deep // 4)
    corner = np.zeros(len(box))  # of the window, in intervals
    peaks, size, resolved = list[float](), 0.0, 0
    # Over a tiny window, differences show only the formula's own round-off.
    tiny = [
        start + length * (0.382 + 1e-9 * np.arange(_WINDOW + 1)) for start, length in zip(starts, lengths, strict=True)
    ]
    noise, _ = _largest_difference(np.broadcast_to(sample(tiny), [_WINDOW + 1] * len(box)), degree)

    for _ in range(_LEVELS):
        points = [
            start + length * (k + np.arange(count + 1)) / intervals
            for start, length, k in zip(starts, lengths, corner, strict=True)
        ]
        values = np.broadcast_to(sample(points), [count + 1] * len(box))
        if not np.isfinite(values).all():
            return Roughness(0.0, _point(points, np.argwhere(~np.isfinite(values))[0]), 0)
        size = size or float(np.abs(values).max())
        peak, index = _largest_difference(values, degree)
        if peak <= max(_NOISE * size, _ABOVE_NOISE * noise):
            break
        peaks.append(peak)
        point = _point(points, index)
        if len(peaks) > 1 and peaks[-2] < 2**smooth * peak:
            resolved = intervals
        count, intervals = _WINDOW, 2 * intervals
        corner = np.clip(2 * (corner + index) - _WINDOW // 2, 0, intervals - _WINDOW)

    if not peaks:
        return Roughness(None, tuple(starts), 0)
    late = np.log2(peaks[max(0, min(len(peaks) // 2, len(peaks) - 8)) :])
    slope = -float(np.polyfit(np.arange(len(late)), late, 1)[0]) if len(late) > 2 else float(degree)
    is_singular = slope < order + _HARMLESS_MARGIN and intervals > deep and peaks[-3] < 4**smooth * peaks[-1]
    # The window's centre is a few of its intervals from a singular point.
    digits = int(np.clip(math.log10(intervals / (2 * _WINDOW)), 3, 6))
    rounded = starts + np.round((np.array(point) - starts) / lengths, digits) * lengths
    return Roughness(max(slope, 0.0) if is_singular else None, tuple(map(float, rounded)), resolved)


def _largest_difference(values: Array, degree: int) -> tuple[float, Array]:
    total = np.zeros(values.shape)
    for axis in range(values.ndim):
        inner = tuple(slice(degree // 2, -degree // 2) if d == axis else slice(None) for d in range(values.ndim))
        total[inner] += np.abs(np.diff(values, degree, axis))
    return float(total.max()), np.array(np.unravel_index(total.argmax(), total.shape))


def _point(points: Sequence[Array], index: Array) -> tuple[float, ...]:
    return tuple(float(axis[k]) for axis, k in zip(points, index, strict=True))
