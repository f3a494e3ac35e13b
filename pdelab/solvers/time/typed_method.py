"""What a stencil declares as a scheme. All of it is derived from its formula."""

from functools import lru_cache

from pdelab.analysis.truncation import truncation_of
from pdelab.problems.problem import Problem
from pdelab.schemes.typed.reading import read_scheme
from pdelab.schemes.typed.text import StencilText
from pdelab.schemes.values import Known
from pdelab.solvers.base import ITERATION_OPTIONS, Cost, General, SteadyMethod, TimeMethod
from pdelab.solvers.linear import fastest
from pdelab.solvers.newton import scheme as newton

_ENTRY = 45  # bytes, while a Jacobian is assembled
_USUAL_ORDER = 2  # for the diagnosis, where the analysis finds none
_EXPLICIT_VALUE, _IMPLICIT_STEP = 4, 250  # nanoseconds: for each value that a step reads, and for a solve


@lru_cache(maxsize=256)
def stencil_method(name: str, text: StencilText, problem: Problem) -> SteadyMethod | TimeMethod:
    """The scheme of a typed or a named stencil, under the name that tables give it."""
    scheme = read_scheme(text, problem)
    truncation = truncation_of(scheme, problem)
    space_order = truncation.order_space or _USUAL_ORDER
    if not problem.transient:
        general = General(nonlinear=True)

        def steady_cost(n: tuple[int, ...]) -> Cost:
            return newton.cost(n)._replace(bytes=newton.cost(n).bytes + _ENTRY * len(scheme.nodes))

        return SteadyMethod(
            name, ITERATION_OPTIONS, newton.build, steady_cost, space_order=space_order, general=general
        )

    def cost(n: tuple[int, ...]) -> Cost:
        values, memory = (
            _EXPLICIT_VALUE * len(scheme.nodes),
            8 * (3 * scheme.levels + 8 + 3 * len(scheme.residual.atoms(Known))),
        )
        if scheme.is_explicit:
            return Cost(values, memory)
        return Cost(
            values + _IMPLICIT_STEP * len(n),
            memory + max(newton.cost(n).bytes, fastest.cost(n).bytes) + _ENTRY * len(scheme.nodes),
            compiles=False,
        )

    order = truncation.order_time or _USUAL_ORDER
    return TimeMethod(name, (), None, cost, 0.5, space_order=space_order, is_weighted=False, time_order=order)
