"""The bounded samples of a run that are stored with it, for figures."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from pdelab.arrays import Array, largest
from pdelab.grids.grid import Grid
from pdelab.problems.problem import Problem
from pdelab.solvers.history import History
from pdelab.studies.execution.record import array_name

# Points on each axis at most, by dimension.
_FIELD = {1: 513, 2: 65, 3: 25}
_SNAPSHOT = {1: 129, 2: 33, 3: 33}
_HISTORY, _RADII = 400, 32  # iterations at most, for residuals and for estimates of the spectral radius
_SINGLE_RANGE = 1e30  # sizes within this factor of 1 are safe in single precision


def _picks(size: int, most: int) -> Array:
    return np.arange(size) if size <= most else np.linspace(0, size - 1, most).round().astype(int)


def field_samples(grid: Grid, fields: Mapping[str, Array], exact: Mapping[str, Array]) -> dict[str, Array]:
    """Each unknown and its error, on a thinned grid."""
    picks = [_picks(size, _FIELD[len(grid.shape)]) for size in grid.shape]
    axes = [points[pick] for points, pick in zip(grid.points, picks, strict=True)]
    return samples_at(axes, np.ix_(*picks), fields, exact)


def samples_at(
    axes: Sequence[Array], index: Any, fields: Mapping[str, Array], exact: Mapping[str, Array]
) -> dict[str, Array]:
    """Each unknown at an index, whose coordinates are `axes`. Its error is apart, or single precision would lose it."""
    samples = {f"axis{d}": points for d, points in enumerate(axes)}
    for k, (unknown, values) in enumerate(fields.items()):
        samples[array_name("u", k)] = single(values[index])
        if exact:
            error = values[index] - np.broadcast_to(exact[unknown], values.shape)[index]
            samples[array_name("error", k)] = single(error)
    return samples


def single(values: Array) -> Array:
    """The values in single precision, if their size allows."""
    return values.astype(np.float32) if 1 / _SINGLE_RANGE < largest(values) < _SINGLE_RANGE else values


def history_samples(history: History) -> dict[str, Array]:
    """An iteration's residuals, steps and estimated spectral radius, at a bounded number of iterations."""
    count = len(history.steps)
    if count == 0:
        return {}
    # Spaced evenly on a linear axis, and on a logarithmic one.
    picks, ends = (
        np.union1d(_picks(count, most), np.geomspace(1, count, most // 4).astype(int) - 1)
        for most in (_HISTORY, _RADII)
    )
    ends += 1
    return {
        "iteration": picks + 1.0,
        "residual": np.asarray(history.residuals)[picks + 1],
        "step": np.asarray(history.steps)[picks],
        "radius_iteration": ends.astype(float),
        "radius": np.array([history.radius(end) for end in ends], float),
    }


class Animation:
    """Frames of each unknown during a march. In three dimensions it keeps the middle layer of the last axis."""

    def __init__(self, problem: Problem, grid: Grid) -> None:
        shape = grid.shape
        picks = [_picks(size, _SNAPSHOT[len(shape)]) for size in shape[:2]] + [np.array([n // 2]) for n in shape[2:]]
        self._problem, self._index = problem, np.ix_(*picks)
        self._points = [points[pick] for points, pick in zip(grid.points, picks, strict=True)]
        self._times: list[float] = []
        self._frames: dict[str, list[Array]] = {unknown: [] for unknown in problem.unknowns}
        self._errors: dict[str, list[float]] = {unknown: [] for unknown in problem.unknowns}

    def add(self, t: float, fields: Mapping[str, Array]) -> None:
        """Take a frame from the solution at every point of the grid."""
        self._times.append(t)
        for unknown, values in fields.items():
            frame = values[self._index]
            self._frames[unknown].append(frame.reshape(frame.shape[:2]))
            if self._problem.exact:
                truth = self._problem.exact[unknown].unchecked(self._points, t)
                size = largest(truth)
                self._errors[unknown].append(largest(frame - truth) / size if size > 0 else np.nan)

    def samples(self) -> dict[str, Array]:
        """The arrays to store: the axes, the times, and each unknown's frames and relative errors."""
        if not self._times:
            return {}
        samples = {f"film_axis{d}": points for d, points in enumerate(self._points)}
        samples["times"] = np.array(self._times)
        for k, unknown in enumerate(self._problem.unknowns):
            samples[array_name("frames", k)] = single(np.array(self._frames[unknown]))
            samples[array_name("relative_error", k)] = np.array(self._errors[unknown])
        return samples
