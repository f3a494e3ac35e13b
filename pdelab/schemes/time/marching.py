"""The loop that every time scheme runs in."""

import math
import time
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from pdelab.arrays import Array, largest
from pdelab.discrete.system import System
from pdelab.evidence import Evidence
from pdelab.kernels.plain import Kernels
from pdelab.schemes.base import Progress, TimeScheme
from pdelab.schemes.options import Options
from pdelab.schemes.solution import Solution
from pdelab.schemes.time import theta as weighted
from pdelab.schemes.time.stability import courant_per_tau, stable_step

Observer = Callable[[float, Array], None]  # a time, and the unknowns then
SNAPSHOTS = 16
_OVERFLOW = 1e150  # past this, squares of the error would not fit in a float
_CHECK_EVERY = 64
_FLIPS = 4  # last states in which ringing is looked for


def initial_state(system: System) -> Array:
    problem = system.problem
    assert problem.form.initial is not None
    return np.zeros(system.shape) + problem.form.initial.at(system.points, problem.start)


def march(
    system: System,
    scheme: TimeScheme,
    options: Options,
    steps: int,
    kernels: Kernels,
    observe: Observer | None = None,
    progress: Progress | None = None,
) -> Solution:
    problem, v = system.problem, initial_state(system)
    theta = scheme.weight(options)
    tau = (problem.end - problem.start) / steps
    limit = stable_step(system, scheme, theta)
    status = "unstable" if tau > limit * (1 + 1e-12) else "ok"
    snapshots = {round(steps * k / SNAPSHOTS) for k in range(SNAPSHOTS + 1)} if observe else set()
    started, observing = time.perf_counter(), 0.0
    step = scheme.build(system, tau, theta, kernels)
    # Unfactored, because a factored step leaves alone the modes that are rough along every axis.
    half_step = weighted.build(system, tau / 2, 1.0, kernels) if options.damping else None
    t, latest = problem.start, []
    with np.errstate(over="ignore", invalid="ignore"):
        for done in range(steps + 1):
            if (done in snapshots or done % _CHECK_EVERY == 0 or done == steps) and not largest(v) < _OVERFLOW:
                status = "diverged" if status == "ok" else status
                v.fill(math.nan)
                break
            if observe and done in snapshots:
                paused = time.perf_counter()
                observe(t, v)
                observing += time.perf_counter() - paused
            if steps - done < _FLIPS and theta > 0:
                latest.append(v.copy())
            if done == steps:
                break
            later = problem.end if done + 1 == steps else problem.start + (done + 1) * tau
            if half_step and done < options.damping:
                half_step(v, t, (t + later) / 2)
                half_step(v, (t + later) / 2, later)
            else:
                step(v, t, later)
            t = later
            if progress:
                progress(done + 1, steps)
    seconds = time.perf_counter() - started - observing
    columns: dict[str, float | None] = {"tau": tau, "steps": steps, "theta": theta}
    columns["courant"] = tau * courant_per_tau(system)
    evidence = Evidence(stable_tau=limit, ringing=_flip(latest))
    return Solution(system.fields(v, problem.end), system.exact(), seconds, status, columns, evidence)


def _flip(states: list[Array]) -> float:
    """The size of the part that changes sign at each step: differencing keeps that, and shrinks a smooth part."""
    if len(states) < 3:
        return 0.0
    sizes = []
    while len(states) > 1:
        states = [(later - earlier) / 2 for earlier, later in pairwise(states)]
        sizes.append(largest(states[0]))
    return sizes[-1] if sizes[-1] > 0.6 * sizes[-2] else 0.0
