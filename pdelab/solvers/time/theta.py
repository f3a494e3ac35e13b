"""The weighted scheme: m(v⁺ − v)/τ = θF⁺ + (1 − θ)F, where F = b − Av."""

from dataclasses import replace

import numpy as np

from pdelab.arrays import Array
from pdelab.kernels.plain import Advance
from pdelab.kernels.tridiagonal import Solve
from pdelab.schemes import tableaus
from pdelab.solvers.base import Cost
from pdelab.solvers.linear import fastest
from pdelab.solvers.three_point_operator import ThreePointOperator
from pdelab.solvers.time.method import Step, TimeMethod


def build(operator: ThreePointOperator, tau: float, theta: float) -> Step:
    """One step. F is linear, so its change comes from a single solve: (m/τ + θA)(v⁺ − v) = θF(v, t⁺) + (1 − θ)F."""
    system, kernels = operator.lowered, operator.kernels
    r = np.empty(system.shape)

    def prepare(t: float) -> tuple[Solve, Advance]:
        inertia = operator.mass(t - (1 - theta) * tau) / tau
        if theta == 0:
            return (lambda r: r), kernels.advance(system.shape, 1 / inertia)
        return operator.solver(r, t, inertia / theta), kernels.advance(system.shape, 1 / theta)

    prepared = operator.per_time(prepare)

    def step(v: Array, t: float, later: float) -> None:
        solve, advance = prepared(later)
        operator.weighted(v, t, later, theta, r)
        advance(v, solve(r))

    return step


THETA = TimeMethod("theta", ("theta", "damping"), fastest.cost, lambda theta, dim: tableaus.weighted(theta), 0.5, build)
CRANK_NICOLSON = replace(THETA, name="crank-nicolson", options=("damping",))
IMPLICIT = replace(CRANK_NICOLSON, name="implicit", theta=1.0)
EXPLICIT = replace(THETA, name="explicit", options=(), cost=lambda n: Cost(12, 100), theta=0.0)
