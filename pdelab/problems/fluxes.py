"""What an equation asks of a solution across an interface."""

from functools import lru_cache
from typing import NamedTuple

from pdelab.formulas.coordinates import SPACE
from pdelab.formulas.formula import KnownField
from pdelab.formulas.jacobian import partial_derivative
from pdelab.formulas.unknowns import FluxDerivative, Partial, expanded, partials_in
from pdelab.problems.balance import Balance
from pdelab.problems.problem import Problem


class FluxTerm(NamedTuple):
    """A term weight·∂(flux) of second order along an axis, in the reference state."""

    axis: int
    weight: KnownField
    flux: KnownField


def may_jump(problem: Problem, unknown: str) -> bool:
    """Whether a jump may travel in an unknown, as a shock or a wave does, because nothing smooths it."""
    partials = {each for equation in problem.equations for each in partials_in(expanded(equation.left))}
    alongs = {each.along for each in partials if each.unknown == unknown}
    if "tt" in alongs:
        return True
    order = max((len(along.replace("t", "")) for along in alongs), default=0)
    return order == 0 or (order == 1 and (problem.transient or problem.dim > 1))


@lru_cache(maxsize=256)
def flux_terms(problem: Problem, balance: Balance) -> list[FluxTerm]:
    """The terms whose sum along the normal of an interface has to be continuous. A term k·u_xx has the flux u_x."""
    structure, forcing = problem.structure, balance.forcing
    if any(may_jump(problem, each.unknown) for each in partials_in(expanded(forcing)) if each.along):
        return []

    terms = [
        (each.letter, partial_derivative(forcing, each) / each.scale, each.flux)
        for each in forcing.atoms(FluxDerivative)
    ]
    terms += [
        (each.along[0], partial_derivative(forcing, each), Partial.of(each.unknown, each.along[1]))
        for each in partials_in(forcing)
        if len(each.along) == 2 and "t" not in each.along
    ]
    return [
        FluxTerm(SPACE.index(letter), structure.in_reference(expanded(weight)), structure.in_reference(expanded(flux)))
        for letter, weight, flux in terms
        if weight != 0
    ]
