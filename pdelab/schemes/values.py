"""The symbols of a stencil: the steps, and values at offsets from its point."""

from collections.abc import Sequence
from functools import cached_property
from itertools import product
from typing import Self

import sympy

from pdelab.formulas.coordinates import SPACE
from pdelab.formulas.functions import Expr
from pdelab.formulas.unknowns import Partial

# Their names have a space, so that they clash with no param.
STEPS = tuple(sympy.Symbol(f"step {letter}") for letter in SPACE)
TAU = sympy.Symbol("step t")

Offsets = Sequence[int | Expr]  # in steps: one for each axis, and last that in time, which is 0 if it is steady


class Indexed(sympy.Symbol):
    """A value some steps away from the stencil's point. The offsets are whole numbers, or fractions."""

    @classmethod
    def of(cls, stem: str, offsets: Offsets) -> Self:
        """The symbol for this value at these offsets."""
        return cls(f"{stem}[{','.join(map(str, offsets))}]")

    @cached_property
    def stem(self) -> str:
        """Its name, without the indices."""
        return str(self.name).rpartition("[")[0]

    @cached_property
    def offsets(self) -> tuple[Expr, ...]:
        """Those along the axes, and then that in time."""
        return tuple(map(sympy.Rational, str(self.name).rpartition("[")[2][:-1].split(",")))

    @property
    def level(self) -> Expr:
        """The offset in time."""
        return self.offsets[-1]

    def moved(self, by: Offsets) -> Self:
        """The same value, further on."""
        return self.of(self.stem, [offset + more for offset, more in zip(self.offsets, by, strict=True)])


class Value(Indexed):
    """The unknown at a point of the grid and a level of time."""


class Known(Indexed):
    """A function of the coordinates that is no unknown: a param, the source, or a coordinate itself."""


def values_in(expr: Expr) -> list[Value]:
    """The values of the unknown that an expression holds, the earliest level first."""
    return sorted(expr.atoms(Value), key=lambda node: node.offsets[::-1])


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
