"""What a problem adds to a scheme's cost for each point, which is for one diffusion with constant coefficients."""

from functools import lru_cache

from pdelab.formulas.coordinates import SPACE
from pdelab.formulas.unknowns import partials_in
from pdelab.grids.grid import GridSpec
from pdelab.problems.problem import Problem
from pdelab.schemes.differences.symbolic import in_symbols
from pdelab.solvers.base import Cost

# Bytes. A Jacobian comes with a preconditioner and Krylov directions; a datum with its two last times.
_JACOBIAN, _EACH_ENTRY = 600, 45
_DATUM, _ARRAY, _CONVECTION = 32, 8, 160


def diffusion_cost(cost: Cost, problem: Problem) -> Cost:
    """That of a problem of the diffusion form."""
    form = problem.form
    if all(field.formula.program.names.isdisjoint(SPACE) for field in (form.c, form.m, *form.w, *form.k, *form.b)):
        return cost._replace(bytes=cost.bytes + _CONVECTION * form.convective)
    return cost._replace(bytes=cost.bytes + cost.variable_bytes + _CONVECTION * form.convective)


@lru_cache(maxsize=256)
def general_cost(cost: Cost, problem: Problem, spec: GridSpec, is_implicit: bool) -> Cost:
    """That of any other problem."""
    count, differenced = len(problem.unknowns), in_symbols(problem, spec)
    memory = cost.bytes * count ** (2 if cost.fills_in else 1)
    if is_implicit or _has_mixed_side(problem):  # whose stability is found from the Jacobian
        entries = sum(len(each.samples) for each in differenced.equations)
        memory = max(memory, _JACOBIAN * count + _EACH_ENTRY * entries)

    for datum in {datum for each in differenced.equations for datum in each.data.values()}:
        if (formula := getattr(datum, "formula", None)) and not formula.program.names.isdisjoint(SPACE):
            memory += _DATUM + _ARRAY * formula.program.held_for("t")
    return cost._replace(nanoseconds=cost.nanoseconds * count, bytes=memory)


def _has_mixed_side(problem: Problem) -> bool:
    conditions = (each for side in problem.derivation.all_sides for each in side.conditions)
    return any(len({bool(partial.along) for partial in partials_in(each.left)}) > 1 for each in conditions)
