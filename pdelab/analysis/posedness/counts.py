"""Compare the conditions on the two sides of each axis with the number that the equations need there."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pdelab.analysis.posedness.dispersion import MOST_COUPLED, Dispersion
from pdelab.analysis.posedness.frozen import Coefficients, FrozenCoefficients
from pdelab.analysis.posedness.waves import joined
from pdelab.errors import FaultKind, Faults, InputError
from pdelab.findings import Finding, note
from pdelab.formulas.coordinates import SPACE
from pdelab.formulas.unknowns import partials_in
from pdelab.problems.structure import PosedSide, SideCondition

_KEY = "problem.boundary"
_STILL = 1e-7  # a speed below this fraction of the fastest is round-off


class _Characteristics(NamedTuple):
    """What the characteristics say of a side."""

    needed: int  # conditions, at the point and time that need most
    entering: int  # characteristics, there
    always_leaves: bool  # whether one leaves at every point and time


def check_conditions(frozen: FrozenCoefficients) -> list[Finding]:
    """Refuse too few conditions or too many, and return notes on those that are spare."""
    faults, notes = Faults(), list(_unused(frozen))
    for axis in (d for d, sides in enumerate(frozen.structure.sides) if sides):
        on_sides = [frozen.on_side(axis, end) for end in (0, 1)]
        for group in _groups(frozen, axis):
            if len(group) <= MOST_COUPLED:
                with faults.caught():
                    notes += _Count(frozen, axis, group, on_sides).checked()
    faults.raise_any()
    return notes


def _unused(frozen: FrozenCoefficients) -> Iterator[Finding]:
    for side in (each.side for each in frozen.structure.all_sides):
        for relation, u in zip(side.conditions, side.subjects, strict=True):
            if not (frozen.structure.order(u, side.axis) or relation.is_derived):
                axis = frozen.problem.axes[side.axis]
                cause = f"{u} has no derivative along {axis}, so its conditions at the ends of {axis} are not used"
                yield note("unused-condition", cause, key=_KEY, unknown=u, axis=axis)
                break


def _groups(frozen: FrozenCoefficients, axis: int) -> Iterator[list[str]]:
    """The sets of unknowns whose conditions can stand in for each other, as a beam's slope does for its moment."""
    links = [
        {row, partial.unknown}
        for row, partial in frozen.slopes
        if SPACE[axis] in partial.along or row in frozen.constrained or partial.unknown in frozen.constrained
    ]
    conditions = [each for side in frozen.structure.sides[axis] for each in side.conditions]
    links += [{partial.unknown for partial in partials_in(each.residual)} for each in conditions]
    return joined(frozen.problem.unknowns, links)


class _Count:
    """The conditions of one group of unknowns along one axis."""

    def __init__(self, frozen: FrozenCoefficients, axis: int, group: list[str], on_sides: list[Coefficients]) -> None:
        self.frozen, self.axis, self.group, self.on_sides = frozen, axis, group, on_sides
        self.problem, self.name, self.sides = frozen.problem, frozen.problem.axes[axis], frozen.structure.sides[axis]
        self.orders = {u: order for u in group if (order := frozen.structure.order(u, axis))}
        self.constrained = [u for u in group if u in frozen.constrained]
        self.direction = np.eye(self.problem.dim)[[axis]]
        # One steady equation on several axes flows too: its conditions must all be upstream.
        self.is_marched = len(self.problem.unknowns) == 1 < self.problem.dim and frozen.structure.is_linear

    def checked(self) -> list[Finding]:
        if not self.orders:
            return []
        faults, notes = Faults(), []
        for side in (each for each in self.sides if each.side.has_area):
            with faults.caught(f"{_KEY}.{side.side.name}"):
                self._check_second_order(side)
                notes += self._check_flow(side)
        faults.raise_any()
        if self.constrained and all(each.side.has_area for each in self.sides):
            notes += self._check_total()
        return notes

    def _given(self, side: PosedSide) -> list[SideCondition]:
        return [each for each in side.conditions if each.subject in self.group]

    def _check_second_order(self, side: PosedSide) -> None:
        """One condition for each unknown of second order, unless a second derivative vanishes here in any state."""
        given, name = self._given(side), side.side.name
        if len(given) > len(self.orders):
            cause = f"the {name} side has {len(given)} conditions on {_listed(self.orders)}"
            cause += f", and can take only {len(self.orders)}"
            raise InputError(cause, "Remove one, or move it to the other side", key=given[-1].relation.key)

        any_state = self.frozen.in_any_state(self.on_sides[side.side.end])
        degree = Dispersion(any_state, self.group, self.frozen.evolving, self.direction).degrees.max()
        diffusing = [u for u, order in self.orders.items() if order > 1]
        counted = [each for each in given if self.constrained or each.subject in diffusing]
        if len(counted) < min(len(diffusing), degree // 2):
            if not self.problem.statement.boundary:
                cure = "Add one, such as `boundary: dirichlet`"
                raise InputError("the problem has no boundary", cure, key="problem", kind=FaultKind.MISSING)
            lacking = [u for u in diffusing if not side.count(u)]
            raise InputError(
                f"the {name} side has no condition on {_listed(lacking)}, of second order along {self.name}",
                f"Add one, such as {lacking[0]} = 0 or {lacking[0]}_n = 0; or set 'all'",
                kind=FaultKind.MISSING,
            )

    def _flow(self, side: PosedSide) -> _Characteristics | None:
        """What the characteristics say of a side; None if the state there is not known."""
        evolving = dict.fromkeys(self.group, 1) if self.is_marched else self.frozen.evolving
        dispersion, found = Dispersion(self.on_sides[side.side.end], self.group, evolving, self.direction), []
        for branches in dispersion.branches.values():
            # λ = factor·κ moves at the speed −factor, and the short waves of λ = factor·κ³ the other way.
            odd = [each for each in branches if each.order % 2 == 1]
            signed = [(-1) ** (each.order // 2) * factor.real for each in odd for factor in each.factors]
            inward = side.side.outward * np.array(signed)
            still = _STILL * np.abs(inward).max(initial=0)
            entering, diffusing = int((inward > still).sum()), sum(b.order // 2 * len(b.factors) for b in branches)
            found.append(_Characteristics(entering + diffusing, entering, bool((inward < -still).any())))
        return max(found)._replace(always_leaves=all(each.always_leaves for each in found)) if found else None

    def _check_flow(self, side: PosedSide) -> list[Finding]:
        flow, given, name = self._flow(side), self._given(side), side.side.name
        if flow is None:
            return []
        names = _listed(self.orders)
        if len(given) < flow.needed:
            several = f"{flow.entering} characteristics enter" if flow.entering > 1 else "a characteristic enters"
            why = "the flow enters" if len(self.orders) == 1 else several
            lacking = next((u for u in self.orders if not side.count(u)), self.group[0])
            cause = f"the {name} side needs {_conditions(flow.needed)} on {names}"
            if flow.entering:
                cause += f", since {why} there"
            cause += f", and has {len(given) or 'none'}"
            raise InputError(cause, f"Add one, such as {lacking} = 0", kind=FaultKind.MISSING)
        is_second_order = all(order > 1 for order in self.orders.values())
        if len(given) <= flow.needed or not flow.always_leaves or (self.constrained and len(self.group) > 1):
            return []
        if is_second_order and len(self.group) > 1:
            return []
        cause = f"the flow leaves through the {name} side, which needs {_conditions(flow.needed)} on {names}"
        cure = "What is given there is applied as typed, and makes wiggles or a layer unless it fits the solution"
        return [note("outflow", cause, cure, given[-1].relation.key, unknowns=tuple(self.orders), side=name)]

    def _check_total(self) -> list[Finding]:
        """Equations with no time derivative need as many conditions as their order, at whichever end."""
        relations = [Dispersion(each, self.constrained, {}, self.direction) for each in self.on_sides]
        degree = min(int(each.degrees.min()) for each in relations)
        if degree <= 0:
            return []
        leading = np.concatenate([each.terms[0, degree] for each in relations])
        if (leading > 0).any() and (leading < 0).any():  # a singular point inside takes the place of a condition
            return []

        given = [each for side in self.sides for each in self._given(side)]
        flows = [] if self.is_marched else [flow for side in self.sides if (flow := self._flow(side))]
        needed, names = degree + sum(flow.needed for flow in flows), _listed(self.orders)
        cause = f"the two ends of {self.name} need {_conditions(needed)} on {names} in all, and have {len(given)}"
        if len(given) < needed:
            lacking = min(self.orders, key=lambda u: sum(side.count(u) for side in self.sides) - self.orders[u])
            cure = f"Add one, such as {lacking} = 0, on the {self.sides[0].side.name} or the {self.sides[1].side.name}"
            raise InputError(cause, cure, key=_KEY, kind=FaultKind.MISSING)

        is_all_steady = len(self.constrained) == len(self.group)
        most = sum(order if u in self.constrained else 2 for u, order in self.orders.items())
        if len(given) <= most or self.is_marched:
            return []
        is_certain = is_all_steady and self.problem.dim == 1 and self.frozen.structure.is_linear
        if is_certain and not any(each.relation.is_derived for each in given):
            raise InputError(cause, "An unknown of first order takes one, at either end: remove the other", key=_KEY)
        cure = "All are applied as typed, and make wiggles or a layer unless they fit the solution"
        return [note("spare-condition", cause, cure, _KEY, unknowns=tuple(self.orders), axis=self.name)]


def _listed(unknowns: list[str] | dict[str, int]) -> str:
    return " and ".join(unknowns)


def _conditions(count: int) -> str:
    return f"{count} conditions" if count > 1 else f"{count or 'no'} condition"
