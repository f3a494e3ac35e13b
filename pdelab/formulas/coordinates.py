"""The coordinates of a problem, under the user's names and under pdelab's own."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import sympy

from pdelab.formulas.functions import Expr
from pdelab.formulas.geometry import Geometry, geometry_of
from pdelab.formulas.names import spellings, spelt_as

# Inside every expression the first, second and third axis are x, y and z, and time is t, whatever the user calls them.
SPACE = ("x", "y", "z")
COORDINATES = (*SPACE, "t")
SPACE_SYMBOLS = tuple(map(sympy.Symbol, SPACE))
TIME = sympy.Symbol("t")
COORDINATE_SYMBOLS = (*SPACE_SYMBOLS, TIME)


def has_coordinate(expr: Expr) -> bool:
    """Whether an expression depends on x, y, z or t."""
    return any(symbol.name in COORDINATES for symbol in expr.free_symbols)


@dataclass(frozen=True)
class Coordinates:
    """The user's names for the axes, for time (None in a steady problem) and for the geometry."""

    axes: tuple[str, ...] = SPACE
    time: str | None = "t"
    geometry_name: str | None = None  # None where the config does not say

    @property
    def geometry(self) -> Geometry:
        """The geometry of these axes, Cartesian by default."""
        return geometry_of(self.geometry_name or "cartesian", len(self.axes))

    @cached_property
    def letters(self) -> dict[str, str]:
        """pdelab's own letter for each of the user's names: the axes in order, then time."""
        return dict(zip(self.axes, SPACE, strict=False)) | ({self.time: "t"} if self.time else {})

    @property
    def names(self) -> tuple[str, ...]:
        """The user's names: the axes in order, then time."""
        return tuple(self.letters)

    @property
    def symbols(self) -> dict[str, Expr]:
        """What each of the user's names stands for in an expression."""
        return {name: sympy.Symbol(letter) for name, letter in self.letters.items()}

    def letter_of(self, name: str) -> str | None:
        """pdelab's letter for a coordinate, which may be spelt in Greek or in Latin."""
        known = spelt_as(name, self.letters)
        return self.letters[known] if known else None

    def name_of(self, letter: str) -> str:
        """The user's name for one of pdelab's letters."""
        return next((name for name, own in self.letters.items() if own == letter), letter)

    def readings(self, subscript: str, separator: str = "") -> list[str]:
        """Every way to read a run of names, such as the subscript in u_rθ, as a string of pdelab's letters.

        A separator may stand between two names, like the second d in dxdy.
        """
        if len(subscript) > _LONGEST_SUBSCRIPT:
            return []
        found = []
        for name, letter in self.letters.items():
            for spelling in spellings(name):
                if subscript == spelling:
                    found.append(letter)
                elif subscript.startswith(spelling + separator):
                    rest = subscript[len(spelling + separator) :]
                    found += [letter + letters for letters in self.readings(rest, separator)[:2]]
        return list(dict.fromkeys(found))

    def describe(self, point: Iterable[float], digits: int = 4) -> str:
        """A point in words, such as 'r = 1, theta = 0.5'."""
        return ", ".join(f"{name} = {value:.{digits}g}" for name, value in zip(self.axes, point, strict=False))


_LONGEST_SUBSCRIPT = 48  # characters; the number of readings can grow exponentially with the length
CARTESIAN = Coordinates()
