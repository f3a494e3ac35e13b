"""A steady problem's equations, evaluated on another solver's solution: which slip would make them hold?"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pdelab.arrays import Array
from pdelab.diagnosis.external.patches import Patches
from pdelab.diagnosis.external.suspects import Suspect
from pdelab.formulas.coordinates import SPACE
from pdelab.formulas.formula import Formula
from pdelab.formulas.functions import Expr
from pdelab.formulas.jacobian import partial_derivative
from pdelab.formulas.unknowns import applied_to, expanded, partials_in
from pdelab.problems.problem import Problem

_HOLDS = 0.03  # the residual, as a share of what an error of that size could cause, below which the equation holds
_VANISHES = 1e-9  # of a term: the others are then 0, and leaving this one out too would fit any solution
_DISTINCT = 0.05  # terms that differ in shape by less can cancel each other in any amount


class LeastSquaresFit(NamedTuple):
    """The amounts of some suspects that best explain a defect, and the share of it that they leave."""

    amounts: tuple[float, ...]
    left: float


NO_FIT = LeastSquaresFit((), 1.0)


def least_squares(columns: Sequence[Array], target: Array) -> LeastSquaresFit:
    """The target as a combination of the columns, over the points where all are finite."""
    table = np.column_stack([*columns, target])
    table = table[np.isfinite(table).all(axis=1)]
    norms = np.linalg.norm(table, axis=0)
    if len(table) <= 2 * len(columns) or not (norms.all() and np.isfinite(norms).all()):
        return NO_FIT
    table = table / norms
    amounts = np.linalg.lstsq(table[:, :-1], table[:, -1], rcond=None)[0]
    left = np.linalg.norm(table[:, -1] - table[:, :-1] @ amounts)
    return LeastSquaresFit(tuple(map(float, amounts * norms[-1] / norms[:-1])), float(left))


class Residual:
    """One equation at the centres of patches. Only the error is differenced; `exact` is differentiated."""

    def __init__(self, problem: Problem, index: int, patches: Patches) -> None:
        self._problem, self._patches = problem, patches
        self._inputs = {**problem.numbers, **dict(zip(SPACE, patches.centres.T, strict=False))}
        self._known: dict[Expr, Array] = {}
        self._equation = expanded(problem.equations[index].residual(problem.derivation.solution))
        self._values = self._on_solution(self._equation)

    def _on_solution(self, expr: Expr) -> Array:
        if expr not in self._known:
            written = expanded(expr)
            for partial in (each for each in partials_in(written) if each.name not in self._inputs):
                exact = Formula(applied_to(partial, self._problem.derivation.solution)).program.run(self._inputs)
                self._inputs[partial.name] = exact + self._patches.derivative(partial)
            values = Formula(written).program.run(self._inputs)
            self._known[expr] = np.broadcast_to(values, len(self._patches.centres))
        return self._known[expr]

    @property
    def holds(self) -> bool:
        """Whether the error solves the equation, as one that comes in from a side does."""
        lengths = dict(zip(SPACE, np.ptp(self._problem.box, axis=1), strict=False))
        possible = np.zeros(len(self._values))
        for partial in partials_in(self._equation):
            size = np.abs(self._patches.coefficients[partial.unknown][:, 0]).mean()
            slope = np.abs(self._patches.derivative(partial)) + size / np.prod([lengths[d] for d in partial.along])
            possible += np.abs(self._on_solution(partial_derivative(self._equation, partial))) * slope
        return bool(np.nansum(np.abs(self._values)) < _HOLDS * np.nansum(possible))

    def fit(self, slips: Sequence[Suspect]) -> LeastSquaresFit:
        """The amounts of these slips with which the solution would solve the equation."""
        columns = [self._on_solution(slip.change) for slip in slips]
        others = self._values - sum(columns)
        if np.linalg.norm(others) <= _VANISHES * np.linalg.norm(self._values):
            return NO_FIT
        if len(columns) > 1 and least_squares(columns[1:], columns[0]).left < _DISTINCT:
            return NO_FIT
        return least_squares(columns, -self._values)
