"""The central differences that stand for an unknown and its derivatives, at a point or on one of its faces."""

from collections.abc import Callable
from dataclasses import dataclass

from pdelab.formulas.coordinates import SPACE
from pdelab.formulas.functions import Expr
from pdelab.formulas.unknowns import Partial
from pdelab.schemes.expression import DataSymbols
from pdelab.schemes.values import Value
from pdelab.schemes.weights import Factors, Weight

Face = tuple[int, int]  # an axis, and 0 for the face below the point or 1 for that above

# At a point on a side, the slope is the one that the ghost stores, and the value on the side's face is the point's.
BACKWARD_ON_SIDES, FORWARD_ON_SIDES, _UPPER_SHARE_ON_SIDES = (0.5, 0.5, 0), (0, 0.5, 0.5), (1, 0.5, 0)
HALF = (0.5, 0.5, 0.5)


@dataclass(frozen=True)
class Differences:
    """Builds differences. `rows_on_sides` says for each axis whether an equation holds on one of its sides."""

    rows_on_sides: tuple[bool, ...]
    symbols: DataSymbols

    def of(self, partial: Partial, face: Face | None = None) -> Expr:
        """The narrowest central difference for a derivative: the product of one along each axis."""

        def onwards(offsets: tuple[int, ...]) -> Expr:
            axis = len(offsets)
            if axis == len(self.rows_on_sides):
                return Value.of(partial.unknown, [*offsets, 0])
            halves = 2 * face[1] - 1 if face and face[0] == axis else 0
            return self._along(axis, partial.along.count(SPACE[axis]), halves, lambda k: onwards((*offsets, k)))

        return onwards(())

    def _along(self, axis: int, order: int, halves: int, value: Callable[[int], Expr]) -> Expr:
        """The derivative of some order along one axis, so many half steps away, of values at whole offsets."""

        def lower(shift: int, by: int = 1) -> Expr:
            return self._along(axis, order - by, halves + shift, value)

        def weight(factors: Factors = (1, 1, 1), power: int = -1) -> Expr:
            return self.symbols(Weight(axis, halves, power, factors))

        is_face, is_odd, has_rows_on_sides = halves % 2, order % 2, self.rows_on_sides[axis]
        if is_face and is_odd:
            return weight() * (lower(1) - lower(-1))
        if is_face:
            below, above = lower(-1, by=0), lower(1, by=0)
            if has_rows_on_sides:
                share = weight(_UPPER_SHARE_ON_SIDES, power=0)
                return share * above + (1 - share) * below
            return (below + above) / 2
        if is_odd and has_rows_on_sides:
            return weight(FORWARD_ON_SIDES) * (lower(2) - lower(0)) + weight(BACKWARD_ON_SIDES) * (lower(0) - lower(-2))
        if is_odd:
            return weight(HALF) * (lower(2) - lower(-2))
        return weight() * (lower(1) - lower(-1)) if order else value(halves // 2)
