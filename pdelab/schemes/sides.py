"""The points about one side, and the differences that its conditions are written in."""

from collections.abc import Sequence

import sympy

from pdelab.formulas.coordinates import SPACE
from pdelab.formulas.functions import Expr
from pdelab.formulas.unknowns import Partial
from pdelab.problems.conditions import Side
from pdelab.schemes.expression import DataSymbols
from pdelab.schemes.regions import Region, Span, layer_at
from pdelab.schemes.values import Value, along_axis
from pdelab.schemes.weights import Tangent, Weight


class SidePoints:
    """Values near a side, seen from the layer of points next to it, on a grid of this layout and dimension.

    On `cell` the side lies halfway between that layer and the ghosts. On `vertex` the layer is on the side. A ghost
    there is the mirror image of the next point inside, if it `mirrors`; otherwise it stores the slope on the side, as
    the side's value plus one interval times the outward slope.
    """

    def __init__(self, side: Side, layout: str, dim: int, symbols: DataSymbols, mirrors: bool = False) -> None:
        self.side, self.is_vertex, self._dim, self._symbols = side, layout == "vertex", dim, symbols
        self._mirrors = mirrors and self.is_vertex

    def point(self, field: str, depth: int) -> Value:
        """A field so many points inside the layer next to the side; −1 is the ghost."""
        return Value.of(field, along_axis(self.side.axis, -self.side.outward * depth, self._dim))

    def region(self, across: Sequence[Span], depth: int = 0) -> Region:
        """One layer of points, which has these spans along the other axes."""
        return tuple(layer_at(self.side.end, depth) if d == self.side.axis else span for d, span in enumerate(across))

    def can_difference(self, term: Partial) -> bool:
        """Whether there is a difference on the side for this derivative."""
        return term.along in ("", *SPACE) or (self._mirrors and term.along == SPACE[self.side.axis] * 2)

    def on_side(self, term: Partial, is_one_sided: bool = False) -> Expr:
        """An unknown or one of its derivatives on the side. A slope that `is_one_sided` reads no ghost."""
        ghost, first, second = (self.point(term.unknown, depth) for depth in (-1, 0, 1))
        if not term.along:
            return first if self.is_vertex else (ghost + first) / 2
        if (axis := SPACE.index(term.along[0])) != self.side.axis:
            slopes = (self._symbols(Tangent(axis, k)) * self.from_inside(term.unknown, axis, k) for k in range(-2, 3))
            return sympy.Add(*slopes)

        inverse_gap = self._symbols(Weight(axis, self.side.outward, power=-1))
        if len(term.along) == 2:
            return inverse_gap**2 * (ghost - 2 * first + second)
        if is_one_sided:
            return self.side.outward * inverse_gap * (first - second)
        return self.side.outward * inverse_gap * ((ghost - second) / 2 if self._mirrors else ghost - first)

    def between_points(self, term: Partial) -> Expr:
        """An unknown that lives on the midpoints of the side's axis, or its slope, on the side itself."""
        half = sympy.Rational(self.side.outward, 2)
        ghost, first = (Value.of(term.unknown, along_axis(self.side.axis, each, self._dim)) for each in (half, -half))
        inverse_gap = self._symbols(Weight(self.side.axis, self.side.outward, power=-1))
        return self.side.outward * inverse_gap * (ghost - first) if term.along else (ghost + first) / 2

    def from_inside(self, field: str, axis: int = 0, offset: int = 0) -> Expr:
        """The value on the side, some points along another axis, from no ghost."""
        first, second = (self.point(field, depth).moved(along_axis(axis, offset, self._dim)) for depth in (0, 1))
        return first if self.is_vertex else (3 * first - second) / 2
