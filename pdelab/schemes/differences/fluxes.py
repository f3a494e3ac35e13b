"""Difference an equation term by term, as it was typed: a flux on the two faces, and all else at the point.

Convection leans upstream by λ, from −1 to 1, on each link. `upwind` has λ = sign(b). `exponential` has
λ = coth z − 1/z with z = bδ/2k, which is exact for constant coefficients and no source (Il'in, Math. Notes 6, 1969).
"""

from collections.abc import Callable
from functools import partial

import sympy

from pdelab.formulas.coordinates import SPACE
from pdelab.formulas.exponentials import Bracket
from pdelab.formulas.formula import Formula
from pdelab.formulas.functions import Expr, Less, Magnitude, Sign, Where
from pdelab.formulas.jacobian import partial_derivative
from pdelab.formulas.unknowns import FluxDerivative, Partial, expanded, partials_in, terms_of
from pdelab.grids.grid import GridSpec
from pdelab.problems.balance import Balance, is_convective
from pdelab.problems.structure import Structure
from pdelab.schemes.differences.central import BACKWARD_ON_SIDES, FORWARD_ON_SIDES, HALF, Differences, Face
from pdelab.schemes.differences.coefficients import Coefficient, FaceCoefficient
from pdelab.schemes.substitution import Substitution
from pdelab.schemes.values import Value, along_axis
from pdelab.schemes.weights import Area, Factors, InverseVolume, Weight

_SERIES_BELOW = sympy.Rational(1, 20)  # coth z − 1/z cancels for a smaller z, where four terms give every digit


class DifferencedBalance:
    """The differences for one balance of a problem, on grids of one kind."""

    def __init__(self, structure: Structure, balance: Balance, spec: GridSpec, differences: Differences) -> None:
        self._structure, self._balance, self._spec = structure, balance.with_one_conduction(), spec
        self._differences, self._symbol, self._unknown = differences, differences.symbols, balance.unknown

    def forcing(self) -> Expr:
        """F at a point. Sources and the coefficients of undifferentiated terms are amounts in the control volume."""
        total = []
        for addend in sympy.Add.make_args(self._balance.forcing):
            is_amount = not addend.has(FluxDerivative) and not any(each.along for each in partials_in(addend))
            diffuses = any(
                each.unknown == self._unknown and len(each.along) == 2 for each in partials_in(expanded(addend))
            )
            datum = partial(self._at_point, is_amount=is_amount, is_pointwise=diffuses)
            total.append(self._substitution(self._difference, datum)(addend))
        return sympy.Add(*total)

    def _substitution(self, difference: Callable[..., Expr], datum: Callable[[Formula], Expr]) -> Substitution:
        return Substitution(difference, datum, self._structure.data)

    def _at_point(self, formula: Formula, is_amount: bool = False, is_pointwise: bool = False) -> Expr:
        is_source = formula in self._structure.data.values()
        if not (is_amount or is_source or formula.has_point_sources):
            return self._symbol(Coefficient(formula, is_pointwise=is_pointwise))
        source_of = self._unknown if is_source else None
        areas = self._balance.areas(len(self._spec.n))
        return self._symbol(Coefficient(formula, True, areas=areas, source_of=source_of, unknown=self._unknown))

    def _on_face(self, formula: Formula, face: Face, in_series: bool = False) -> Expr:
        if formula.has_point_sources:
            return self._at_point(formula)
        return self._symbol(FaceCoefficient(formula, True, axis=face[0], end=face[1], in_series=in_series))

    def _difference(self, term: Expr) -> Expr:
        """What stands for an unknown, a derivative or the divergence of a flux, at the point."""
        if isinstance(term, FluxDerivative):
            axis = SPACE.index(term.letter)
            below, above = (self._area(term, end) * self._flux(expanded(term.flux), (axis, end)) for end in (0, 1))
            return self._symbol(InverseVolume(term.area, term.scale, axis)) * (above - below)
        assert isinstance(term, Partial)
        if self._spec.convection == "central" or term.unknown != self._unknown or len(term.along) != 1:
            return self._differences.of(term)
        return self._upstream_slope(SPACE.index(term.along))

    def _area(self, term: FluxDerivative, end: int) -> Expr:
        return sympy.S.One if term.area == 1 else self._symbol(Area(term.area, SPACE.index(term.letter), 2 * end - 1))

    def _flux(self, flux: Expr, face: Face) -> Expr:
        """A flux on a face. The conductivities of its own unknown are in series across the face."""
        own_slope, total = Partial.of(self._unknown, SPACE[face[0]]), []
        for term, coefficient in terms_of(flux).items():
            diffuses = term.has(own_slope)
            is_carried = self._spec.convection != "central" and is_convective(term, self._unknown)
            difference = partial(self._upstream_value if is_carried else self._differences.of, face=face)
            inner = self._substitution(difference, partial(self._on_face, face=face))
            outer = self._substitution(difference, partial(self._on_face, face=face, in_series=diffuses))
            factors = (inner(factor, in_series=diffuses) for factor in sympy.Mul.make_args(term))
            total.append(sympy.Mul(outer(coefficient), *factors))
        return sympy.Add(*total)

    def _upstream_slope(self, axis: int) -> Expr:
        """The first derivative as [(1 + λ₋)(v₀ − v₋) + (1 − λ₊)(v₊ − v₀)]/2Δ, with a λ for each link."""
        dim, total = len(self._spec.n), []
        below, here, above = (Value.of(self._unknown, along_axis(axis, offset, dim)) for offset in (-1, 0, 1))
        first, last = (self._link_at_side(axis, end) for end in (0, 1))
        for end, change in ((0, here - below), (1, above - here)):
            central: Factors = (0.5, 0.5, last / 2) if end else (first / 2, 0.5, 0.5)
            leaning = central
            if self._differences.rows_on_sides[axis]:
                central, leaning = FORWARD_ON_SIDES if end else BACKWARD_ON_SIDES, (first / 2, 0.5, last / 2)
            elif self._spec.layout == "vertex":
                central = leaning = HALF
            lean = self._lean((axis, end), (first, 1, last))
            weight, gain = (self._symbol(Weight(axis, 0, -1, factors)) for factors in (central, leaning))
            total.append((weight - (2 * end - 1) * lean * gain) * change)
        return sympy.Add(*total)

    def _link_at_side(self, axis: int, end: int) -> float:
        """The share of the gap across a side over which convection leans upstream.

        On `cell`, exponential fitting takes the half cell at a Dirichlet side as a link like any other. On `vertex`
        the point on a side leans only if diffusion ties it to a flux condition.
        """
        if not self._structure.sides[axis]:
            return 1
        side, diffuses = self._structure.sides[axis][end], self._balance.diffusion(axis) != 0
        if self._spec.layout == "vertex":
            return 1 if diffuses and side.applied else 0
        return 0.5 if diffuses and self._spec.convection == "exponential" and side.gives_value(self._unknown) else 1

    def _upstream_value(self, term: Partial, face: Face) -> Expr:
        """The value on a face, moved towards the point upstream if it is the unknown that is carried."""
        value, (axis, end) = self._differences.of(term, face), face
        if term.unknown != self._unknown:
            return value
        first, last = (self._carried_over(axis, side) for side in (0, 1))
        lean, span = self._lean(face, (first, 1, last)), self._symbol(Weight(axis, 2 * end - 1, 1, (first, 1, last)))
        shift = -lean * span / 2
        if 0.5 in (first, last):  # the middle of a half cell lies inside the side
            shift += self._symbol(Weight(axis, 2 * end - 1, 1, (first % 1 / 2, 0, -(last % 1) / 2)))
        return value + shift * self._differences.of(Partial.of(self._unknown, SPACE[axis]), face)

    def _carried_over(self, axis: int, end: int) -> float:
        """The share of the gap across a side from which a flux takes its upstream value.

        It is 0 where the side's own value is carried, as at any side that is not Dirichlet.
        """
        if not self._structure.sides[axis]:
            return 1
        if self._spec.layout == "vertex" or not self._structure.sides[axis][end].gives_value(self._unknown):
            return 0
        return self._link_at_side(axis, end) if self._balance.diffusion(axis) != 0 else 0.5

    def _lean(self, face: Face, lengths: Factors) -> Expr:
        """λ on the link through a face, whose length is these shares of the gap."""
        axis, end = face
        speed = -self._on_link(face, self._balance.carried_slope, Partial.of(self._unknown, SPACE[axis]))
        if self._spec.convection == "upwind" or self._balance.diffusion(axis) == 0 or speed == 0:
            return Sign(speed)

        curvature = Partial.of(self._unknown, SPACE[axis] * 2)
        diffusivity = self._on_link(face, self._balance.conductivity, curvature, is_diffusion=True)
        z = Bracket(speed * self._symbol(Weight(axis, 2 * end - 1, 1, lengths)) / (2 * diffusivity))
        series = z / 3 - z**3 / 45 + 2 * z**5 / 945 - z**7 / 4725
        fitted = Where(Less(Magnitude(z), _SERIES_BELOW), series, sympy.coth(z, evaluate=False) - 1 / z)
        return Where(Less(sympy.S.Zero, diffusivity), fitted, Sign(speed))

    def _on_link(
        self, face: Face, in_flux: Callable[[FluxDerivative], Expr], derivative: Partial, is_diffusion: bool = False
    ) -> Expr:
        """The coefficient of a derivative in F, as the link through a face has it.

        A flux adds `in_flux` on the face, times its factor at the point and the true area over the true volume.
        """
        forcing, (axis, end) = self._balance.forcing, face
        at_point = self._substitution(self._differences.of, partial(self._at_point, is_pointwise=is_diffusion))
        on_face = self._substitution(
            partial(self._differences.of, face=face), partial(self._on_face, face=face, in_series=is_diffusion)
        )
        total = [at_point(expanded(partial_derivative(forcing, derivative)))]
        for term in self._balance.fluxes(axis):
            share = at_point(expanded(partial_derivative(forcing, term))) * on_face(in_flux(term), is_diffusion)
            if term.area != 1 or term.scale != 1:
                width, inverse_volume = Weight(axis, 0, 1), InverseVolume(term.area, term.scale, axis)
                share *= self._area(term, end) * self._symbol(inverse_volume) * self._symbol(width)
            total.append(share)

        # Through a side that is not Dirichlet a flux carries the side's own value, so it has no part in the lean there.
        if total[0] != 0 and not is_diffusion and (sides := self._structure.sides[axis]):
            first, last = (float(side.gives_value(self._unknown)) for side in sides)
            return total[0] + self._symbol(Weight(axis, 2 * end - 1, 0, (first, 1, last))) * sympy.Add(*total[1:])
        return sympy.Add(*total)


def without_safeguards(expr: Expr) -> Expr:
    """An expression with each exponential λ as plain coth z − 1/z, for printing."""

    def is_fitted(part: Expr) -> bool:
        inner = part.args[1] if isinstance(part, Where) else None
        return isinstance(inner, Where) and inner.args[0].args[-1] == _SERIES_BELOW

    return expr.replace(is_fitted, lambda part: part.args[1].args[2])
