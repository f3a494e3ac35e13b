"""One unknown's equation, solved for its time derivative, and the speeds and diffusivities in it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import sympy

from pdelab.formulas.coordinates import SPACE, SPACE_SYMBOLS
from pdelab.formulas.functions import Expr, Staircase, Where
from pdelab.formulas.jacobian import partial_derivative
from pdelab.formulas.size import derivative
from pdelab.formulas.unknowns import FluxDerivative, Partial, expanded, partials_in, terms_of


class Conduction(NamedTuple):
    """A linear term w·∂(area·k ∂u)/(area·scale) along one axis, where w and k hold no unknown."""

    w: Expr
    k: Expr
    area: Expr = sympy.S.One
    scale: Expr = sympy.S.One


def is_convective(term: Expr, unknown: str) -> bool:
    """Whether a term of a flux carries an unknown: it holds that, and no derivative of it."""
    return [each.along for each in partials_in(term) if each.unknown == unknown] == [""]


@dataclass(frozen=True)
class Balance:
    """m·u_t = F for one unknown. The mass m holds no unknown, and is positive; in a constraint, or if steady, it is 0.

    For a wave it is m·u_tt + d·u_t = F. F is signed so that it is f + u_xx, however the equation was typed.
    """

    unknown: str
    mass: Expr
    forcing: Expr
    damping: Expr = sympy.S.Zero

    def fluxes(self, axis: int) -> list[FluxDerivative]:
        """The derivatives of fluxes along an axis that F holds."""
        return sorted((each for each in self.forcing.atoms(FluxDerivative) if each.letter == SPACE[axis]), key=str)

    def carried_slope(self, term: FluxDerivative) -> Expr:
        """The derivative, by the unknown, of the terms of a flux that carry it."""
        parts = terms_of(expanded(term.flux)).items()
        carried = sympy.Add(*(factor * part for part, factor in parts if is_convective(part, self.unknown)))
        return partial_derivative(carried, Partial.of(self.unknown))

    def conductivity(self, term: FluxDerivative) -> Expr:
        """The derivative of a flux by the unknown's slope along the flux's own axis."""
        return partial_derivative(expanded(term.flux), Partial.of(self.unknown, term.letter))

    def advective_speed(self, axis: int) -> Expr:
        """The speed, times the mass, at which terms like b·u_x carry the unknown along an axis."""
        return -partial_derivative(self.forcing, Partial.of(self.unknown, SPACE[axis]))

    def speed(self, axis: int) -> Expr:
        """The speed, times the mass, at which those terms and the fluxes together carry the unknown."""
        by_fluxes = (partial_derivative(self.forcing, f) / f.scale * self.carried_slope(f) for f in self.fluxes(axis))
        return self.advective_speed(axis) - sympy.Add(*by_fluxes)

    def diffusion(self, axis: int) -> Expr:
        """The coefficient of the unknown's second derivative along an axis."""
        return partial_derivative(expanded(self.forcing), Partial.of(self.unknown, SPACE[axis] * 2))

    def areas(self, dim: int) -> tuple[Expr, ...]:
        """The area factor of each axis, if all the fluxes along it agree on one; else 1."""
        by_axis = ({each.area for each in self.fluxes(axis)} for axis in range(dim))
        return tuple(found.pop() if len(found) == 1 else sympy.S.One for found in by_axis)

    def conduction(self, axis: int) -> Conduction | None:
        """The unknown's linear diffusion along an axis as one term; None if it has none, or they cannot be merged."""
        terms = self._conductions[axis]
        if len({(each.area, each.scale) for each in terms}) != 1:
            return None
        if len({each.k for each in terms}) == 1:
            return terms[0]._replace(w=sympy.Add(*(each.w for each in terms)))
        if any(each.w.has(Where, Staircase) for each in terms):
            return None
        return terms[0]._replace(w=sympy.S.One, k=sympy.Add(*(each.w * each.k for each in terms)))

    def with_one_conduction(self) -> "Balance":
        """The balance with several conductivities along an axis as one flux, by w ∂(k ∂u) = ∂(wk ∂u) − k ∂w ∂u."""
        terms, added = terms_of(self.forcing), []
        for axis, found in enumerate(self._conductions):
            if len({each.k for each in found}) < 2 or not (whole := self.conduction(axis)):
                continue
            slope, x = Partial.of(self.unknown, SPACE[axis]), SPACE_SYMBOLS[axis]
            terms.pop(slope.differentiated(SPACE[axis]), None)
            for term in [each for each in self.fluxes(axis) if each in terms]:
                rest = sympy.Add(*(c * part for part, c in terms_of(term.flux).items() if part != slope))
                outside = terms.pop(term)
                added.append(outside * term.with_flux(rest) if rest != 0 else sympy.S.Zero)
            drift = sympy.Add(*(each.k * derivative(each.w, x) for each in found)) / whole.scale
            terms[slope] -= drift
            added.append(FluxDerivative(whole.k * slope, x, whole.area, whole.scale))
        return replace(self, forcing=sympy.Add(*added, *(c * term for term, c in terms.items()))) if added else self

    @cached_property
    def _conductions(self) -> list[list[Conduction]]:
        terms, found = terms_of(self.forcing), list[list[Conduction]]()
        for axis, letter in enumerate(SPACE):
            slope = Partial.of(self.unknown, letter)
            along = [Conduction(terms.get(slope.differentiated(letter), sympy.S.Zero), sympy.S.One)]
            for term in (each for each in self.fluxes(axis) if each in terms):
                along.append(Conduction(terms[term], terms_of(term.flux)[slope], term.area, term.scale))
            found.append([each for each in along if each.w != 0 and each.k != 0])
        return found
