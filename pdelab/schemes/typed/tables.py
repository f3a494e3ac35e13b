"""Read a Butcher table."""

from functools import lru_cache

import sympy

from pdelab import limits
from pdelab.errors import InputError, about
from pdelab.formulas.functions import Expr
from pdelab.formulas.parser import parse
from pdelab.formulas.scope import EMPTY
from pdelab.problems.problem import Problem
from pdelab.schemes.tableau import Tableau
from pdelab.schemes.tableaus import butcher
from pdelab.schemes.typed.text import Table

_ROUNDED = 5  # a decimal with at least so many places is taken to be cut off, and a shorter one to be exact


@lru_cache(maxsize=256)
def read_table(table: Table, problem: Problem) -> Tableau:
    """The tableau of a table whose entries may use the numeric params. Zeros at the end of a row may be left out."""
    count, scope = len(table.weights), EMPTY.including({name: sympy.S(v) for name, v in problem.numbers.items()})
    with about("scheme.stepper"):
        if count > limits.TABLE_STAGES:
            raise InputError(f"the table has {count} stages, past the limit of {limits.TABLE_STAGES}", "Use fewer")
        if len(table.matrix) != count or any(len(row) > count for row in table.matrix):
            cause = f"b has {count} weights, so A needs {count} rows of at most {count} entries"
            raise InputError(cause, "Give a row for each stage, the first one too, and leave out the column c")
        typed = [[parse(text, scope) for text in row] for row in (*table.matrix, table.weights)]
        decimals = [
            sympy.Rational(repr(float(each))) for row in typed for entry in row for each in entry.atoms(sympy.Float)
        ]
        places = [
            k for each in decimals for k in range(_ROUNDED, 18) if (each * 10**k).q == 1 < (each * 10 ** (k - 1)).q
        ]
        *matrix, weights = [[*map(_exact, row), *[sympy.S.Zero] * (count - len(row))] for row in typed]
        tableau = butcher(matrix, weights, rounding=sum(10.0**-k for k in places))
        if not tableau.order:
            raise InputError(f"the weights b add up to {float(sum(weights)):.10g}, and not to 1", "Check them")
    return tableau


def _exact(entry: Expr) -> Expr:
    return entry.xreplace({each: sympy.Rational(repr(float(each))) for each in entry.atoms(sympy.Float)})
