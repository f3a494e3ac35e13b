"""The loop that every time scheme runs in."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pdelab.arrays import Array, largest
from pdelab.discrete.system import System
from pdelab.solvers.base import Progress
from pdelab.solvers.newton.chord import StepError
from pdelab.solvers.time.evolution import Evolution

Observer = Callable[[float, dict[str, Array]], None]  # a time, and each unknown at every point of the grid then
SNAPSHOTS = 16  # intervals between the states that an observer is shown
_OVERFLOW = 1e150  # past this, squares of the error would not fit in a float
_CHECK_EVERY = 64  # steps between looks for overflow, each of which costs a pass over the grid
_LAST_STATES = 4  # in which ringing is looked for
_PERSISTS = 0.6  # of its size: what differencing in time leaves of a part that flips, and of no smooth one


@dataclass
class Marched:
    """The final fields, the seconds that the steps took, and the size of any ringing. After a breakdown all is NaN."""

    fields: dict[str, Array]
    seconds: float
    ringing: float
    breakdown: str | None = None  # when and why it stopped early


def march(
    system: System,
    evolution: Evolution,
    steps: int,
    observe: Observer | None = None,
    progress: Progress | None = None,
    watches_ringing: bool = False,
) -> Marched:
    """The loop over time. It stops early if the solution overflows, or a step cannot be solved."""
    problem, done = system.problem, 0
    t, tau = problem.start, (problem.end - problem.start) / steps
    snapshots = {round(steps * k / SNAPSHOTS) for k in range(SNAPSHOTS + 1)}
    started, observing, last_states = time.perf_counter(), 0.0, []
    try:
        v, look = evolution.start(), 0
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            while True:
                if done == look:
                    if not largest(v) < _OVERFLOW:
                        raise StepError("the solution has overflowed, or left the domain of a formula")
                    look = min([done + _CHECK_EVERY, *(each for each in snapshots if each > done)])
                if observe and done in snapshots:
                    paused = time.perf_counter()
                    observe(t, evolution.fields(t))
                    observing += time.perf_counter() - paused
                if watches_ringing and steps - done < _LAST_STATES:
                    last_states.append(v.copy())
                if done == steps:
                    break

                stride = max(1, min(evolution.stride, steps - done - (_LAST_STATES if watches_ringing else 0)))
                counts = range(done + 1, min(done + stride, look) + 1)
                times = [t, *(problem.end if k == steps else problem.start + k * tau for k in counts)]
                v, t, done = evolution.advance(times), times[-1], counts[-1]
                if progress:
                    progress(done, steps)
    except StepError as error:
        fields = {unknown: np.full(system.grid.shape, math.nan) for unknown in problem.unknowns}
        breakdown = f"at {problem.coordinates.time} = {t:.4g}, {error}"
        return Marched(fields, time.perf_counter() - started - observing, 0.0, breakdown)
    seconds = time.perf_counter() - started - observing
    fields = {unknown: np.ascontiguousarray(values) for unknown, values in evolution.fields(t).items()}
    return Marched(fields, seconds, _ringing(last_states))


def _ringing(states: list[Array]) -> float:
    """The size of the part that changes sign at each step: differencing keeps that, and shrinks a smooth part."""
    if len(states) < 3:
        return 0.0
    sizes = []
    while len(states) > 1:
        states = [(later - earlier) / 2 for earlier, later in pairwise(states)]
        sizes.append(largest(states[0]))
    return sizes[-1] if sizes[-1] > _PERSISTS * sizes[-2] else 0.0
