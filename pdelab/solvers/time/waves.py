"""Central differences in time for m v'' + d v' = F:

    m (v⁺ − 2v + v⁻)/τ² + d (v⁺ − v⁻)/(2τ) = θF⁺ + (1 − 2θ)F + θF⁻.

θ = 0 is leapfrog, and θ = 1/4 is Newmark's average acceleration (J. Eng. Mech. Div. 85, 1959).
"""

from pdelab.arrays import Array
from pdelab.schemes.tableau import Tableau
from pdelab.solvers.general_operator import GeneralOperator
from pdelab.solvers.time.implicit_stage import ImplicitStage


class WaveStepper:
    """A `Step` of length τ, which keeps the level before."""

    def __init__(self, operator: GeneralOperator, tableau: Tableau, tau: float) -> None:
        self._operator, self._system, self._tau = operator, operator.system, tau
        self._theta = tableau.in_floats.rows[0].implicit
        self._implicit = ImplicitStage(operator)
        self._before: tuple[Array, Array] | None = None  # v⁻ and F⁻
        self._reached = operator.system.problem.start

    def __call__(self, v: Array, t: float, later: float) -> None:
        """Take v from one time to the next, in place."""
        tau, theta, forcing = self._tau, self._theta, self._operator.forcing(v, t)
        if self._before and t != self._reached:  # data switch here, and each of the two steps has its own
            forcing = (forcing + self._operator.forcing(v, self._reached)) / 2
        mass, damping = self._system.mass(t), self._system.damping(t)

        # Each case is inertia·(v⁺ − v) = push + θF⁺. The first step is Taylor's, v + τv′ + τ²v″/2, with v″ from the
        # equation: at the start if it is explicit, and else as its mean over the step.
        if self._before:
            inertia = mass / tau**2 + damping / (2 * tau)
            push = (mass / tau**2 - damping / (2 * tau)) * (v - self._before[0]) + (1 - 2 * theta) * forcing
            push += theta * self._before[1]
        elif theta:
            inertia = mass / tau**2 + damping / (2 * tau)
            push = mass / tau * self._initial_rate() + theta * forcing
        else:
            inertia, rate = mass / tau**2, self._initial_rate()
            push = mass / tau * rate + (forcing - damping * rate) / 2

        self._before, self._reached = (v.copy(), forcing), later
        if theta:
            v[...] = self._implicit.solve(v, later, inertia / theta, v, push / theta)
        else:
            v += push / inertia

    def _initial_rate(self) -> Array:
        problem = self._system.problem
        return self._system.equations.state(problem.initial_rates, problem.start)
