"""A whole problem as difference expressions, which all the rungs of a ladder share."""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from pdelab.grids.grid import GridSpec
from pdelab.problems.problem import Problem
from pdelab.schemes.differences.central import Style
from pdelab.schemes.differences.coefficients import Coefficient
from pdelab.schemes.differences.fluxes import differenced
from pdelab.schemes.differences.sides import SideEquations, is_eliminated, side_equations
from pdelab.schemes.expression import DifferenceExpression

_LARGEST_EXTRAPOLATION = 4  # points; all grids with more intervals than this have the same closures


class Differenced(NamedTuple):
    """F for each unknown, and the equations that close the sides."""

    equations: list[DifferenceExpression]
    sides: list[SideEquations]

    @property
    def coefficients(self) -> list[Coefficient]:
        """All the known parts of those, each with where it is sampled."""
        expressions = [*self.equations, *(side.expression for side in self.sides)]
        return [datum for each in expressions for datum in each.data.values() if isinstance(datum, Coefficient)]


def in_symbols(problem: Problem, spec: GridSpec) -> Differenced:
    """The problem, differenced as grids of this kind need it."""
    return _in_symbols(problem, replace(spec, n=tuple(min(n, _LARGEST_EXTRAPOLATION) for n in spec.n), stretch=()))


@lru_cache(maxsize=64)
def _in_symbols(problem: Problem, spec: GridSpec) -> Differenced:
    structure, unknowns = problem.structure, problem.unknowns
    rows_on_sides = [
        spec.layout == "vertex" and not all(is_eliminated(side, u, spec) for side in pair for u in unknowns)
        for pair in structure.sides
    ]
    style, equations = Style(spec.layout, spec.convection, tuple(rows_on_sides)), []
    for each in structure.balances:
        ends = [[side.gives_value(each.unknown) for side in pair] or [False, False] for pair in structure.sides]
        equations.append(differenced(each, structure.data, style, tuple((low, high) for low, high in ends)))
    return Differenced(equations, side_equations(structure, spec, style))
