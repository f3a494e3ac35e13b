"""The size of a solution's wiggles and steps from one point to the next."""

from collections.abc import Iterable, Sequence

import numpy as np

from pdelab.arrays import Array, largest

_FEWEST_POINTS = 5  # for three second differences


def wiggle(values: Array) -> float | None:
    """The largest size that three successive second differences of alternating sign all reach, along any axis.

    None if no axis is long enough to tell.
    """
    sizes = []
    for axis in (d for d in range(values.ndim) if values.shape[d] >= _FEWEST_POINTS):
        curvature = np.diff(np.moveaxis(values, axis, 0), 2, axis=0)
        sign = np.sign(curvature[1:-1])
        triples = [-sign * curvature[:-2], sign * curvature[1:-1], -sign * curvature[2:]]  # positive if they alternate
        sizes.append(float(np.minimum.reduce(triples).max()))
    return max(0.0, *sizes) if sizes else None


def largest_wiggle(fields: Iterable[Array], noise: float) -> float | None:
    """The largest `wiggle` above the noise, with each unknown scaled to the size of the largest."""
    pairs = [(wiggle(values), largest(values)) for values in fields]
    whole = max(size for _, size in pairs)
    return max((each * whole / size if each > noise else 0.0 for each, size in pairs if each is not None), default=None)


def steepest_step(values: Array, points: Sequence[Array], speeds: Sequence[Array] = ()) -> list[float]:
    """The largest change between neighbours, the range of all the values, and then the coordinates of that step.

    Given the speed along each axis, only steps count across which it rises through zero.
    """
    size, place = 0.0, [float(each[0]) for each in points]
    for axis in (d for d in range(values.ndim) if values.shape[d] > 1):
        steps = np.diff(values, axis=axis)
        np.abs(steps, out=steps)
        if speeds:
            before, after = (np.delete(np.broadcast_to(speeds[axis], values.shape), end, axis) for end in (-1, 0))
            steps = np.where((before < 0) & (after > 0), steps, 0.0)
        index = np.unravel_index(np.argmax(steps), steps.shape)
        if steps[index] > size:
            size = float(steps[index])
            place = [float(points[d][k]) for d, k in enumerate(index)]
            place[axis] = (place[axis] + float(points[axis][index[axis] + 1])) / 2
    return [size, float(np.ptp(values)), *place]
