"""Solve the equations of a problem for their time derivatives."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import sympy

from pdelab.errors import FaultKind, InputError
from pdelab.formulas.functions import Expr, Staircase
from pdelab.formulas.jacobian import partial_derivative
from pdelab.formulas.printing import as_text
from pdelab.formulas.unknowns import Partial, expanded, partials_in
from pdelab.problems.derivation import Derivation


class RateEquation(NamedTuple):
    """m·u_t = F, or m·u_tt + d·u_t = F."""

    mass: Expr
    forcing: Expr
    damping: Expr = sympy.S.Zero


def time_order(residuals: Sequence[Expr]) -> int:
    """The order of the highest time derivative."""
    return max(each.along.count("t") for residual in residuals for each in partials_in(expanded(residual)))


@lru_cache(maxsize=256)
def solved_for_rates(derivation: Derivation, residuals: tuple[Expr, ...]) -> tuple[dict[str, RateEquation], list[Expr]]:
    """The equation of each unknown that has a time derivative; and the residuals that have none.

    A mass that depends on the unknowns, or that couples several of them, is divided out, so that every time scheme
    keeps its order.
    """
    rates = _rates(derivation, residuals)
    evolving = [residual for residual in residuals if residual.has(*rates)]
    constraints = [residual for residual in residuals if residual not in evolving]
    if len(evolving) != len(rates):
        names = ", ".join(as_text(rate, derivation.coordinates) for rate in rates)
        raise InputError(
            f"{len(evolving)} of the equations hold time derivatives, but there are {len(rates)} of those: {names}",
            "Give each of these unknowns one equation for its time derivative, and write the others without any",
            key="problem.equation",
        )

    masses = [[partial_derivative(residual, rate) for rate in rates] for residual in evolving]
    if any(mass.has(*rates) for row in masses for mass in row):
        raise _unsupported("an equation that is nonlinear in its time derivative", "Solve it for that derivative")
    forcings = [-residual.xreplace(dict.fromkeys(rates, sympy.S.Zero)) for residual in evolving]

    solved, coupled = {}, []
    for k, row in enumerate(masses):
        held = [j for j, mass in enumerate(row) if mass != 0]
        is_alone = len(held) == 1 and sum(other[held[0]] != 0 for other in masses) == 1
        if is_alone and not row[held[0]].has(Partial):
            solved[rates[held[0]].unknown] = (row[held[0]], forcings[k])
        else:
            coupled.append(k)

    if coupled:
        columns = [j for j, rate in enumerate(rates) if rate.unknown not in solved]
        inverse = _inverse(sympy.Matrix(masses).extract(coupled, columns))
        for j, forcing in zip(columns, inverse * sympy.Matrix([forcings[k] for k in coupled]), strict=True):
            solved[rates[j].unknown] = (sympy.S.One, forcing)
    return {unknown: _with_damping(derivation, unknown, *each) for unknown, each in solved.items()}, constraints


def _with_damping(derivation: Derivation, unknown: str, mass: Expr, forcing: Expr) -> RateEquation:
    rate = Partial.of(unknown, "t")
    damping, rest = -partial_derivative(forcing, rate), forcing.xreplace({rate: sympy.S.Zero})
    if damping.has(Partial, Staircase) or any("t" in each.along for each in partials_in(rest)):
        raise _unsupported("damping that is nonlinear, or that couples unknowns,", _as_first_order(derivation, unknown))
    return RateEquation(mass, rest, damping)


def _rates(derivation: Derivation, residuals: Sequence[Expr]) -> list[Partial]:
    """The highest time derivatives in the equations, in the order of the unknowns."""
    held = {each for residual in residuals for each in partials_in(expanded(residual)) if "t" in each.along}
    for partial in sorted((each for each in held if each.along not in ("t", "tt")), key=str):
        u, name = partial.unknown, as_text(partial, derivation.coordinates)
        raise _unsupported(f"the derivative {name}", f"Write a system in which each unknown has only {u}_t or the like")

    along = "t" * time_order(residuals)
    rates = [rate for unknown in derivation.unknowns if along and (rate := Partial.of(unknown, along)) in held]
    if along == "tt" and len(rates) < len(derivation.unknowns):
        rate_name = as_text(rates[0], derivation.coordinates)
        what = f"{rate_name} in a system where another unknown has no second time derivative"
        raise _unsupported(what, _as_first_order(derivation, rates[0].unknown))
    return rates


def _as_first_order(derivation: Derivation, unknown: str) -> str:
    rate = as_text(Partial.of(unknown, "t"), derivation.coordinates)
    return f"Write a system of first order in time, with a new unknown for {rate}"


def _inverse(masses: sympy.Matrix) -> sympy.Matrix:
    if masses.is_diagonal():
        return sympy.diag(*(1 / mass for mass in masses.diagonal()))
    determinant = masses.det(method="berkowitz")
    if determinant == 0:
        raise InputError(
            "the equations cannot be solved for their time derivatives, since they hold the same combination of them",
            "Subtract one equation from another, so that it becomes a constraint",
            key="problem.equation",
        )
    return masses.adjugate(method="berkowitz") / determinant


def _unsupported(what: str, cure: str) -> InputError:
    return InputError(f"{what} is not supported", cure, key="problem.equation", kind=FaultKind.UNSUPPORTED)
