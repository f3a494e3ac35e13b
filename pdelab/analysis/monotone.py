"""Up to what step a linear scheme of two levels keeps every non-negative state non-negative.

On an unbounded grid a step is a convolution, whose weights are the Fourier coefficients of its amplification factor.
None of them may be negative (Godunov, Mat. Sb. 47, 1959).
"""

import math
from itertools import product

import numpy as np

from pdelab.analysis.frozen import Steps
from pdelab.analysis.modes import Modes
from pdelab.analysis.region import bisected_limit

_PERIOD = {1: 256, 2: 32, 3: 16}  # by dimension, the points of the ring that stands for the unbounded grid
_SCAN = np.geomspace(1.07e-4, 1.07e4, 17)  # Courant numbers
_ROUND_OFF = 1e-13  # in a weight, for each unit of the Courant number
_BISECTIONS = 26


def monotone_step(modes: Modes, steps: Steps) -> float | None:
    """The largest such τ, which may be 0 or infinite; None for a scheme of another kind."""
    scheme, dim = modes.symbol.scheme, len(steps)
    if not (scheme.is_linear and len(scheme.fields) == scheme.first_levels == 1 and modes.symbol.samples.shape[1]):
        return None
    count, unit = _PERIOD[dim], 1 / modes.frozen.fastest_pace(steps)
    waves = np.array(list(product(2 * np.pi * np.arange(count) / count, repeat=dim)))

    def is_monotone(tau: float) -> bool:
        factors = modes.factors(modes.symbol.telling, tau, steps, waves).reshape(-1, *[count] * dim)
        weights = np.fft.ifftn(factors, axes=range(1, dim + 1)).real
        return bool(weights.min() >= -_ROUND_OFF * (1 + tau / unit))

    failing = next((k for k, courant in enumerate(_SCAN) if not is_monotone(courant * unit)), None)
    if not failing:
        return math.inf if failing is None else 0.0
    return bisected_limit(is_monotone, _SCAN[failing - 1] * unit, _SCAN[failing] * unit, _BISECTIONS)
