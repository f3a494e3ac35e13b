"""Print an expression as a formula that pdelab reads back with the same values."""

import sympy
from sympy.core.function import UndefinedFunction
from sympy.printing.str import StrPrinter

from pdelab.formulas.coordinates import CARTESIAN, Coordinates
from pdelab.formulas.functions import Condition, Expr, Lowered
from pdelab.formulas.steep import merge_exponentials
from pdelab.formulas.unknowns import FluxDerivative, Partial

OWN_NAMES = {"Magnitude": "abs", "Abs": "abs", "Sign": "sign", "Floor": "floor", "Where": "where"}
OWN_NAMES |= {"Minimum": "min", "Maximum": "max", "Series": "sum", "Bracket": "", "Dirac": "dirac"}


class _TextFormulaPrinter(StrPrinter):
    def _print_Function(self, expr: Expr) -> str:
        arguments = [self._print(argument) for argument in expr.args]
        if isinstance(expr, Condition):
            text = f" {expr.sign} ".join(arguments) if len(arguments) > 1 else f"not {arguments[0]}"
            return f"({text})"
        name = type(expr).__name__
        return f"{OWN_NAMES.get(name, name)}({', '.join(arguments)})"

    def _print_Float(self, expr: Expr) -> str:
        return repr(float(expr))

    def _print_Exp1(self, expr: Expr) -> str:
        return "exp(1)"

    def _print_Dummy(self, expr: Expr) -> str:
        return expr.name


def as_text(expr: Expr, coordinates: Coordinates = CARTESIAN) -> str:
    """The expression as a formula, in the user's names."""
    return str(_TextFormulaPrinter().doprint(on_paper(expr, coordinates))).replace("**", "^")


def on_paper(expr: Expr, coordinates: Coordinates = CARTESIAN) -> Expr:
    """The expression in the user's names, with pdelab's internal functions written as ordinary ones."""
    expr = merge_exponentials(expr).replace(Lowered, lambda exponent: exponent - 1)
    expr = expr.replace(lambda part: isinstance(part, FluxDerivative), lambda term: _as_call(term, coordinates))
    names = {sympy.Symbol(letter): sympy.Symbol(name) for name, letter in coordinates.letters.items()}
    names |= {partial: sympy.Symbol(name_of(partial, coordinates)) for partial in expr.atoms(Partial)}
    return expr.xreplace(names)


def _as_call(term: FluxDerivative, coordinates: Coordinates) -> Expr:
    call = UndefinedFunction(f"d{coordinates.name_of(term.letter)}")
    return call(term.area * term.flux) / (term.area * term.scale)


def name_of(partial: Partial, coordinates: Coordinates) -> str:
    """An unknown or a derivative as the user would type it, such as T_zz."""
    return "_".join(filter(None, [partial.unknown, "".join(map(coordinates.name_of, partial.along))]))
