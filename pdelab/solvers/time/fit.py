"""Which time schemes can step a problem that is not of the diffusion form."""

from pdelab.discrete.system import System
from pdelab.solvers.base import TimeMethod
from pdelab.solvers.options import Options
from pdelab.solvers.time.stability import is_always_stable


def objection(scheme: TimeMethod, system: System, options: Options) -> str | None:
    """Which of the scheme's needs the system does not meet, if any."""
    if scheme.for_waves != (system.problem.structure.time_order == 2):
        return f"it is for equations with {'u_tt' if scheme.for_waves else 'no u_tt'}"
    if scheme.for_waves:
        return None
    if scheme.table is None:
        return "it takes the operator apart by axis, which needs one linear diffusion equation with no cross derivative"
    if system.has_constraints and not is_always_stable(scheme, scheme.weight(options)):
        needed = "θ ≥ 1/2" if "theta" in scheme.options else "an implicit scheme"
        return f"an equation with no time derivative is a constraint, which needs {needed}"
    return None
