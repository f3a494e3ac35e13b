"""Difference an equation term by term, as it was typed."""

from collections.abc import Mapping
from functools import partial

import sympy

from pdelab.formulas.coordinates import SPACE
from pdelab.formulas.formula import Formula
from pdelab.formulas.functions import Expr, Less, Magnitude, Sign, Where
from pdelab.formulas.unknowns import FluxDerivative, Partial, expanded, partials_in, terms_of
from pdelab.problems.linearisation import advective_speed, diffusion, flux_speed, is_convective
from pdelab.problems.structure import Balance
from pdelab.schemes.differences.central import Differences, Face, Style
from pdelab.schemes.differences.coefficients import Coefficient, FaceCoefficient
from pdelab.schemes.differences.substitution import Substitution
from pdelab.schemes.differences.weights import Area, InverseVolume, Kind, Weight
from pdelab.schemes.expression import DifferenceExpression

Ends = tuple[tuple[bool, bool], ...]  # something that is true or false of each end of each axis
_SERIES_BELOW = sympy.Rational(1, 20)  # coth z − 1/z cancels for a smaller z, where four terms give every digit


def differenced(
    balance: Balance, formulas: Mapping[Expr, Formula], style: Style, dirichlet: Ends
) -> DifferenceExpression:
    """F of one balance, at a point. `dirichlet` says which sides give the value of its unknown."""
    equation = _Equation(balance, formulas, Differences(style), dirichlet)
    return DifferenceExpression([equation.at_point()], equation.differences.data)


class _Equation:
    def __init__(
        self, balance: Balance, formulas: Mapping[Expr, Formula], differences: Differences, dirichlet: Ends
    ) -> None:
        self.balance, self.unknown, self.formulas = balance, balance.unknown, formulas
        self.differences, self.dirichlet = differences, dirichlet
        self.convection = differences.style.convection

    def at_point(self) -> Expr:
        """Sources and the coefficients of undifferentiated terms are amounts in the cell; others are values."""
        total = []
        for addend in sympy.Add.make_args(self.balance.forcing):
            is_amount = not addend.has(FluxDerivative) and not any(each.along for each in partials_in(addend))
            datum = partial(self._datum, is_amount=is_amount)
            total.append(Substitution(self._difference, datum, self.formulas)(addend))
        return sympy.Add(*total)

    def _datum(
        self, formula: Formula, is_amount: bool = False, face: Face | None = None, in_series: bool = False
    ) -> Expr:
        if formula.has_point_sources:
            return self.differences.symbol(Coefficient(formula, is_amount=True, unknown=self.unknown))
        is_amount |= formula in self.formulas.values()
        datum = FaceCoefficient(formula, True, *face, in_series) if face else Coefficient(formula, is_amount)
        return self.differences.symbol(datum)

    def _central(self, expr: Expr, face: Face | None = None) -> Expr:
        """An expression by central differences alone, at the point or on a face."""
        difference = partial(self.differences.of, face=face)
        return Substitution(difference, partial(self._datum, face=face), self.formulas)(expanded(expr))

    def _difference(self, term: Partial | FluxDerivative) -> Expr:
        if isinstance(term, FluxDerivative):
            return self._divergence(term)
        central = self.differences.of(term)
        if self.convection == "central" or term.unknown != self.unknown or len(term.along) != 1:
            return central

        axis, symbol = SPACE.index(term.along), self.differences.symbol
        below, here, above = (self.differences.sample(self.unknown, axis, offset) for offset in (-1, 0, 1))
        lean = self._lean(advective_speed(self.balance, axis), axis, symbol(Weight(Kind.WIDTH, axis, 0)))
        return central - lean * symbol(Weight(Kind.LEAN, axis, 0)) * (above - 2 * here + below)

    def _divergence(self, term: FluxDerivative) -> Expr:
        """What crosses the two faces, over the volume."""
        axis, symbol = SPACE.index(term.letter), self.differences.symbol
        below, above = (self._flux(expanded(term.flux), (axis, end)) for end in (0, 1))
        if term.area != 1:
            below, above = symbol(Area(term.area, axis, -1)) * below, symbol(Area(term.area, axis, 1)) * above
        return symbol(InverseVolume(term.area, term.scale, axis)) * (above - below)

    def _flux(self, flux: Expr, face: Face) -> Expr:
        own_slope, total = Partial.of(self.unknown, SPACE[face[0]]), []
        for term, coefficient in terms_of(flux).items():
            diffuses = term.has(own_slope)
            is_carried = self.convection != "central" and is_convective(term, self.unknown)
            difference = partial(self._upstream if is_carried else self.differences.of, face=face)
            inner = Substitution(difference, partial(self._datum, face=face), self.formulas)
            outer = Substitution(difference, partial(self._datum, face=face, in_series=diffuses), self.formulas)
            factors = (inner(factor, in_series=diffuses) for factor in sympy.Mul.make_args(term))
            total.append(sympy.Mul(outer(coefficient), *factors))
        return sympy.Add(*total)

    def _upstream(self, term: Partial, face: Face) -> Expr:
        """The value on a face, moved towards the point upstream if it is the unknown that is carried."""
        value, (axis, end) = self.differences.of(term, face), face
        if term.unknown != self.unknown:
            return value
        span, centre = (
            self.differences.symbol(Weight(kind, axis, 2 * end - 1, self.dirichlet[axis]))
            for kind in (Kind.SPAN, Kind.SPAN_CENTRE)
        )
        lean = self._lean(flux_speed(self.balance, axis), axis, span, face)
        return value + (centre - lean * span / 2) * self.differences.of(Partial.of(self.unknown, SPACE[axis]), face)

    def _lean(self, speed: Expr, axis: int, length: Expr, face: Face | None = None) -> Expr:
        """From −1 to 1: how far towards the point below a value is taken. Exponential fitting gives coth z − 1/z."""
        diffusivity, speed = diffusion(self.balance, axis), self._central(speed, face)
        if self.convection == "upwind" or diffusivity == 0 or speed == 0:
            return Sign(speed)

        diffusivity = self._central(diffusivity, face)
        z = speed * length / (2 * diffusivity)
        series = z / 3 - z**3 / 45 + 2 * z**5 / 945 - z**7 / 4725
        fitted = Where(Less(Magnitude(z), _SERIES_BELOW), series, sympy.coth(z, evaluate=False) - 1 / z)
        return Where(Less(sympy.S.Zero, diffusivity), fitted, Sign(speed))
