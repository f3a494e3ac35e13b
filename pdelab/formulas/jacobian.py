"""The derivative of an expression with respect to one of the values that it is made of."""

from collections.abc import Sequence
from functools import cache, lru_cache

import sympy

from pdelab.formulas.functions import Condition, Expr, Lowered, Series, Staircase, Where
from pdelab.formulas.unknowns import FluxDerivative


@lru_cache(maxsize=4096)
def partial_derivative(expr: Expr, symbol: Expr) -> Expr:
    """∂expr/∂symbol. The derivative of a flux counts as a value of its own, and may be the symbol.

    Each distinct part is differentiated once, where SymPy's `diff` would repeat that for every use of it.
    """

    @cache
    def slope(part: Expr) -> Expr:
        if part == symbol:
            return sympy.S.One
        if not part.args or isinstance(part, Condition | FluxDerivative):
            return sympy.S.Zero

        slopes = [slope(argument) for argument in part.args]
        if all(each == 0 for each in slopes):
            return sympy.S.Zero
        if isinstance(part, Where):
            return Where(part.args[0], *slopes[1:])
        if isinstance(part, Series):
            return Series(slopes[0], *part.args[1:])
        return sympy.Add(*(_by_argument(part, k) * each for k, each in enumerate(slopes) if each != 0))

    return slope(expr)


def _by_argument(part: Expr, k: int) -> Expr:
    """The derivative of one operation with respect to its k-th argument."""
    if part.is_Add:
        return sympy.S.One
    if part.is_Mul:
        return sympy.Mul(*part.args[:k], *part.args[k + 1 :])
    if part.is_Pow:
        return part * sympy.log(part.base) if k else part.exp * part.base ** Lowered(part.exp)

    slots = [argument if argument.is_number else sympy.Dummy() for argument in part.args]
    return part.func(*slots).diff(slots[k]).xreplace(dict(zip(slots, part.args, strict=True)))


def is_linear_in(expr: Expr, variables: Sequence[Expr]) -> bool:
    """Whether an expression is linear in these symbols. A switch on one of them, which has no slope, is not."""
    slopes = (partial_derivative(expr, variable) for variable in variables)
    return not any(each.has(*variables) for each in [*expr.atoms(Condition, Staircase), *slopes])
