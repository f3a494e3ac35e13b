"""Functions and operators of the user's own. Each is a formula in its arguments, at offsets from the point."""

from collections.abc import Mapping
from typing import NamedTuple

from pdelab.formulas import building
from pdelab.formulas.functions import Expr
from pdelab.schemes.values import Indexed, shifted

_OPERAND = "the operand"


class Argument(Indexed):
    """A function's argument, or what an operator has yet to be applied to."""


class Signature(NamedTuple):
    """A key of `let`: a name, with the names of its arguments if it is a function."""

    name: str
    arguments: tuple[str, ...] = ()

    @classmethod
    def of(cls, key: str) -> "Signature":
        """The signature in a key such as nu, or minmod(a, b)."""
        name, _, arguments = key.partition("(")
        return cls(name, tuple(arguments.removesuffix(")").split(", ")) if arguments else ())

    @property
    def stems(self) -> list[str]:
        """The stem of each argument in the function's formula, which no other function has."""
        return [f"{each} of {self.name}" for each in self.arguments]


def identity(dim: int) -> Expr:
    """The operator that changes nothing."""
    return Argument.of(_OPERAND, [0] * (dim + 1))


def is_operator(expr: Expr) -> bool:
    """Whether an expression has yet to be applied to something."""
    return any(each.stem == _OPERAND for each in expr.atoms(Argument))


def called(formula: Expr, arguments: Mapping[str, Expr]) -> Expr:
    """A function's formula with these arguments, by their stems. Each is shifted as the formula indexes it."""
    held = (each for each in formula.atoms(Argument) if each.stem in arguments)
    moved = {each: shifted(building.as_number(arguments[each.stem]), each.offsets) for each in held}
    return building.combine(lambda: formula.xreplace(moved))


def applied(operator: Expr, operand: Expr) -> Expr:
    """An operator applied to a value; or, if the operand is an operator too, their composition."""
    return called(operator, {_OPERAND: operand})
