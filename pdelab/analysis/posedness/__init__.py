"""Whether a problem is well posed, judged before any grid is built."""

from functools import lru_cache

from pdelab.analysis.posedness.counts import check_conditions
from pdelab.analysis.posedness.determination import check_determined
from pdelab.analysis.posedness.frozen import FrozenCoefficients
from pdelab.analysis.posedness.high_orders import check_orders
from pdelab.analysis.posedness.waves import check_elliptic, check_growth
from pdelab.errors import Fault, FaultKind, InputError
from pdelab.findings import Finding
from pdelab.problems.problem import Problem


def posedness_notes(problem: Problem, is_typed: bool) -> list[Finding]:
    """Refuse an ill-posed problem. A typed stencil may solve what no built-in scheme does, and close its own sides."""
    try:
        return [] if problem.is_diffusion else check_posed(problem)
    except InputError as error:
        if is_typed and all(map(_stencil_may_mend, error.faults)):
            return []
        raise


def _stencil_may_mend(fault: Fault) -> bool:
    lacks_condition = fault.kind == FaultKind.MISSING and fault.key != "problem.initial"
    return lacks_condition or fault.kind == FaultKind.UNSUPPORTED


@lru_cache(maxsize=256)
def check_posed(problem: Problem) -> list[Finding]:
    """Refuse a problem that is certainly ill-posed, and return notes on conditions that it does not need."""
    check_orders(problem)
    frozen = FrozenCoefficients(problem)
    check_determined(frozen)
    check_elliptic(frozen)
    check_growth(frozen)
    return check_conditions(frozen)
