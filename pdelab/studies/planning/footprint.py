"""What a problem adds to a scheme's cost for each point, which is for one diffusion with constant coefficients."""

from functools import lru_cache

from pdelab.analysis.stability import may_differ_from_waves
from pdelab.formulas.coordinates import SPACE, SPACE_SYMBOLS
from pdelab.formulas.unknowns import expanded
from pdelab.problems.linearisation import is_carried
from pdelab.problems.problem import Problem
from pdelab.schemes.scheme import Scheme
from pdelab.solvers.base import Cost

# Bytes. A Jacobian comes with a preconditioner and Krylov directions; a datum with its two last times.
_JACOBIAN, _EACH_ENTRY = 600, 45
_DATUM, _ARRAY, _CONVECTION = 32, 8, 160


@lru_cache(maxsize=256)
def diffusion_cost(cost: Cost, problem: Problem) -> Cost:
    """A method's cost on a problem of the diffusion form."""
    varies = expanded(problem.equations[0].left).has(*SPACE_SYMBOLS)
    extra = (cost.variable_bytes if varies else 0) + (_CONVECTION if is_carried(problem) else 0)
    return cost._replace(bytes=cost.bytes + extra)


@lru_cache(maxsize=256)
def general_cost(cost: Cost, problem: Problem, scheme: Scheme) -> Cost:
    """A method's cost on a problem that is not of the diffusion form."""
    count, equations = len(problem.unknowns), [rule.expression for rule in scheme.stages[0].equations]
    memory = cost.bytes * count ** (2 if cost.fills_in else 1)
    if not (scheme.stepper and scheme.is_explicit) or may_differ_from_waves(scheme, problem):  # both need the Jacobian
        entries = sum(len(each.values) for each in equations)
        memory = max(memory, _JACOBIAN * count + _EACH_ENTRY * entries)

    for datum in {datum for each in equations for datum in each.data.values()}:
        if (formula := getattr(datum, "formula", None)) and not formula.program.names.isdisjoint(SPACE):
            memory += _DATUM + _ARRAY * formula.program.held_for("t")
    return cost._replace(nanoseconds=cost.nanoseconds * count, bytes=memory)
