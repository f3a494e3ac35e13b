"""Von Neumann's analysis: the time steps at which no Fourier mode grows."""

import math
from functools import cache
from itertools import groupby, product
from typing import NamedTuple

import numpy as np

from pdelab.analysis.frozen import Steps
from pdelab.analysis.modes import Modes
from pdelab.arrays import Array

_WAVES = {1: 64, 2: 12, 3: 4}  # by dimension, the intervals between angles from 0 to π
_CLOSER = {1: 33, 2: 17, 3: 9}  # by dimension, the angles within one of those intervals of the worst wave
_LONG_WAVE = 0.003  # what the angles are scaled by, too: convection with little diffusion is least stable there
_SCAN = np.geomspace(1.07e-5, 1.07e5, 41)  # Courant numbers; none is round, since a scheme may be stable only at 1
_BISECTIONS = 42
_FAINT = 1e-9  # growth for each step; a limit with less at twice its size is only where round-off stops hiding it
_FORGIVEN = 1e-9  # of a limit: the round-off in a step that is meant to be at it


class StableRange(NamedTuple):
    """The time steps at which no mode grows. Both ends are 0 if there are none, and `high` may be infinite."""

    low: float
    high: float

    def __contains__(self, tau: object) -> bool:
        return isinstance(tau, float) and self.low * (1 - _FORGIVEN) <= tau <= self.high * (1 + _FORGIVEN)


@cache
def all_waves(dim: int) -> Array:
    """Rows of angles, the first of them 0. Opposite waves have conjugate factors, so one of each pair will do."""
    half = np.linspace(0, np.pi, _WAVES[dim] + 1)
    waves = np.array(list(product(half, *[np.concatenate([half, -half[1:-1]])] * (dim - 1))))
    return np.concatenate([waves, waves[1:] * _LONG_WAVE])


def stable_range(modes: Modes, steps: Steps) -> StableRange | None:
    """The first range of stable time steps on a grid with these steps; None if the scheme has no linearisation."""
    if not modes.symbol.samples.shape[1]:
        return None
    taus = (_SCAN / modes.frozen.fastest_pace(steps)).tolist()

    def worst(tau: float) -> float:
        return float(modes.growth(modes.symbol.telling, tau, steps, all_waves(len(steps))).max())

    for is_stable, run in groupby(range(len(taus)), lambda k: worst(taus[k]) <= 0):
        if not is_stable:
            continue
        indices = list(run)
        first, last = indices[0], indices[-1]
        is_unbounded = last + 1 == len(taus)
        if is_unbounded or worst(taus[last + 1] * 2) > _FAINT:
            low = _limit(modes, taus[first], taus[first - 1], steps) if first else 0.0
            return StableRange(low, math.inf if is_unbounded else _limit(modes, taus[last], taus[last + 1], steps))
    return StableRange(0.0, 0.0)


def _limit(modes: Modes, stable: float, unstable: float, steps: Steps) -> float:
    """The limit between two steps. It is found roughly, and then again at the worst sample and near the worst wave."""
    dim, symbol = len(steps), modes.symbol
    edge, worst = _bisected(modes, stable, unstable, steps, symbol.telling, all_waves(dim), _BISECTIONS // 3)
    beyond = edge * (unstable / stable) ** 0.001

    mirror_images = worst * np.array(list(product((1, -1), repeat=dim)))
    everywhere = modes.growth(np.arange(symbol.samples.shape[1]), beyond, steps, mirror_images).max(axis=1)
    around = np.array(list(product(np.linspace(-1, 1, _CLOSER[dim]), repeat=dim))) * np.pi / _WAVES[dim]
    waves = np.vstack([(mirror_images[:, None] + around).reshape(-1, dim), all_waves(dim)])
    chosen = np.unique([*symbol.telling, everywhere.argmax()])
    return _bisected(modes, stable * (stable / unstable), beyond, steps, chosen, waves, _BISECTIONS)[0]


def _bisected(
    modes: Modes, stable: float, unstable: float, steps: Steps, chosen: Array, waves: Array, count: int
) -> tuple[float, Array]:
    """The edge of stability, and the wave that grows first. What is stable at the unstable end is not tried again."""
    worst, tau = waves[-1], unstable
    for _ in range(count):
        growth = modes.growth(chosen, tau, steps, waves)
        if (grows := growth > 0).any():
            unstable, worst = tau, waves[growth.max(axis=0).argmax()]
            chosen, waves = chosen[grows.any(axis=1)], waves[grows.any(axis=0)]
        else:
            stable = tau
        tau = math.sqrt(stable * unstable)
    return stable, worst
