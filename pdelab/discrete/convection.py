"""b·∂u is a central difference plus extra diffusion."""

import numpy as np

from pdelab.arrays import Array


def extra_diffusion(method: str, b: Array, gap: Array | float, diffusion: Array) -> Array:
    """The diffusion that turns a central difference into this method's.

    It is 0 for `central` and |b|h/2 for `upwind`. For `exponential`, the fitting of Allen, Southwell and Il'in, the
    total is (|b|h/2)·coth(|b|h/2k), which is exact for constant coefficients and no source.
    """
    upwind = np.abs(b) * gap / 2
    if method == "central":
        return np.zeros_like(upwind)
    if method == "upwind":
        return upwind

    with np.errstate(divide="ignore", invalid="ignore"):
        fitted = upwind / np.tanh(upwind / diffusion) - diffusion
    return np.where(upwind > 0, fitted, 0.0)
