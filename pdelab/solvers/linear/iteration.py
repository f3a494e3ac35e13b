"""The loop that every iterative scheme runs in. It owns stopping, history and status."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from pdelab.arrays import EPSILON, Array, largest
from pdelab.discrete.norms import Norm
from pdelab.discrete.stencil import Stencil
from pdelab.kernels.plain import Kernels
from pdelab.solvers.base import Iteration, Progress
from pdelab.solvers.history import History
from pdelab.solvers.options import Options

_BLOW_UP = 1e10  # growth of the step beyond any transient of a convergent method
_SAFETY = 10  # on the estimate of what further iteration would change
_ROUND_OFF_BAND = 1000  # a norm within this factor of its round-off floor has reached it
_SETTLED = 1e-3  # of the solution: until less than this remains, its error is too rough a guide
_PEAK_OVER_MEAN = 10  # a mean square hides a peak; allow for a sharp one
_PROGRESS = 0.99  # norms that do not fall below this share of the earlier ones are stuck
_MARGIN = 3  # on a measured time constant, which grows while the faster modes die out
_FEWEST_E_FOLDS = 10  # an error that cannot fall by this many factors of e within the limit will not converge


class Loop:
    """Runs an iteration until it meets its tolerance, stalls, diverges or reaches its `limit` of iterations.

    `slack(v)` is how far v may still be from the limit, in the max norm, under `tol: auto`.

    `time_constant` is the number of iterations in which the error should fall by a factor of e, and `unit` is the
    norm of a field of ones. `across` is the most points along an axis, if the stencil does not show that.
    """

    def __init__(
        self,
        stencil: Stencil,
        method: Iteration,
        options: Options,
        kernels: Kernels,
        slack: Callable[[Array], float],
        across: int = 0,
    ) -> None:
        self.stencil, self.method, self.options, self.slack = stencil, method, options, slack
        self.norm = Norm.named(options.norm, stencil)
        self.kernels = kernels
        self.unit = self.norm(np.ones(stencil.shape)) if self.norm.weights is not None else 1.0

        self._slowest = jacobi_constant = 10 * (across or max(stencil.shape)) ** 2
        self.time_constant = 1 / (1 - method.rate) if method.rate is not None and method.rate < 1 else jacobi_constant
        if not method.proven and stencil.symmetrizer is None and method.parameters:
            self.time_constant = max(self.time_constant, jacobi_constant / 10)

        self.limit = options.max_iterations or int(
            min(200 + 150 * self.time_constant, max(1e6, 1000 * jacobi_constant))
        )
        self.gain = 2 * largest(stencil.diagonal)  # of A on round-off
        self.history = History()

    def shorten_if_hopeless(self) -> None:
        """If the slowest mode cannot converge within the default limit, allow only what the other modes need."""
        if self.options.max_iterations is None and _FEWEST_E_FOLDS * self.time_constant > self.limit:
            self.limit = min(self.limit, 200 + 30 * max(self.stencil.shape) ** 2)

    def run(self, v: Array, b: Array, progress: Progress | None = None) -> History:
        """Iterate on v, in place."""
        history, options, given = self.history, self.options, v
        iterates = self._iterates(v, b)
        residuals, steps = history.residuals, history.steps
        checkpoint, expected = 1, min(self.limit, int(10 + 20 * self.time_constant))
        with np.errstate(over="ignore", invalid="ignore"):
            for count, (v, step, residual) in enumerate(iterates):
                residuals.append(residual)
                if count:
                    steps.append(step)

                status = "ok" if self._meets_tolerance() else None
                blows_up = count > 0 and steps[-1] > _BLOW_UP * max(steps[0], history.noise)
                if blows_up or not math.isfinite(residual):
                    status = "diverged"
                elif status is None and count >= min(checkpoint, self.limit):
                    status = self._review(v)
                    checkpoint = count + (1 + count // 50 if options.tol is None else 4 + count // 8)
                if status:
                    break
                if progress:
                    progress(count + 1, expected)
        given[...], history.status = v, status or "ok"
        return history

    def _iterates(self, v: Array, b: Array) -> Iterator[tuple[Array, float, float]]:
        """Each iterate, with the norms of the step to it and of its residual."""
        stencil, method, spare, step = self.stencil, self.method, np.zeros_like(v), 0.0
        if method.correct is None:  # one pass gives the residual and the next iterate
            if method.triangle is None:
                relax = self.kernels.relaxation(stencil, method.scale, self.norm)
            else:
                relax = self.kernels.successive(stencil, method.triangle, self.norm)
            while True:
                residual, next_step = relax(v, b, spare)
                yield v, step, residual
                v, spare, step = spare, v, next_step

        measure = self.kernels.residual(stencil, self.norm)
        advance = self.kernels.advance(stencil.shape, method.scale, self.norm)
        while True:
            yield v, step, measure(v, b, spare)
            step = advance(v, method.correct(v, spare))

    def _meets_tolerance(self) -> bool:
        """Whether the user's stopping rule is met. Under `tol: auto` only a zero residual meets it."""
        tol, stop, residuals, steps = (self.options.tol, self.options.stop, self.history.residuals, self.history.steps)
        if tol is None:
            return residuals[-1] == 0 and self.method.consistent
        if stop == "step":
            return bool(steps) and steps[-1] < tol
        return residuals[-1] < tol * (residuals[0] if stop == "relative-residual" else 1) or residuals[-1] == 0

    def _review(self, v: Array) -> str | None:
        """The slower checks, made at ever longer intervals. Gives the final status, or None to go on."""
        history, automatic = self.history, self.options.tol is None
        steps, residuals, size = np.array(history.steps), np.array(history.residuals), largest(v)
        history.noise = EPSILON * size * self.unit
        if self.method.rate is None and (measured := history.radius()) is not None:
            self.time_constant = min(self._slowest, _MARGIN / (1 - measured)) if measured < 1 else self._slowest
        floor = history.noise * (self.gain if self.method.consistent else 1)
        vanishing = residuals if self.method.consistent else steps
        history.at_round_off = bool(vanishing[-1] <= _ROUND_OFF_BAND * floor)

        is_stuck = _is_stuck(steps, 2 + len(steps) // 5)
        if (
            self.method.step_estimates_error and self.method.rate and len(steps) > 2
        ):  # so two steps would gain far more than that
            is_stuck |= bool(steps[-1] > self.method.rate * steps[-3])
        wanders = history.at_round_off and (steps[-1] <= history.noise or is_stuck)
        if wanders:  # round-off may be amplified, and then the steps say how much
            history.noise = max(history.noise, float(steps[-1 - len(steps) // 5 :].min()) / 10)
        if automatic and (wanders or self._has_settled(v, size)):
            return "ok"

        patience = int(20 + 8 * self.time_constant)
        if steps[-1] == 0 or (_is_stuck(steps, patience) and _is_stuck(residuals, patience)):
            if history.at_round_off:
                return "ok" if automatic else "stalled"
            return "diverged" if steps[-1] > 10 * steps.min() else "stalled"
        return "max-iterations" if len(steps) >= self.limit else None

    def remaining(self) -> float:
        """What iterating on would still change, per point: the last steps, summed as a geometric series."""
        steps, measured = self.history.steps, self.history.radius()
        if measured is not None and measured >= 1:
            return math.inf
        time_constant = max(self.time_constant, 1 / (1 - measured) if measured else 0)
        recent = max(steps[-1 - len(steps) // 20 :], default=0.0)
        return recent * time_constant / self.unit * (1 if self.norm.weights is None else _PEAK_OVER_MEAN)

    def _has_settled(self, v: Array, size: float) -> bool:
        remaining = _SAFETY * self.remaining()
        return remaining < _SETTLED * size and remaining <= self.slack(v)


def _is_stuck(norms: Array, patience: int) -> bool:
    """Whether the latest norms are no better than those before."""
    return len(norms) > patience and bool(norms[-patience:].min() >= _PROGRESS * norms[-2 * patience : -patience].min())
