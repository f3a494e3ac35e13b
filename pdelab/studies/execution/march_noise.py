"""The error that round-off leaves at the end of a march in time."""

from dataclasses import replace

import numpy as np

from pdelab.arrays import Array, compact, largest
from pdelab.discrete.conditioning import condition_bound, round_off
from pdelab.discrete.stencil import Stencil
from pdelab.discrete.system import System
from pdelab.kernels.plain import Kernels
from pdelab.solvers.linear import fastest
from pdelab.solvers.linear.refinement import defect, is_worth_measuring, reference_solver

_RESCALINGS = (1.0, 0.9, 0.7, 0.6)  # each multiple of the state is rounded differently
_SAFETY = 4  # so few samples may all fall short of what the steps met


def march_noise(
    system: System, kernels: Kernels, values: Array, exact: Array | None, steps: int, solves_whole: bool
) -> float:
    """A bound on round-off if that is harmless, and otherwise a measurement.

    Each step rounds A v, which acts as a false source. One implicit step over the whole run adds that source up,
    and damps it as the equation does. `solves_whole` says that a step solves with all of A, and not by lines.
    """
    problem, size = system.problem, largest(values)
    duration = problem.end - problem.start
    conditions = {t: condition_bound(_implicit_step(system, t, duration)) for t in {problem.start, problem.end}}
    t = max(conditions, key=conditions.__getitem__)
    bound = round_off(conditions[t], size, steps)
    if not is_worth_measuring(bound, values, exact):
        return bound

    lowered = system.equations.lowered
    assert lowered
    stencil, v = lowered.stencil_at(t), np.ascontiguousarray(values[lowered.rows])
    residual = kernels.residual(stencil)

    def false_source(state: Array) -> Array:
        source = np.empty_like(state)
        residual(state, stencil.net_flux(state), source)
        return source

    try:
        accumulate = reference_solver(_implicit_step(system, t, duration), kernels)
        drift = max(largest(accumulate(false_source(factor * v))) for factor in _RESCALINGS)
        if solves_whole:  # rounding may also take the inertia off the diagonal
            one_step = _implicit_step(system, t, duration / steps)
            drift += size * defect(one_step, fastest.solver(one_step, kernels, reused=True))
    except ArithmeticError:
        return min(size, bound)
    return min(size, round_off(0, size, steps + max(stencil.shape)) + _SAFETY * drift)


def _implicit_step(system: System, t: float, tau: float) -> Stencil:
    """m/τ + A, less any term that feeds the solution: that magnifies the solution as much as its round-off."""
    assert system.equations.lowered
    stencil = system.equations.lowered.stencil_at(t)
    if not stencil.absorbing:
        axes = tuple(replace(part, leak=part.leak.clip(0)) for part in stencil.axes)
        stencil = Stencil(axes, stencil.reaction.clip(0))
    return stencil.shifted(compact(system.masses[0](t)) / tau)
