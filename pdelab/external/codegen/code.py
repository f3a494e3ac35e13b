"""Print an expression as a function in a programming language."""

import math
import re
import sys
import textwrap
from collections.abc import Iterator, Sequence
from typing import Any

import sympy
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from pdelab.errors import InputError
from pdelab.external.codegen.languages import Language
from pdelab.formulas.functions import Condition, Equal, Expr, Lowered, Series, Where
from pdelab.formulas.program import Program
from pdelab.formulas.steep import merge_exponentials

_WORTH_NAMING_PARTS = 40  # operations; a shorter formula reads better whole
_EXTREME = 1e100  # a product of a few constants past this, or below its inverse, may be out of range
_WIDTH = 100  # characters, well within the 132 that Fortran allows


class _Printer(StrPrinter):
    """Every number is a float, so that no division is of integers."""

    def __init__(self, language: Language) -> None:
        super().__init__()
        self.language = language

    def _print(self, expr: Expr, **options: Any) -> Any:
        if expr.is_Number:
            return self._number(expr)
        if expr.is_NumberSymbol:
            return self.language.pi if expr == sympy.pi else self._number(expr)
        if isinstance(expr, Lowered):
            return self._print(Where(Equal(expr.args[0], 0), 0, expr.args[0] - 1))
        return self._call(type(expr).__name__, *expr.args) if expr.is_Function else super()._print(expr, **options)

    def _number(self, expr: Expr) -> str:
        if not math.isfinite(value := float(expr)):
            raise InputError("with these params a formula is not finite", "Check the params")
        if abs(value) < sys.float_info.min:
            value = 0.0  # Fortran refuses a constant that underflows
        mantissa, _, exponent = repr(value).partition("e")
        if exponent or self.language.always_exponent:
            return f"{mantissa}{self.language.exponent}{int(exponent or 0)}"
        return mantissa

    def _call(self, name: str, *arguments: Expr) -> str:
        if name in ("cot", "coth"):
            return f"({self._number(sympy.S.One)}/{self._call(name.replace('cot', 'tan'), *arguments)})"
        template = self.language.calls.get({"Abs": "Magnitude"}.get(name, name))
        order = arguments[0]
        if template is None or ("{whole}" in template and not (order.is_Integer and order >= 0)):
            kind = f"{name} of an order that is not one whole number" if template else name
            raise InputError(f"this language has no {kind}", "Choose another exact solution, or --lang python")
        return template.format(*map(self._print, arguments), whole=order)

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
        return template.format(below, exponent if exponent.is_Integer else above)


class _Body:
    """The statements of one function."""

    def __init__(self, language: Language) -> None:
        self.language, self.printer = language, _Printer(language)
        self.variables: list[str] = []

    def text(self, expr: Expr) -> str:
        """An expression in the language."""
        text = str(self.printer.doprint(expr))
        return re.sub(r"[*/^]", r".\g<0>", text) if self.language.has_dotted_operators else text

    def variable(self, stem: str) -> Expr:
        """A new local variable."""
        self.variables.append(f"{stem}{len(self.variables) + 1}")
        return sympy.Symbol(self.variables[-1])

    def assign(self, variable: Expr, expr: Expr) -> str:
        """The statement that sets a variable."""
        return self.language.assignment.format(variable, self.text(expr))

    def statements(self, expr: Expr) -> tuple[list[str], Expr]:
        """What has to be done first, and the expression that is then left."""
        lines: list[str] = []
        while series := next((each for each in sympy.preorder_traversal(expr) if isinstance(each, Series)), None):
            total = self.variable("total")
            lines += self.loop(total, *series.args)
            expr = expr.xreplace({series: total})
        if sympy.count_ops(expr) > _WORTH_NAMING_PARTS:
            parts, (expr,) = sympy.cse(expr, sympy.numbered_symbols(cls=sympy.Dummy))
            names: dict[Expr, Expr] = {}
            for dummy, part in parts:
                part = part.xreplace(names)
                names[dummy] = part if isinstance(part, Condition) else self.variable("w")  # variables are floats
                lines += [] if isinstance(part, Condition) else [self.assign(names[dummy], part)]
            expr = expr.xreplace(names)
        return lines, expr

    def loop(self, total: Expr, term: Expr, dummy: Expr, *ends: Expr) -> Iterator[str]:
        """The statements that sum a series into `total`."""
        index, (first, last) = self.variable("k"), (round(float(Program(end).run({}))) for end in ends)
        lines, term = self.statements(term.xreplace({dummy: index}))
        yield self.assign(total, sympy.S.Zero)
        yield from self.language.loop.format(index=index, first=first, last=last).splitlines()
        yield from (f"    {line}" for line in [*lines, self.assign(total, sympy.Add(total, term, evaluate=False))])
        yield from self.language.end_loop.splitlines()


def function(language: Language, name: str, arguments: Sequence[str], expr: Expr) -> str:
    """The source of a function that returns the expression."""
    body = _Body(language)
    lines, expr = body.statements(_with_extremes_folded(merge_exponentials(expr)))
    value = body.text(expr)
    if language.on_arrays and not (lines or expr.free_symbols):
        value += f" + 0*{arguments[0]}"  # so that it has the shape of its argument
    if body.variables and language.declaration:
        lines.insert(0, language.declaration.format(", ".join(body.variables)))
    opening = language.opening.format(name=name, parameters=", ".join(map(language.parameter.format, arguments)))
    text = "\n".join([opening, *(f"    {line}" for line in lines), language.result.format(name=name, value=value)])
    return "\n".join(map(_continued, text.splitlines())) if language.has_short_lines else text


def _with_extremes_folded(expr: Expr) -> Expr:
    """Work out constants such as exp(700) in SymPy, whose numbers have no limit of range, so that they cancel."""
    constants = {call: call.evalf(17) for call in expr.atoms(sympy.Function) if call.is_number}
    extreme = {call: n for call, n in constants.items() if n.is_Float and not 1 / _EXTREME < abs(n) < _EXTREME}
    return expr.xreplace(extreme)


def _continued(line: str) -> str:
    """With an ampersand on both sides, Fortran lets a line break anywhere."""
    return "&\n        &".join(textwrap.wrap(line, _WIDTH, drop_whitespace=False, break_on_hyphens=False))


def comment(language: Language, text: str) -> str:
    """Text as a comment that nothing in it can end early."""
    safe = "".join(c if c.isprintable() else " " for c in text).replace("*/", "* /").replace("/*", "/ *")
    return "\n".join(map(language.comment.format, textwrap.wrap(safe, _WIDTH)))
