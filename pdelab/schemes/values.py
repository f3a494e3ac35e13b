"""The symbols that a scheme is written in: the steps, and values at offsets from a point."""

from collections.abc import Sequence
from functools import cached_property
from itertools import product
from typing import NamedTuple, Self

import sympy

from pdelab.formulas.coordinates import SPACE
from pdelab.formulas.functions import Expr
from pdelab.formulas.unknowns import Partial

# Their names have a space, so that they clash with no param.
STEPS = tuple(sympy.Symbol(f"step {letter}") for letter in SPACE)
TAU = sympy.Symbol("step t")

Offsets = Sequence[int | Expr]  # in steps: one for each axis, and last the level of time


class Plane(NamedTuple):
    """All the values of one field at one level of time."""

    field: str
    level: Expr


class Indexed(sympy.Symbol):
    """A quantity some steps away from a rule's point. The offsets are whole numbers, or fractions.

    A step goes from level 0 to level 1. In a scheme with no time in it, everything is at level 0.
    """

    @classmethod
    def of(cls, stem: str, offsets: Offsets) -> Self:
        """The symbol for the quantity of this name, at these offsets."""
        return cls(f"{stem}[{','.join(map(str, offsets))}]")

    @cached_property
    def stem(self) -> str:
        """The quantity's name, without the indices."""
        return str(self.name).rpartition("[")[0]

    @cached_property
    def offsets(self) -> tuple[Expr, ...]:
        """The offset along each axis, and then the level."""
        return tuple(map(sympy.Rational, str(self.name).rpartition("[")[2][:-1].split(",")))

    @property
    def level(self) -> Expr:
        """The offset in time."""
        return self.offsets[-1]

    def moved(self, by: Offsets) -> Self:
        """This quantity, so many steps further on."""
        return self.of(self.stem, [offset + more for offset, more in zip(self.offsets, by, strict=True)])


class Value(Indexed):
    """The value of a field: an unknown at a level of time, or a stage."""

    @cached_property
    def plane(self) -> Plane:
        """The field and the level that this value belongs to."""
        return Plane(self.stem, self.level)

    @cached_property
    def shifts(self) -> tuple[int, ...]:
        """The offsets in an array of the field. A value between two points is stored with the lower one."""
        return tuple(int(sympy.floor(offset)) for offset in self.offsets[:-1])

    @cached_property
    def halves(self) -> tuple[int, ...]:
        """The axes along which it lies between two points."""
        return tuple(d for d, offset in enumerate(self.offsets[:-1]) if not offset.is_Integer)

    def on(self, plane: Plane) -> "Value":
        """The value at the same point of another plane."""
        return Value.of(plane.field, [*self.offsets[:-1], plane.level])


class Known(Indexed):
    """A function of the coordinates that is no unknown: a coefficient, a source, or a coordinate itself."""


def name_in(stem: str) -> str:
    """The user's name in a field's stem. What follows a space tells apart the fields of one name."""
    return stem.partition(" ")[0]


def provisional(unknown: str, stars: int) -> str:
    """The stem of an unknown's value with stars for its level."""
    return f"{unknown} {'*' * stars}"


def stars_of(stem: str) -> int:
    """How many stars a provisional value has; 0 for any other."""
    return stem.count("*")


def between(stem: str, halves: Sequence[int]) -> str:
    """The stem of a field's values between the points along some axes."""
    return f"{stem} between {''.join(SPACE[d] for d in halves)}" if halves else stem


def rate_of(unknown: str, order: int) -> str:
    """The stem of an unknown's time derivative of this order."""
    return f"{unknown} rate {order}"


def index_text(letter: str, offset: Expr) -> str:
    """An index as it is typed, such as j-1/2."""
    return letter + (f"+{offset}" if offset > 0 else f"{offset}" if offset else "")


def along_axis(axis: int, offset: int | Expr, dim: int) -> list[int | Expr]:
    """The offsets of a move along one axis. Time counts as the axis after the last."""
    return [offset if d == axis else 0 for d in range(dim + 1)]


def values_in(expr: Expr) -> list[Value]:
    """The values of fields that an expression holds, the earliest level first."""
    return sorted(expr.atoms(Value), key=lambda value: (value.offsets[::-1], value.stem))


def shifted(expr: Expr, by: Offsets) -> Expr:
    """An expression at another point. Between points, an unknown with no index is the mean of its neighbours."""
    moves: dict[Expr, Expr] = {each: each.moved(by) for each in expr.atoms(Indexed)}
    around = list(product(*({sympy.floor(offset), sympy.ceiling(offset)} for offset in by)))
    for bare in expr.atoms(Partial):
        moves[bare] = sympy.Add(*(Value.of(bare.unknown, offsets) for offsets in around)) / len(around)
    return expr.xreplace(moves)


def mirrored(expr: Expr) -> Expr:
    """An expression, with left and right exchanged along the first axis."""
    return expr.xreplace(
        {each: each.of(each.stem, [-each.offsets[0], *each.offsets[1:]]) for each in expr.atoms(Indexed)}
    )
