"""An equation or a side's condition: terms in the unknowns on the left, and data on the right."""

from collections.abc import Mapping
from dataclasses import dataclass

import sympy

from pdelab.errors import InputError
from pdelab.formulas.functions import Expr
from pdelab.formulas.point_sources import regular_part, singular_part
from pdelab.formulas.scope import Scope
from pdelab.formulas.unknowns import KNOWN, Partial, applied_to, terms_of

Solution = Mapping[str, Expr]  # a formula for each unknown
DATUM = sympy.Dummy("datum")  # an equation's f, or a condition's g, where params do not define it


@dataclass(frozen=True, eq=False)
class Relation:
    """Σ coefficient · term = known + factor · f, where only the terms hold unknowns.

    The factor is 0 unless the text has an undefined f (in a condition, g), which `exact` then decides.
    """

    text: str
    key: str  # in the config
    terms: Mapping[Expr, Expr]  # the coefficient of each term
    known: Expr
    factor: Expr

    @classmethod
    def of(cls, text: str, key: str, difference: Expr, datum_name: str) -> "Relation":
        """The relation whose left side minus its right side, as typed, is `difference`."""
        by_datum = terms_of(difference, DATUM)
        factor, rest = by_datum.pop(DATUM, sympy.S.Zero), by_datum.pop(KNOWN, sympy.S.Zero)
        if by_datum or factor.has(Partial):
            raise InputError(
                f"{datum_name} can be derived only where it is a term of its own",
                f"Write … = {datum_name}, or define {datum_name} under params",
            )
        terms = terms_of(rest)
        known = terms.pop(KNOWN, sympy.S.Zero)
        return cls(text, key, {term: c for term, c in terms.items() if c != 0}, -known, -factor)

    @property
    def is_derived(self) -> bool:
        """Whether its right side follows from `exact`."""
        return bool(self.factor != 0)

    @property
    def left(self) -> Expr:
        """The sum of the terms that hold unknowns."""
        return sympy.Add(*(coefficient * term for term, coefficient in self.terms.items()))

    def terms_on(self, solution: Solution) -> list[Expr]:
        """Each term of the left side, for a given solution."""
        return [coefficient * applied_to(term, solution) for term, coefficient in self.terms.items()]

    def right(self, exact: Solution) -> Expr:
        """The right side: as it was typed or, if it is derived, what `exact` makes of the left.

        What is derived is an ordinary function, so the point sources stay as they were typed.
        """
        if not self.is_derived:
            return self.known
        return regular_part(sympy.Add(*self.terms_on(exact))) + singular_part(self.known)

    def residual(self, exact: Solution) -> Expr:
        """The left side minus the right."""
        return self.left - self.right(exact)

    def datum(self, exact: Solution) -> Expr:
        """The f or g that `exact` implies; if the text has neither, the whole right side that it implies."""
        total = sympy.Add(*self.terms_on(exact))
        return regular_part((total - self.known) / self.factor if self.is_derived else total)


def with_datum(scope: Scope, name: str) -> Scope:
    """The scope in which f, or g, is to be derived, unless the user has given that name a meaning."""
    return scope if scope.is_defined(name) else scope.including({name: DATUM})
