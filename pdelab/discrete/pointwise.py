"""A rule that is solved for its targets point by point: a closure, or an explicit equation."""

from collections.abc import Sequence

import numpy as np

from pdelab.arrays import Array
from pdelab.discrete.assignment import Assignment
from pdelab.discrete.padding import Padding
from pdelab.discrete.placed import Entries, Placed
from pdelab.grids.patch import Patch
from pdelab.schemes.scheme import Rule

_MOST_STEPS = 100  # of Newton's method; far from the root of u⁴ = g, each gains only a factor of 3/4
_MOST_HALVINGS = 30
_SETTLED = 1e-9  # a relative step after which quadratic convergence leaves only round-off


class PointwiseRule:
    """A rule on its patch, whose few equations at each point are solved for its targets there.

    If they are nonlinear, Newton's method starts from the points further in. Where it fails, the targets become NaN.
    """

    def __init__(self, rule: Rule, patch: Patch, padding: Padding) -> None:
        self.rule, self.targets, self.equations = rule, rule.targets, Placed(rule.expression, patch, padding)
        self._places, self._shape = [self.equations.index(target) for target in rule.targets], patch.shape
        self._padding, self._planes = padding, list(dict.fromkeys(target.plane for target in rule.targets))
        solved = rule.expression.solved_for(rule.targets)
        self._formulas = solved and Placed(solved, patch, padding)  # those of the targets themselves
        self._inverse: Array | None = None

    def fill(self, padded: Array, t: float) -> None:
        """Put the targets' values in the padded array, and their copies along the periodic axes."""
        if self._formulas:
            self._put(padded, self._formulas.values(padded, t))
        elif set(self.rule.expression.slopes(self.targets).values) & set(self.targets):
            self._iterate(padded, t)
        else:
            self._solve_linear(padded, t)
        self._padding.wrap(padded, self._planes)

    def assignments(self) -> list[Assignment] | None:
        """What `fill` does, for the generated loops; None unless each target has a formula."""
        if not self._formulas:
            return None
        return [self._formulas.assigned_to(self.targets, float(self.rule.level)), *self._padding.wrapping(self._planes)]

    def eliminated(self, entries: Entries, padded: Array, t: float) -> Entries:
        """The same derivatives, with those by the targets passed on, by the chain rule, to what decides them."""
        own = np.concatenate([self.equations.addresses(target) for target in self.targets])
        order = np.argsort(own)
        found = order[np.searchsorted(own, entries.addresses, sorter=order).clip(max=len(own) - 1)]
        is_target = own[found] == entries.addresses
        if not is_target.any():
            return entries

        values = self.rule.expression.values
        found, inverse, slopes = found[is_target], self._inverted(padded, t), self.equations.slopes(padded, t, values)
        parts, reading = [entries.picked(~is_target)], entries.picked(is_target)
        for source in (each for each in values if each not in self.targets):
            gains = -_applied(inverse, [row.get(source, np.zeros(())) for row in slopes]).ravel()
            sources = self.equations.addresses(source)
            parts.append(Entries(reading.rows, sources[found % len(sources)], reading.values * gains[found]))
        return Entries.joined(parts)

    def _solve_linear(self, padded: Array, t: float) -> None:
        for place in self._places:
            padded[place] = 0.0
        if self._inverse is None or not self.rule.expression.slopes(self.targets).is_constant:
            self._inverse = self._inverted(padded, t)
        self._put(padded, -_applied(self._inverse, self.equations.values(padded, t)))

    def _iterate(self, padded: Array, t: float) -> None:
        values = np.stack([padded[self.equations.index(self.rule.inward_of(each))] for each in self.targets])
        self._put(padded, values)
        if not np.isfinite(self._inverted(padded, t)).all():
            values = np.where(values == 0, 1.0, values)  # such as u² = g, which has no slope at 0
        residuals = self._residuals(padded, values, t)

        for _ in range(_MOST_STEPS):
            step = -_applied(self._inverted(padded, t), residuals)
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

    def _inverted(self, padded: Array, t: float) -> Array:
        """At each point, the inverse of the equations' derivatives by the targets; not finite where there is none."""
        slopes = self.equations.slopes(padded, t, self.targets)
        matrix = np.array(
            [[np.broadcast_to(row.get(each, 0.0), self._shape) for each in self.targets] for row in slopes]
        )
        if len(self.targets) == 1:
            return 1 / matrix
        stacked = np.moveaxis(matrix, (0, 1), (-2, -1))
        is_singular = (np.linalg.det(stacked) == 0)[..., None, None]
        inverse = np.linalg.inv(np.where(is_singular, np.eye(len(self.targets)), stacked))
        return np.moveaxis(np.where(is_singular, np.nan, inverse), (-2, -1), (0, 1))


def _applied(matrix: Array, vector: Sequence[Array] | Array) -> Array:
    """A small matrix times a vector, at each point."""
    first, *others = (matrix[:, k] * each for k, each in enumerate(vector))
    return sum(others, first)
