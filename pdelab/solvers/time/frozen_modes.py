"""Von Neumann's analysis: the rates λ in v' = −λv of Fourier modes, with the coefficients frozen at a point."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from pdelab.arrays import Array, largest
from pdelab.discrete.closure import Closure
from pdelab.discrete.system import System

_WAVES = {1: 64, 2: 16, 3: 6}  # by dimension, the intervals between wave numbers from 0 to π
_LONG_WAVE = 0.01  # radians for each point; convection with little diffusion is least stable in the longest waves
_SPREAD_POINTS = 40  # at which coefficients are frozen, besides those where one of them is extreme
_POWER_STEPS = 100  # enough for a mode that stands a few per cent clear of the others
_SETTLED = 1e-3  # the residual, relative to the rate, at which the power method has found a mode
_ALWAYS_SOUGHT = 5000  # unknowns; on more, such a mode is sought only where a side may cause one
_PLAIN_SIDE = 0.1  # a side that leaks less than this share has no mode that the power method could find
_BLOCK = 1 << 14  # points that are looked at together
_REAL = 1e-6  # of the fastest rate: round-off splits a double eigenvalue by about this


class Coupling(NamedTuple):
    """∂(F/m)/∂v at some points: of which equation, to which unknown, and how many points away along each axis."""

    equation: int
    unknown: int
    offsets: tuple[float, ...]
    values: Array


def couplings_of(system: System, v: Array, t: float) -> list[Coupling]:
    """The couplings of a system without constraints, at the points where every unknown has a row."""
    blocks, masses = system.blocks, [mass(t) for mass in system.masses]
    numbers = {block.unknown: k for k, block in enumerate(blocks)}
    shared = [
        (max(rows.start for rows in along), min(rows.stop for rows in along))
        for along in zip(*(block.rows for block in blocks), strict=True)
    ]
    found = []
    for k, (block, by_sample) in enumerate(zip(blocks, system.couplings(v, t), strict=True)):
        inside = [slice(a - rows.start, b - rows.start) for (a, b), rows in zip(shared, block.rows, strict=True)]
        for sample, slope in by_sample.items():
            values = slope / masses[k] * np.ones([1] * len(inside))
            values = values[tuple(part if n > 1 else slice(None) for part, n in zip(inside, values.shape, strict=True))]
            found.append(Coupling(k, numbers[sample.unknown], tuple(sample.offsets), values))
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
    growth = -rates.real.min(axis=(1, 2))
    rates = rates + (allowed + growth).clip(0)[:, None, None]
    # Where a wave outgrows a uniform state, as in spinodal decomposition, a step may add as much again anywhere.
    spinodal = (growth - np.abs(uniform).max(axis=1)).max(initial=0)
    if spinodal > _REAL * np.abs(rates).max(initial=0):
        return np.maximum(rates.real, spinodal) + 1j * rates.imag
    return rates


def reaction_pace(couplings: Sequence[Coupling]) -> float:
    """The rate at which a uniform disturbance grows or turns. Decay does not count, however stiff.

    It is the upper quartile over the points, since at a kink of the state a nonlinear flux looks like fast growth.
    """
    if not couplings:
        return 0.0
    rates = _rates(couplings, np.zeros((1, len(couplings[0].offsets))))
    paces = np.maximum(-rates.real, np.abs(rates.imag)).max(axis=(1, 2))
    return float(np.quantile(paces, 0.75)) if paces.size else 0.0


def isolated_rate(system: System, v: Array, t: float) -> float:
    """The fastest rate of all, if it stands clear of the rest; else 0. A Robin side has such a mode, and no wave."""
    if v.size > _ALWAYS_SOUGHT and not any(_is_stiff(each, system, v, t) for each in system.closures):
        return 0.0
    jacobian, mass = system.jacobian(v, t), system.mass(t)
    mode = np.random.default_rng(0).standard_normal(v.shape)
    with np.errstate(all="ignore"):
        for _ in range(_POWER_STEPS):
            mode = jacobian @ mode / mass
            mode /= np.linalg.norm(mode)
        image = jacobian @ mode / mass
        rate = float(mode @ image)
        return rate if largest(image - rate * mode) < _SETTLED * rate * largest(mode) else 0.0


def _is_stiff(closure: Closure, system: System, v: Array, t: float) -> bool:
    """Whether it may give a ghost much more or less than a constant state's value, as a strong Robin side does."""
    if not closure.assignment:
        return True
    if not closure.assignment.expression.samples:
        return False
    padded = (
        system.padded(v, t)
        if closure.assignment.expression.slopes.samples
        else np.broadcast_to(0.0, system.padding.shape)
    )
    for slopes in filter(None, closure.assignment.slopes(padded, t)):
        gain = sum(slopes.values(), np.zeros(()))
        if largest((np.abs(gain) if system.spec.layout == "cell" else gain) - 1) > _PLAIN_SIDE:
            return True
    return False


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
    if count == 2:  # LAPACK is slow on so many tiny matrices
        (a, b), (c, d) = np.moveaxis(symbol, (-2, -1), (0, 1))
        spread = np.sqrt(((a - d) / 2) ** 2 + b * c)
        return np.stack([(a + d) / 2 + spread, (a + d) / 2 - spread], axis=-1)
    return symbol[..., 0] if count == 1 else np.linalg.eigvals(symbol)


def _telling_points(couplings: Sequence[Coupling]) -> Array:
    """The couplings' values where any is extreme, where convection most outweighs diffusion, and at a spread more."""
    arrays = np.broadcast_arrays(*(each.values for each in couplings))
    offsets = np.array([each.offsets for each in couplings], float).T
    size = max(1, _BLOCK * len(arrays[0]) // max(1, arrays[0].size))
    blocks = (
        np.array([each[start : start + size].ravel() for each in arrays]) for start in range(0, len(arrays[0]), size)
    )
    found = [_telling(each[:, np.isfinite(each).all(axis=0)], offsets) for each in blocks]
    return found[0] if len(found) == 1 else _telling(np.hstack(found), offsets)


def _telling(values: Array, offsets: Array) -> Array:
    if not values.size:
        return values
    speed, spreading = offsets @ values, np.abs(offsets**2 @ values)
    steepness = np.divide(speed**2, spreading, out=np.zeros_like(speed), where=spreading > 0).sum(axis=0)
    extremes = [*values.argmax(axis=1), *values.argmin(axis=1), np.abs(values).sum(axis=0).argmax(), steepness.argmax()]
    spread = np.linspace(0, values.shape[1] - 1, _SPREAD_POINTS).astype(int)
    return values[:, np.unique([*extremes, *spread])]
