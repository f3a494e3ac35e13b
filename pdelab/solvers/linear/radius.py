"""The spectral radius of an iteration, from the operator alone."""

import numpy as np
from scipy.sparse.linalg import LinearOperator

from pdelab.analysis.spectrum import outer_eigenvalues
from pdelab.arrays import Array
from pdelab.discrete.system import System
from pdelab.kernels.plain import Kernels
from pdelab.solvers.base import Iteration, SteadyMethod
from pdelab.solvers.options import Options

_NEUTRAL = 1e-9  # from 1: the round-off in the eigenvalue of a singular problem's constant mode


def iteration_radius(system: System, method: SteadyMethod, options: Options) -> float | None:
    """A stationary iteration's spectral radius, by theory or else from one sweep's eigenvalues; None for others."""
    kernels, tuned = Kernels(), method.tuned_system(system)
    if not (tuned and method.build) or method.is_krylov or method.general:
        return None
    iteration = method.build(tuned, options, kernels)
    if not isinstance(iteration, Iteration):
        return None
    if iteration.proven:
        return iteration.rate

    stencil = tuned.stencil
    triangle = None if iteration.triangle is None else kernels.triangle(stencil, iteration.triangle)

    def swept(error: Array) -> Array:
        v = error.reshape(stencil.shape)
        r = -stencil.apply(v)
        step = iteration.correct(v, r) if iteration.correct else triangle(r) if triangle else r
        return (v + iteration.scale * step).ravel()

    of_data = swept(np.zeros(stencil.size))  # which splitting has in its own stages
    sweep = LinearOperator((stencil.size,) * 2, lambda error: swept(error) - of_data, dtype=float)
    factors = outer_eigenvalues(sweep, is_thorough=True)
    factors = factors[np.abs(factors - 1) > _NEUTRAL] if stencil.singular else factors
    return float(np.abs(factors).max()) if factors.size else None
