"""The causes of an order that another solver misses: one to a function."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np

from pdelab.arrays import Array, largest
from pdelab.diagnosis.external.blaming import Trend, steady_culprit, transient_culprit
from pdelab.diagnosis.external.locating import Culprit
from pdelab.diagnosis.external.patches import ErrorSample, Patches, fit_patches, sample
from pdelab.diagnosis.external.residuals import Residual, least_squares
from pdelab.diagnosis.external.responses import Responses, is_wave
from pdelab.formulas.unknowns import expanded, partials_in
from pdelab.grids.grid import Grid, spacing
from pdelab.interchange.readers.cloud import values_at, values_on
from pdelab.interchange.readers.output import Output
from pdelab.problems.problem import Problem
from pdelab.problems.statement import SIDES

_SINGLE_EPSILON, _TINY, _LEAST_RATIO = 2.0**-23, 1e-300, 1.01
_SETTLED = 0.25  # errors that change by less of their size from one grid to the next do not shrink
_GROWS, _SMOOTH, _ALIKE = 1.15, 0.1, 0.6  # an error's growth; its roughness; what a fit to the solution leaves
_LEFT_BY_SHIFTING, _LEFT_BY_STEPPING = 0.2, 0.3  # the most of the error that a true explanation leaves
_SLIGHT = 0.1  # for fixed steps: what they may leave of the error, and its share of the solution
_TIME_INCREMENT = 1e-6  # of the duration, to difference the exact solution
_LEAST_ON_ONE_GRID = 0.3  # a smaller slip may be the grid's truncation error, which no ladder in time shrinks


class Inquiry:
    """The outputs of a solver, coarsest first, and what is worked out from them. Nothing is, until it is asked for."""

    def __init__(self, problem: Problem, outputs: Sequence[Output]) -> None:
        self.problem, self.outputs = problem, outputs
        self.responses = Responses(problem)
        supports = [output.support for output in outputs[-2:]]
        self.steps = [spacing(problem, each.spec.n) if isinstance(each, Grid) else each.h for each in supports]
        self.intervals = max(np.ptp(problem.box, axis=1)) / self.steps[-1]  # of the finest, on the longest axis
        self.in_time = len(outputs) > 1 and problem.transient and supports[0].shape == supports[1].shape
        # A ladder may refine one axis alone, so the count of points has a say too.
        counts = [math.prod(each.shape) ** (1 / problem.dim) for each in supports]
        self.ratio = 2.0 if self.in_time else max(self.steps[0] / self.steps[-1], counts[-1] / counts[0])

    def error(self, unknown: str, rung: int = -1) -> Array:
        """An unknown's error at all the points of one output."""
        output = self.outputs[rung]
        return output.fields[unknown] - values_on(output.support, self.problem.exact[unknown], self.problem.end)

    @cached_property
    def samples(self) -> list[ErrorSample]:
        """The errors of the last three outputs, at a bounded number of points."""
        return [sample(self.problem, output) for output in self.outputs[-3:]]

    @cached_property
    def trend(self) -> Trend:
        """How the largest error of any unknown changes between the last two outputs."""
        coarse, fine = (max(_TINY, *map(largest, each.errors.values())) for each in self.samples[-2:])
        ratio = max(self.ratio, _LEAST_RATIO)
        return Trend(self.steps[-1], ratio, (math.log(coarse) - math.log(fine)) / math.log(ratio))

    @cached_property
    def patches(self) -> list[Patches]:
        """Polynomial fits to the errors of the last two outputs; none if either has too few points."""
        partials = (each for equation in self.problem.equations for each in partials_in(expanded(equation.left)))
        order = max(2, *(len(each.along) for each in partials))
        fitted = [each for one in self.samples[-2:] if (each := fit_patches(self.problem, one, order))]
        return fitted if len(fitted) == 2 else []

    @cached_property
    def residuals(self) -> list[list[Residual]]:
        """The residuals of each equation of a steady problem, on the last two outputs."""
        if self.problem.transient or not self.patches:
            return []
        indices = range(len(self.problem.equations))
        return [[Residual(self.problem, index, each) for each in self.patches] for index in indices]

    @cached_property
    def holds_inside(self) -> bool:
        """Whether the finest output is known to solve every equation away from the sides."""
        return bool(self.residuals) and all(fine.holds for _, fine in self.residuals)

    @cached_property
    def wrong_terms(self) -> Culprit | None:
        """The slips that the equations show. In a system they spoil every unknown."""
        if self.problem.transient:
            if not self.trend.has_settled:
                return None
            least = _LEAST_ON_ONE_GRID if self.in_time else 0.0
            return transient_culprit(self.responses, self.problem, self.samples, self.trend, least)
        found = []
        for index, (coarse, fine) in enumerate(self.residuals):
            if not fine.holds and (culprit := steady_culprit(self.problem, index, fine, coarse, self.trend)):
                found.append(culprit)
        return Culprit("; and ".join(each.cause for each in found), found[0].cure) if found else None

    @cached_property
    def step_errors(self) -> list[Array]:
        """The shapes of the errors of first-order steps on the last sample, with a row for each unknown."""
        shapes = self.responses.of_first_order(self.samples[-1].points)
        return [each.reshape(len(self.problem.unknowns), -1) for each in shapes]

    def exact(self, unknown: str, earlier: float = 0.0) -> Array:
        """The exact solution on the last sample."""
        return values_at([*self.samples[-1].points.T], self.problem.exact[unknown], self.problem.end - earlier)


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))


def is_single(output: Output, unknown: str) -> bool:
    """Whether the values are single-precision numbers, though they may have been printed or widened since."""
    values = output.fields[unknown].ravel()
    values = values[:: 1 + values.size // 500]
    values = values[np.abs(values) < np.finfo(np.float32).max]
    pairs = list(zip(values.tolist(), values.astype(np.float32), strict=True))
    if all(float(f"{value:.6g}") == value for value, _ in pairs):  # any number of so few digits would pass
        return output.single
    forms = ["{!s}", *(f"{{:.{digits}g}}" for digits in range(8, 18))]
    counts = (sum(float(form.format(narrow)) == value for value, narrow in pairs) for form in forms)
    return output.single or any(count >= 0.8 * len(pairs) for count in counts)  # the sides may hold exact data


def single_precision(inquiry: Inquiry, unknown: str) -> Culprit | None:
    """Single-precision values, with an error that their round-off can account for."""
    output, peak = inquiry.outputs[-1], largest(inquiry.error(unknown))
    floor = _SINGLE_EPSILON * largest(output.fields[unknown]) * (10 + inquiry.intervals**2)
    if peak > floor or not is_single(output, unknown):
        return None
    cause = (
        f"{unknown} is in single precision, whose round-off on this grid can reach {floor:.1g}; the error is {peak:.2g}"
    )
    return Culprit(cause, "Compute and store it in double precision")


def stopped_early(inquiry: Inquiry, unknown: str) -> Culprit | None:
    """A smooth error that grows with n, and is no larger than the solution."""
    if inquiry.in_time or not inquiry.patches or inquiry.holds_inside:
        return None
    before, error = (each.errors[unknown] for each in inquiry.samples[-2:])
    exact = inquiry.exact(unknown)
    is_alike = least_squares([exact], error).left < _ALIKE
    has_barely_started = is_alike and _rms(error) > _rms(exact) / 2  # then the error has little room to grow
    has_turned = is_alike and error.sum() * before.sum() < 0  # it has just overtaken the truncation error
    growth = _GROWS if is_alike else _GROWS**3
    if has_barely_started or has_turned:
        growth = 1
    if largest(error) <= growth * largest(before):
        return None
    if inquiry.patches[-1].roughness[unknown] > _SMOOTH or largest(error) > _GROWS * largest(exact):
        return None
    shape = " and of the solution's own shape" if is_alike else ""
    cause = f"the error grows with n, and is smooth{shape}: an iteration seems to have stopped early"
    return Culprit(cause, "Tighten its tolerance, test the residual and not the step, or allow more iterations")


def place_of_peak(inquiry: Inquiry, unknown: str) -> str:
    """Where the largest error of the last sample lies, and on what sides of the box."""
    problem, last = inquiry.problem, inquiry.samples[-1]
    point = last.points[np.abs(last.errors[unknown]).argmax()]
    gaps = np.abs(point[:, None] - np.array(problem.box))
    sides = " and ".join(SIDES[d][end] for d, end in np.argwhere(gaps < 0.75 * inquiry.steps[-1]))
    return f"{problem.describe(point)}, on the {sides} side" if sides else problem.describe(point)


def shift_in_time(inquiry: Inquiry, unknown: str) -> Culprit | None:
    """An error that is a multiple of u_t."""
    problem = inquiry.problem
    if not problem.exact[unknown].depends_on_time:
        return None
    step = _TIME_INCREMENT * (problem.end - problem.start)
    rate = (inquiry.exact(unknown) - inquiry.exact(unknown, step)) / step
    fit = least_squares([rate], inquiry.samples[-1].errors[unknown])
    if fit.left > _LEFT_BY_SHIFTING:
        return None
    fitted = f"{problem.coordinates.time} = {problem.end + fit.amounts[0]:.3g}"
    cure = "Check the number of steps, and the times at which the data are taken"
    return Culprit(f"{unknown} fits {fitted} far better than the final time, {problem.end:g}", cure)


def first_order_in_time(inquiry: Inquiry, unknown: str) -> Culprit | None:
    """An error that is what the equation makes of a source like u_tt, or like the rate of its own source."""
    problem, (*_, before, last) = inquiry.problem, inquiry.samples
    if not problem.exact[unknown].depends_on_time:
        return None
    error = last.errors[unknown] - (before.errors[unknown] if inquiry.in_time else 0)  # which cancels the grid's error
    lefts = [least_squares([each[problem.unknowns.index(unknown)]], error).left for each in inquiry.step_errors]
    if not lefts or min(lefts) > _LEFT_BY_STEPPING:
        return None
    if inquiry.trend.has_settled and not inquiry.in_time:
        if max(min(lefts), _rms(error) / (_rms(inquiry.exact(unknown)) or 1)) > _SLIGHT:
            return None
        cause = "the error is like that of a first-order time scheme whose step stays the same on every grid"
        return Culprit(cause, "Shorten the step along with h")
    time = problem.coordinates.time or "t"
    if lefts[0] > min(_LEFT_BY_STEPPING, 2 * min(lefts) + 0.05):
        cause = "the time scheme looks first order: the error is that of a source taken at the wrong time in each step"
        return Culprit(cause, "Take the source at the time on which the step is centred")
    rate = f"{unknown}_{time * 2}"
    if is_wave(problem):
        rate += time
    cause = f"the time scheme looks first order: the error fits a multiple of {rate}, carried by the equation"
    return Culprit(cause, "Use a second-order scheme, such as Crank–Nicolson or BDF2, or steps that shrink like h²")


def grid_masks_time(inquiry: Inquiry, unknown: str) -> Culprit | None:
    """An error that is mostly the same for every step of a ladder in time."""
    if not inquiry.in_time:
        return None
    errors = [each.errors[unknown] for each in inquiry.samples if each.points.shape == inquiry.samples[-1].points.shape]
    changes = [_rms(after - before) for before, after in pairwise(errors)]
    if changes[-1] > (1 - _SETTLED) * _rms(errors[-1]):
        return None
    cause = f"much of the error, {largest(errors[-1]):.2g}, does not depend on the time step: it is the error in space"
    return Culprit(cause, "Verify in space first; then use longer steps, or a solution that the grid resolves exactly")
