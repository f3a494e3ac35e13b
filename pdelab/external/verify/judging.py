"""What there is to say about another solver's output."""

from collections.abc import Iterator, Sequence
from itertools import permutations

import numpy as np

from pdelab.arrays import Array, largest
from pdelab.diagnosis.singularities import not_smooth
from pdelab.discrete.conditioning import laplacian_condition, round_off
from pdelab.external.readers.numbers import printed_unit
from pdelab.external.readers.output import Output
from pdelab.external.verify.locating import Culprit, concentration, failing_sides
from pdelab.findings import Finding, note, warning
from pdelab.measures.columns import Row, number
from pdelab.measures.thresholds import ORDER_TOLERANCE
from pdelab.problems.problem import Problem

_FEW_DIGITS = 5  # units of the last printed digit; a smaller error is mostly rounding
_NEARLY_THERE, _CLOSING = 0.5, 0.8  # a shortfall below the first, shrinking by the second, will close on finer grids
_BLOWN_UP = 1000  # times the exact solution: no truncation error is so large
_LEFT_BY_TRANSPOSING, _LEFT_BY_SHIFTING = 0.1, 0.2  # the most of the error that a true explanation leaves
_TIME_INCREMENT = 1e-6  # of the duration, to difference the exact solution


def _error(problem: Problem, output: Output) -> Array:
    return output.fields[problem.unknowns[0]] - problem.exact[problem.unknowns[0]].at(
        output.support.points, problem.end
    )


def about_order(problem: Problem, outputs: Sequence[Output], rows: Sequence[Row], expected: float) -> Iterator[Finding]:
    """Why the order falls short of the expected one, or where the error lies, from the outputs, coarsest first."""
    last = outputs[-2:]
    grids, errors = [output.support for output in last], [_error(problem, output) for output in last]
    peak, values = largest(errors[-1]), last[-1].fields[problem.unknowns[0]]
    before, order = ([None, *(number(row, "order_C_h") for row in rows)])[-2:]
    noise = round_off(laplacian_condition(grids[-1].spec.n), largest(values))
    if peak < _FEW_DIGITS * printed_unit(values) or peak <= noise:
        return
    if blunder := _blunder(problem, values, errors[-1], rows[-1]):
        yield warning("blunder", *blunder)
        return

    culprit = concentration(problem, grids[-1], errors[-1])
    if order is None or order > expected - ORDER_TOLERANCE:
        yield from [note("where", culprit.cause)] if culprit else []
        return

    opening = f"the order is {order:.2f}, not {expected:g}"
    if rough := not_smooth(problem, expected):
        yield warning("rough", f"{opening}, and {rough.fault.cause}", "Verify on a smooth solution", rough.fault.key)
    elif before is not None and order > expected - _NEARLY_THERE and expected - order < _CLOSING * (expected - before):
        culprit = Culprit(f"it is still rising, from {before:.2f}: the grids look too coarse", "Add a finer one")
    culprit = _wrong_time(problem, last[-1], errors[-1]) or culprit
    culprit = culprit or failing_sides(problem, grids, errors, expected - ORDER_TOLERANCE)
    if culprit:
        yield warning("culprit", f"{opening}, and {culprit.cause}", culprit.cure)
    elif not rough:
        cure = "Check the interior scheme, the source, the time step and the tolerance; or add a finer grid"
        yield warning("interior", f"{opening}, and no side or corner dominates the error", cure)


def _blunder(problem: Problem, values: Array, error: Array, row: Row) -> Culprit | None:
    """A fault so large that the order says nothing: a blow-up, or swapped axes."""
    if (number(row, "delta") or 0) > _BLOWN_UP:
        return Culprit(f"the solution has blown up: its error is {largest(error):.2g}", "Check the solver's stability")

    for turned in (values.transpose(axes) for axes in permutations(range(values.ndim))):
        if turned.shape == values.shape and largest(turned - values + error) < _LEFT_BY_TRANSPOSING * largest(error):
            cause = f"the axes look swapped: transposed, {problem.unknowns[0]} fits far better"
            return Culprit(cause, f"Index it by {problem.axes[0]} first, then {problem.axes[1]}")
    return None


def _wrong_time(problem: Problem, output: Output, error: Array) -> Culprit | None:
    """An error that is a multiple of u_t."""
    unknown, points = problem.unknowns[0], output.support.points
    exact = problem.exact[unknown]
    if not exact.depends_on_time:
        return None

    step = _TIME_INCREMENT * (problem.end - problem.start)
    change = exact.at(points, problem.end) - exact.at(points, problem.end - step)
    rate = np.broadcast_to(change, error.shape) / step
    shift = float(np.vdot(rate, error) / (np.vdot(rate, rate) or 1))
    if largest(error - shift * rate) > _LEFT_BY_SHIFTING * largest(error):
        return None

    fitted = f"{problem.coordinates.time} = {problem.end + shift:.3g}"
    cure = "Check the number of steps, and the times at which the data are taken"
    return Culprit(f"{unknown} fits {fitted} far better than the final time, {problem.end:g}", cure)
