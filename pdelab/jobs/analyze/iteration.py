"""What one sweep of an iteration does to the waves of an unbounded grid, and to its own grid."""

from collections.abc import Callable
from itertools import product

import numpy as np

from pdelab.analysis.modes import modes_of
from pdelab.analysis.spectrum import outer_eigenvalues
from pdelab.arrays import Array
from pdelab.discrete.step_matrix import step_matrix
from pdelab.discrete.system import System
from pdelab.jobs.analyze.cases import AnalysisCase
from pdelab.solvers.base import SteadyMethod
from pdelab.solvers.linear.radius import NEUTRAL, factor_on_waves, iteration_radius

_INTERVALS = {1: 256, 2: 64, 3: 12}  # by dimension, between the angles from 0 to π
_DIGITS = 4  # which so many angles are good for
_MOST_UNKNOWNS = 5_000_000  # of a built-in iteration, whose parameters come from its assembled grid


def waves_of(dim: int) -> Array:
    """Rows of angles, with one of each pair of opposite waves."""
    half = np.linspace(0, np.pi, _INTERVALS[dim] + 1)
    return np.array(list(product(half, *[np.concatenate([half, -half[1:-1]])] * (dim - 1))))


def wave_factor(case: AnalysisCase) -> Callable[[Array], Array] | None:
    """The largest modulus of a sweep's factor for each row of angles; None unless it is a stationary iteration."""
    run, method = case.run, case.run.method
    if not isinstance(method, SteadyMethod):
        return None
    if not (run.is_iteration and (scheme := run.typed_scheme)):
        return factor_on_waves(run.system, method, run.options) if run.unknowns <= _MOST_UNKNOWNS else None
    modes = modes_of(scheme, case.frozen)
    if any(each.depends_on_time for each in scheme.data) or not modes.symbol.samples.shape[1]:
        return None
    return lambda waves: np.abs(modes.factors(modes.symbol.telling, 1.0, case.frozen.steps, waves)).max(axis=(0, 2))


def smoothing_factor(factor: Callable[[Array], Array], dim: int) -> float:
    """The largest factor of the waves that a grid of twice the step cannot hold (Brandt, Math. Comp. 31, 1977)."""
    waves = waves_of(dim)
    with np.errstate(all="ignore"):
        largest = np.nanmax(factor(waves[np.abs(waves).max(axis=1) >= np.pi / 2 - 1e-12]))
    return float(f"{largest:.{_DIGITS}g}")


def sweep_radius(case: AnalysisCase) -> float | None:
    """The spectral radius of a linear, stationary iteration on the case's grid; None for any other method."""
    run, method = case.run, case.run.method
    assert isinstance(method, SteadyMethod)
    if not (run.is_iteration and (scheme := run.typed_scheme)):
        return iteration_radius(run.system, method, run.options)
    if not scheme.is_linear or any(each.depends_on_time for each in scheme.data):
        return None
    system = System(scheme, run.problem, run.grid)
    try:
        factors = outer_eigenvalues(step_matrix(system, system.at_rest(), 0.0), is_thorough=True)
    except ZeroDivisionError:
        return None
    factors = factors[np.abs(factors - 1) > NEUTRAL] if run.system.floating else factors
    return float(np.abs(factors).max()) if factors.size else None
