"""The weighted scheme: m(v⁺ − v)/τ = θF⁺ + (1 − θ)F, where F = b − Av."""

from dataclasses import replace

import numpy as np

from pdelab.arrays import Array
from pdelab.discrete.system import System
from pdelab.kernels.plain import Advance, Kernels
from pdelab.kernels.tridiagonal import Solve
from pdelab.schemes.base import Cost, Step, TimeScheme
from pdelab.schemes.linear import fastest as implicit
from pdelab.schemes.time.forcing import Forcing, per_time


def build(system: System, tau: float, theta: float, kernels: Kernels) -> Step:
    forcing, r = Forcing(system, kernels), np.empty(system.shape)

    def prepare(t: float) -> tuple[Solve, Advance]:
        inertia = system.mass(t - (1 - theta) * tau) / tau
        if theta == 0:
            return (lambda r: r), kernels.advance(system.shape, 1 / inertia)
        stencil = system.stencil_at(t).shifted(inertia / theta)
        solve = implicit.solver(stencil, kernels, reused=not system.problem.form.operator_depends_on_time)
        return solve, kernels.advance(system.shape, 1 / theta)

    prepared = per_time(system, prepare)

    def step(v: Array, t: float, later: float) -> None:
        solve, advance = prepared(later)
        forcing.weighted(v, t, later, theta, r)
        advance(v, solve(r))

    return step


THETA = TimeScheme("theta", "The weighted scheme", ("theta", "damping"), build, implicit.cost, theta=0.5)
CRANK_NICOLSON = replace(THETA, name="crank-nicolson", summary="The weighted scheme at θ = 1/2", options=("damping",))
IMPLICIT = replace(CRANK_NICOLSON, name="implicit", summary="Implicit Euler steps, θ = 1", theta=1.0)
EXPLICIT = TimeScheme("explicit", "Explicit Euler steps, θ = 0", (), build, lambda n: Cost(12, 100), theta=0.0)
