"""A whole problem as a scheme in space, which all the rungs of a ladder share."""

from dataclasses import replace
from functools import lru_cache

from pdelab.formulas.functions import Expr
from pdelab.grids.grid import GridSpec
from pdelab.problems.balance import Balance
from pdelab.problems.problem import Problem
from pdelab.problems.structure import Structure
from pdelab.schemes.differences.central import Differences
from pdelab.schemes.differences.closures import closures, is_eliminated, unknown_region
from pdelab.schemes.differences.coefficients import Coefficient
from pdelab.schemes.differences.fluxes import DifferencedBalance
from pdelab.schemes.expression import DataSymbols, DifferenceExpression
from pdelab.schemes.scheme import Field, Rule, Scheme, Stage
from pdelab.schemes.substitution import coefficient_of
from pdelab.schemes.values import STEPS, Value

_LARGEST_EXTRAPOLATION = 4  # points; all grids with more intervals than this have the same closures


def built_in_differences(problem: Problem, spec: GridSpec) -> Scheme:
    """pdelab's own differences for a problem, as grids of this kind need them."""
    counts = tuple(min(n, _LARGEST_EXTRAPOLATION) for n in spec.n)
    return _differenced(problem.structure, replace(spec, n=counts, stretch=()))


@lru_cache(maxsize=256)
def _differenced(structure: Structure, spec: GridSpec) -> Scheme:
    dim, unknowns = len(spec.n), structure.unknowns
    rows_on_sides = tuple(
        spec.layout == "vertex" and not all(is_eliminated(side, u, spec) for side in pair for u in unknowns)
        for pair in structure.sides
    )
    fields, equations = [field_of(balance, dim) for balance in structure.balances], []
    for balance, field in zip(structure.balances, fields, strict=True):
        symbols = DataSymbols()
        forcing = DifferencedBalance(structure, balance, spec, Differences(rows_on_sides, symbols)).forcing()
        region = unknown_region(structure, spec, [balance.unknown])
        equations.append(Rule(DifferenceExpression([forcing], symbols.data), (field.latest,), region))
    stage = Stage(tuple(equations), closures(structure, spec))
    given = ((each.side, f.latest.plane) for f in fields for each in structure.all_sides if each.gives_value(f.name))
    letters = tuple("ijk"[:dim])
    return Scheme(tuple(fields), (stage,), STEPS[:dim], letters, is_built_in=True, dirichlet_sides=tuple(given))


def field_of(balance: Balance, dim: int) -> Field:
    """The unknown of a balance, on the grid's points, with its mass and its damping."""

    def inertia(expr: Expr, role: str) -> Coefficient | None:
        formula = coefficient_of(expr, "problem.equation", role)
        return None if expr == 0 else Coefficient(formula, areas=balance.areas(dim))

    mass = inertia(balance.mass, f"the coefficient of {balance.unknown}_t")
    return Field(Value.of(balance.unknown, [0] * (dim + 1)), mass, inertia(balance.damping, "the damping"))
