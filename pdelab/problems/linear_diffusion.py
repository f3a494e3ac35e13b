"""Recognise one linear diffusion equation, for which the defaults are the tuned solvers:

m u_t − Σ w ∂(k ∂u) + Σ b ∂u + c u = f,      p u + q u_n = g on each side.
"""

import math
from functools import lru_cache

import numpy as np
import sympy

from pdelab.errors import InputError
from pdelab.formulas.coordinates import SPACE
from pdelab.formulas.functions import Expr
from pdelab.formulas.unknowns import FluxDerivative, Partial, terms_of
from pdelab.problems.derivation import Derivation
from pdelab.problems.structure import Structure


@lru_cache(maxsize=256)
def has_diffusion_terms(derivation: Derivation) -> bool:
    """Whether it is one equation with no terms but those of the form, and one linear condition on each side."""
    if len(derivation.unknowns) > 1 or not all(map(_is_of_the_form, derivation.equations[0].terms)):
        return False
    value = Partial.of(derivation.unknowns[0])
    return all(
        len(side.conditions) == 1 and set(side.conditions[0].terms) <= {value, value.differentiated(SPACE[side.axis])}
        for side in derivation.all_sides
        if side.has_area
    )


def diffuses_everywhere(structure: Structure) -> bool:
    """Whether m and each w·k of such an equation are positive. A steady one whose w·k changes sign is refused."""
    problem, (balance,) = structure.problem, structure.balances
    conductions = [each for d in range(problem.dim) if (each := balance.conduction(d))]

    def signs_of(*factors: Expr) -> set[float]:
        fields, points = [*map(structure.in_reference, factors)], problem.trial_points()
        products = (math.prod(np.sign(field.at(points, t)) for field in fields) for t in problem.trial_times)
        return {float(sign) for product in products for sign in np.unique(product)}

    signs = set[float]().union(*(signs_of(each.w, each.k) for each in conductions))
    if len(conductions) < problem.dim:
        return False
    if problem.transient:
        if -1 in signs and len(signs) > 1:
            raise not_elliptic()
        return signs == signs_of(balance.mass) == {1}
    if signs != {1}:
        raise not_elliptic()
    return True


def not_elliptic() -> InputError:
    """The error for a diffusion coefficient that is not of one sign."""
    return InputError(
        "the diffusion coefficient vanishes or changes sign, so the equation is not elliptic or parabolic",
        "Give every second derivative a coefficient of one sign throughout the domain",
        key="problem.equation",
    )


def _is_of_the_form(term: Expr) -> bool:
    if isinstance(term, Partial):
        return len(term.along) < 2 or term.along in (letter * 2 for letter in SPACE)
    if not isinstance(term, FluxDerivative):
        return False

    def fits(part: Expr, factor: Expr) -> bool:
        """A flux may also carry u, where that is the same as b·∂u."""
        is_uniform = not factor.has(sympy.Symbol(term.letter)) and term.area == term.scale == 1
        return isinstance(part, Partial) and (part.along == term.letter or (not part.along and is_uniform))

    return all(fits(*each) for each in terms_of(term.flux).items())
