"""Douglas' scheme: an explicit step, then an implicit correction along each axis in turn.

    Y_0 = v + τ/m·F(v, t),      Y_d = Y_{d−1} + θτ/m·(F_d(Y_d, t⁺) − F_d(v, t)),      v⁺ = the last Y.

At θ = 1/2, with f taken at the half time, this is the same algebra as Peaceman–Rachford's two half-steps.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from pdelab.arrays import Array
from pdelab.schemes import tableaus
from pdelab.solvers.base import Cost
from pdelab.solvers.linear.factors import line_factors
from pdelab.solvers.three_point_operator import ThreePointOperator
from pdelab.solvers.time.method import Step, TimeMethod
from pdelab.solvers.time.stage_data import StageData


def build(operator: ThreePointOperator, tau: float, theta: float, midpoint_source: bool = False) -> Step:
    """One step of Douglas' scheme (Numer. Math. 4, 1962). f is weighted like F, or else taken at the half time."""
    system, kernels = operator.lowered, operator.kernels
    r = np.empty(system.shape)
    stages = [StageData(operator, terms) for terms in system.terms]
    advance = kernels.advance(system.shape, tau)
    inverse_mass = operator.per_time(lambda t: 1 / operator.mass(t - (1 - theta) * tau))
    factors = operator.per_time(lambda t: line_factors(system.stencil_at(t), theta * tau * inverse_mass(t), kernels))

    def step(v: Array, t: float, later: float) -> None:
        """The stages are held as (Y_d − v)/τ."""
        source = operator.source((t + later) / 2) if midpoint_source else operator.mean_source(t, later, theta)
        operator.at(v, t, source, r)
        scale = inverse_mass(later)
        rate = r if scale.size == 1 and scale.item() == 1 else np.multiply(r, scale, out=r)
        for axis, (solve, stage) in enumerate(zip(factors(later), stages, strict=True)):
            operator.add_change(axis, v, t, later, theta * scale, rate, stage(t, later, theta * tau))
            rate = solve(rate)
        advance(v, rate)

    return step


STABILIZING_CORRECTION = TimeMethod(
    "stabilizing-correction", ("theta", "damping"), lambda n: Cost(20 * len(n), 200), tableaus.douglas, 1.0, build
)
APPROXIMATE_FACTORIZATION = replace(STABILIZING_CORRECTION, name="approximate-factorization")
PEACEMAN_RACHFORD = replace(
    STABILIZING_CORRECTION,
    name="peaceman-rachford",
    options=("damping",),
    tableau=partial(tableaus.douglas, midpoint_source=True),
    theta=0.5,
    build=partial(build, midpoint_source=True),
    most_dimensions=2,
)
