"""Keep symbolic work bounded: every expression is measured before SymPy is asked to do more with it."""

from functools import lru_cache
from typing import NamedTuple

import sympy

from pdelab import limits
from pdelab.errors import InputError
from pdelab.formulas.functions import Expr, SymbolicPower
from pdelab.formulas.steep import Steep, is_steep


class FormulaSize(NamedTuple):
    """The size of an expression: its operations, its depth of nesting, and a bound on its derivative's operations."""

    operations: int
    depth: int
    derivative: int


@lru_cache(maxsize=1 << 16)
def extent(expr: Expr) -> FormulaSize:
    """The size of an expression, counting a repeated part each time that it occurs."""
    parts = [extent(argument) for argument in expr.args]
    operations = 1 + sum(part.operations for part in parts)
    copies = 0 if expr.is_Add else sum(1 for argument in expr.args if not argument.is_Number)
    return FormulaSize(
        operations,
        (0 if expr.is_Mul else 1) + max((part.depth for part in parts), default=-1),
        sum(part.derivative for part in parts) + copies * operations,
    )


def check_size(expr: Expr) -> None:
    """Refuse an expression that is too long or too deeply nested to work with."""
    operations, depth, _ = extent(expr)
    if depth > limits.FORMULA_NESTING:
        raise too_deep()
    if operations > limits.FORMULA_SIZE:
        raise InputError(
            f"with its parameters written out the formula is too long: past {limits.FORMULA_SIZE:,} operations",
            "Simplify it",
        )


def too_deep() -> InputError:
    """The error for a formula that is nested past the limit."""
    return InputError(f"the formula is nested too deeply: past {limits.FORMULA_NESTING} levels", "Simplify it")


def derivative(expr: Expr, variable: Expr) -> Expr:
    """The derivative of an expression, refused if it would be too long. It is finite in layers, and for x^p at 0."""
    if extent(expr).derivative > limits.DERIVATIVE_SIZE:
        raise InputError(
            f"the formula's derivative is too long: past {limits.DERIVATIVE_SIZE:,} operations", "Simplify it"
        )

    def has_symbolic_exponent(part: Expr) -> bool:
        return bool(part.is_Pow and part.base.has(variable) and part.exp.free_symbols and not part.exp.has(variable))

    guarded = expr.replace(
        lambda part: is_steep(part, variable) or has_symbolic_exponent(part),
        lambda part: Steep(part) if is_steep(part, variable) else SymbolicPower(*part.args),
    )
    if guarded == expr:
        return expr.diff(variable)
    return guarded.diff(variable).replace(SymbolicPower, sympy.Pow).replace(Steep, lambda part: part)
