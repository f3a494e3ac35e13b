"""Splitting in real time: one weighted step along each axis in turn, with f in the first."""

import numpy as np

from pdelab.arrays import Array
from pdelab.solvers.base import Cost, Step, TimeMethod
from pdelab.solvers.diffusion_operator import DiffusionOperator, per_time
from pdelab.solvers.linear.factors import line_factors, splitting_amplification


def build(operator: DiffusionOperator, tau: float, theta: float) -> Step:
    """One step: m(v_d − v_{d−1})/τ = θF_d(v_d, t⁺) + (1 − θ)F_d(v_{d−1}, t), for each axis d."""
    system, kernels = operator.system, operator.kernels
    weight = np.full([1] * len(system.shape), theta)
    pace = per_time(system, lambda t: tau / system.mass(t - (1 - theta) * tau))
    factors = per_time(system, lambda t: line_factors(system.stencil_at(t), theta * pace(t), kernels))
    shares = per_time(system, lambda t: [system.stencil_at(t).share(d) for d in range(len(system.shape))])

    def step(v: Array, t: float, later: float) -> None:
        for axis, solve in enumerate(factors(later)):
            r = (0 if axis else operator.mean_source(t, later, theta)) - shares(t)[axis].apply(v)
            system.terms[axis].add_inflow(r, t)
            operator.add_change(axis, v, t, later, weight, r)
            v += solve(pace(later) * r)

    return step


SPLITTING = TimeMethod(
    "splitting",
    ("theta", "damping"),
    build,
    lambda n: Cost(25 * len(n), 200),
    theta=1.0,
    amplification=splitting_amplification,
    splits_axes=True,
)
