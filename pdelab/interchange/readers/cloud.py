"""Points that form no tensor grid, each with its share of the domain."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pdelab.arrays import Array
from pdelab.errors import about
from pdelab.formulas.coordinates import SPACE
from pdelab.formulas.formula import KnownField
from pdelab.grids.grid import Grid


@dataclass(frozen=True, eq=False)
class Cloud:
    """Scattered points. `points` has a vector for each axis, and `weights` the true volume that each stands for.

    `h` is the side of a cube with the mean volume of a cell, in the problem's coordinates.
    """

    points: tuple[Array, ...]
    weights: Array
    h: float

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of a field on the points."""
        return self.weights.shape

    @property
    def volume(self) -> float:
        """The volume of the domain that the points cover."""
        return float(self.weights.sum())

    def mean(self, values: Array) -> float:
        """The mean over the domain of values at the points."""
        return float(np.einsum("i,i->", np.broadcast_to(values, self.shape), self.weights)) / self.volume


def values_on(support: Grid | Cloud, field: KnownField, t: float) -> Array:
    """A formula at the points of a grid or a cloud, in a shape that broadcasts to theirs."""
    return field.at(support.points, t) if isinstance(support, Grid) else values_at(support.points, field, t)


def values_at(points: Sequence[Array], field: KnownField, t: float) -> Array:
    """A formula at scattered points. A value that is not finite is refused, unless it has a limit there."""
    if field.formula.has_point_sources:
        raise field.has_no_values()
    inputs = {name: np.asarray(value) for name, value in {**field.values, "t": t}.items()}
    with about(field.formula.key):
        values = field.formula.program.run(inputs | dict(zip(SPACE, points, strict=False)))
    values = np.broadcast_to(values, points[0].shape)
    if not (is_finite := np.isfinite(values)).all():
        values = values.copy()
        for k in np.flatnonzero(~is_finite):
            values[k] = field.at([each[k : k + 1] for each in points], t).item()
    return values
