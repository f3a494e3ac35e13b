"""What a typed or a named stencil declares as a method. All of it is derived from its scheme."""

from functools import lru_cache

from pdelab.analysis.truncation import truncation_of
from pdelab.problems.problem import Problem
from pdelab.schemes.scheme import Scheme
from pdelab.schemes.values import Known
from pdelab.schemes.written_out import written_out
from pdelab.solvers.base import ITERATION_OPTIONS, Cost, General, SteadyMethod
from pdelab.solvers.linear import fastest
from pdelab.solvers.newton import scheme as newton
from pdelab.solvers.time.method import TimeMethod

_ENTRY = 45  # bytes, while a Jacobian is assembled
_WORK_ARRAYS, _ARRAYS_OF_A_FIELD = 8, 4  # a known field has two times, a product with the steps, and a temporary
_USUAL_ORDER = 2  # for the diagnosis, where the analysis finds none
_EXPLICIT_VALUE, _IMPLICIT_STEP = 4, 250  # nanoseconds: for each value that a step reads, and for a solve


@lru_cache(maxsize=256)
def typed_method(name: str, scheme: Scheme, problem: Problem) -> SteadyMethod | TimeMethod:
    """The method of a typed scheme, under the name that tables give it."""
    space_order = truncation_of(scheme, problem).order_space or _USUAL_ORDER
    expressions = [rule.expression for stage in scheme.stages for rule in stage.inner_equations]
    values = sum(len(each.values) for each in expressions)
    fields = len(
        {
            known
            for stage in written_out(scheme, problem).stages
            for rule in stage
            for known in rule.residual.atoms(Known)
        }
    )

    def steady_cost(n: tuple[int, ...]) -> Cost:
        return newton.cost(n)._replace(bytes=newton.cost(n).bytes + _ENTRY * values)

    def cost(n: tuple[int, ...]) -> Cost:
        memory = 8.0 * (3 * len(scheme.planes) + _WORK_ARRAYS + _ARRAYS_OF_A_FIELD * fields)
        if scheme.is_explicit:
            return Cost(_EXPLICIT_VALUE * values, memory)
        memory += max(newton.cost(n).bytes, fastest.cost(n).bytes) + _ENTRY * values
        return Cost(_EXPLICIT_VALUE * values + _IMPLICIT_STEP * len(n), memory, compiles=False)

    if problem.transient:
        return TimeMethod(name, (), cost, None, space_order=space_order)
    general = General(nonlinear=True)
    return SteadyMethod(name, ITERATION_OPTIONS, None, steady_cost, space_order=space_order, general=general)
