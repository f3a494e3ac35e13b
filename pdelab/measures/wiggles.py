"""The size of a solution's wiggles from one point to the next."""

import numpy as np

from pdelab.arrays import Array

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
