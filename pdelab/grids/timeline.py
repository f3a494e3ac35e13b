"""Data that switch in time, seen by a run of equal steps: each step that a switch falls in takes their mean."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from pdelab.arrays import Array
from pdelab.formulas.formula import KnownField, Timed
from pdelab.formulas.switches import resolution, switches
from pdelab.grids.quadrature import GAUSS


class Timeline:
    """The steps from `start` to `end`, and the fields whose switches are fitted. With no fields it changes nothing.

    A time at which two steps meet belongs to both. So a step that holds or touches a switch is taken between times
    that lie just inside it, and there each field has its value for that step: the mean, or the limit from inside.
    """

    def __init__(self, start: float = 0.0, end: float = 1.0, steps: int = 1, fields: Sequence[KnownField] = ()) -> None:
        self._start, self.tau, self._slack = start, (end - start) / steps, resolution(start, end)
        self._switches = {field: times for field in fields if len(times := switches(field, "t", start, end))}

    @property
    def has_switches(self) -> bool:
        """Whether any of the fields switches during the run."""
        return bool(self._switches)

    def span(self, t: float, later: float) -> tuple[float, float]:
        """The two times between which a step is to be taken."""
        if any(len(_between(times, t - self._slack, later + self._slack)) for times in self._switches.values()):
            return t + 2 * self._slack, later - 2 * self._slack
        return t, later

    def averaged(self, field: KnownField, values: Timed) -> Timed:
        """The values of a field, replaced by their mean inside each step that it switches in."""
        if field not in self._switches:
            return values

        @lru_cache(maxsize=1)
        def mean_over(step: int) -> Array | None:
            begin, end = self._start + step * self.tau, self._start + (step + 1) * self.tau
            inside = _between(self._switches[field], begin + self._slack, end - self._slack)
            if not len(inside):
                return None
            ends = np.concatenate([[begin], inside, [end]])
            pieces = zip(ends, np.diff(ends), strict=False)
            parts = (length * values(first + node * length) for first, length in pieces for node in GAUSS)
            return sum(parts, np.zeros(())) / (2 * (end - begin))

        def at(t: float) -> Array:
            step, into = divmod(t - self._start, self.tau)
            found = mean_over(int(step)) if self._slack < into < self.tau - self._slack else None
            return values(t) if found is None else found

        return at


def _between(times: Array, first: float, last: float) -> Array:
    return times[np.searchsorted(times, first) : np.searchsorted(times, last)]


UNFITTED = Timeline()
