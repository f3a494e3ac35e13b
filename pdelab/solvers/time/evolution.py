"""The ways in which a march moves its state, and the choice of the fastest that a scheme allows."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Protocol

from pdelab.arrays import Array
from pdelab.discrete.assignment import ExplicitStep
from pdelab.discrete.system import System
from pdelab.grids.timeline import Timeline
from pdelab.kernels.plain import Kernels, Steps
from pdelab.schemes.stepped import in_stages
from pdelab.solvers.general_operator import GeneralOperator
from pdelab.solvers.operator import Operator
from pdelab.solvers.options import Options
from pdelab.solvers.three_point_operator import ThreePointOperator
from pdelab.solvers.time.coupled import CoupledStepper
from pdelab.solvers.time.method import Step, TimeMethod
from pdelab.solvers.time.staged import Level, StagedStepper
from pdelab.solvers.time.stepper import FactoredStepper, Stepper
from pdelab.solvers.time.theta import IMPLICIT
from pdelab.solvers.time.waves import WaveStepper


class Evolution(Protocol):
    """A state that moves through time. `stride` is the most steps that it should be asked for at once."""

    stride: int

    def start(self) -> Array:
        """The values at the first time."""

    def advance(self, times: Sequence[float]) -> Array:
        """Step from the first of these times through the others, and give the latest values."""

    def fields(self, t: float) -> dict[str, Array]:
        """Each unknown at every point of the grid. The next step may overwrite them."""


class StepByStep:
    """An `Evolution` by a `Step`, of the state that its `owner` makes and reads."""

    stride = 1

    def __init__(self, owner: Operator | StagedStepper, step: Step) -> None:
        self.owner, self._step = owner, step

    def start(self) -> Array:
        """The initial state."""
        self._v = self.owner.initial_state()
        return self._v

    def advance(self, times: Sequence[float]) -> Array:
        """The state, changed in place."""
        for t, later in pairwise(times):
            self._step(self._v, t, later)
        return self._v

    def fields(self, t: float) -> dict[str, Array]:
        """Each unknown, as the owner reads the state."""
        return self.owner.fields(self._v, t)


class Fused:
    """An `Evolution` by compiled steps. `first_levels` are the padded levels that they need before they can begin."""

    stride = 64

    def __init__(self, system: System, steps: Steps, first_levels: Iterator[Array]) -> None:
        self._system, self._steps, self._first_levels = system, steps, first_levels
        self._on_grid = (slice(None), *system.padding.whole(system.scheme.planes[0])[1:])

    def start(self) -> Array:
        """The first level, without its ghosts."""
        self._steps.push(next(self._first_levels))
        return self._steps.latest[self._on_grid]

    def advance(self, times: Sequence[float]) -> Array:
        """The latest level, without its ghosts."""
        while len(times) > 1 and (level := next(self._first_levels, None)) is not None:
            self._steps.push(level)
            times = times[1:]
        if len(times) > 1:
            self._steps.advance(times)
        return self._steps.latest[self._on_grid]

    def fields(self, t: float) -> dict[str, Array]:
        """Views of the latest level."""
        return self._system.on_grid(self._steps.latest)


def staged_evolution(system: System, kernels: Kernels, starts: Iterator[Level]) -> Evolution:
    """The march of a scheme in stages, whose system knows its step."""
    stepper, count = StagedStepper(system, kernels, starts), len(system.scheme.fields)

    def first_levels() -> Iterator[Array]:
        v, start, tau = stepper.initial_state(), system.problem.start, system.timeline.tau
        yield v[:count]
        for k in range(system.scheme.levels - 2):
            stepper.step(v, start + k * tau, start + (k + 1) * tau)
            yield v[:count]
        for stage in system.stages:
            stage.known = None

    return _fused(system, kernels, first_levels()) or StepByStep(stepper, stepper.step)


def line_evolution(
    system: System, method: TimeMethod, options: Options, steps: int, kernels: Kernels, second: Level | None = None
) -> Evolution:
    """The march of differences in space by their tableau: tuned if they are lowered, or else fused if explicit.

    `second` is the level after the initial one, if the tableau's own first step is not to give it.
    """
    problem, tableau, theta = system.problem, system.scheme.stepper, method.theta_with(options)
    assert tableau
    tau, timeline = (problem.end - problem.start) / steps, system.timeline
    suits_tuning = system.scheme.is_built_in and (problem.is_diffusion or tableau.is_factored) and not tableau.ahead
    is_tuned = suits_tuning and system.equations.lowered
    operator = ThreePointOperator(system, kernels) if is_tuned else GeneralOperator(system, kernels)
    step = step_of(operator, method, tau, theta)
    if second:
        step = _with_second_level(step, system.gathered(second), problem.start + tau / 2)

    def first_levels() -> Iterator[Array]:
        v = operator.initial_state()
        yield system.equations.padded(v, problem.start)
        if tableau.levels > 1:
            step(v, problem.start, problem.start + tau)
            yield system.equations.padded(v, problem.start + tau)

    is_plain = is_tuned or kernels.is_plain or options.damping or timeline.has_switches or tableau.is_factored
    if tableau.is_explicit and not is_plain:
        staged = System(in_stages(system.scheme), problem, system.spec, Timeline(problem.start, problem.end, steps))
        if fused := _fused(staged, kernels, first_levels()):
            return fused
    if options.damping:
        # Unfactored, because a factored step leaves alone the modes that are rough along every axis.
        until = problem.start + (options.damping - 0.5) * tau
        step = _damped(step, step_of(operator, IMPLICIT, tau / 2, 1.0), until)
    return StepByStep(operator, _within(timeline, step) if timeline.has_switches else step)


def step_of(
    operator: ThreePointOperator | GeneralOperator, method: TimeMethod, tau: float, theta: float | None
) -> Step:
    """The method's tuned step where it has one, and else that of its tableau."""
    tableau = method.stepper(Options(theta=theta), operator.system.problem.dim)
    assert tableau
    if isinstance(operator, ThreePointOperator):
        return method.build(operator, tau, theta or 0.0) if method.build else Stepper(operator, tableau, tau)
    if tableau.is_factored or tableau.ahead:
        return (CoupledStepper if tableau.ahead else FactoredStepper)(operator, tableau, tau)
    return (WaveStepper if tableau.derivative == 2 else Stepper)(operator, tableau, tau)


def _fused(system: System, kernels: Kernels, first_levels: Iterator[Array]) -> Fused | None:
    """The march of a scheme in stages in compiled loops, if every value in it has a formula that can be compiled."""
    stages = [None] if kernels.is_plain else [stage.assignments() for stage in system.stages]
    if None in stages:
        return None
    assignments, scheme = [each for stage in stages for each in stage or ()], system.scheme
    step = ExplicitStep(assignments, system.padding.shape, len(scheme.fields), scheme.levels)
    steps = kernels.fused(step, system.problem.start)
    return Fused(system, steps, first_levels) if steps else None


def _within(timeline: Timeline, step: Step) -> Step:
    """The step, between the times at which data that switch have their values for it."""
    return lambda v, t, later: step(v, *timeline.span(t, later))


def _with_second_level(step: Step, level: Array, until: float) -> Step:
    """The step, whose result is replaced the first time. It is still taken, so that it remembers the initial level."""

    def replacing_step(v: Array, t: float, later: float) -> None:
        step(v, t, later)
        if t < until:
            v[...] = level.reshape(v.shape)

    return replacing_step


def _damped(step: Step, half_step: Step, until: float) -> Step:
    """Rannacher's start: each step that begins before a given time becomes two implicit half-steps."""

    def damped_step(v: Array, t: float, later: float) -> None:
        if t >= until:
            return step(v, t, later)
        half_step(v, t, (t + later) / 2)
        return half_step(v, (t + later) / 2, later)

    return damped_step
