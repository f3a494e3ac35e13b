"""Split an expression that is linear in some unknowns into their coefficients."""

from collections import defaultdict
from collections.abc import Collection

import sympy

from pdelab.errors import InputError
from pdelab.formulas.functions import Expr, Where
from pdelab.formulas.printing import as_text

REST = sympy.S.One


def linear_parts(expr: Expr, unknowns: Collection[Expr]) -> defaultdict[Expr, Expr]:
    """The coefficient of each unknown, and under REST what is free of them. Others are zero."""
    parts: defaultdict[Expr, Expr] = defaultdict(lambda: sympy.S.Zero)
    involved = [argument for argument in expr.args if not argument.free_symbols.isdisjoint(unknowns)]
    if expr in unknowns:
        parts[expr] = sympy.S.One
    elif not involved:
        parts[REST] = expr
    elif expr.is_Add:
        for term in expr.args:
            for unknown, coefficient in linear_parts(term, unknowns).items():
                parts[unknown] += coefficient
    elif expr.is_Mul and len(involved) == 1:
        factor = sympy.Mul(*(argument for argument in expr.args if argument is not involved[0]))
        parts.update({u: factor * c for u, c in linear_parts(involved[0], unknowns).items()})
    elif isinstance(expr, Where) and expr.args[0] not in involved:
        yes, no = (linear_parts(branch, unknowns) for branch in expr.args[1:])
        parts.update({u: Where(expr.args[0], yes[u], no[u]) for u in [*yes, *no]})
    else:
        raise InputError(
            f"the term {as_text(expr)[:80]} is nonlinear",
            "pdelab solves linear problems: a coefficient may depend on x, y, z and t, but not on u",
        )
    return parts
