"""What the names in a formula mean."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace

import sympy

from pdelab.errors import InputError, nearest
from pdelab.formulas.calculus import Operators, check_order
from pdelab.formulas.coordinates import CARTESIAN, COORDINATES, Coordinates
from pdelab.formulas.functions import CONSTANTS, FUNCTIONS, OPERATOR_SIGNS, SYNONYMS, Expr
from pdelab.formulas.names import spelt_as
from pdelab.formulas.unknowns import NORMAL, Partial

INTEGRAL = "integral"  # the operator that only probes have
_LOOKALIKES = str.maketrans("аеорсухкАЕОРСХКТ", "aeopcyxkAEOPCXKT")  # Cyrillic letters, and the Latin ones


@dataclass(frozen=True)
class Scope:
    """Everything that a formula may name.

    `names` has a way to get each value, so that a param is read only when it is first used. `has_positions` is true
    in conditions and probes, where u(0) is a value at a point.
    """

    names: Mapping[str, Callable[[], Expr]]
    operators: Operators = field(default_factory=dict)
    coordinates: Coordinates = CARTESIAN
    unknowns: tuple[str, ...] = ()
    has_positions: bool = False

    def including(self, values: Mapping[str, Expr]) -> "Scope":
        """A copy of the scope, with these names added or given new values."""

        def fixed(value: Expr) -> Callable[[], Expr]:
            return lambda: value

        return replace(self, names={**self.names, **{name: fixed(value) for name, value in values.items()}})

    def with_symbols(self, names: Iterable[str]) -> "Scope":
        """A copy of the scope, in which each of these names stands for a symbol."""
        return self.including({name: sympy.Symbol(name) for name in names})

    def value(self, name: str) -> Expr | None:
        """What a name stands for, if it is no function."""
        if name in CONSTANTS and name not in self.names and name not in self.unknowns:
            return CONSTANTS[name]
        known = spelt_as(name, self.names)
        return self.names[known]() if known else self.partial(name)

    def partial(self, name: str) -> Partial | None:
        """The unknown or derivative that a name such as T, T_zz or T_n stands for."""
        if unknown := spelt_as(name, self.unknowns):
            return Partial.of(unknown)
        stem, _, subscript = name.rpartition("_")
        if not (unknown := spelt_as(stem, self.unknowns)):
            return None
        along = self.subscript(subscript) or (NORMAL if subscript == NORMAL else None)
        return Partial.of(unknown, along) if along else None

    def subscript(self, text: str) -> str | None:
        """pdelab's letter for each coordinate in a subscript."""
        readings = list(dict.fromkeys("".join(sorted(letters)) for letters in self.coordinates.readings(text)))
        if len(readings) > 1:
            one, other = (", ".join(map(self.coordinates.name_of, letters)) for letters in readings[:2])
            raise InputError(
                f"ambiguous: the subscript {text} has two readings, diff(…, {one}) and diff(…, {other})",
                "Write the one you mean",
            )
        if not readings:
            return None
        check_order(len(readings[0]))
        return readings[0]

    def is_defined(self, name: str) -> bool:
        """Whether the name is the user's own, and so hides any function or notation that is spelt like it."""
        return bool(spelt_as(name, self.names) or self.partial(name))

    def is_coordinate(self, name: str) -> bool:
        """Whether the name is that of an axis or of time."""
        return self.coordinates.letter_of(name) is not None

    def function(self, name: str) -> str | None:
        """The standard name of the function that a name calls; None if it is no function, or a param hides it."""
        if self.is_defined(name):
            return None
        own = name if name in self.operators else OPERATOR_SIGNS.get(name) or SYNONYMS.get(name.lower(), name.lower())
        return own if own in FUNCTIONS or own in self.operators or own in ("sum", "pow", "dirac") else None

    def knows(self, name: str) -> bool:
        """Whether the name means anything here."""
        is_function = self.function(name) not in (None, "dirac") or name == "dirac"  # δx is no product
        return bool(name in CONSTANTS or self.is_defined(name) or is_function)

    def pieces(self, name: str) -> list[str]:
        """Split πx and xy into their factors. Other runs of letters are likelier typing errors."""
        if self.knows(name):
            return [name]
        if name[0] == "Δ" and self.knows(name[1:]):
            return ["Δ", name[1:]]
        pieces = []
        for piece in re.findall(r"[α-ωΔ][0-9]*|[^α-ωΔ]+", name):
            is_product = all(map(self.is_coordinate, piece)) and len(set(piece)) == len(piece)
            pieces += list(piece) if is_product and not self.knows(piece) else [piece]
        return pieces if all(map(self.knows, pieces)) else [name]

    def advice(self, name: str) -> str:
        """The cure for an unknown name."""
        latin = name.translate(_LOOKALIKES)
        if latin != name and self.knows(latin):
            return f"It has a Cyrillic letter; did you mean the Latin '{latin}'?"
        if name in COORDINATES or self.is_coordinate(name):
            return f"Here the formula cannot depend on {name}; see problem.domain"
        if name.lower() in ("inf", "infinity", "oo", "nan"):
            return "Give a finite number"
        if name in ("i", "I", "j"):
            return "Define it under params. Unknowns are real, so write a complex equation as two"
        if name == "integral":
            return "Only a probe may hold an integral"
        if hint := self._derivative_advice(name):
            return hint
        for k in range(1, min(len(name), 12)):
            if self.knows(name[:k]) and self.knows(name[k:]) and not self.function(name[k:]):
                product = f"{name[:k]}({name[k:]})" if self.function(name[:k]) else f"{name[:k]}*{name[k:]}"
                return f"Did you mean '{product}'?"
        match = nearest(name, [*FUNCTIONS, *self.operators, "pi", "e", *self.unknowns, *self.names])
        return f"Did you mean '{match}'?" if match else "Define it under params"

    def _derivative_advice(self, name: str) -> str | None:
        stem, _, subscript = name.rpartition("_")
        first = self.coordinates.axes[0]
        if (stem in self.unknowns or (stem == "u" and self.operators)) and not nearest(name, self.names):
            if stem not in self.unknowns and self.unknowns and self.coordinates.readings(subscript):
                return f"There is no unknown u, only {', '.join(self.unknowns)}"
            names = ", ".join(self.coordinates.names)
            absent = (letter for letter in subscript if letter in COORDINATES and letter not in self.coordinates.names)
            return f"If it is a derivative, the domain has no {next(absent, subscript)}, only {names}"
        if stem in self.names and self.coordinates.readings(subscript) and self.operators:
            return f"{stem} is a param, so it is no unknown; its derivative is written d{first}({stem})"
        for unknown in self.unknowns:
            if name.startswith(unknown) and self.coordinates.readings(name[len(unknown) :]):
                return f"Did you mean '{unknown}_{name[len(unknown) :]}'?"
            if name in ("d", f"d{unknown}", f"d2{unknown}"):
                return f"A derivative is written d{unknown}/d{first}, along a coordinate of the domain"
        return None


EMPTY = Scope({})
