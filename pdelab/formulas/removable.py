"""The limit of a formula on a side of no area, where it may be 0/0, as sin(r)/r is at the centre."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pdelab.arrays import Array

# Distances from the side, as fractions of the axis. Nearer than the last, cancellation takes too many digits.
_APPROACH = 2.0 ** -np.arange(7, 17)
_DEGREE = 3  # of the polynomial that is extrapolated to the side
_SETTLING = 0.9  # on the way to a limit, each change is at most this share of the last; log(r) has 1
_NOISE = 1e-4  # changes below this share of the values may be cancellation alone
_SLACK = 4  # two estimates agree if they are within this many times the uncertainty of the nearer


class Approach(NamedTuple):
    """A side of no area: its axis, its position, and the signed distance from it to the axis's other end."""

    axis: int
    position: float
    reach: float


def limit(sample: Callable[[Array], Array], side: Approach) -> Array:
    """The limit on a side, by Richardson's extrapolation from inside; NaN where there is none.

    `sample` gives the values at some positions along the side's axis. The result has length 1 along it.
    """
    values = np.moveaxis(sample(side.position + side.reach * _APPROACH), side.axis, 0)
    with np.errstate(all="ignore"):
        estimates = values
        for power in range(1, _DEGREE + 1):
            estimates = estimates[1:] + np.diff(estimates, axis=0) / (2**power - 1)
        # Far estimates have less round-off, but may miss a narrow feature that the nearest sees.
        doubts = np.abs(np.diff(estimates, axis=0))
        agrees = np.abs(estimates[1:] - estimates[-1]) <= _SLACK * doubts[-2:].max(axis=0)
        best = np.take_along_axis(estimates[1:], np.where(agrees, doubts, np.inf).argmin(axis=0)[None], axis=0)

        before, last = np.abs(np.diff(values[-3:], axis=0))
        size = np.abs(sample(side.position + side.reach * np.array([0.25, 0.5])))
        noise = _NOISE * np.maximum(np.abs(values[0]), size.max(axis=side.axis))
        settles = (last <= _SETTLING * before) | (last <= noise)
    return np.moveaxis(np.where(settles, best, np.nan), 0, side.axis)
