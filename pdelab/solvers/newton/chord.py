"""Newton's method for one system of equations after another, with a Jacobian that is kept while it serves."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from pdelab.arrays import Array, largest
from pdelab.kernels.tridiagonal import Solve

# Corrections are measured against the size of their own unknown.
_CONVERGED = 1e-12  # the last correction is applied too, so a stage is left with little more than round-off
_ROUND_OFF = 1e-8  # Newton squares a correction this small, so if it does not shrink it is round-off
_SMALLEST_UNKNOWN = 1e-6  # of the largest: one below this may be nothing but round-off of the others
_FAST = 0.03  # the contraction at which an old Jacobian still costs less than a new one
_MOST_ITERATIONS = 60  # far more than any stage takes that has a solution nearby
_MOST_HALVINGS = 30


class StepError(ArithmeticError):
    """The equations of a step could not be solved. The message says why."""


@contextmanager
def solving() -> Iterator[None]:
    """Let values overflow quietly, and turn the failure of a linear solver into a `StepError`."""
    try:
        with np.errstate(all="ignore"):
            yield
    except StepError:
        raise
    except ArithmeticError as error:
        raise StepError(f"the linear equations could not be solved ({error})") from error


class ChordNewton:
    """Solves one equation after another, and keeps the factors of a Jacobian for as long as convergence is fast.

    `spans` are the parts of the array that belong to each unknown. `kept` may be set to None, to drop the factors.
    """

    def __init__(self, spans: Sequence[slice], is_linear: bool) -> None:
        self._spans, self._is_linear = spans, is_linear
        self.kept: Solve | None = None

    def solve(self, residual: Callable[[Array], Array], factorize: Callable[[Array], Solve], y: Array) -> Array:
        """The root near y, in a new array. `factorize` solves with minus the residual's Jacobian at a point."""
        with solving():
            return self._iterate(residual, factorize, y)

    def _iterate(self, residual: Callable[[Array], Array], factorize: Callable[[Array], Solve], y: Array) -> Array:
        r, z = residual(y), None
        if not math.isfinite(largest(r)):
            raise StepError("a formula is not finite at the solution, which has left its domain or overflowed")
        for _ in range(_MOST_ITERATIONS):
            is_fresh = self.kept is None
            solve = self.kept = self.kept or factorize(y)
            z = solve(r.copy()).copy() if z is None or is_fresh else z
            if self._is_linear:
                return y + z
            measure = self._measure(y, z)
            size = measure(z)
            if size <= _CONVERGED:
                return y + z

            # Progress is judged by the next correction, which unlike the residual is blind to the rows' scales.
            for halvings in range(_MOST_HALVINGS + 1 if is_fresh else 1):
                trial = y + z / 2**halvings
                trial_r = residual(trial)
                trial_z = solve(trial_r.copy()).copy() if math.isfinite(largest(trial_r)) else trial_r
                contraction = measure(trial_z) / size
                if is_fresh and size < _ROUND_OFF and _FAST < contraction < math.inf:
                    return trial
                if contraction < 1:
                    y, r, z = trial, trial_r, trial_z
                    break
            else:
                if is_fresh:
                    break
            if not contraction <= _FAST:
                self.kept = None

        if z is not None and largest(z) <= _CONVERGED * largest(y):
            return y + z
        raise StepError("Newton's method did not converge")

    def _measure(self, y: Array, z: Array) -> Callable[[Array], float]:
        """The size of a correction, relative to each unknown before or after z. It is infinite for NaN."""
        sizes = np.array([max(largest(y[span]), largest(y[span] + z[span])) for span in self._spans])
        scales = sizes.clip(max(_SMALLEST_UNKNOWN * sizes.max(), np.finfo(float).tiny))

        def measure(change: Array) -> float:
            size = float(np.max([largest(change[span]) for span in self._spans] / scales))
            return math.inf if math.isnan(size) else size

        return measure
