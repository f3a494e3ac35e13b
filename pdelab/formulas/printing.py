"""Print an expression as a formula that pdelab reads back with the same values."""

from typing import Any

from sympy.printing.str import StrPrinter

from pdelab.formulas.functions import Condition, Expr, Lowered

OWN_NAMES = {"Magnitude": "abs", "Abs": "abs", "Sign": "sign", "Floor": "floor", "Where": "where"}
OWN_NAMES |= {"Minimum": "min", "Maximum": "max", "Series": "sum"}


class _Printer(StrPrinter):
    def _print_Function(self, expr: Expr) -> str:
        arguments = [self._print(argument) for argument in expr.args]
        if isinstance(expr, Condition):
            return f"({f' {expr.sign} '.join(arguments) if len(arguments) > 1 else f'not {arguments[0]}'})"
        name = type(expr).__name__
        return f"{OWN_NAMES.get(name, name)}({', '.join(arguments)})"

    def _print_Float(self, expr: Expr) -> str:
        return repr(float(expr))

    def _print_Exp1(self, expr: Expr) -> str:
        return "exp(1)"

    def _print_Dummy(self, expr: Expr) -> Any:
        return expr.name


def as_text(expr: Expr) -> str:
    return str(_Printer().doprint(on_paper(expr))).replace("**", "^")


def on_paper(expr: Expr) -> Expr:
    return expr.replace(Lowered, lambda exponent: exponent - 1)
