"""What the names in a formula mean."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field

import sympy

from pdelab.errors import nearest
from pdelab.formulas.functions import CONSTANTS, FUNCTIONS, SYNONYMS, Expr

SPACE = ("x", "y", "z")
COORDINATES = (*SPACE, "t")

GREEK = {
    chr(code): unicodedata.name(chr(code)).split()[-1].lower().replace("lamda", "lambda")
    for code in range(ord("α"), ord("ω") + 1)
    if chr(code) != "ς"
}
_SPELLINGS = {letter: [name] for letter, name in GREEK.items()} | {v: [k] for k, v in GREEK.items()}
_SPELLINGS |= {"ε": ["epsilon", "eps"], "eps": ["ε"]}
_LOOKALIKES = str.maketrans("аеорсухкАЕОРСХКТ", "aeopcyxkAEOPCXKT")


def spelt_as(name: str, known: Collection[str]) -> str | None:
    """The known name that this one is, where a Greek letter is the same as its name spelt out."""
    return next((n for n in [name, *_SPELLINGS.get(name, [])] if n in known), None)


@dataclass(frozen=True)
class Scope:
    """Names, each with a way to get its value, and operators such as dx, each of one argument."""

    names: Mapping[str, Callable[[], Expr]]
    operators: Mapping[str, Callable[[Expr], Expr]] = field(default_factory=dict)

    def including(self, values: Mapping[str, Expr]) -> "Scope":
        def fixed(value: Expr) -> Callable[[], Expr]:
            return lambda: value

        return Scope({**self.names, **{name: fixed(value) for name, value in values.items()}}, self.operators)

    def with_symbols(self, names: Iterable[str]) -> "Scope":
        return self.including({name: sympy.Symbol(name) for name in names})

    def value(self, name: str) -> Expr | None:
        if name in CONSTANTS and name not in self.names:
            return CONSTANTS[name]
        known = spelt_as(name, self.names)
        return self.names[known]() if known else None

    def function(self, name: str) -> str | None:
        """The function's own name, unless a parameter hides it."""
        if spelt_as(name, self.names):
            return None
        own = "laplace" if name == "Δ" else SYNONYMS.get(name.lower(), name.lower())
        return own if own in FUNCTIONS or own in self.operators or own in ("sum", "pow") else None

    def knows(self, name: str) -> bool:
        return bool(name in CONSTANTS or spelt_as(name, self.names) or self.function(name))

    def pieces(self, name: str) -> list[str]:
        """Split πx and xy into their factors. Other runs of letters are likelier typing errors."""
        if self.knows(name):
            return [name]
        pieces = []
        for piece in re.findall(r"[α-ωΔ][0-9]*|[^α-ωΔ]+", name):
            is_product = set(piece) <= set(COORDINATES) and len(set(piece)) == len(piece)
            pieces += list(piece) if is_product and not self.knows(piece) else [piece]
        return pieces if all(map(self.knows, pieces)) else [name]

    def advice(self, name: str) -> str:
        """The cure for an unknown name."""
        latin = name.translate(_LOOKALIKES)
        if latin != name and self.knows(latin):
            return f"It has a Cyrillic letter; did you mean the Latin '{latin}'?"
        if name in COORDINATES:
            return f"Here the formula cannot depend on {name}; see problem.domain"
        if name == "u":
            return "Give only the right side, with no 'u =' before it"
        if name.lower() in ("inf", "infinity", "oo", "nan"):
            return "Give a finite number"
        if name in ("d", "du", "d2u") and "u_xx" in self.names:
            return "Derivatives are written u_x, u_xx and dx(k*u_x)"
        if name[0] == "u" and f"u_{name[1:]}" in self.names:
            return f"Did you mean 'u_{name[1:]}'?"
        for k in range(1, min(len(name), 12)):
            if self.knows(name[:k]) and self.knows(name[k:]) and not self.function(name[k:]):
                product = f"{name[:k]}({name[k:]})" if self.function(name[:k]) else f"{name[:k]}*{name[k:]}"
                return f"Did you mean '{product}'?"
        match = nearest(name, [*FUNCTIONS, *self.operators, "pi", "e", *self.names])
        return f"Did you mean '{match}'?" if match else "Define it under params"


EMPTY = Scope({})
