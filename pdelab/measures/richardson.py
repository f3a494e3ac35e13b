"""Richardson extrapolation and the grid convergence index, for any refinement ratios.

After Celik, Ghia, Roache, Freitas, Coleman and Raad, J. Fluids Eng. 130 (2008) 078001.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

SAFETY = 1.25  # Roache's factor for a study of three grids
_WARY_SAFETY, _NEAR_FORMAL = 3.0, 0.1  # the factor where the apparent order is further than this from the formal one
LEAST_TRUSTED = 0.5  # of apparent orders
_STEEPEST = 60.0  # the search for an order spans about ± this, far past any real one
_BISECTIONS = 60  # which narrow that span to round-off
_LEAST_ORDER = 1e-6  # below it the changes do not shrink, and the extrapolation is unbounded
_LARGEST_EXPONENT = 700  # exp overflows soon after


class RichardsonEstimate(NamedTuple):
    """What three grids say about one value. `convergence` is monotone, oscillatory or divergent."""

    order: float | None
    extrapolated: float | None
    gci: float | None  # a fraction of the finest value
    convergence: str


def apparent_order(sizes: Sequence[float], coarse_change: float, fine_change: float) -> float:
    """The p for which C·h^p, with the changes' signs, changes by these amounts over three sizes, coarsest first."""
    coarse, fine = math.log(sizes[0] / sizes[1]), math.log(sizes[1] / sizes[2])
    target = math.log(abs(coarse_change)) - math.log(abs(fine_change))
    alternating = (coarse_change > 0) != (fine_change > 0)

    def log_spread(exponent: float) -> float:
        """ln|e^x ∓ 1|, without overflow."""
        rest = math.exp(-abs(exponent))
        return max(exponent, 0) + (math.log1p(rest) if alternating else math.log(-math.expm1(-abs(exponent))))

    low, high = -_STEEPEST, 1.01 * _STEEPEST  # lopsided, so that no midpoint is exactly 0
    for _ in range(_BISECTIONS):
        p = (low + high) / 2
        rises = p * fine + log_spread(p * coarse) - log_spread(p * fine) < target
        low, high = (p, high) if rises else (low, p)
    return (low + high) / 2


def extrapolate(
    sizes: Sequence[float], values: Sequence[float], noise: float = 0.0, formal_order: float | None = None
) -> RichardsonEstimate:
    """Richardson's estimate from three grids, coarsest first. A change within the noise counts as none.

    A formal order limits the apparent one, as in Oberkampf and Roy, Verification and Validation (2010).
    """
    noise = max(noise, 4 * float(np.spacing(max(map(abs, values)))))
    coarse_change, fine_change = values[1] - values[0], values[2] - values[1]
    if abs(fine_change) <= noise:
        return RichardsonEstimate(None, values[2], None, "monotone")
    if abs(coarse_change) <= noise:
        return RichardsonEstimate(None, None, None, "divergent")

    order = apparent_order(sizes, coarse_change, fine_change)
    if order < _LEAST_ORDER:
        return RichardsonEstimate(round(order, 9) + 0.0, None, None, "divergent")
    used, safety = order, SAFETY
    if formal_order:
        used = min(max(order, LEAST_TRUSTED), formal_order)
        safety = SAFETY if abs(order - formal_order) <= _NEAR_FORMAL * formal_order else _WARY_SAFETY
    remaining = remainder(fine_change, sizes[1] / sizes[2], used)
    gci = safety * abs(remaining / values[2]) if values[2] else None
    same_way = (coarse_change > 0) == (fine_change > 0)
    return RichardsonEstimate(order, values[2] + remaining, gci, "monotone" if same_way else "oscillatory")


def remainder(change: float, ratio: float, order: float) -> float:
    """What is still to come after a refinement by this ratio has changed a value by so much."""
    return change / math.expm1(min(_LARGEST_EXPONENT, order * math.log(ratio)))
