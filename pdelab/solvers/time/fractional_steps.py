"""Splitting in real time: one weighted step along each axis in turn, with f in the first."""

import numpy as np

from pdelab.arrays import Array
from pdelab.schemes import tableaus
from pdelab.solvers.base import Cost
from pdelab.solvers.linear.factors import line_factors
from pdelab.solvers.three_point_operator import ThreePointOperator
from pdelab.solvers.time.method import Step, TimeMethod


def build(operator: ThreePointOperator, tau: float, theta: float) -> Step:
    """One step: m(v_d − v_{d−1})/τ = θF_d(v_d, t⁺) + (1 − θ)F_d(v_{d−1}, t), for each axis d."""
    system, kernels = operator.lowered, operator.kernels
    weight = np.full([1] * len(system.shape), theta)
    pace = operator.per_time(lambda t: tau / operator.mass(t - (1 - theta) * tau))
    factors = operator.per_time(lambda t: line_factors(system.stencil_at(t), theta * pace(t), kernels))
    shares = operator.per_time(lambda t: [system.stencil_at(t).share(d) for d in range(len(system.shape))])

    def step(v: Array, t: float, later: float) -> None:
        for axis, solve in enumerate(factors(later)):
            r = (0 if axis else operator.mean_source(t, later, theta)) - shares(t)[axis].apply(v)
            system.terms[axis].add_inflow(r, t)
            operator.add_change(axis, v, t, later, weight, r)
            v += solve(pace(later) * r)

    return step


SPLITTING = TimeMethod(
    "splitting", ("theta", "damping"), lambda n: Cost(25 * len(n), 200), tableaus.splitting, 1.0, build
)
