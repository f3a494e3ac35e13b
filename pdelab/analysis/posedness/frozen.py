"""The equations of a problem, linearised about what is known of its state, with their coefficients frozen at points."""

from collections.abc import Sequence

import numpy as np

from pdelab.arrays import Array, largest_finite
from pdelab.formulas.formula import KnownField
from pdelab.formulas.functions import Expr
from pdelab.formulas.jacobian import partial_derivative
from pdelab.formulas.unknowns import Partial, expanded, partials_in
from pdelab.problems.problem import Problem

Coefficients = dict[tuple[str, Partial], Array]  # by the balance's unknown and what is multiplied; NaN if not known

ROUND_OFF = 1e-11  # relative; a smaller coefficient, like sin(πx) at x = 1, is 0
_STRIDES = (1, 4, 7)  # through the trial points of an axis, by dimension: a few dozen points in all


class FrozenCoefficients:
    """∂F/∂(each unknown and derivative) for each balance. `inside` has their values at samples of space and time.

    The state is known from `exact` or, at the start, from `initial`. That of a constraint's unknown is only a guess.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self.structure = problem, problem.structure
        balances = self.structure.balances
        self.evolving = {each.unknown: self.structure.time_order for each in balances if each.mass != 0}
        self.constrained = [each.unknown for each in balances if each.mass == 0]
        self.slopes: dict[tuple[str, Partial], Expr] = {}
        for balance in balances:
            forcing = expanded(balance.forcing)
            for partial in partials_in(forcing):
                self.slopes[balance.unknown, partial] = partial_derivative(forcing, partial) / (balance.mass or 1)

        self._known = set(problem.exact or problem.initial.keys() & self.evolving)
        self._times = [problem.start, *problem.trial_times[1::2]] if problem.transient else [problem.start]
        self._fields = {key: self._field(slope) for key, slope in self.slopes.items()}
        self._points = self._thinned(problem.trial_points())
        self.inside = self._sampled(self._points)

    def on_side(self, axis: int, end: int) -> Coefficients:
        """The coefficients at samples of a side."""
        found = self._sampled(self._thinned(self.problem.trial_points(axis, end)))
        return {
            key: np.where(np.abs(values) <= ROUND_OFF * largest_finite(self.inside[key]), 0.0, values)
            for key, values in found.items()
        }

    def in_any_state(self, coefficients: Coefficients) -> Coefficients:
        """The coefficients with NaN for each that depends on the state, since it may vanish in this one only."""
        return {
            key: np.full_like(values, np.nan) if self.slopes[key].has(Partial) else values
            for key, values in coefficients.items()
        }

    def place(self, sample: int, unknowns: Sequence[str]) -> str:
        """Words for where a sample of `inside` is; none if these unknowns' coefficients are the same everywhere."""
        keys = [(row, partial) for row, partial in self.slopes if row in unknowns and partial.along]
        if all((self.inside[key] == self.inside[key][0]).all() for key in keys):
            return ""
        when, *index = np.unravel_index(sample, [len(self._times), *map(len, self._points)])
        words = " at " + self.problem.describe(axis[k] for axis, k in zip(self._points, index, strict=True))
        if self.problem.transient:
            words += f", {self.problem.coordinates.time} = {self._times[when]:.3g}"
        if any(self.slopes[key].has(Partial) for key in keys):
            words += " in the exact solution" if self.problem.exact else " in the initial state"
        return words

    def _field(self, slope: Expr) -> KnownField | None:
        is_known = all(each.unknown in self._known for each in partials_in(slope))
        return self.structure.in_reference(slope) if is_known else None

    def _thinned(self, points: Sequence[Array]) -> list[Array]:
        return [axis[:: _STRIDES[self.problem.dim - 1]] for axis in points]

    def _sampled(self, points: Sequence[Array]) -> Coefficients:
        found = {}
        for key, field in self._fields.items():
            values = np.full([len(self._times), *map(len, points)], np.nan)
            is_lasting = self.problem.exact or not self.slopes[key].has(Partial)
            if field is not None:
                for k, t in enumerate(self._times if is_lasting else self._times[:1]):
                    values[k] = field.unchecked(points, t)
            found[key] = np.where(np.isfinite(values), values, np.nan).ravel()
        return found
