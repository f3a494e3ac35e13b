"""Conditions that say where they hold, such as u(0) = 0 or u_x(1, y, t) = g."""

import math
from collections.abc import Mapping, Sequence

import sympy

from pdelab.errors import InputError
from pdelab.formulas.coordinates import COORDINATE_SYMBOLS, Coordinates
from pdelab.formulas.formula import Formula
from pdelab.formulas.functions import Expr
from pdelab.formulas.printing import as_text
from pdelab.formulas.unknowns import At, Partial

Place = tuple[int, int]  # a side: its axis, and 0 for the start of that axis or 1 for its end
_SAME_POSITION = 1e-9  # of the axis's length: forgives round-off, and no rounded numeral such as 3.14


class NeedsNumbersError(Exception):
    """Raised where a position's side depends on a param: the problem must be read again with its numbers."""


class Locator:
    """Finds the side that a position is on."""

    def __init__(
        self, coordinates: Coordinates, ranges: Sequence[Sequence[Formula]], numbers: Mapping[str, float]
    ) -> None:
        self._coordinates, self._ranges, self._numbers = coordinates, ranges, numbers

    def places(self, expr: Expr) -> dict[Expr, Place]:
        """The side of each value of an unknown that an expression takes at a position."""
        return {value: self._place(value) for value in sorted(expr.atoms(At), key=str) if value.args[0].has(Partial)}

    def number(self, formula: Formula) -> float:
        """The value of a formula of the params."""
        if any(name not in self._numbers for name in formula.program.names):
            raise NeedsNumbersError
        return formula.number(self._numbers)

    def _place(self, value: Expr) -> Place:
        coordinates, position = self._coordinates, value.args[1:]
        dim = len(coordinates.axes)
        typed = f"({', '.join(as_text(entry, coordinates) for entry in position)})"
        example = ", ".join([as_text(self._ranges[0][0].expr), *coordinates.names[1:]])
        if len(position) not in (dim, len(coordinates.names)):
            cause = f"the position {typed} needs an entry for each of {', '.join(coordinates.names)}"
            raise InputError(cause, f"Write it as ({example}); a product needs its *")
        symbols = list(coordinates.symbols.values())
        fixed = [d for d, entry in enumerate(position) if entry != symbols[d]]
        if dim in fixed:
            cure = f"A position is ({', '.join(coordinates.names)}); give the initial state under problem.initial"
            raise InputError(f"the position {typed} fixes the time", cure)
        if len(fixed) != 1 or any(_varies(position[d]) for d in fixed):
            raise InputError(f"the position {typed} is not a side", f"Fix one coordinate, as in ({example})")
        (axis,) = fixed
        end = self._end(position[axis], self._ranges[axis])
        if end is None:
            name, ends = coordinates.axes[axis], (as_text(each.expr) for each in self._ranges[axis])
            raise InputError(
                f"{name} = {as_text(position[axis])} is not a side of the domain",
                f"A condition holds at an end of the range: {name} = {' or '.join(ends)}",
            )
        return axis, end

    def _end(self, position: Expr, ends: Sequence[Formula]) -> int | None:
        for end, formula in enumerate(ends):
            if position == formula.expr:
                return end
        value, start, stop = map(self.number, [Formula(position), *ends])
        slack = _SAME_POSITION * abs(stop - start)
        return next((end for end, at in enumerate((start, stop)) if math.isclose(value, at, abs_tol=slack)), None)


def _varies(entry: Expr) -> bool:
    return entry.has(Partial, At, sympy.Dummy, *COORDINATE_SYMBOLS)


def without_positions(expr: Expr, coordinates: Coordinates) -> Expr:
    """The expression as it reads on its own side. A known field is taken at its position, wherever that is."""

    def placed(value: Expr, *position: Expr) -> Expr:
        if value.has(Partial):
            return value
        if len(position) not in (len(coordinates.axes), len(coordinates.names)):
            raise InputError(
                f"a position needs an entry for each of {', '.join(coordinates.names)}", "A product needs its *"
            )
        return value.xreplace(dict(zip(coordinates.symbols.values(), position, strict=False)))

    return expr.replace(At, placed)
