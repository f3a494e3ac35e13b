"""The equations of an implicit stage of a tableau."""

from collections.abc import Callable

import numpy as np

from pdelab.arrays import Array
from pdelab.solvers.newton.chord import ChordNewton, StepError
from pdelab.solvers.operator import Operator

_FIRST_SHARE, _LEAST_SHARE, _MOST_SHARES = 1 / 16, 1e-3, 200  # of continuation, which stalls where the solution ends


class ImplicitStage:
    """Solves inertia·(y − base) = known + F(y, t), for one stage after another."""

    def __init__(self, operator: Operator) -> None:
        self._operator, self._newton = operator, ChordNewton(operator.spans, operator.is_linear)
        self._inertia = np.zeros(())

    def solve(self, start: Array, t: float, inertia: Array, base: Array, known: Array) -> Array:
        """y, from a first guess. A linear stage takes a single solve, so its factors have to be the true ones."""
        operator = self._operator
        if operator.is_linear and not (operator.system.jacobian_is_constant and np.array_equal(inertia, self._inertia)):
            self._newton.kept, self._inertia = None, inertia

        def solved(guess: Array, share: float) -> Array:
            return self._newton.solve(
                lambda y: operator.forcing(y, t) + known + inertia / share * (base - y),
                lambda y: operator.solver(y, t, inertia / share),
                guess,
            )

        try:
            return solved(start, 1.0)
        except StepError:
            if operator.is_linear or (found := self._continued(solved, start)) is None:
                raise
            return found

    def _continued(self, solved: Callable[[Array, float], Array], y: Array) -> Array | None:
        """Reach the stage through growing shares of its step, each of which gives the next its guess.

        Newton's method alone moves a front of degenerate diffusion by only one point in each iteration.
        """
        reached, stride = 0.0, _FIRST_SHARE
        for _ in range(_MOST_SHARES):
            share, self._newton.kept = min(1.0, reached + stride), None
            try:
                y, reached, stride = solved(y, share), share, 2 * stride
            except StepError:
                stride /= 4
            if reached == 1 or stride < _LEAST_SHARE * max(reached, _LEAST_SHARE):
                break
        return y if reached == 1 else None
