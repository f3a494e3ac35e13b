"""Print one expression in a language."""

import math
import re
import sys
from typing import Any

import sympy
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from pdelab.errors import InputError
from pdelab.formulas.functions import Condition, Equal, Expr, Lowered, Where
from pdelab.formulas.program import value_of
from pdelab.interchange.codegen.languages import Language

_LIMITED_DOMAIN = ("sqrt", "log", "log1p", "asin", "acos", "acosh", "atanh")


class CodePrinter(StrPrinter):
    """Prints expressions in one language. Every number is a float, so that no division is of integers.

    With `has_idle_branches`, an array is evaluated also where a `where` discards it, and so perhaps off its domain.
    """

    def __init__(self, language: Language, has_idle_branches: bool = False) -> None:
        super().__init__()
        self.language, self._printed = language, dict[Expr, str]()
        self._real = language.real_part if has_idle_branches else "{0}"

    def text(self, expr: Expr) -> str:
        """The expression in the language."""
        text = str(self.doprint(expr))
        return re.sub(r"[*/^]", r".\g<0>", text) if self.language.has_dotted_operators else text

    def _print(self, expr: Expr, **options: Any) -> Any:
        if expr.is_Number or expr in (sympy.zoo, sympy.I):
            return self._number(expr)
        if expr.is_NumberSymbol:
            return self.language.pi if expr == sympy.pi else self._number(expr)
        if isinstance(expr, Lowered):
            return self._print(Where(Equal(expr.args[0], 0), 0, expr.args[0] - 1))
        if expr not in self._printed:
            self._printed[expr] = self._function(expr) if expr.is_Function else super()._print(expr, **options)
        return self._printed[expr]

    def _number(self, expr: Expr) -> str:
        if not math.isfinite(value := value_of(expr)):
            raise InputError("with these params a formula is not finite", "Check the params")
        if abs(value) < sys.float_info.min:
            value = 0.0  # Fortran refuses a constant that underflows
        mantissa, _, exponent = repr(value).partition("e")
        if exponent or self.language.always_exponent:
            return f"{mantissa}{self.language.exponent}{int(exponent or 0)}"
        return mantissa

    def _function(self, call: Expr) -> str:
        name, arguments = type(call).__name__, list(call.args)
        if isinstance(call, Condition):  # Julia's pi equals no float
            arguments = [sympy.Float(math.pi) if each == sympy.pi else each for each in arguments]
        try:
            return self._call(name, *arguments)
        except InputError:
            if call.free_symbols:
                raise
            return f"({self._number(call)})"  # the language lacks the function, but can take its value

    def _call(self, name: str, *arguments: Expr) -> str:
        if name in ("cot", "coth"):
            return f"({self._number(sympy.S.One)}/{self._call(name.replace('cot', 'tan'), *arguments)})"
        template = self.language.calls.get({"Abs": "Magnitude"}.get(name, name))
        order = arguments[0]
        if template is None or ("{whole}" in template and not (order.is_Integer and order >= 0)):
            kind = f"{name} of an order that is not one whole number" if template else name
            raise InputError(f"this language has no {kind}", "Choose another exact solution, or --lang python")
        text = template.format(*map(self._print, arguments), whole=order)
        return self._real.format(text) if name in _LIMITED_DOMAIN else text

    def _print_Mul(self, expr: Expr) -> str:
        text = str(super()._print_Mul(expr))
        return f"-({text[1:]})" if self.language.minus_may_bind_first and text[0] == "-" and "^" in text else text

    def _print_Pow(self, expr: Expr, rational: bool = False) -> str:
        base, exponent = expr.args
        if exponent.is_Number and exponent < 0:
            inverse = base if exponent == -1 else sympy.Pow(base, -exponent, evaluate=False)
            return f"({self._number(sympy.S.One)}/{self.parenthesize(inverse, PRECEDENCE['Mul'])})"
        if exponent == sympy.S.Half:
            return self._call("sqrt", base)
        template = self.language.power
        if base.is_negative and not exponent.is_Integer:
            template = self.language.calls.get("negative base", template)
        below, above = (self.parenthesize(part, 0 if "," in template else PRECEDENCE["Pow"]) for part in expr.args)
        if exponent.is_Integer and abs(exponent) < 2**31:
            return template.format(below, exponent)
        return self._real.format(template.format(below, above))
