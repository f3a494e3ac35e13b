"""Solves with a matrix that leaves some unknowns free by a constant, like a pressure or a stream function."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from pdelab.arrays import Array
from pdelab.kernels.tridiagonal import Solve


def anchored(matrix: Any, spans: Sequence[slice]) -> Any:
    """The matrix made regular, by a leak at the first entry of each of these unknowns."""
    anchors = [span.start for span in spans]
    leaks = abs(sparse.csr_array(matrix)[anchors]).sum(axis=1)
    return matrix + sparse.csr_array((leaks, (anchors, anchors)), matrix.shape)


class Floating:
    """Solves J z + λ = r, given a solve with the `anchored` J.

    Each unknown that floats keeps its first value. In return its equation has a constant λ taken off, the imbalance,
    without which there would be no solution.
    """

    def __init__(self, solve: Solve, spans: Sequence[slice], size: int) -> None:
        self._solve, self._anchors = solve, [span.start for span in spans]
        loads = np.zeros((len(spans), size))
        for load, span in zip(loads, spans, strict=True):
            load[span] = 1
        self._responses = np.column_stack([solve(load) for load in loads])

    def __call__(self, r: Array) -> tuple[Array, Array]:
        """z and λ. The two solves largely cancel, so neither may be rough."""
        change = self._solve(r)
        try:
            imbalances = np.linalg.solve(self._responses[self._anchors], change[self._anchors])
        except np.linalg.LinAlgError as error:
            raise ZeroDivisionError("the Jacobian is singular") from error
        return change - self._responses @ imbalances, imbalances
