"""What a time method declares, and the methods that are nothing but a tableau."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

from pdelab.analysis.region import is_always_stable
from pdelab.arrays import Array
from pdelab.discrete.system import System
from pdelab.schemes import tableaus
from pdelab.schemes.parts import couples_along_axes
from pdelab.schemes.tableau import Tableau
from pdelab.solvers.base import Cost
from pdelab.solvers.linear import fastest
from pdelab.solvers.options import Options
from pdelab.solvers.three_point_operator import ThreePointOperator

Step = Callable[[Array, float, float], None]  # takes v from one time to the next, in place

_STAGE_BYTES = 24  # for one unknown: a stage, its F, and a temporary
_EXPLICIT_STAGE = Cost(20, 100)


@dataclass(frozen=True)
class TimeMethod:
    """A way to step in time. `tableau` gives its coefficients from θ and the dimension; a scheme in stages has none.

    `theta` is the weight of the new time, if one defines the method and no option gives another. `build` gives a tuned
    step for a three-point operator, from that, τ and θ. `options` are the keys that it takes under `scheme`, and `cost`
    is asked with the intervals of each axis.
    """

    name: str
    options: tuple[str, ...]
    cost: Callable[[tuple[int, ...]], Cost]
    tableau: Callable[[float, int], Tableau] | None
    theta: float | None = None
    build: Callable[[ThreePointOperator, float, float], Step] | None = None
    most_dimensions: int = 3  # in more, it is not stable at every step
    space_order: int = 2

    def theta_with(self, options: Options) -> float | None:
        """θ as the options have it; None if no θ defines the method."""
        return self.theta if options.theta is None else options.theta

    def stepper(self, options: Options, dim: int) -> Tableau | None:
        """The tableau for these options, in so many dimensions."""
        return self.tableau(self.theta_with(options) or 0.0, dim) if self.tableau else None

    def objection_to(self, system: System, options: Options) -> str | None:
        """Which of its needs the differences of a system do not meet, if any."""
        tableau = self.stepper(options, system.problem.dim)
        assert tableau
        if tableau.derivative != system.problem.structure.time_order:
            return f"it is for equations with {'u_tt' if tableau.derivative == 2 else 'no u_tt'}"
        can_be_factored = system.scheme.is_linear and couples_along_axes(system.scheme) and not system.has_constraints
        if tableau.is_factored and not can_be_factored:
            return "it takes the operator apart by axis, which needs linear equations with no cross derivative"
        if system.problem.dim > self.most_dimensions:
            return "it is unstable in three dimensions"
        if system.has_constraints and (tableau.ahead or not tableau.rows[-1].implicit) and not tableau.is_explicit:
            return "an equation with no time derivative needs a diagonally implicit table whose last row is b"
        if system.has_constraints and not is_always_stable(tableau):
            needed = "θ ≥ 1/2" if "theta" in self.options else "an implicit scheme"
            return f"an equation with no time derivative is a constraint, which needs {needed}"
        return None


@lru_cache(maxsize=256)
def tabulated(name: str, tableau: Tableau) -> TimeMethod:
    """The method of a tableau for m v' = F."""

    def cost(n: tuple[int, ...]) -> Cost:
        stages = [fastest.cost(n) if row.implicit else _EXPLICIT_STAGE for row in tableau.rows]
        memory = max(each.bytes for each in stages) + _STAGE_BYTES * len(tableau.times)
        memory *= len(tableau.ahead) ** 2 or 1
        return Cost(sum(each.nanoseconds for each in stages), memory, fills_in=any(each.fills_in for each in stages))

    return TimeMethod(name, (), cost, lambda theta, dim: tableau)


BDF2 = tabulated("bdf2", tableaus.BDF2)
TR_BDF2 = tabulated("tr-bdf2", tableaus.TR_BDF2)
SSPRK3 = tabulated("ssprk3", tableaus.SSPRK3)
RK4 = tabulated("rk4", tableaus.RK4)
LEAPFROG = TimeMethod("leapfrog", (), lambda n: Cost(15 * len(n), 130), lambda theta, dim: tableaus.LEAPFROG)
NEWMARK = TimeMethod("newmark", (), fastest.cost, lambda theta, dim: tableaus.NEWMARK)
