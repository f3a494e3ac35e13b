"""March a stencil through time, and judge whether that was stable."""

import time

from pdelab.analysis.fourier import stable_steps
from pdelab.arrays import largest
from pdelab.discrete.typed_system import StencilSystem
from pdelab.evidence import Evidence
from pdelab.kernels.plain import Kernels
from pdelab.solvers.base import Progress
from pdelab.solvers.solution import Solution
from pdelab.solvers.time.evolution import StepByStep
from pdelab.solvers.time.marching import Observer, march
from pdelab.solvers.time.typed_disturbance import amplifies_noise, escapes_analysis
from pdelab.solvers.time.typed_stepper import StencilStepper

_SUSPECT = 1e-5  # of the solution: more ringing than this is worth two control marches


def solve_stencil(
    system: StencilSystem,
    steps: int,
    kernels: Kernels,
    observe: Observer | None = None,
    progress: Progress | None = None,
) -> Solution:
    """Take equal steps from the first time to the last, whether or not they are stable."""
    problem, started = system.problem, time.perf_counter()
    stepper = StencilStepper(system.in_steps(steps), kernels)
    evolution, tau = stepper.fused() or StepByStep(stepper, stepper.step), stepper.system.timeline.tau
    setting_up, may_escape = time.perf_counter() - started, escapes_analysis(system)
    marched = march(system, evolution, steps, observe, progress, watches_ringing=may_escape)
    del evolution, stepper  # their levels

    stable = stable_steps(system.scheme, problem, system.spec)
    evidence = Evidence(stable_tau=stable and (stable.high if tau >= stable.low else 0.0))
    is_stable, (values,) = not stable or tau in stable, marched.fields.values()
    if is_stable and may_escape and (marched.breakdown or marched.ringing > _SUSPECT * largest(values)):
        evidence.amplifies_noise = amplifies_noise(system, steps, steps, kernels)
    return marched.solution(system, steps, setting_up, is_stable and not evidence.amplifies_noise, evidence)
