"""The one-dimensional factors I + σA_d of the alternating-direction schemes, and what they do to a mode."""

from pdelab.arrays import Array
from pdelab.discrete.stencil import Stencil
from pdelab.kernels.plain import Kernels
from pdelab.kernels.tridiagonal import Solve


def line_factors(stencil: Stencil, sigma: Array, kernels: Kernels) -> list[Solve]:
    """A solve with I + σA_d for each axis. Each A_d takes an equal share of c."""
    parts = [stencil.share(d).scaled(sigma) for d in range(stencil.dim)]
    return [kernels.lines(stencil.shape, part, 1.0) for part in parts]


def douglas_amplification(modes: Array, theta: float) -> Array:
    """What one step of Π(I + θτA_d)(v⁺ − v) = −τAv multiplies a mode by.

    Each row of `modes` is τ·(λ_x, λ_y, λ_z).
    """
    return 1 - modes.sum(axis=-1) / (1 + theta * modes).prod(axis=-1)


def splitting_amplification(modes: Array, theta: float) -> Array:
    """What a θ-step along each axis in turn multiplies a mode by. `modes` is as above."""
    return (1 - modes / (1 + theta * modes)).prod(axis=-1)
