"""Read a side's condition into the form  p u + q u_n = g."""

from dataclasses import dataclass

import sympy

from pdelab.errors import InputError, suggest
from pdelab.formulas.functions import Expr
from pdelab.formulas.parser import parse_equation
from pdelab.formulas.scope import COORDINATES, Scope
from pdelab.formulas.size import derivative
from pdelab.problems.equation import Datum, U, slope
from pdelab.problems.linear import REST, linear_parts

WORDS = {"dirichlet": "u = g", "neumann": "u_n = g", "robin": "u_n + u = g"}
PERIODIC = "periodic"


@dataclass(frozen=True)
class Condition:
    axis: str
    outward: int
    p: Expr
    q: Expr
    data: Datum

    def terms_on(self, u: Expr) -> list[Expr]:
        """The terms of the left side, for a given solution."""
        normal = self.outward * derivative(u, sympy.Symbol(self.axis)) if self.q != 0 else 0
        return [self.p * u, self.q * normal]


def read_condition(text: str, scope: Scope, axis: str, outward: int) -> Condition:
    text = WORDS.get(text.lower(), text)
    if "=" not in text:
        raise InputError(
            f"'{text[:40]}' is not a condition", suggest(text, [*WORDS, PERIODIC, "u = 0", "u_n + 2*u = g"])
        )
    g, slopes = sympy.Dummy("g"), [slope(name) for name in (*COORDINATES, "n")]
    scope = scope.including({term.name: term for term in [U, *slopes]})
    expr = parse_equation(text, scope if "g" in scope.names else scope.including({"g": g}))
    parts = linear_parts(expr, {U, g, *slopes})
    for term in slopes:
        if parts[term] != 0 and term not in (slope("n"), slope(axis)):
            raise InputError(
                f"{term} is not the derivative across this side", f"Use u_n, the outward derivative, or u_{axis}"
            )
    p, q = parts[U], parts[slope("n")] + outward * parts[slope(axis)]
    if p == 0 and q == 0:
        raise InputError("the condition has neither u nor u_n", "Write it as p*u + q*u_n = g")
    return Condition(axis, outward, p, q, Datum(-parts[REST], -parts[g]))
