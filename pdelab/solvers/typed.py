"""What a typed or a named stencil declares as a method. All of it is derived from its scheme."""

from dataclasses import replace
from functools import lru_cache

from pdelab.analysis.truncation import truncation_of
from pdelab.problems.problem import Problem
from pdelab.schemes.scheme import Scheme
from pdelab.schemes.typed.tables import read_table
from pdelab.schemes.typed.text import Table
from pdelab.schemes.values import Known
from pdelab.schemes.written_out import written_out
from pdelab.solvers.base import ITERATION_OPTIONS, Cost, General, SteadyMethod
from pdelab.solvers.linear import fastest
from pdelab.solvers.newton import scheme as newton
from pdelab.solvers.options import Options
from pdelab.solvers.registry import TRANSIENT
from pdelab.solvers.time.method import TimeMethod, tabulated

_ENTRY = 45  # bytes, while a Jacobian is assembled
_WORK_ARRAYS, _ARRAYS_OF_A_FIELD = 8, 4  # a known field has two times, a product with the steps, and a temporary
_USUAL_ORDER = 2  # for the diagnosis, where the analysis finds none
_EXPLICIT_VALUE, _IMPLICIT_STEP = 4, 250  # nanoseconds: for each value that a step reads, and for a solve


@lru_cache(maxsize=256)
def stepping_method(name: str, stepper: str | Table, typed: Scheme | None, problem: Problem) -> TimeMethod:
    """The method of a `stepper`, on typed differences or else the built-in ones, under the name that tables give it."""
    method = TRANSIENT[stepper] if isinstance(stepper, str) else tabulated(name, read_table(stepper, problem))
    if typed:
        order = order_in_space(typed.stepped_by(method.stepper(Options(), problem.dim)), problem)
        return replace(method, name=name, space_order=order)
    return replace(method, name=name)


def order_in_space(scheme: Scheme, problem: Problem) -> int:
    """The lowest order in h of a typed scheme's equations."""
    return truncation_of(scheme, problem).order_space or _USUAL_ORDER


@lru_cache(maxsize=256)
def typed_method(name: str, scheme: Scheme, problem: Problem) -> SteadyMethod | TimeMethod:
    """The method of a typed scheme, under the name that tables give it."""
    space_order = order_in_space(scheme, problem)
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
        return Cost(
            _EXPLICIT_VALUE * values + _IMPLICIT_STEP * len(n), memory, compiles=len(scheme.stages) > 1 and len(n) > 1
        )

    if problem.transient:
        return TimeMethod(name, (), cost, None, space_order=space_order)
    general = General(nonlinear=True)
    return SteadyMethod(name, ITERATION_OPTIONS, None, steady_cost, space_order=space_order, general=general)
