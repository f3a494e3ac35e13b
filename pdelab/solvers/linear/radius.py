"""The spectral radius of an iteration, and its factor for each wave, from the operator alone."""

from collections.abc import Callable

import numpy as np
from scipy.sparse.linalg import LinearOperator

from pdelab.analysis.spectrum import outer_eigenvalues
from pdelab.arrays import Array
from pdelab.discrete.stencil import Stencil
from pdelab.discrete.system import System
from pdelab.kernels.plain import Kernels
from pdelab.solvers.base import Iteration, SteadyMethod
from pdelab.solvers.options import Options

_SAMPLES = 3  # along each axis, the points at which coefficients are frozen
NEUTRAL = 1e-9  # from 1: the round-off in the eigenvalue of a singular problem's constant mode


def iteration_radius(system: System, method: SteadyMethod, options: Options) -> float | None:
    """A stationary iteration's spectral radius, by theory or else from one sweep's eigenvalues; None for others."""
    if not (found := _stationary(system, method, options)):
        return None
    (stencil, iteration), kernels = found, Kernels()
    if iteration.proven:
        return iteration.rate

    triangle = None if iteration.triangle is None else kernels.triangle(stencil, iteration.triangle)

    def swept(error: Array) -> Array:
        v = error.reshape(stencil.shape)
        r = -stencil.apply(v)
        step = iteration.correct(v, r) if iteration.correct else triangle(r) if triangle else r
        return (v + iteration.scale * step).ravel()

    of_data = swept(np.zeros(stencil.size))  # which splitting has in its own stages
    sweep = LinearOperator((stencil.size,) * 2, lambda error: swept(error) - of_data, dtype=float)
    factors = outer_eigenvalues(sweep, is_thorough=True)
    factors = factors[np.abs(factors - 1) > NEUTRAL] if stencil.singular else factors
    return float(np.abs(factors).max()) if factors.size else None


def factor_on_waves(system: System, method: SteadyMethod, options: Options) -> Callable[[Array], Array] | None:
    """The modulus of a sweep's factor for each row of angles, with its coefficients frozen at the worst of some points.

    An iteration's `on_waves` gets the symbols of each axis's couplings below and above, which share the term in u.
    """
    if not (found := _stationary(system, method, options)) or min(found[0].shape) < 3:
        return None
    (stencil, iteration), dim = found, system.problem.dim
    points = np.ix_(*(np.linspace(1, size - 2, _SAMPLES).round().astype(int) for size in stencil.shape))

    def frozen(values: Array | float) -> Array:
        return np.broadcast_to(values, stencil.shape)[points].reshape(-1, 1)

    def factor(waves: Array) -> Array:
        lower, upper = (np.stack([frozen(getattr(p, band)) for p in stencil.axes], -1) for band in ("lower", "upper"))
        rest = (frozen(stencil.diagonal)[..., None] - (lower + upper).sum(axis=-1, keepdims=True)) / (2 * dim)
        below, above = lower * (1 - np.exp(-1j * waves)) + rest, upper * (1 - np.exp(1j * waves)) + rest
        if iteration.on_waves:
            return np.abs(iteration.on_waves(below, above)).max(axis=0)
        inverse = frozen(iteration.scale)
        if iteration.triangle is not None:
            inverse = inverse / (frozen(iteration.triangle) - (lower * np.exp(-1j * waves)).sum(axis=-1))
        return np.abs(1 - inverse * (below + above).sum(axis=-1)).max(axis=0)

    return factor


def _stationary(system: System, method: SteadyMethod, options: Options) -> tuple[Stencil, Iteration] | None:
    """A method's stencil and its iteration, if every sweep of that is the same linear map."""
    tuned = method.tuned_system(system)
    if not (tuned and method.build) or method.is_krylov or method.general:
        return None
    iteration = method.build(tuned, options, Kernels())
    return (tuned.stencil, iteration) if isinstance(iteration, Iteration) else None
