"""Von Neumann's analysis: the rates λ in v' = −λv of Fourier modes, with the coefficients frozen at a point."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from pdelab.arrays import Array, largest
from pdelab.discrete.general.system import DifferenceSystem

_WAVES = {1: 64, 2: 16, 3: 6}  # by dimension, the intervals between wave numbers from 0 to π
_LONG_WAVE = 0.01  # radians for each point; convection with little diffusion is least stable in the longest waves
_SPREAD_POINTS = 40  # at which coefficients are frozen, besides those where one of them is extreme
_POWER_STEPS = 100  # enough for a mode that stands a few per cent clear of the others
_SETTLED = 1e-3  # the residual, relative to the rate, at which the power method has found a mode
_REAL = 1e-6  # of the fastest rate: round-off splits a double eigenvalue by about this


class Coupling(NamedTuple):
    """∂(F/m)/∂v at some points: of which equation, to which unknown, and how many points away along each axis."""

    equation: int
    unknown: int
    offsets: tuple[float, ...]
    values: Array


def couplings_of(system: DifferenceSystem, v: Array, t: float) -> list[Coupling]:
    """The couplings of a system without constraints, at the points where every unknown has a row."""
    blocks, mass = system.blocks, system.mass(t)
    numbers = {block.unknown: k for k, block in enumerate(blocks)}
    shared = [
        (max(rows.start for rows in along), min(rows.stop for rows in along))
        for along in zip(*(block.rows for block in blocks), strict=True)
    ]
    found = []
    for k, (block, by_sample) in enumerate(zip(blocks, system.couplings(v, t), strict=True)):
        inside = tuple(slice(a - rows.start, b - rows.start) for (a, b), rows in zip(shared, block.rows, strict=True))
        m = mass[block.span].reshape(block.shape)
        for sample, values in by_sample.items():
            found.append(Coupling(k, numbers[sample.unknown], tuple(sample.offsets), (values / m)[inside]))
    return found


def frozen_rates(couplings: Sequence[Coupling], duration: float) -> Array:
    """The rates of all waves at the points that matter, less any growth that is the solution's own.

    An oscillation that needs no differences, as between two species, may grow by a factor e over the whole run.
    """
    if not couplings:
        return np.zeros(0)
    rates = _rates(couplings, _wave_numbers(len(couplings[0].offsets)))
    uniform = rates[:, 0]
    turning = np.abs(uniform.imag).max(axis=1)
    allowed = np.where(turning > _REAL * np.abs(uniform).max(axis=1), np.minimum(turning, 1 / duration), 0)
    shift = (allowed - rates.real.min(axis=(1, 2))).clip(0)
    return rates + shift[:, None, None]


def reaction_pace(couplings: Sequence[Coupling]) -> float:
    """The rate at which a uniform disturbance grows or turns. Decay does not count, however stiff.

    It is the upper quartile over the points, since at a kink of the state a nonlinear flux looks like fast growth.
    """
    if not couplings:
        return 0.0
    rates = _rates(couplings, np.zeros((1, len(couplings[0].offsets))))
    paces = np.maximum(-rates.real, np.abs(rates.imag)).max(axis=(1, 2))
    return float(np.quantile(paces, 0.75)) if paces.size else 0.0


def isolated_rate(system: DifferenceSystem, v: Array, t: float) -> float:
    """The fastest rate of all, if it stands clear of the rest; else 0. A Robin side has such a mode, and no wave."""
    jacobian, mass = system.jacobian(v, t), system.mass(t)
    mode = np.random.default_rng(0).standard_normal(v.shape)
    with np.errstate(all="ignore"):
        for _ in range(_POWER_STEPS):
            mode = jacobian @ mode / mass
            mode /= np.linalg.norm(mode)
        image = jacobian @ mode / mass
        rate = float(mode @ image)
        return rate if largest(image - rate * mode) < _SETTLED * rate * largest(mode) else 0.0


def _wave_numbers(dim: int) -> Array:
    """Rows of angles, the first of them 0. Opposite waves have conjugate rates, so one of each pair will do."""
    half = np.linspace(0, np.pi, _WAVES[dim] + 1)
    waves = np.array(list(product(half, *[np.concatenate([half, -half[1:-1]])] * (dim - 1))))
    return np.concatenate([waves, waves[1:] * (_LONG_WAVE / np.pi)])


def _rates(couplings: Sequence[Coupling], waves: Array) -> Array:
    """The eigenvalues of minus the symbol, by point, wave and unknown."""
    values = _telling_points(couplings)
    count = 1 + max(max(each.equation, each.unknown) for each in couplings)
    symbol = np.zeros((values.shape[1], len(waves), count, count), complex)
    for each, at_points in zip(couplings, values, strict=True):
        symbol[..., each.equation, each.unknown] -= np.outer(at_points, np.exp(1j * waves @ np.array(each.offsets)))
    return symbol[..., 0] if count == 1 else np.linalg.eigvals(symbol)


def _telling_points(couplings: Sequence[Coupling]) -> Array:
    """The couplings' values where any is extreme, where convection most outweighs diffusion, and at a spread more."""
    values = np.array([each.ravel() for each in np.broadcast_arrays(*(each.values for each in couplings))])
    values = values[:, np.isfinite(values).all(axis=0)]
    if not values.size:
        return values
    offsets = np.array([each.offsets for each in couplings], float).T
    speed, spreading = offsets @ values, np.abs(offsets**2 @ values)
    steepness = np.divide(speed**2, spreading, out=np.zeros_like(speed), where=spreading > 0).sum(axis=0)
    extremes = [*values.argmax(axis=1), *values.argmin(axis=1), np.abs(values).sum(axis=0).argmax(), steepness.argmax()]
    spread = np.linspace(0, values.shape[1] - 1, _SPREAD_POINTS).astype(int)
    return values[:, np.unique([*extremes, *spread])]
