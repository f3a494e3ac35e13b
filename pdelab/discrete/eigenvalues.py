"""Extreme eigenvalues of symmetric operators: of one grid line, and of a whole sparse matrix."""

from typing import Any

import numpy as np
from scipy import linalg

from pdelab.arrays import Array

DENSE_SIZE = 300  # rows; up to this a dense eigensolver is cheap
_BREAKDOWN = 1e-13  # of the matrix's size: a Lanczos vector this short is round-off
_RITZ_RESIDUAL = 1e-4  # relative; the error of the Ritz value goes as its square
_MOST_STEPS_PER_ROW = 20  # exact arithmetic would need one


def line_extremes(diagonal: Array, links: Array, periodic: bool) -> tuple[float, float, float]:
    """The lowest, second lowest and highest eigenvalues of one line. −links[i] joins points i and i + 1."""
    size = len(diagonal)
    if size == 1:
        return (float(diagonal[0]),) * 3
    if periodic:
        # Numbered 0, n−1, 1, n−2, … a ring has bandwidth 2.
        index = np.arange(size)
        place = np.minimum(2 * index, 2 * (size - index) - 1)
        following = np.roll(place, -1)
        band = np.zeros((3, size))
        band[0, place] = diagonal
        band[np.abs(place - following).astype(int), np.minimum(place, following)] = -links
        every = linalg.eigvals_banded(band, lower=True)
        return float(every[0]), float(every[1]), float(every[-1])

    # A tolerance of the smallest float keeps small eigenvalues accurate on graded grids.
    (first, second), (last,) = (
        linalg.eigvalsh_tridiagonal(diagonal, -links[:-1], "i", wanted, check_finite=False, tol=1e-300)
        for wanted in ((0, 1), (size - 1, size - 1))
    )
    return float(first), float(second), float(last)


def lowest_eigenvalue(
    matrix: Any, guess: Array, accuracy: float | None = None, null: Array | None = None, most_steps: int | None = None
) -> float:
    """The lowest eigenvalue of a symmetric matrix by Lanczos' method, leaving out a unit null vector.

    It is found to an absolute accuracy, or else to six digits, unless that takes more than `most_steps`.
    It runs without restarts, which ARPACK cannot: they cost it a power of n on these matrices. An
    extreme Ritz value needs no reorthogonalisation.
    """
    size = matrix.shape[0]
    if size <= DENSE_SIZE:
        return float(linalg.eigvalsh(matrix.toarray())[0 if null is None else min(1, size - 1)])

    vector = guess * (1 + np.random.default_rng(0).random(size))
    if null is not None:
        vector -= (null @ vector) * null
    vector /= np.linalg.norm(vector)

    previous, alphas, betas, check = np.zeros(size), [], [0.0], 10
    while True:
        product = matrix @ vector
        product -= betas[-1] * previous
        alphas.append(float(product @ vector))
        product -= alphas[-1] * vector
        if null is not None:
            product -= (null @ product) * null
        betas.append(float(np.linalg.norm(product)))

        floor = _BREAKDOWN * max(abs(alphas[0]), abs(alphas[-1]))
        if len(alphas) >= check or betas[-1] <= floor:
            (value,), ritz = linalg.eigh_tridiagonal(alphas, betas[1:-1], select="i", select_range=(0, 0))
            wanted = _RITZ_RESIDUAL * abs(value) if accuracy is None else accuracy
            if betas[-1] * abs(ritz[-1, 0]) <= max(wanted, floor) or len(alphas) > (
                most_steps or _MOST_STEPS_PER_ROW * size
            ):
                return float(value)
            check += max(10, check // 10)
        previous, vector = vector, product / betas[-1]
