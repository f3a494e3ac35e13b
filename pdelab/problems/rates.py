"""Solve the equations of a problem for their time derivatives."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import sympy

from pdelab.errors import FaultKind, InputError
from pdelab.formulas.functions import Expr, Staircase
from pdelab.formulas.jacobian import partial_derivative
from pdelab.formulas.unknowns import Partial, expanded, partials_in

if TYPE_CHECKING:
    from pdelab.problems.problem import Problem


class Evolution(NamedTuple):
    """m·u_t = F, or m·u_tt + d·u_t = F."""

    mass: Expr
    forcing: Expr
    damping: Expr = sympy.S.Zero


def time_order(residuals: Sequence[Expr]) -> int:
    """The order of the highest time derivative."""
    return max(each.along.count("t") for residual in residuals for each in partials_in(expanded(residual)))


def solved_for_rates(problem: "Problem", residuals: Sequence[Expr]) -> tuple[dict[str, Evolution], list[Expr]]:
    """The evolution of each unknown that has a time derivative; and the residuals that have none.

    A mass that depends on the unknowns, or that couples several of them, is divided out, so that every time scheme
    keeps its order.
    """
    rates = _rates(problem, residuals)
    evolving = [residual for residual in residuals if residual.has(*rates)]
    constraints = [residual for residual in residuals if residual not in evolving]
    if len(evolving) != len(rates):
        names = ", ".join(map(problem.as_text, rates))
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
    return {unknown: _with_damping(problem, unknown, *each) for unknown, each in solved.items()}, constraints


def _with_damping(problem: "Problem", unknown: str, mass: Expr, forcing: Expr) -> Evolution:
    rate = Partial.of(unknown, "t")
    damping, rest = -partial_derivative(forcing, rate), forcing.xreplace({rate: sympy.S.Zero})
    if damping.has(Partial, Staircase) or any("t" in each.along for each in partials_in(rest)):
        raise _unsupported("damping that is nonlinear, or that couples unknowns,", _as_first_order(problem, unknown))
    return Evolution(mass, rest, damping)


def _rates(problem: "Problem", residuals: Sequence[Expr]) -> list[Partial]:
    """The highest time derivatives in the equations, in the order of the unknowns."""
    held = {each for residual in residuals for each in partials_in(expanded(residual)) if "t" in each.along}
    for partial in sorted((each for each in held if each.along not in ("t", "tt")), key=str):
        u, name = partial.unknown, problem.as_text(partial)
        raise _unsupported(f"the derivative {name}", f"Write a system in which each unknown has only {u}_t or the like")

    along = "t" * time_order(residuals)
    rates = [rate for unknown in problem.unknowns if along and (rate := Partial.of(unknown, along)) in held]
    if along == "tt" and len(rates) < len(problem.unknowns):
        what = f"{problem.as_text(rates[0])} in a system where another unknown has no second time derivative"
        raise _unsupported(what, _as_first_order(problem, rates[0].unknown))
    return rates


def _as_first_order(problem: "Problem", unknown: str) -> str:
    return f"Write a system of first order in time, with a new unknown for {problem.as_text(Partial.of(unknown, 't'))}"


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
