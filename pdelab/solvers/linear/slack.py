"""How far an iterate may still be from its limit under `tol: auto`."""

import math

from pdelab.arrays import Array, largest, weighted_sum
from pdelab.discrete.three_point import ThreePointSystem

_ERROR_SHARE = 1e-3  # it leaves the errors right to three digits
_SOLUTION_SHARE = 1e-10  # with no exact solution, it leaves the solution right to ten
_MOST_POINTS = 300_000  # on which the error is estimated


class Slack:
    """A change that moves no error by 0.1%: the mean square error is the smallest of them."""

    def __init__(self, system: ThreePointSystem) -> None:
        stride = math.ceil((math.prod(system.shape) / _MOST_POINTS) ** (1 / len(system.shape)))
        self._picked, self._is_singular = (slice(None, None, stride),) * len(system.shape), system.stencil.singular
        measures = [each / each.sum() for each in system.grid.measures]
        self._weights = [stride * each[rows][::stride] for each, rows in zip(measures, system.rows, strict=True)]
        points, exact = ([each[::stride] for each in system.points], system.problem.exact.get(system.unknown))
        self._exact = exact.at(points, system.problem.end) if exact else None

    def samples(self, v: Array) -> tuple[Array, Array | None]:
        """An iterate at some of the unknowns, and the exact solution there."""
        return v[self._picked], self._exact

    def __call__(self, v: Array) -> float:
        if self._exact is None and not self._is_singular:
            return _SOLUTION_SHARE * largest(v)
        errors = v[self._picked] - (0 if self._exact is None else self._exact)
        if self._is_singular:
            errors -= weighted_sum(errors, self._weights) / math.prod(each.sum() for each in self._weights)
        if self._exact is None:
            return _SOLUTION_SHARE * largest(errors)
        return _ERROR_SHARE * math.sqrt(weighted_sum(errors**2, self._weights))
