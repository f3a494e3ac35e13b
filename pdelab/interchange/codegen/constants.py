"""Put numbers into a formula, and work out the constants that a compiler would refuse."""

from collections.abc import Mapping
from functools import cache

import sympy

from pdelab.formulas.functions import Condition, Expr, Series, Where
from pdelab.formulas.program import value_of
from pdelab.formulas.steep import merge_exponentials

_EXTREME = 1e100  # a product of a few constants past this, or below its inverse, may be out of range


class Late(sympy.Function):
    """A number that is left for run time, where erfc(x/0) is 0. To SymPy and to compilers it has no value."""

    is_number = False


def substituted(expr: Expr, values: Mapping[Expr, Expr]) -> Expr:
    """The formula with these values. A `where` that they decide leaves one branch, since the other may have none."""

    @cache
    def visit(part: Expr) -> Expr:
        if not part.args:
            return values.get(part, part)
        if isinstance(part, Where) and not ((condition := visit(part.args[0])).free_symbols or condition.has(Late)):
            return visit(part.args[1 if value_of(condition) else 2])
        arguments = tuple(map(visit, part.args))
        return part if arguments == part.args else part.func(*arguments)

    return visit(expr)


def at_start(expr: Expr, time: Expr, start: Expr) -> Expr:
    """The formula at the first moment, even if it then divides by zero on its way to a finite value."""
    early = substituted(expr, {time: start})
    return substituted(expr, {time: Late(start)}) if early.has(sympy.zoo, sympy.nan) else early


def within_range(expr: Expr) -> Expr:
    """Work out constants such as exp(700) in SymPy, whose numbers have no limit of range, so that they cancel."""

    @cache
    def visit(part: Expr) -> Expr:
        if part.is_Rational:
            return part.evalf(17) if max(abs(part.p), part.q) > _EXTREME else part
        arguments = tuple(map(visit, part.args))
        part = part if arguments == part.args else part.func(*arguments)
        if (part.is_Function or part.is_Pow) and part.is_number and not isinstance(part, Condition | Series):
            value = part.evalf(17)
            value = value if value.is_number and value.is_Atom else sympy.Float(value_of(part))
            if value.is_Number and value.is_finite and not 1 / _EXTREME < abs(value) < _EXTREME:
                return value
        return part

    return visit(merge_exponentials(expr))
