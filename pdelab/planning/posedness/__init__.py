"""Whether a problem that is not of the diffusion form is well posed, judged before any grid is built."""

from functools import lru_cache

from pdelab.findings import Finding
from pdelab.planning.posedness.counts import check_conditions
from pdelab.planning.posedness.determination import check_determined
from pdelab.planning.posedness.frozen import Frozen
from pdelab.planning.posedness.high_orders import check_orders
from pdelab.planning.posedness.waves import check_elliptic, check_growth
from pdelab.problems.problem import Problem


@lru_cache(maxsize=256)
def check_posed(problem: Problem) -> list[Finding]:
    """Refuse a problem that is certainly ill-posed, and return notes on conditions that it does not need."""
    check_orders(problem)
    frozen = Frozen(problem)
    check_determined(frozen)
    check_elliptic(frozen)
    check_growth(frozen)
    return check_conditions(frozen)
