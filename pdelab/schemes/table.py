"""A time scheme as a table of exact coefficients, and what follows from the table alone."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pdelab.arrays import Array

Coefficient = Any  # an integer, or an exact SymPy number
_NEUTRAL = 1 + 1e-13  # a factor up to this is 1, but for round-off
_BISECTIONS = 50  # which find a limit to round-off
_REACH = (1e-5, 1e9)  # of τ·|λ|: a limit below this is an artefact of round-off, and one above it is no limit


class TableauRow(NamedTuple):
    """y = Σ α_j y_j + τ Σ β_j F(y_j)/m + τ·implicit·F(y)/m, summed over the levels and then the earlier stages."""

    alpha: tuple[Coefficient, ...]
    beta: tuple[Coefficient, ...]
    implicit: Coefficient = 0


@dataclass(frozen=True)
class Tableau:
    """A scheme for m v' = F in Shu and Osher's form. The last stage is the new level.

    The levels are the solution at the latest steps, oldest first. Until there are enough, `starter` takes the steps.
    """

    stages: tuple[TableauRow, ...]
    order: int
    starter: "Tableau | None" = None

    @property
    def levels(self) -> int:
        """How many levels a step reads."""
        return len(self.stages[0].alpha)

    @cached_property
    def times(self) -> list[Coefficient]:
        """The time of each level and stage, in steps after the latest level."""
        times: list[Coefficient] = list(range(1 - self.levels, 1))
        for alpha, beta, implicit in self.stages:
            times.append(sum(a * time + b for a, b, time in zip(alpha, beta, times, strict=True)) + implicit)
        return times

    @cached_property
    def in_floats(self) -> "Tableau":
        """The same table, rounded for arithmetic on arrays."""
        stages = (TableauRow(tuple(map(float, a)), tuple(map(float, b)), float(own)) for a, b, own in self.stages)
        return Tableau(tuple(stages), self.order, self.starter and self.starter.in_floats)

    def recurrence(self, z: Any) -> list[Any]:
        """The weight of each level in the new one, if τF/m = z·v. With one level it is the stability function.

        z may be a symbol, or for a table in floats an array.
        """
        values: list[list[Any]] = [[int(i == j) for j in range(self.levels)] for i in range(self.levels)]
        for alpha, beta, implicit in self.stages:
            weights = [a + b * z for a, b in zip(alpha, beta, strict=True)]
            sums = (sum(w * y for w, y in zip(weights, level, strict=True)) for level in zip(*values, strict=True))
            values.append([total / (1 - implicit * z) for total in sums])
        return values[-1]

    def growth(self, z: Array) -> Array:
        """The modulus of the largest amplification factor at each z."""
        weights = self.in_floats.recurrence(z)
        if self.levels == 1:
            return np.abs(weights[0])
        companion = np.zeros((*z.shape, self.levels, self.levels), complex) + np.eye(self.levels, k=1)
        companion[..., -1, :] = np.stack(weights, axis=-1)
        return np.abs(np.linalg.eigvals(companion)).max(axis=-1)

    def stable_step(self, rates: Array) -> float:
        """The largest τ at which no solution of v' = −λv grows, for these λ. It may be 0, or infinite."""
        return _largest_stable(lambda z: self.growth(z) > _NEUTRAL, rates.ravel())

    @cached_property
    def is_a_stable(self) -> bool:
        """Whether no step makes a mode grow that decays or oscillates."""
        z = np.multiply.outer(np.geomspace(1e-2, _REACH[1], 45), [-1, 1j])
        return bool((self.growth(z) <= _NEUTRAL).all())


def _largest_stable(grows: Callable[[Array], Array], rates: Array) -> float:
    """By bisection. A mode that is stable at one step is so at any shorter one, and is not tried again."""
    fastest = float(np.abs(rates).max(initial=0))
    if fastest == 0:
        return math.inf
    low, high = (reach / fastest for reach in _REACH)
    if grows(-low * rates).any():
        return 0.0
    if not grows(-high * rates).any():
        return math.inf
    for _ in range(_BISECTIONS):
        tau = math.sqrt(low * high)
        if (growing := grows(-tau * rates)).any():
            high, rates = tau, rates[growing]
        else:
            low = tau
    return low
