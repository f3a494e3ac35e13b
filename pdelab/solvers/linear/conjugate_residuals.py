"""Generalised conjugate residuals (Eisenstat, Elman and Schultz, 1983), for any matrix and preconditioner.

SciPy's GMRES judges either the residual or its preconditioned form. Newton's method needs both to be small: the
first to be sure of descent, and the second because a small residual may hide a large error.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.linalg.blas import daxpy, dnrm2

from pdelab.arrays import EPSILON, Array

_REMEMBERED = 24  # directions, before a restart
_STEP_OVER_ERROR = 30  # a step of multigrid leaves an error about this many times smaller than itself
_DRIFT = 10  # what the true residual may exceed the updated one by, or the round-off of the product
_STAGNANT = 0.7  # a residual that keeps this share from one restart to the next will not converge


def conjugate_residuals(
    matrix: Any, precondition: Callable[[Array], Array], b: Array, accuracy: float, limit: int
) -> Array | None:
    """The solution to this relative accuracy, or None if `limit` steps do not reach it."""
    x, size = np.zeros_like(b), dnrm2(b)
    if size == 0:
        return x

    r, at_restart = b / size, 1.0
    directions: list[tuple[Array, Array]] = []
    with np.errstate(all="ignore"):
        for _ in range(limit):
            p = precondition(r)
            q = matrix @ p
            for old_p, old_q in directions:
                share = old_q @ q
                p, q = daxpy(old_p, p, a=-share), daxpy(old_q, q, a=-share)
            if not 0 < (length := dnrm2(q)) < np.inf:
                return None
            p /= length
            q /= length
            directions.append((p, q))

            step = q @ r
            x, r = daxpy(p, x, a=step), daxpy(q, r, a=-step)
            left = dnrm2(r)
            if left <= EPSILON or (left <= accuracy and abs(step) * dnrm2(p) <= _STEP_OVER_ERROR * accuracy * dnrm2(x)):
                x *= size
                return x if _is_solution(matrix, x, b, accuracy * size) else None
            if len(directions) == _REMEMBERED:
                if left > _STAGNANT * at_restart:
                    return None
                directions, at_restart = [], left
    return None


def _is_solution(matrix: Any, x: Array, b: Array, allowed: float) -> bool:
    """Whether the true residual, from which the updated one may have drifted, is small too."""
    excess = dnrm2(b - matrix @ x) / _DRIFT - allowed
    return bool(excess <= 0 or excess <= _DRIFT * EPSILON * dnrm2(abs(matrix) @ np.abs(x)))
