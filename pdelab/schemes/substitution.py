"""Put differences in place of an expression's unknowns, and sampled data in place of its known parts."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache

import sympy

from pdelab.formulas.formula import Formula
from pdelab.formulas.functions import AtMost, Condition, Expr, Less, Where
from pdelab.formulas.unknowns import FluxDerivative, Partial


@dataclass(frozen=True)
class Substitution:
    """`difference` replaces each unknown, derivative and flux; `datum` gives the symbol for each known part.

    `formulas` has those of the right sides, by their symbols. `key` is the config key to blame for any other part.
    """

    difference: Callable[..., Expr]
    datum: Callable[[Formula], Expr]
    formulas: Mapping[Expr, Formula]
    key: str = "problem.equation"

    def __call__(self, expr: Expr, in_series: bool = False) -> Expr:
        """The difference expression. With `in_series`, the branches of a `where` conduct one after the other."""
        if isinstance(expr, Partial | FluxDerivative):
            return self.difference(expr)
        if expr in self.formulas:
            return self.datum(self.formulas[expr])
        if expr.is_number or expr.is_Dummy:
            return expr
        if self._is_known(expr):
            return Less(sympy.S.Half, self._share(expr)) if isinstance(expr, Condition) else self._known(expr)
        if isinstance(expr, Where) and self._is_known(expr.args[0]):
            return self._blend(self._share(expr.args[0]), self(expr.args[1]), self(expr.args[2]), in_series)
        if expr.is_Add or expr.is_Mul:
            known = expr.func(*filter(self._is_known, expr.args))
            return expr.func(self(known), *(self(each) for each in expr.args if not self._is_known(each)))
        return expr.func(*map(self, expr.args))

    def _is_known(self, expr: Expr) -> bool:
        return not any(isinstance(s, Partial) or s.is_Dummy or s in self.formulas for s in expr.free_symbols)

    def _known(self, expr: Expr) -> Expr:
        factor, rest = expr.as_coeff_Mul()
        return factor * self.datum(coefficient_of(rest, self.key))

    def _share(self, condition: Expr) -> Expr:
        """The share of a cell, or of a link, in which a known condition holds."""
        return self.datum(coefficient_of(Where(condition, sympy.S.One, sympy.S.Zero), self.key))

    @staticmethod
    def _blend(share: Expr, yes: Expr, no: Expr, in_series: bool) -> Expr:
        """A branch may be undefined where it is not taken, so it enters only where its share is not 0."""
        mixed = (
            1 / (share / yes + (1 - share) / no) if in_series and 0 not in (yes, no) else share * yes + (1 - share) * no
        )
        return Where(AtMost(share, sympy.S.Zero), no, Where(AtMost(1 - share, _WHOLE), yes, mixed))


_WHOLE = sympy.Float(1e-12)  # by how much round-off may keep the share of a whole cell from 1


@lru_cache(maxsize=4096)
def coefficient_of(expr: Expr, key: str, role: str = "a coefficient") -> Formula:
    """The formula of a known part. It is the same object each time, so that equal parts are one datum."""
    return Formula(expr, key, role)
