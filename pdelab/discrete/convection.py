"""b·∂u is a central difference plus extra diffusion."""

import numpy as np

from pdelab.arrays import Array


def extra_diffusion(method: str, b: Array, gap: Array | float, diffusion: Array) -> Array:
    upwind = np.abs(b) * gap / 2
    if method != "exponential":
        return upwind if method == "upwind" else np.zeros_like(upwind)
    with np.errstate(divide="ignore", invalid="ignore"):
        fitted = upwind / np.tanh(upwind / diffusion) - diffusion
    return np.where(upwind > 0, fitted, 0.0)
