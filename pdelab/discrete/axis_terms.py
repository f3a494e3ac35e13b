"""One axis's share of a three-point system, in arrays: its couplings, and what its two sides add."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import sympy

from pdelab.arrays import Array, along, compact, layer, spread
from pdelab.discrete.lowering import AxisForm, WallForm
from pdelab.discrete.stencil import AxisOperator, on_shared_links
from pdelab.errors import InputError
from pdelab.formulas.formula import Timed
from pdelab.grids.geometry import measures
from pdelab.grids.patch import Patch
from pdelab.memory import mostly_zeros
from pdelab.problems.balance import Conduction
from pdelab.schemes.differences.coefficients import Coefficient
from pdelab.schemes.expression import DifferenceExpression
from pdelab.schemes.scheme import Origin
from pdelab.schemes.substitution import coefficient_of


def sampled(expression: DifferenceExpression, patch: Patch) -> Callable[[float], list[Array]]:
    """Formulas in data alone, as a function of t. Each has an axis for each of the grid's."""
    data, dim = {symbol.name: datum.on(patch) for symbol, datum in expression.data.items()}, len(patch.rows)

    def at(t: float) -> list[Array]:
        results = expression.program.run({name: values(t) for name, values in data.items()})
        return [each if np.ndim(each) else np.full([1] * dim, each) for each in results]

    return at


class Wall:
    """A side's closure, sampled opposite the rows next to it. `data` is its right side, as a function of t."""

    def __init__(self, form: WallForm, beside: Patch) -> None:
        assert form.rule.side
        self.form, self.side = form, form.rule.side
        self.is_dirichlet = form.rule.origin == Origin.VALUE_CONDITION
        self.is_eliminated = not any(form.rule.targets[0].shifts)  # whether the side's own points are no unknowns
        self.rows = layer(self.side.axis, self.side.end)

        own = form.rule.region[self.side.axis].rows(beside.grid.shape[self.side.axis])
        self.patch = replace(beside, rows=tuple(own if d == self.side.axis else r for d, r in enumerate(beside.rows)))
        self.weights, data = sampled(form.weights, self.patch), sampled(form.data, self.patch)
        self.data: Timed = lru_cache(maxsize=2)(lambda t: data(t)[0])

    def total(self, t: float) -> Array:
        """What the closure multiplies a uniform state by. On a Dirichlet side, `data` over this is the side's value."""
        return self.weights(t)[2]


class Assembled(NamedTuple):
    """One axis at one time: its operator A_d, and a gain for each wall. A wall's inflow is gain·(data − total·v)."""

    operator: AxisOperator
    gains: list[Array]


class AxisTerms:
    """The couplings along one axis on a patch of the unknowns, closed by the `walls` at its ends."""

    def __init__(self, form: AxisForm, axis: int, patch: Patch, conduction: Conduction | None) -> None:
        self.form, self.axis, self.patch, self._conduction = form, axis, patch, conduction
        self.walls = [Wall(wall, patch) for wall in form.walls]
        self.depends_on_time = any(each.depends_on_time for each in (form.couplings, *(w.weights for w in form.walls)))
        # An operator that is assembled once has no use for its coefficients afterwards, which may fill the grid.
        self._couplings = sampled(form.couplings, patch) if self.depends_on_time else None
        self._latest: dict[float, Assembled] = {}

    def on(self, patch: Patch) -> "AxisTerms":
        """The terms of this axis on another patch."""
        return AxisTerms(self.form, self.axis, patch, self._conduction)

    def at(self, t: float) -> Assembled:
        """The assembled axis at time t. The last two are remembered, since a step needs its two ends."""
        t = t if self.depends_on_time else self.patch.problem.start
        if (found := self._latest.get(t)) is None:
            found = self._assemble(t)
            self._latest = {**dict(list(self._latest.items())[-1:]), t: found}
        return found

    def add_inflow(
        self, target: Array, t: float, weight: Array | float = 1.0, data: Sequence[Array] | None = None
    ) -> None:
        """Add weight·b_d to the target, in place; for the walls' own data, or for others."""
        for k, (wall, gain) in enumerate(zip(self.walls, self.at(t).gains, strict=True)):
            share = weight[wall.rows] if isinstance(weight, np.ndarray) else weight
            target[wall.rows] += share * gain * (wall.data(t) if data is None else data[k])

    def _assemble(self, t: float) -> Assembled:
        axis, size = self.axis, self.patch.shape[self.axis]
        *bands, inner_leak = (self._couplings or sampled(self.form.couplings, replace(self.patch)))(t)
        bands = [np.array(spread(compact(each), axis, size), order="C") for each in bands]

        gains, leaks = [], []
        for wall in self.walls:
            (own, inner, total), end = wall.weights(t), wall.side.end
            if not own.all():
                raise _degenerate(wall)
            gains.append(compact(bands[end][wall.rows] / own))
            leaks.append(compact(gains[-1] * total))
            bands[end][wall.rows] = 0
            if inner.any():
                inward = np.broadcast_shapes(bands[1 - end].shape, gains[-1].shape, inner.shape)
                bands[1 - end] = np.broadcast_to(bands[1 - end], inward).copy()
                bands[1 - end][wall.rows] -= gains[-1] * inner

        inner_leak = spread(compact(inner_leak), axis, size)
        leak = mostly_zeros(np.broadcast_shapes(inner_leak.shape, *(each.shape for each in leaks)))
        if inner_leak.any():
            leak += inner_leak
        for wall, each in zip(self.walls, leaks, strict=True):
            leak[wall.rows] += each
        lower, upper = on_shared_links(bands[0], bands[1], axis)
        periodic = self.patch.grid.axes[axis].periodic
        return Assembled(AxisOperator(axis, lower, upper, leak, *self._symmetry(t), periodic), gains)

    def _symmetry(self, t: float) -> tuple[Array, Array]:
        """The rows' measure along the axis, and w. Diffusion is symmetric in the weights measure/w."""
        problem, axis, conduction = self.patch.problem, self.axis, self._conduction or Conduction(*[sympy.S.One] * 2)
        measure = measures(conduction.area, self.patch.grid.axes[axis], problem)[self.patch.rows[axis]]
        if axis == 0 and conduction.area != 1:
            measure = problem.geometry.omitted * measure
        w = Coefficient(coefficient_of(conduction.w / conduction.scale, "problem.equation"), is_pointwise=True)
        values = w.on(replace(self.patch))(t)
        return along(measure, axis, problem.dim), compact(values) if values.ndim else np.full([1] * problem.dim, values)


def _degenerate(wall: Wall) -> InputError:
    return InputError(
        f"the condition on the {wall.side.name} side degenerates on this grid",
        "A side that is Dirichlet only in part needs grid.layout: cell; otherwise check the signs",
        key=wall.side.conditions[0].key if wall.side.conditions else "problem.boundary",
    )
