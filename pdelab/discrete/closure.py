"""Values on or beyond a side that are no unknowns, but follow from those, point by point."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pdelab.arrays import Array
from pdelab.discrete.assignment import Assignment
from pdelab.discrete.padding import Padding, Placed
from pdelab.schemes.expression import Sample

_MOST_STEPS = 100  # of Newton's method; far from the root of u⁴ = g, each gains only a factor of 3/4
_MOST_HALVINGS = 30
_SETTLED = 1e-9  # a relative step after which quadratic convergence leaves only round-off


class Entries(NamedTuple):
    """Entries of a sparse matrix whose columns are addresses in the padded array. Repeated ones add up."""

    rows: Array
    addresses: Array
    values: Array


class Closure:
    """As many equations as `targets` at each point of a region, which are solved for those.

    If they are nonlinear, Newton's method starts from `neighbours`. Where it fails, the targets become NaN.
    """

    def __init__(self, equations: Placed, targets: Sequence[Sample], neighbours: Sequence[Sample]) -> None:
        self.equations, self.targets, expression = equations, list(targets), equations.expression
        self._places = [equations.index(target) for target in targets]
        self._starts = [equations.index(neighbour) for neighbour in neighbours]
        self._shape = equations.region.shape
        solved = expression.solved_for(tuple(targets))
        self.assignment = solved and Placed(solved, equations.region, equations.padding)  # the targets' own formulas
        self.is_linear = bool(solved) or not set(expression.slopes.samples) & set(targets)
        self._inverse: Array | None = None

    def fill(self, padded: Array, t: float) -> None:
        """Put the targets' values in the padded array."""
        if self.assignment:
            return self._put(padded, self.assignment.values(padded, t))
        if not self.is_linear:
            return self._iterate(padded, t)
        for place in self._places:
            padded[place] = 0.0
        expression = self.equations.expression
        if self._inverse is None or expression.slopes.samples or expression.slopes_depend_on_time:
            self._inverse = self._inverted(self.equations.slopes(padded, t))
        return self._put(padded, -_applied(self._inverse, self.equations.values(padded, t)))

    def eliminated(self, entries: Entries, padded: Array, t: float) -> Entries:
        """The same derivatives, with those by the targets passed on, by the chain rule, to what decides them."""
        addresses, slopes = self.equations.padding.addresses, self.equations.slopes(padded, t)
        own = np.concatenate([addresses[place].ravel() for place in self._places])
        order = np.argsort(own)
        found = order[np.searchsorted(own, entries.addresses, sorter=order).clip(max=len(own) - 1)]
        is_target = own[found] == entries.addresses
        if not is_target.any():
            return entries

        found, inverse = found[is_target], self._inverted(slopes)
        parts = [Entries(*(each[~is_target] for each in entries))]
        for source in (each for each in self.equations.expression.samples if each not in self.targets):
            gains = -_applied(inverse, [row.get(source, np.zeros(())) for row in slopes]).ravel()
            sources = addresses[self.equations.index(source)].ravel()
            values = entries.values[is_target] * gains[found]
            parts.append(Entries(entries.rows[is_target], sources[found % len(sources)], values))
        return Entries(*map(np.concatenate, zip(*parts, strict=True)))

    def _iterate(self, padded: Array, t: float) -> None:
        values = np.stack([padded[start] for start in self._starts])
        self._put(padded, values)
        if not np.isfinite(self._inverted(self.equations.slopes(padded, t))).all():
            values = np.where(values == 0, 1.0, values)  # such as u² = g, which has no slope at 0
        residuals = self._residuals(padded, values, t)

        for _ in range(_MOST_STEPS):
            step = -_applied(self._inverted(self.equations.slopes(padded, t)), residuals)
            step = np.where(residuals.any(axis=0), step, 0.0)
            is_open = (np.abs(step) > _SETTLED * np.abs(values).max(initial=0, where=np.isfinite(values))).any(axis=0)
            before = np.abs(residuals).max(axis=0)
            for _ in range(_MOST_HALVINGS):
                residuals = self._residuals(padded, values + step, t)
                is_worse = is_open & ~(np.abs(residuals).max(axis=0) < before)
                if not is_worse.any():
                    break
                step = np.where(is_worse, step / 2, step)
            values = values + step
            if not is_open.any() or is_worse.any():
                break
        self._put(padded, np.where(is_open, np.nan, values))

    def _residuals(self, padded: Array, values: Array, t: float) -> Array:
        self._put(padded, values)
        return np.stack([np.broadcast_to(each, self._shape) for each in self.equations.values(padded, t)])

    def _put(self, padded: Array, values: Array | Sequence[Array]) -> None:
        for place, each in zip(self._places, values, strict=True):
            padded[place] = each

    def _inverted(self, slopes: Sequence[dict[Sample, Array]]) -> Array:
        """At each point, the inverse of the equations' derivatives by the targets; not finite where there is none."""
        matrix = np.array(
            [[np.broadcast_to(row.get(each, 0.0), self._shape) for each in self.targets] for row in slopes]
        )
        if len(self.targets) == 1:
            return 1 / matrix
        stacked = np.moveaxis(matrix, (0, 1), (-2, -1))
        is_singular = (np.linalg.det(stacked) == 0)[..., None, None]
        inverse = np.linalg.inv(np.where(is_singular, np.eye(len(self.targets)), stacked))
        return np.moveaxis(np.where(is_singular, np.nan, inverse), (-2, -1), (0, 1))


def as_assignments(closures: Sequence[Closure], padding: Padding) -> list[Assignment] | None:
    """What filling each in turn does, and wrapping after it; None unless each has a formula for its targets."""
    assignments = []
    for closure in closures:
        if not closure.assignment:
            return None
        own = closure.assignment.assigned_to(closure.targets)
        assignments += [own, *padding.wrapping(sorted({index[0] for index in own.targets}))]
    return assignments


def _applied(matrix: Array, vector: Sequence[Array] | Array) -> Array:
    """A small matrix times a vector, at each point."""
    first, *others = (matrix[:, k] * each for k, each in enumerate(vector))
    return sum(others, first)
