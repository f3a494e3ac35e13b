"""The parts of an expression that stand for the solution: unknowns, their derivatives, and derivatives of fluxes."""

from collections import defaultdict
from collections.abc import Mapping
from functools import lru_cache

import sympy

from pdelab.formulas.coordinates import COORDINATES
from pdelab.formulas.functions import Expr, Where
from pdelab.formulas.size import derivative

NORMAL = "n"  # in u_n, the derivative along a side's outward normal
KNOWN = sympy.S.One  # the key under which `terms_of` puts what is free of the unknowns


class Partial(sympy.Symbol):
    """An unknown, or one of its partial derivatives.

    Its name, such as T'xx, has a character that no name of the user's can have, so it clashes with none.
    """

    @classmethod
    def of(cls, unknown: str, along: str = "") -> "Partial":
        """The derivative along each of these letters in turn; with none, the unknown itself."""
        return cls(f"{unknown}'{''.join(sorted(along, key=(*COORDINATES, NORMAL).index))}")

    @property
    def unknown(self) -> str:
        """The user's name for the unknown."""
        return self.name.partition("'")[0]

    @property
    def along(self) -> str:
        """One of pdelab's letters for each differentiation."""
        return self.name.partition("'")[2]

    def differentiated(self, letter: str) -> "Partial":
        """The next derivative along one coordinate."""
        return Partial.of(self.unknown, self.along + letter)


class FluxDerivative(sympy.Function):
    """FluxDerivative(F, x) is ∂F/∂x, kept whole: a scheme differences it as it was typed, and so conserves.

    FluxDerivative(F, x, area, scale) is ∂(area·F)/∂x over area·scale: one axis's share of a divergence in curved
    coordinates. The area depends on that axis alone, and the scale on the others alone.
    """

    @classmethod
    def eval(cls, flux: Expr, axis: Expr, *factors: Expr) -> Expr | None:
        """Leave out factors that are all 1, so that equal terms compare equal."""
        if factors and all(factor == 1 for factor in factors):
            return cls(flux, axis)
        return cls(flux, axis, *factors, 1) if len(factors) == 1 else None

    @property
    def flux(self) -> Expr:
        """The flux F, which holds unknowns."""
        return self.args[0]

    @property
    def letter(self) -> str:
        """pdelab's letter for the axis."""
        return self.args[1].name

    @property
    def area(self) -> Expr:
        """How the area of a face varies along the axis."""
        return self.args[2] if self.args[2:] else sympy.S.One

    @property
    def scale(self) -> Expr:
        """The length of a unit step along the axis."""
        return self.args[3] if self.args[2:] else sympy.S.One

    def with_flux(self, flux: Expr) -> "FluxDerivative":
        """The derivative of another flux, with this term's axis, area and scale."""
        return FluxDerivative(flux, *self.args[1:])

    def written_out(self) -> Expr:
        """The term, expanded by the chain rule."""
        slope, axis = total_derivative(self.flux, self.letter), self.args[1]
        return divergence(expanded(self.flux), slope, axis, self.area, self.scale)


def divergence(flux: Expr, slope: Expr, axis: Expr, area: Expr, scale: Expr) -> Expr:
    """∂(area·F)/(area·scale) along an axis, from F and its slope."""
    spreading = sympy.powsimp(area.diff(axis) / area)
    return (slope + spreading * flux if spreading != 0 else slope) / scale


class At(sympy.Function):
    """At(expr, x₀, y₀, …) is an expression at a position, as in u(0, y)."""


class VolumeIntegral(sympy.Function):
    """The integral of an expression over the domain, in a probe."""


def partials_in(expr: Expr) -> list[Partial]:
    """The unknowns and derivatives that an expression holds, in a fixed order."""
    return sorted(expr.atoms(Partial), key=lambda partial: partial.name)


def terms_of(expr: Expr, variables: type | Expr = Partial) -> defaultdict[Expr, Expr]:
    """An expression as Σ coefficient · term, where only the terms hold unknowns. What holds none is under KNOWN.

    The expression is linear exactly if every other term is a single unknown or derivative.
    """
    terms: defaultdict[Expr, Expr] = defaultdict(lambda: sympy.S.Zero)
    involved = [argument for argument in expr.args if argument.has(variables)]
    if not expr.has(variables):
        terms[KNOWN] = expr
    elif expr.is_Add:
        for addend in expr.args:
            for term, coefficient in terms_of(addend, variables).items():
                terms[term] += coefficient
    elif expr.is_Mul:
        factor = sympy.Mul(*(argument for argument in expr.args if argument not in involved))
        inner = terms_of(involved[0], variables) if len(involved) == 1 else {sympy.Mul(*involved): sympy.S.One}
        terms.update({term: factor * coefficient for term, coefficient in inner.items()})
    elif isinstance(expr, Where) and expr.args[0] not in involved:
        yes, no = (terms_of(branch, variables) for branch in expr.args[1:])
        for term in [*yes, *no]:
            if term.is_Symbol or term == KNOWN or isinstance(term, FluxDerivative):
                terms[term] = Where(expr.args[0], yes[term], no[term])
            else:  # a nonlinear term may be undefined where its branch is not taken, so it stays inside
                terms[Where(expr.args[0], yes[term] * term, no[term] * term)] = sympy.S.One
    else:
        terms[expr] = sympy.S.One
    return terms


@lru_cache(maxsize=1024)
def total_derivative(expr: Expr, letter: str) -> Expr:
    """The derivative along one coordinate, by the chain rule."""
    expr = expanded(expr)
    through_unknowns = (derivative(expr, partial) * partial.differentiated(letter) for partial in partials_in(expr))
    return sympy.Add(derivative(expr, sympy.Symbol(letter)), *through_unknowns)


@lru_cache(maxsize=4096)
def expanded(expr: Expr) -> Expr:
    """The expression, with every derivative of a flux written out by the chain rule."""
    return expr.xreplace({each: each.written_out() for each in expr.atoms(FluxDerivative)})


def applied_to(expr: Expr, solution: Mapping[str, Expr]) -> Expr:
    """The expression, with a formula in place of each unknown."""
    values: dict[Expr, Expr] = {u: _differentiated(solution[u.unknown], u.along) for u in expr.atoms(Partial)}
    for each in expr.atoms(FluxDerivative):
        flux, axis = each.flux.xreplace(values), each.args[1]
        values[each] = divergence(flux, derivative(flux, axis), axis, each.area, each.scale)
    return expr.xreplace(values)


@lru_cache(maxsize=1024)
def _differentiated(expr: Expr, along: str) -> Expr:
    return derivative(_differentiated(expr, along[:-1]), sympy.Symbol(along[-1])) if along else expr
