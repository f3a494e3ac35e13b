"""Instability that Fourier modes cannot show: that of a side's equation, or of a state that the run reaches later."""

import math

import numpy as np

from pdelab.analysis.fourier import StencilModes
from pdelab.analysis.frozen import frozen_problem
from pdelab.arrays import largest
from pdelab.discrete.typed_system import StencilSystem
from pdelab.kernels.plain import Kernels
from pdelab.solvers.time.implicit_stage import StepError
from pdelab.solvers.time.typed_stepper import StencilStepper

_NOISE = 1e-7  # of the state
_GROWTH = 10  # that is allowed in all, or for each step where a wave or a front may gather the noise
_MOST_E_FOLDS = 300  # that a float can hold
_ALIKE = 0.5  # the cosine between two levels of a disturbance, above which it is smooth in time


def escapes_analysis(system: StencilSystem) -> bool:
    """Whether a march may be unstable although von Neumann's analysis finds it stable."""
    return bool(system.scheme.sides or system.closing.by_flux or not system.scheme.is_linear)


def amplifies_noise(system: StencilSystem, steps: int, taken: int, kernels: Kernels) -> bool:
    """Whether noise in the first level grows over the first steps of a march, by far more than a solution can.

    What the equation itself amplifies is smooth in time, so only a disturbance that oscillates counts.
    """
    problem, (block,) = system.problem, system.blocks
    steppers = [StencilStepper(system.in_steps(steps), kernels) for _ in range(2)]
    states, tau = [each.initial_state() for each in steppers], steppers[0].system.timeline.tau
    rows, size = system.padding.index(block.unknown, block.rows), _NOISE * (largest(states[0]) or 1)
    states[1][rows] += np.random.default_rng(0).uniform(-size, size, block.shape)

    modes = StencilModes(system.scheme, frozen_problem(problem, system.spec))
    own_growth = min(2 * float(modes.own_growth.max()) * tau * taken, _MOST_E_FOLDS) if modes.samples.size else 0.0
    gathers = system.closing.levels > 2 or not system.scheme.is_linear
    allowed = size * _GROWTH * (taken if gathers else 1) * math.exp(own_growth)
    before = states[1][rows] - states[0][rows]
    with np.errstate(all="ignore"):
        for k in range(taken):
            try:
                for stepper, v in zip(steppers, states, strict=True):
                    stepper.step(v, problem.start + k * tau, problem.start + (k + 1) * tau)
            except StepError:
                return False
            after = states[1][rows] - states[0][rows]
            if not largest(after) <= allowed:
                return bool(np.vdot(before, after) < _ALIKE * np.linalg.norm(before) * np.linalg.norm(after))
            before = after
    return False
