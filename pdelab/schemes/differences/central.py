"""The differences that stand for an unknown and its derivatives, at a point or on one of its faces."""

from collections.abc import Callable
from dataclasses import dataclass

import sympy

from pdelab.formulas.coordinates import SPACE
from pdelab.formulas.functions import Expr
from pdelab.formulas.unknowns import Partial
from pdelab.schemes.differences.weights import Kind, Weight
from pdelab.schemes.expression import Datum, Sample

Face = tuple[int, int]  # an axis, and 0 for the face below the point or 1 for that above


@dataclass(frozen=True)
class Style:
    """What, of a grid, decides the form of the differences.

    `rows_on_sides` says for each axis whether an equation holds on one of its sides, where weights are lopsided.
    """

    layout: str
    convection: str
    rows_on_sides: tuple[bool, ...]


class Differences:
    """Builds differences, and keeps in `data` what each symbol that it has made for a known value stands for."""

    def __init__(self, style: Style) -> None:
        self.style, self.dim = style, len(style.rows_on_sides)
        self._symbols: dict[Datum, Expr] = {}

    @property
    def data(self) -> dict[Expr, Datum]:
        """The weight or coefficient behind each symbol."""
        return {symbol: datum for datum, symbol in self._symbols.items()}

    def symbol(self, datum: Datum) -> Expr:
        """The symbol for a weight or a coefficient."""
        return self._symbols.setdefault(datum, sympy.Symbol(f"datum {len(self._symbols)}"))

    def sample(self, unknown: str, axis: int, offset: int) -> Sample:
        """An unknown, so many points along one axis."""
        return Sample.of(unknown, [offset * (d == axis) for d in range(self.dim)])

    def of(self, partial: Partial, face: Face | None = None) -> Expr:
        """The narrowest central difference for a derivative: the product of one along each axis."""

        def onwards(offsets: tuple[int, ...]) -> Expr:
            axis = len(offsets)
            if axis == self.dim:
                return Sample.of(partial.unknown, offsets)
            halves = 2 * face[1] - 1 if face and face[0] == axis else 0
            return self._along(axis, partial.along.count(SPACE[axis]), halves, lambda k: onwards((*offsets, k)))

        return onwards(())

    def _along(self, axis: int, order: int, halves: int, value: Callable[[int], Expr]) -> Expr:
        """The derivative of some order along one axis, so many half steps away, of values at whole offsets."""

        def lower(shift: int, by: int = 1) -> Expr:
            return self._along(axis, order - by, halves + shift, value)

        def weight(kind: Kind) -> Expr:
            return self.symbol(Weight(kind, axis, halves))

        is_face, is_odd, is_lopsided = halves % 2, order % 2, self.style.rows_on_sides[axis]
        if is_face and is_odd:
            return weight(Kind.INVERSE_GAP) * (lower(1) - lower(-1))
        if is_face:
            below, above = lower(-1, by=0), lower(1, by=0)
            if is_lopsided:
                return weight(Kind.UPPER_SHARE) * above + (1 - weight(Kind.UPPER_SHARE)) * below
            return (below + above) / 2
        if is_odd and is_lopsided:
            return weight(Kind.FORWARD) * (lower(2) - lower(0)) + weight(Kind.BACKWARD) * (lower(0) - lower(-2))
        if is_odd:
            return weight(Kind.FORWARD) * (lower(2) - lower(-2))
        return weight(Kind.INVERSE_WIDTH) * (lower(1) - lower(-1)) if order else value(halves // 2)
