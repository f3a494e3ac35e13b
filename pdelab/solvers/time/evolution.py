"""The two ways in which a march moves its state: step by step, or many fused steps at once."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Protocol

from pdelab.arrays import Array
from pdelab.discrete.system import System
from pdelab.kernels.plain import Steps
from pdelab.solvers.base import Step


class Evolution(Protocol):
    """A state that moves through time. `stride` is the most steps that it should be asked for at once."""

    stride: int

    def start(self) -> Array:
        """The values at the first time."""

    def advance(self, times: Sequence[float]) -> Array:
        """Step from the first of these times through the others, and give the latest values."""

    def fields(self, t: float) -> dict[str, Array]:
        """Each unknown at every point of the grid. The next step may overwrite them."""


class Evolving(Protocol):
    """What gives the state for a `Step`, and reads it."""

    def initial_state(self) -> Array:
        """The state at the first time."""

    def fields(self, v: Array, t: float) -> dict[str, Array]:
        """Each unknown at every point of the grid."""


class StepByStep:
    """An `Evolution` by a `Step`."""

    stride = 1

    def __init__(self, operator: Evolving, step: Step) -> None:
        self._operator, self._step = operator, step

    def start(self) -> Array:
        """The initial state."""
        self._v = self._operator.initial_state()
        return self._v

    def advance(self, times: Sequence[float]) -> Array:
        """The same array, changed in place."""
        for t, later in pairwise(times):
            self._step(self._v, t, later)
        return self._v

    def fields(self, t: float) -> dict[str, Array]:
        """As the operator reads the state."""
        return self._operator.fields(self._v, t)


class Fused:
    """An `Evolution` by compiled steps. `first_levels` are the padded levels that they need before they can begin."""

    stride = 64

    def __init__(self, system: System, steps: Steps, first_levels: Iterator[Array]) -> None:
        self._unknowns, self._steps, self._first_levels = system.problem.unknowns, steps, first_levels
        self._on_grid = (slice(None), *system.padding.whole(self._unknowns[0])[1:])

    def start(self) -> Array:
        """The first level, without its ghosts."""
        self._steps.push(next(self._first_levels))
        return self._steps.latest[self._on_grid]

    def advance(self, times: Sequence[float]) -> Array:
        """The latest level, likewise."""
        while len(times) > 1 and (level := next(self._first_levels, None)) is not None:
            self._steps.push(level)
            times = times[1:]
        if len(times) > 1:
            self._steps.advance(times)
        return self._steps.latest[self._on_grid]

    def fields(self, t: float) -> dict[str, Array]:
        """Views of the latest level."""
        return dict(zip(self._unknowns, self._steps.latest[self._on_grid], strict=True))
