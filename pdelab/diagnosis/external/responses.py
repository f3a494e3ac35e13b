"""How a slip in a transient problem would show at the final time. A small run with and without it tells."""

from dataclasses import replace
from functools import cached_property

import numpy as np
import sympy
from scipy.interpolate import RegularGridInterpolator

from pdelab.arrays import Array
from pdelab.diagnosis.external.patches import ErrorSample
from pdelab.diagnosis.external.residuals import NO_FIT, LeastSquaresFit, least_squares
from pdelab.diagnosis.external.suspects import Suspect
from pdelab.errors import InputError
from pdelab.formulas.functions import Expr
from pdelab.formulas.unknowns import Partial, applied_to, expanded, partials_in
from pdelab.grids.grid import GridSpec
from pdelab.problems.problem import Problem
from pdelab.solvers.options import Options
from pdelab.studies.execution.perform import solve
from pdelab.studies.planning.run import Run

_INTERVALS, _STEPS = (96, 20, 8), (48, 20, 12)  # in each dimension: enough for a difference of runs to about 1%
_AMOUNT = "amountofslip"  # a numeric param, so that one derivation serves all its values
_NUDGE = 0.01  # an amount so small that the response is linear in it
_SECANT_STEPS, _SETTLED = 9, 0.005
_HOPELESS = 0.8  # a suspect whose first response leaves this share of the error is not followed up
_HALVINGS = 3  # of a step to an amount at which the problem cannot be solved


def is_wave(problem: Problem) -> bool:
    """Whether an equation holds a second derivative in time."""
    return any("tt" in partial.along for equation in problem.equations for partial in partials_in(equation.left))


class Responses:
    """The changes that slips make to the final state, at the points of samples, with all unknowns end to end."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem

    def _final(self, changes: dict[int, Expr], amount: float) -> RegularGridInterpolator | None:
        """The final state with these changes to the equations; None if pdelab cannot solve that problem."""
        problem, statement = self._problem, self._problem.statement
        solution, text = problem.derivation.solution, problem.as_text
        equations = tuple(
            f"{text(each.left)} + {_AMOUNT}*({text(changes.get(k, sympy.S.Zero))}) = {text(each.right(solution))}"
            for k, each in enumerate(problem.equations)
        )
        statement = replace(
            statement,
            equations=equations,
            unknowns=tuple(problem.unknowns),
            params=(*statement.params, (_AMOUNT, repr(amount))),
            boundary=statement.boundary or (("all", "dirichlet"),),
        )
        grid = GridSpec((_INTERVALS[problem.dim - 1],) * problem.dim, "cell" if problem.approaches else "vertex")
        run = Run(statement, grid, "newmark" if is_wave(problem) else "bdf2", Options(), _STEPS[problem.dim - 1])
        try:
            system = run.system
            result = solve(run, system)
        except (InputError, ArithmeticError, ValueError):
            return None
        values = np.stack([result.fields[unknown] for unknown in problem.unknowns], axis=-1)
        if result.status != "ok" or not np.isfinite(values).all():
            return None
        return RegularGridInterpolator(system.grid.points, values, bounds_error=False, fill_value=None)

    @cached_property
    def _sound(self) -> RegularGridInterpolator | None:
        return self._final({}, 0.0)

    def _response(self, changes: dict[int, Expr], amount: float, points: Array) -> Array | None:
        if self._sound is None or (changed := self._final(changes, amount)) is None:
            return None
        return np.ravel((changed(points) - self._sound(points)).T)

    def fit(self, slip: Suspect, fine: ErrorSample, coarse: ErrorSample) -> tuple[LeastSquaresFit, LeastSquaresFit]:
        """The amount of a slip that gives the error of each sample, by the secant method on the finer."""
        points, count = np.vstack([fine.points, coarse.points]), len(fine.points)
        errors = np.array([np.append(fine.errors[u], coarse.errors[u]) for u in self._problem.unknowns])
        is_fine = np.tile(np.arange(len(points)) < count, len(errors))
        error, before, known = errors.ravel(), 0.0, np.zeros(errors.size)
        amount = _NUDGE if slip.kind == "factor" else 1.0

        for _ in range(_SECANT_STEPS):
            for _ in range(_HALVINGS):
                if (response := self._response({slip.equation: slip.change}, amount, points)) is not None:
                    break
                amount = (amount + before) / 2
            if response is None:
                break
            slope = (response - known) / (amount - before)
            fits = [_continued(amount, slope[part], response[part], error[part]) for part in (is_fine, ~is_fine)]
            if fits[0].left > _HOPELESS:
                break
            step = fits[0].amounts[0] - amount
            if np.linalg.norm(step * slope) < _SETTLED * np.linalg.norm(error) or slip.kind != "factor":
                return fits[0], fits[1]
            reach = max(1, abs(amount))  # a response may grow exponentially, so a long step can land far off
            before, known, amount = amount, response, amount + float(np.clip(step, -reach, reach))
        return NO_FIT, NO_FIT

    def of_first_order(self, points: Array) -> list[Array]:
        """The errors of first-order steps: the equations' time derivatives taken a little late, and their sources."""
        problem, solution, t = self._problem, self._problem.derivation.solution, sympy.Symbol("t")
        rates, sources = {}, {}
        for k, equation in enumerate(problem.equations):
            left = expanded(equation.left)
            timed: list[Partial] = [each for each in partials_in(left) if "t" in each.along]
            rates[k] = applied_to(sympy.Add(*(left.diff(p) * p.differentiated("t") for p in timed)), solution)
            sources[k] = equation.right(solution).diff(t)
        amount = _NUDGE * (problem.end - problem.start)
        responses = [self._response(changes, amount, points) for changes in (rates, sources)]
        return [response for response in responses if response is not None]


def _continued(amount: float, slope: Array, response: Array, error: Array) -> LeastSquaresFit:
    """The best amount along the secant, with what it leaves as a share of the whole error."""
    step = least_squares([slope], error - response)
    if not step.amounts:
        return NO_FIT
    left = step.left * np.linalg.norm(error - response) / (np.linalg.norm(error) or 1)
    return LeastSquaresFit((amount + step.amounts[0],), float(left))
