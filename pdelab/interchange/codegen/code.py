"""Print an expression as a function in a programming language, or as one line for an input deck."""

import math
import textwrap
from collections.abc import Sequence

import sympy

from pdelab.errors import InputError, blank_controls
from pdelab.formulas.exponentials import Bracket, exp
from pdelab.formulas.functions import Expr, Maximum, Series, Where
from pdelab.formulas.program import value_of
from pdelab.formulas.size import extent
from pdelab.interchange.codegen.constants import Late, substituted, within_range
from pdelab.interchange.codegen.languages import EXPRESSION, Language
from pdelab.interchange.codegen.printer import CodePrinter
from pdelab.interchange.codegen.statements import FunctionBody

_WIDTH = 100  # characters, well within the 132 that Fortran allows
_DECLARED_TOGETHER = 12  # variables to a line
_LONGEST_LINE = 300_000  # operations in the formula of an input deck
_MOST_TERMS = 1000  # of a series that is written out
_LARGE_EXPONENT = 100


def function(language: Language, name: str, arguments: Sequence[str], expr: Expr) -> str:
    """The source of a function that returns the expression."""
    expr = within_range(expr)
    body = FunctionBody(language, expr)
    value = body.value
    if language.on_arrays and not expr.free_symbols:
        value += f" + 0*{arguments[0]}"  # so that it has the shape of its argument

    lines = []
    if language.declaration:
        for k in range(0, len(body.variables), _DECLARED_TOGETHER):
            lines.append(language.declaration.format(", ".join(body.variables[k : k + _DECLARED_TOGETHER])))
    if language.conversion and any(_may_raise(power) for power in expr.atoms(sympy.Pow)):
        lines += [language.conversion.format(each) for each in arguments if expr.has(sympy.Symbol(each))]
    opening = language.opening.format(name=name, parameters=", ".join(map(language.parameter.format, arguments)))
    if expr.has(Where, Late):
        opening = language.quietly + opening
    indented = (f"    {line}" for line in [*lines, *body.lines])
    text = "\n".join([opening, *indented, language.result.format(name=name, value=value)])
    return "\n".join(map(_continued, text.splitlines())) if language.has_short_lines else text


def _may_raise(power: Expr) -> bool:
    """Whether Python's own numbers could divide by zero, overflow or turn complex in this power."""
    return bool(power.free_symbols) and not (power.exp.is_Integer and 0 < power.exp < 5)


def one_line(name: str, expr: Expr) -> str:
    """The line `name = formula`. A deck has neither variables nor loops, so all is written out."""
    expr = expr.replace(Series, _written_out) if expr.has(Series) else expr
    _check_length(extent(expr).operations)
    return f"{name} = {CodePrinter(EXPRESSION).text(_with_whole_exponents(within_range(expr)))}"


def _with_whole_exponents(expr: Expr) -> Expr:
    """Guard large exponents with an idle `max`, or fparser turns exp(a + c) into exp(a)·exp(c), which is 0·∞."""

    def guarded(exponent: Expr) -> Expr:
        is_at_risk = exponent.free_symbols and abs(_constant_term(exponent)) > _LARGE_EXPONENT
        return Maximum(exponent, sympy.Float(-1e300)) if is_at_risk else exponent

    expr = expr.replace(exp, lambda exponent: exp(guarded(exponent)))
    return expr.replace(lambda part: part.is_Pow and part.base.is_number, lambda part: part.base ** guarded(part.exp))


def _constant_term(expr: Expr) -> float:
    if expr.is_Add or isinstance(expr, Bracket):
        return sum(map(_constant_term, expr.args))
    if expr.is_Mul:
        return math.prod(map(_constant_term, expr.args))
    return 0.0 if expr.free_symbols or expr.has(Late) else value_of(expr)


def _written_out(term: Expr, index: Expr, *ends: Expr) -> Expr:
    first, last = (round(value_of(end)) for end in ends)
    if last - first >= _MOST_TERMS:
        cause = f"an input deck has no loops, and a sum of more than {_MOST_TERMS} terms is too long to write out"
        raise InputError(cause, "Take fewer, or use --lang c")
    _check_length(extent(term).operations * (last - first + 1))
    return sympy.Add(*(substituted(term, {index: sympy.Integer(k)}) for k in range(first, last + 1)))


def _check_length(operations: int) -> None:
    if operations > _LONGEST_LINE:
        cause = f"a formula of more than {_LONGEST_LINE:,} operations is too long for one line"
        raise InputError(cause, "Choose a simpler exact solution, or --lang c, which names the parts that recur")


def _continued(line: str) -> str:
    """A long line of Fortran, broken with an ampersand on both sides, which is allowed anywhere."""
    indent = min(len(line) - len(line.lstrip()), _WIDTH // 4)
    pieces = textwrap.wrap(" " * indent + line.lstrip(), _WIDTH, drop_whitespace=False, break_on_hyphens=False)
    return "&\n        &".join(pieces)


def comment(language: Language, text: str) -> str:
    """Text as a comment that nothing in it can end early."""
    safe = blank_controls(text).replace("*/", "* /").replace("/*", "/ *")
    return "\n".join(map(language.comment.format, textwrap.wrap(safe, _WIDTH)))
