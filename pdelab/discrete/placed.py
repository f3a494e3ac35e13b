"""A difference expression on some rows of a grid: its values, and its slopes."""

from collections.abc import Container, Sequence
from typing import NamedTuple

import numpy as np
import sympy

from pdelab.arrays import Array
from pdelab.discrete.assignment import Assignment, Index
from pdelab.discrete.padding import Padding
from pdelab.grids.patch import Patch
from pdelab.schemes.expression import DifferenceExpression
from pdelab.schemes.values import Value


class Entries(NamedTuple):
    """Entries of a sparse matrix whose columns are addresses in the padded array. Repeated ones add up."""

    rows: Array
    addresses: Array
    values: Array

    @classmethod
    def joined(cls, parts: Sequence["Entries"]) -> "Entries":
        """The entries of all these parts."""
        return cls(*map(np.concatenate, zip(*parts, strict=True))) if parts else cls(*np.zeros((3, 0), int))

    def picked(self, mask: Array) -> "Entries":
        """The entries where a mask is true."""
        return Entries(*(each[mask] for each in self))


class Placed:
    """A difference expression on a patch of a padded array."""

    def __init__(self, expression: DifferenceExpression, patch: Patch, padding: Padding) -> None:
        self.expression, self.patch, self.padding = expression, patch, padding
        self._values = {value.name: self.index(value) for value in expression.values}
        self._data = {symbol.name: datum.on(patch) for symbol, datum in expression.data.items()}

    def index(self, value: Value) -> Index:
        """What picks a value out of the padded array, for every point of the patch."""
        return self.padding.index(value.plane, self.patch.rows, value.shifts)

    def addresses(self, value: Value) -> Array:
        """The address of a value for every point of the patch, as a flat array."""
        return self.padding.addresses[self.index(value)].ravel()

    def values(self, padded: Array, t: float) -> tuple[Array, ...]:
        """Each formula. It broadcasts over the patch, and may be a view of the padded array."""
        return self._run(self.expression, padded, t)

    def inputs(self, padded: Array, t: float, needed: Container[str]) -> dict[str, Array]:
        """The values and the data of these names."""
        inputs = {name: padded[index] for name, index in self._values.items() if name in needed}
        return inputs | {name: datum(t) for name, datum in self._data.items() if name in needed}

    def assigned_to(self, targets: Sequence[Value], when: float) -> Assignment:
        """What puts each formula in the place of its target, with data at this fraction of the step."""
        data = self.expression.data
        timed = {symbol.name: self._data[symbol.name] for symbol, datum in data.items() if datum.depends_on_time}
        still = {name: datum(self.patch.problem.start) for name, datum in self._data.items() if name not in timed}
        return Assignment(self.expression.program, [*map(self.index, targets)], self._values, still, timed, when)

    def slopes(self, padded: Array, t: float, values: Sequence[Value]) -> list[dict[Value, Array]]:
        """The derivatives of each formula with respect to those of these values that it holds.

        One that is not finite, like that of |∇u| where u is flat, is taken as 0: a step of Newton's then leaves there.
        """
        derivatives = self.expression.slopes(values)
        slopes: list[dict[Value, Array]] = [{} for _ in self.expression.formulas]
        for k, slope in enumerate(self._run(derivatives, padded, t)):
            if derivatives.formulas[k] is not sympy.S.Zero:
                is_finite = np.isfinite(slope)
                formula, value = divmod(k, len(values))
                slopes[formula][values[value]] = slope if is_finite.all() else np.where(is_finite, slope, 0.0)
        return slopes

    def entries(self, rows: Array, slopes: dict[Value, Array]) -> list[Entries]:
        """One formula's slopes as entries of a matrix, in which the points of the patch have these rows."""
        shape = self.patch.shape
        return [Entries(rows, self.addresses(v), np.broadcast_to(each, shape).ravel()) for v, each in slopes.items()]

    def _run(self, expression: DifferenceExpression, padded: Array, t: float) -> tuple[Array, ...]:
        return expression.program.run(self.inputs(padded, t, expression.program.names))
