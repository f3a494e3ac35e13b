"""Newton's iteration, with step halving. It owns stopping, history and status."""

import math

import numpy as np

from pdelab.arrays import Array, largest
from pdelab.discrete.norms import MAX, Norm
from pdelab.evidence import Obstacle
from pdelab.solvers.base import Progress
from pdelab.solvers.history import History
from pdelab.solvers.newton.equations import Equations
from pdelab.solvers.options import Options

_MOST_HALVINGS = 30
_MOST_STEPS = 200  # from far away, a step may gain no more than a factor of e
_USUAL_STEPS = 6  # for the progress bar
_PATIENCE, _PROGRESS = 10, 0.99  # so many steps that leave this share of the residual are heading for no solution

# Shares of the size of each unknown.
_CONVERGED = 1e-11  # a correction this small changes no printed digit
_NEAR = 1e-4  # a step this small may leave such a correction, since it squares the error
_SETTLED = 1e-6  # a step this small, once the residual has fallen as far, fails only by round-off
_NOISY = 1e-3  # steps that stay larger than this are no round-off: the equations do not fix the solution

_VANISHED = 1e-6  # of its size at the start: the least that an unknown counts as, so that 0 can be converged to
_SHRINKING = 0.8  # even at a triple root, each step is two thirds of the last
_ROUND_OFF_BAND = 100  # a residual within this factor of what rounding v causes says nothing more
_ROUGHEST, _FIRST_ACCURACY = 1e-2, 1e-3  # of an inner solve, as shares of its residual


class Newton:
    """Iterates from the values v until it meets its tolerance or fails.

    Under `tol: auto` it is the next correction that has to be small, and never the residual alone. Afterwards `x` is
    the last iterate, `remaining` the size of that correction, and `obstacle` the reason for the status `diverged`.
    """

    def __init__(self, equations: Equations, options: Options, v: Array) -> None:
        self.equations, self.options, self.x = equations, options, equations.extended(v)
        self.history, self.remaining = History(has_radius=False), 0.0
        self.obstacle: Obstacle | None = None
        self._spans = [block.span for block in equations.stage.blocks]
        self._least_sizes = [max(_VANISHED * largest(v[span]), np.finfo(float).tiny) for span in self._spans]
        self._norm = {"max": MAX, "l2": Norm(equations.stage.volumes), "euclid": Norm(np.ones(1))}[options.norm]
        self._merits: list[float] = []  # the l2 norm of each residual
        self._last_share = math.inf  # of the last step, if it was taken in full

    def run(self, progress: Progress | None = None) -> None:
        """Iterate, and put the status in the history."""
        with np.errstate(all="ignore"):
            self._arrive(self.x, self.equations.residual(self.x))
            status = None if math.isfinite(self._merits[0]) else self._fail("domain")
            try:
                while not (status := status or self._review()):
                    status = self._step()
                    if progress:
                        progress(len(self.history.steps), max(_USUAL_STEPS, len(self.history.steps) + 1))
            except ZeroDivisionError:
                status = self._fail("singular")
        self.history.status = status

    def _step(self) -> str | None:
        """Take one step. Gives the final status, or None to go on."""
        equations = self.equations
        equations.linearise(self.x)
        step = equations.correction(self._r, self._accuracy())
        if not math.isfinite(largest(step)):
            return self._fail("singular")

        share = self._share(step)
        is_negligible = share <= _CONVERGED and self.options.tol is None
        is_noise = share >= _SHRINKING * self._last_share
        if (is_negligible or is_noise) and self._is_round_off(self.x, self._merits[-1]):
            return self._stop_at_round_off(step, share)

        whole = step
        for halvings in range(_MOST_HALVINGS + 1):
            x = self.x + step
            r = equations.residual(x)
            merit = equations.l2(r)
            # On a fine grid, round-off in the residual hides an error that a full step still removes.
            if merit < self._merits[-1] or (halvings == 0 and self._is_round_off(x, merit)):
                break
            step = step / 2
        else:  # terms that cancel, as in exp(u) − 1, leave more round-off than the Jacobian shows
            is_settled = share <= _SETTLED and self._merits[-1] <= _SETTLED * self._merits[0]
            return self._stop_at_round_off(whole, share) if is_settled else self._fail("no-descent")

        self._arrive(x, r)
        self.history.steps.append(self._norm(equations.split(step)[0]))
        self._last_share = math.inf if halvings else self._share(step)
        return "ok" if self.options.tol is None and self._has_converged() else None

    def _has_converged(self) -> bool:
        """Whether a correction with the last Jacobian is negligible. It is then applied, and counts as no step."""
        is_solved = self.equations.system.scheme.is_linear and self._is_round_off(self.x, self._merits[-1])
        if self._last_share > _NEAR and not is_solved:
            return False
        correction = self.equations.correction(self._r, _ROUGHEST)
        if not self._share(correction) <= _CONVERGED:
            return False
        self.remaining = largest(self.equations.split(correction)[0])
        self.x += correction
        return True

    def _review(self) -> str | None:
        """The status that the iterates so far call for, or None to go on."""
        count, merits = len(self.history.steps), self._merits
        if self.history.residuals[-1] == 0 or self._meets_tolerance():
            return "ok"
        if self.options.max_iterations is not None:
            if count >= self.options.max_iterations:
                return "max-iterations"
        elif count >= _MOST_STEPS:
            return self._fail("no-descent")
        is_crawling = count >= _PATIENCE and merits[-1] > _PROGRESS * merits[-1 - _PATIENCE]
        return self._fail("no-descent") if is_crawling and not self._is_round_off(self.x, merits[-1]) else None

    def _meets_tolerance(self) -> bool:
        tol, stop, residuals = self.options.tol, self.options.stop, self.history.residuals
        if tol is None:
            return False
        if stop == "step":  # a halved step is small for another reason
            return math.isfinite(self._last_share) and self.history.steps[-1] < tol
        return residuals[-1] < tol * (residuals[0] if stop == "relative-residual" else 1)

    def _stop_at_round_off(self, step: Array, share: float) -> str:
        """The status when the residual is round-off, and the step is negligible or no longer shrinks."""
        change = self.equations.split(step)[0]
        if share > _NOISY and largest(change) > _CONVERGED * largest(self.x):
            return self._fail("singular")
        self.remaining, self.history.at_round_off = largest(change), True
        return "ok" if self.options.tol is None else "stalled"

    def _accuracy(self) -> float:
        """How well to solve for the next step: Eisenstat and Walker's second choice, which keeps the order 2."""
        if len(self._merits) == 1:
            return _FIRST_ACCURACY
        fall = min(1.0, self._merits[-1] / self._merits[-2]) if self._merits[-2] else 1.0
        enough = _CONVERGED / 10 / max(fall * self._last_share, _CONVERGED)  # the error is about that product
        return min(_ROUGHEST, max(fall**2, enough, _CONVERGED))

    def _share(self, change: Array) -> float:
        """The largest share of any unknown that a change is."""
        pairs = zip(self._spans, self._least_sizes, strict=True)
        return float(np.max([largest(change[span]) / max(largest(self.x[span]), least) for span, least in pairs]))

    def _is_round_off(self, x: Array, merit: float) -> bool:
        return math.isfinite(merit) and merit <= _ROUND_OFF_BAND * self.equations.round_off(x)

    def _arrive(self, x: Array, r: Array) -> None:
        self.x, self._r = x, r
        self._merits.append(self.equations.l2(r))
        self.history.residuals.append(self._norm(r))

    def _fail(self, obstacle: Obstacle) -> str:
        self.obstacle = "ill-posed" if self.equations.system.scheme.is_linear else obstacle
        return "diverged"
