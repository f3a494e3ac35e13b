"""Where a problem may have point sources: in an equation, as a source or times a value, and in the initial state."""

from typing import TYPE_CHECKING

from pdelab.errors import Faults, InputError
from pdelab.formulas.functions import Dirac, Expr
from pdelab.formulas.point_sources import PointSource, point_sources_in
from pdelab.formulas.unknowns import FluxDerivative, partials_in

if TYPE_CHECKING:
    from pdelab.problems.derivation import Derivation


def check_point_sources(derivation: "Derivation") -> None:
    """Refuse each use of dirac that has no meaning."""
    faults = Faults()
    for equation in derivation.equations:
        with faults.caught(equation.key):
            _refuse(equation.factor, "a derived f cannot be the strength of a point source", "Define f under params")
            for source in point_sources_in(equation.left - equation.known):
                if source.strength.has(FluxDerivative) or any(each.along for each in partials_in(source.strength)):
                    cause = "a point source cannot multiply a derivative"
                    raise InputError(cause, "Let its strength depend on values alone, as in dirac(x - a)*u")

    for formula in derivation.initial.values():
        with faults.caught(formula.key):
            point_sources_in(formula.expr)
    for formula in derivation.exact.values():
        with faults.caught(formula.key):
            _refuse(formula.expr, "an exact solution cannot hold a point source", "Give the function that it leads to")
    for condition in (each for side in derivation.all_sides for each in side.conditions):
        with faults.caught(condition.key):
            cure = "Put it in the equation, with one more dirac that places it on the side"
            for part in (condition.left, condition.known, condition.factor):
                _refuse(part, "a condition cannot hold a point source", cure)
    faults.raise_any()


def sources_of(derivation: "Derivation") -> list[PointSource]:
    """The point sources of all the equations, as terms of their right sides."""
    return [source for each in derivation.equations for source in point_sources_in(each.known - each.left)]


def _refuse(expr: Expr, cause: str, cure: str) -> None:
    if expr.has(Dirac):
        raise InputError(cause, cure)
