"""The stability region of a tableau: what it does to solutions of v' = −λv, or of v'' = −λv."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import product

import numpy as np

from pdelab.analysis.small_matrices import beyond_unit_circle, companion, eigenvalues
from pdelab.arrays import Array
from pdelab.schemes.tableau import Tableau

_BISECTIONS = 50  # which find a limit to round-off
_REACH = (1e-5, 1e9)  # of τ·|λ|: a limit below this is an artefact of round-off, and one above it is no limit
_NEUTRAL = 1e-6  # what round-off leaves of the cancellation in an implicit step that far out


def factors_of(tableau: Tableau, tau: float, rates: Sequence[Array], damping: Array | float = 0) -> tuple[Array, Array]:
    """The factors of one step, along a new last axis, for a λ of each part of F; and the size of the terms in them."""
    with np.errstate(all="ignore"):
        weights = tableau.in_floats.recurrence([-(tau**tableau.derivative) * each for each in rates], tau * damping)
        return eigenvalues(companion(weights)), sum(map(np.abs, weights), np.ones(()))


def largest_stable_step(tableau: Tableau, rates: Sequence[Array]) -> float:
    """The largest τ at which no solution grows, for these λ of each part of F. It may be 0, or infinite."""
    fastest = float(np.abs(sum(rates)).max(initial=0))
    if fastest == 0 or is_always_stable(tableau):
        return math.inf
    low, high = ((reach / fastest) ** (1 / tableau.derivative) for reach in _REACH)
    return bisected_limit(lambda tau: (beyond_unit_circle(*factors_of(tableau, tau, rates)) <= 0).all(), low, high)


def bisected_limit(is_stable: Callable[[float], object], low: float, high: float, count: int = _BISECTIONS) -> float:
    """Where between two steps stability is lost; 0 if even the lower is unstable, and inf if the higher is not."""
    if not is_stable(low):
        return 0.0
    if is_stable(high):
        return math.inf
    for _ in range(count):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if is_stable(middle) else (low, middle)
    return low


@lru_cache(maxsize=1024)
def is_always_stable(tableau: Tableau) -> bool:
    """Whether no step makes a mode grow that decays or oscillates: for one part of F, whether it is A-stable."""
    sizes = np.geomspace(1e-2, _REACH[1], 45 // tableau.parts)
    if tableau.parts > 1:
        rates = np.array(list(product([0, *sizes], repeat=tableau.parts))).T
    else:
        rates = np.concatenate([sizes, 1j * sizes])[None] if tableau.derivative == 1 else sizes[None]
    return bool((np.abs(factors_of(tableau, 1.0, list(rates))[0]) <= 1 + _NEUTRAL).all())
