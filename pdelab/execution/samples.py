"""The bounded samples of a run that are stored with it, for figures."""

import numpy as np

from pdelab.arrays import Array, largest
from pdelab.discrete.grid import Grid
from pdelab.discrete.system import System
from pdelab.schemes.history import History

# Points on each axis at most, by dimension.
_FIELD = {1: 513, 2: 65, 3: 25}
_SNAPSHOT = {1: 129, 2: 33, 3: 33}
_HISTORY, _RADII = 400, 32


def _picks(size: int, most: int) -> Array:
    return np.arange(size) if size <= most else np.linspace(0, size - 1, most).round().astype(int)


def field_samples(grid: Grid, values: Array, exact: Array | None) -> dict[str, Array]:
    """The error is kept apart, since single precision would lose it in the solution."""
    picks = [_picks(size, _FIELD[values.ndim]) for size in grid.shape]
    index = np.ix_(*picks)
    samples = {f"axis{d}": points[pick] for d, (points, pick) in enumerate(zip(grid.points, picks, strict=True))}
    samples["u"] = _single(values[index])
    if exact is not None:
        samples["error"] = _single(values[index] - np.broadcast_to(exact, values.shape)[index])
    return samples


def _single(values: Array) -> Array:
    return values.astype(np.float32) if 1e-30 < largest(values) < 1e30 else values


def history_samples(history: History) -> dict[str, Array]:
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


class Film:
    """Watches a march. In three dimensions it keeps the middle layer in z."""

    def __init__(self, system: System) -> None:
        self._system, shape = system, system.grid.shape
        picks = [_picks(size, _SNAPSHOT[len(shape)]) for size in shape[:2]] + [np.array([n // 2]) for n in shape[2:]]
        self._index = np.ix_(*picks)
        self._points = [points[pick] for points, pick in zip(system.grid.points, picks, strict=True)]
        self._times: list[float] = []
        self._frames: list[Array] = []
        self._errors: list[float] = []

    def __call__(self, t: float, v: Array) -> None:
        frame, exact = self._system.complete(v, t)[self._index], self._system.problem.form.exact
        self._times.append(t)
        self._frames.append(frame.reshape(frame.shape[:2]))
        if exact:
            truth = exact.unchecked(self._points, t)
            self._errors.append(largest(frame - truth) / size if (size := largest(truth)) > 0 else np.nan)

    def samples(self) -> dict[str, Array]:
        if not self._frames:
            return {}
        axes = {f"film_axis{d}": points for d, points in enumerate(self._points)}
        frames = _single(np.array(self._frames))
        return {**axes, "times": np.array(self._times), "frames": frames, "relative_error": np.array(self._errors)}
