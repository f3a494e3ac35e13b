"""Why another solver's order misses, or its `expect:` fails."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import permutations
from typing import Literal, NamedTuple

import numpy as np

from pdelab.arrays import Array, largest
from pdelab.diagnosis.external import causes
from pdelab.diagnosis.external.assumptions import FEW_DIGITS, about_outputs
from pdelab.diagnosis.external.causes import Inquiry
from pdelab.diagnosis.external.locating import Culprit, concentration, failing_sides
from pdelab.diagnosis.inputs.corners import corner_clashes
from pdelab.diagnosis.inputs.exact_fit import misfits
from pdelab.diagnosis.inputs.roughness import exact_singularity
from pdelab.discrete.conditioning import round_off
from pdelab.findings import Finding, note, warning
from pdelab.grids.grid import Grid
from pdelab.interchange.readers.numbers import printed_unit
from pdelab.interchange.readers.output import Output
from pdelab.measures.columns import Row, number
from pdelab.measures.thresholds import ORDER_TOLERANCE
from pdelab.problems.problem import Problem
from pdelab.studies.planning.expectations import Expectation
from pdelab.studies.results.refinement import Refinement

_NEARLY_THERE, _CLOSING = 0.85, 0.8  # a gap below the first, shrinking by the second, will close on finer grids
_BLOWN_UP = 1000  # times the exact solution: no truncation error is so large
_LEFT_BY_TRANSPOSING = 0.1  # the most of the error that a true explanation leaves
_STAGNANT = 0.5  # an error of a lower order does not converge
_SAME_ORDER = 0.1  # round-off gives no two orders so close
_NORMS = ("C_h", "L2_h", "L1_h", "L2_cells")


class _Miss(NamedTuple):
    """An unknown's last order, which is not the expected one, and the order before it."""

    unknown: str
    order: float
    before: float | None
    expected: float
    in_the_mean: float | None  # the order of L2_h


class _Reason(NamedTuple):
    """Why an order misses, with the code of its finding."""

    code: Literal["culprit", "rough", "unexplained"]
    culprit: Culprit


def about_solver(
    refinement: Refinement, outputs: Sequence[Output], expectations: Sequence[Expectation]
) -> list[Finding]:
    """The whole diagnosis of another solver. Its order is judged only against an exact solution that fits."""
    problem = refinement.problem
    exact_misfits = misfits(problem)
    findings = [*exact_misfits, *corner_clashes(problem), *about_outputs(problem, outputs, refinement.records)]
    if problem.exact and not exact_misfits:
        findings += _about_order(refinement, outputs, expectations)
    return findings


def _about_order(
    refinement: Refinement, outputs: Sequence[Output], expectations: Sequence[Expectation]
) -> Iterator[Finding]:
    """The reason for each order that misses and each bound that fails, from the outputs, coarsest first."""
    problem, rows = refinement.problem, refinement.rows
    inquiry, failed = Inquiry(problem, outputs), _failed(expectations, rows)
    is_system, is_explained = len(problem.unknowns) > 1, False
    reasons: dict[_Reason, list[_Miss]] = defaultdict(list)
    for unknown in problem.unknowns:
        values, error = outputs[-1].fields[unknown], inquiry.error(unknown)
        miss = _miss(problem, unknown, rows, refinement.expected_order, failed)
        if largest(error) <= max(FEW_DIGITS * printed_unit(values), round_off(inquiry.intervals**2, largest(values))):
            is_explained = True  # by the remarks on digits and round-off
            if miss and (single := causes.single_precision(inquiry, unknown)):
                reasons[_Reason("culprit", single)].append(miss)
        elif blunder := _blunder(inquiry, unknown, error, rows[-1]):
            is_explained = True
            yield warning("blunder", blunder.cause, blunder.cure, unknown=unknown)
        elif miss:
            for reason in _reasons(inquiry, miss):
                reasons[reason].append(miss)
        elif where := _concentration(inquiry, unknown):
            yield note("concentrated", f"for {unknown}, {where.cause}" if is_system else where.cause, unknown=unknown)

    for reason, misses in reasons.items():
        yield _about_misses(reason, misses, is_system)
    if failed and not (reasons or is_explained):
        yield warning("bound", *_sound_but_outside(rows, failed))


def _about_misses(reason: _Reason, misses: Sequence[_Miss], is_system: bool) -> Finding:
    """One warning for all the unknowns that miss their order for the same reason."""
    orders = [f"{miss.order:z.2f} for {miss.unknown}" if is_system else f"{miss.order:z.2f}" for miss in misses]
    cause = f"the order is {' and '.join(orders)}, not {misses[0].expected:g}, and {reason.culprit.cause}"
    cure, key = reason.culprit.cure, ""
    if reason.code == "rough":
        key = "problem.exact"
    elif misses[0].before is None:
        cure += ". Two rungs may just be too coarse, and a third would tell"
    return warning(reason.code, cause, cure, key, unknowns=tuple(miss.unknown for miss in misses))


def _failed(expectations: Sequence[Expectation], rows: Sequence[Row]) -> dict[str, int]:
    """The columns that are outside their bounds, each with its row."""
    failed: dict[str, int] = {}
    for expectation in expectations:
        if addressed := [k for k, row in enumerate(rows) if expectation.addresses(row)]:
            last = addressed[-1]
            failed |= {column: last for column, _, _ in expectation.broken_by(rows[last])}
    return failed


def _miss(problem: Problem, unknown: str, rows: Sequence[Row], expected: float, failed: dict[str, int]) -> _Miss | None:
    """An unknown's order in the first norm where it falls short, or fails a bound on the last row."""
    own = f"_{unknown}" if len(problem.unknowns) > 1 else ""
    for norm in _NORMS:
        column = f"order_{norm}{own}"
        order = number(rows[-1], column)
        before = number(rows[-2], column) if len(rows) > 1 else None
        if order is None:
            continue
        fails_whole = failed.get(f"order_{norm}") == len(rows) - 1 and abs(order - expected) > _SAME_ORDER
        is_short = norm == "C_h" and order <= expected - ORDER_TOLERANCE
        if is_short or fails_whole or failed.get(column) == len(rows) - 1:
            return _Miss(unknown, order, before, expected, number(rows[-1], f"order_L2_h{own}"))
    return None


def _reasons(inquiry: Inquiry, miss: _Miss) -> list[_Reason]:
    """The reasons for one unknown's wrong order. A rough solution may stand beside another cause."""
    if miss.order > miss.expected:
        return [_Reason("culprit", _coarse(inquiry, miss) or _irregular(inquiry, miss) or _too_high(miss))]
    rough = exact_singularity(inquiry.problem, miss.expected)
    reasons = [_Reason("rough", Culprit(rough.cause, "Verify on a smooth solution"))] if rough else []
    if culprit := _culprit(inquiry, miss, may_be_coarse=not rough):
        return [*reasons, _Reason("culprit", culprit)]
    return reasons or [_Reason("unexplained", _irregular(inquiry, miss) or _unexplained(inquiry, miss))]


def _culprit(inquiry: Inquiry, miss: _Miss, may_be_coarse: bool) -> Culprit | None:
    """The first cause that the evidence supports, the most specific first."""
    unknown, transient = miss.unknown, inquiry.problem.transient
    if may_be_coarse and (coarse := _coarse(inquiry, miss)):
        return coarse
    sides, shift = _sides(inquiry, miss), causes.shift_in_time(inquiry, unknown)
    # Round-off is erratic, where a slip or a scheme gives the same order twice, or the same error.
    is_settled = abs(miss.order - (1 if miss.before is None else miss.before)) < _SAME_ORDER and miss.order > _STAGNANT
    single = None if is_settled else causes.single_precision(inquiry, unknown)
    if single and miss.order < 0 and not inquiry.trend.has_settled:
        return single
    # A run's response tells nothing of the conditions, so a side that fails is believed first.
    terms = None if transient and sides else inquiry.wrong_terms
    if single and not terms and not (sides and abs(miss.order) < _SAME_ORDER):
        return single
    is_stepping = transient and not sides and miss.order > -_STAGNANT
    steps = causes.first_order_in_time(inquiry, unknown) if is_stepping else None
    if terms:
        return _also(_also(terms, steps, "the time step"), shift, "a shift in time")
    if steps:
        return _also(steps, shift, "a shift in time")
    if not sides and (early := causes.stopped_early(inquiry, unknown)):
        return early
    if not sides and (masked := causes.grid_masks_time(inquiry, unknown)):
        return masked
    return shift or _concentration(inquiry, unknown) or sides


def _also(culprit: Culprit, rival: Culprit | None, name: str) -> Culprit:
    """A culprit, with a rival of this name if one fits as well."""
    if rival is None:
        return culprit
    return Culprit(f"{culprit.cause}; {name} fits as well: {rival.cause}", f"{culprit.cure}. {rival.cure}")


def _concentration(inquiry: Inquiry, unknown: str) -> Culprit | None:
    grid = inquiry.outputs[-1].support
    return concentration(inquiry.problem, grid, inquiry.error(unknown)) if isinstance(grid, Grid) else None


def _sides(inquiry: Inquiry, miss: _Miss) -> Culprit | None:
    grids = [output.support for output in inquiry.outputs[-2:] if isinstance(output.support, Grid)]
    if len(grids) < 2 or not inquiry.problem.statement.boundary or inquiry.in_time:
        return None
    errors = [inquiry.error(miss.unknown, rung) for rung in (-2, -1)]
    return failing_sides(inquiry.problem, miss.unknown, grids, errors, miss.expected - ORDER_TOLERANCE)


def _coarse(inquiry: Inquiry, miss: _Miss) -> Culprit | None:
    """Orders that close in on the expected one."""
    gap = miss.expected - miss.order
    if miss.before is None or gap > min(_NEARLY_THERE, miss.expected / 2):
        return None
    if not 0 < gap / (miss.expected - miss.before or np.inf) < _CLOSING:
        return None
    coarse = "the time steps look too long" if inquiry.in_time else "the grids look too coarse"
    cure = "Add a shorter one" if inquiry.in_time else "Add a finer one"
    return Culprit(f"it is still {'rising' if gap > 0 else 'falling'}, from {miss.before:z.2f}: {coarse}", cure)


def _irregular(inquiry: Inquiry, miss: _Miss) -> Culprit | None:
    """An order that is wrong in the max norm and right in the mean, as on an irregular mesh."""
    if isinstance(inquiry.outputs[-1].support, Grid) or inquiry.in_time or miss.in_the_mean in (None, miss.order):
        return None
    if max(abs((miss.in_the_mean or 0) - miss.expected), abs(miss.order - miss.expected) / 3) > ORDER_TOLERANCE:
        return None
    cause = f"that of L2_h is {miss.in_the_mean:z.2f}: on an irregular mesh the largest error follows the worst cell"
    return Culprit(cause, "Bound order_L2_h instead")


def _too_high(miss: _Miss) -> Culprit:
    cause = "the error falls faster than expected: the scheme has a higher order, or its leading error cancels here"
    cure = f"Use a richer exact solution; or give expect a range, such as [{miss.expected - 0.1:g}, inf]"
    return Culprit(cause, cure)


def _unexplained(inquiry: Inquiry, miss: _Miss) -> Culprit:
    """What is known when no one cause stands out."""
    if inquiry.holds_inside:
        cause = "the equation holds inside the domain, so the error comes in from the boundary"
        cause += f"; it is largest near {causes.place_of_peak(inquiry, miss.unknown)}"
        return Culprit(cause, "Check the conditions: their data, their signs, and how the solver closes them")
    opening, transient = "no side or corner dominates the error", inquiry.problem.transient
    if miss.order < _STAGNANT:
        cure = "Check the source, the coefficients and the conditions"
        if transient:
            cure += ", the initial state"
        return Culprit(f"{opening}, which does not shrink: the solver seems to solve another problem", cure)
    if miss.before is None and miss.order > miss.expected - _NEARLY_THERE:
        return Culprit(f"{opening}; one order cannot show whether it is still rising", "Give a third rung")
    if (miss.before or 0) > miss.order + _SAME_ORDER / 2:
        opening += f"; the order has fallen from {miss.before:z.2f}"
    parts = "one-sided or upwind differences, data off by half a cell"
    if transient:
        parts += ", the time step"
    return Culprit(opening, f"Check for a part of lower order: {parts}, a tolerance")


def _sound_but_outside(rows: Sequence[Row], failed: dict[str, int]) -> Culprit:
    """Why a bound fails though no last order is wrong."""
    columns = " and ".join(failed)
    if len(rows) < 2:
        return Culprit(f"one output gives no order, so nothing shows why {columns} is out of bounds", "Give two more")
    cause = f"the solver converges as expected, so {columns} is out of bounds by the scheme's own error on that rung"
    return Culprit(cause, "Check the bound, and the rung that it is for")


def _blunder(inquiry: Inquiry, unknown: str, error: Array, row: Row) -> Culprit | None:
    """A fault so large that the order says nothing: a blow-up, or swapped axes."""
    problem, values = inquiry.problem, inquiry.outputs[-1].fields[unknown]
    if (number(row, "delta") or 0) > _BLOWN_UP:
        with np.errstate(all="ignore"):  # its squares may overflow
            if not problem.transient and len(inquiry.outputs) > 1 and (terms := inquiry.wrong_terms):
                return terms
        return Culprit(f"the solution has blown up: its error is {largest(error):.2g}", "Check the solver's stability")

    for turned in (values.transpose(axes) for axes in [*permutations(range(values.ndim))][1:]):
        if turned.shape == values.shape and largest(turned - values + error) < _LEFT_BY_TRANSPOSING * largest(error):
            cause = f"the axes look swapped: transposed, {unknown} fits far better"
            return Culprit(cause, f"Index it by {problem.axes[0]} first, then {problem.axes[1]}")
    return None
