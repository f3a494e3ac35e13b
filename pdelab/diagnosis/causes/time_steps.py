"""Causes of a wrong order that lie in the time step."""

import math
from dataclasses import replace

from pdelab.arrays import EPSILON
from pdelab.diagnosis.experiments.convergence import ConvergenceEvidence
from pdelab.diagnosis.runs.symptoms import big_o_of_tau
from pdelab.findings import Finding, note, warning
from pdelab.measures.columns import number
from pdelab.measures.data import side_fields
from pdelab.measures.orders import observed_order
from pdelab.measures.thresholds import MASKING_SHARE, ORDER_TOLERANCE
from pdelab.solvers.time.method import TimeMethod
from pdelab.studies.execution.record import Record

_DAMPED_STEPS = 2  # as in Rannacher's start, which restores the order after rough initial data
_RINGING_OF_ERROR = 0.3  # a smaller share of the error is not worth a control run
_RINGING_OF_SOLUTION = 1e-4  # the same where there is no error to compare it with
_RINGING_OVER_NOISE = 100  # round-off changes sign from step to step too
_ERROR_LEFT, _RINGING_LEFT = 0.6, 0.1  # the most that damping may leave of either, if ringing is to be blamed

_DECAYED = 10 * EPSILON  # of the solution's peak: a few roundings, made while it was large
_LEFT_OF_PEAK = 0.5  # a solution that ends larger than this has not decayed
_BUDGET_SHARE = 0.5  # for a run with twice the steps, so that the cheaper one with half is still affordable
_NEVER_REDUCED = 2  # the order in τ that stages of first order keep, whatever the sides do
_FEWEST_TO_HALVE = 4  # steps; a single step says nothing about an order

# Shares of the time error in the whole error.
_NO_SHARE = 1e-4  # as good as none
_NOTICEABLE_SHARE = 0.15  # of either error: enough to move the other's order past the tolerance
_DOMINANT_SHARE = 0.6  # clearly the larger part
_CANCELLING_SHARE = 1.3  # clearly more than the whole, so the space error has the other sign


def ringing(convergence: ConvergenceEvidence) -> Finding | None:
    """A part of the solution flips its sign at every step, and a damped start removes it."""
    run, flip = convergence.run, convergence.record.evidence.ringing
    can_damp = "damping" in run.method.options and run.options.damping < _DAMPED_STEPS
    if not (can_damp and _rings_noticeably(convergence.record)):
        return None

    control = convergence.controls(replace(run, options=replace(run.options, damping=_DAMPED_STEPS)))
    if control is None:
        return None

    error, damped = number(convergence.row, "C_h"), number(control.row, "C_h")
    if error and damped:
        helps, outcome = damped <= _ERROR_LEFT * error, f"cut the error from {error:.2g} to {damped:.2g}"
    else:
        helps, outcome = control.evidence.ringing <= _RINGING_LEFT * flip, "remove it"
    if not helps:
        return None

    cause = (
        f"{run.scheme} rings: at n = {run.grid.n[0]} rough modes of size {flip:.2g} still flip sign at every step, "
        f"and {_DAMPED_STEPS} damped first steps {outcome}"
    )
    return warning("ringing", cause, f"Add damping: {_DAMPED_STEPS} to the scheme", "scheme")


def _rings_noticeably(record: Record) -> bool:
    evidence, error = record.evidence, number(record.row, "C_h")
    noticeable = _RINGING_OF_ERROR * error if error else _RINGING_OF_SOLUTION * evidence.size
    round_off = _RINGING_OVER_NOISE * max(evidence.noise, EPSILON * evidence.peak)
    return evidence.ringing > 0 and evidence.ringing >= max(noticeable, round_off)


def decayed(convergence: ConvergenceEvidence) -> Finding | None:
    """The error is round-off from when the solution was large, which need not decay with it."""
    time, peak = convergence.problem.coordinates.time, convergence.record.evidence.peak
    error = convergence.error_of(convergence.record) or number(convergence.row, "difference") or 0
    if time is None or error > _DECAYED * peak or convergence.record.evidence.size > _LEFT_OF_PEAK * peak:
        return None

    cause = f"the solution has decayed from {peak:.2g}, and an error of {error:.2g} is within round-off of that"
    return warning("decayed", cause, "End at an earlier time", f"problem.domain.{time}")


def time_share(
    convergence: ConvergenceEvidence, order: float | None = None, whole: float | None = None
) -> float | None:
    """The time error over the whole error, by Richardson's estimate from a control run with another step.

    `order` is that of the time error, if it is not the scheme's own. `whole` may stand for the whole error.
    """
    run, scheme, error = convergence.run, convergence.run.method, whole or convergence.error
    if not (isinstance(scheme, TimeMethod) and run.steps and error):
        return None

    control = _with_another_step(convergence, run.steps)
    if control is None:
        return None

    step_ratio = run.steps / (number(control.row, "steps") or 1)
    order = order or run.order_in_time
    time_error = convergence.distance(control, convergence.record) / abs(step_ratio**order - 1)
    return time_error / error


def _with_another_step(convergence: ConvergenceEvidence, steps: int) -> Record | None:
    """The finest run with twice its steps or, if that costs too much and this is stable, with half."""
    run, problem = convergence.run, convergence.problem
    if finer := convergence.controls(replace(run, steps=2 * steps), _BUDGET_SHARE):
        return finer

    stable_tau = convergence.record.evidence.stable_tau or math.inf
    if steps < _FEWEST_TO_HALVE or (problem.end - problem.start) / (steps // 2) > stable_tau:
        return None
    return convergence.controls(replace(run, steps=steps // 2))


def _measured(share: float) -> str:
    return f"a control run with another step puts the time error at {share:.0%} of the whole"


def masked_on_one_grid(convergence: ConvergenceEvidence) -> Finding | None:
    """On a ladder of time steps, the grid's error hides the order in time."""
    if not (convergence.ladder.in_time and convergence.problem.exact):  # in differences, the grid's error cancels
        return None

    share = time_share(convergence)
    if share is None or abs(share - 1) <= _NOTICEABLE_SHARE:
        return None
    cause = f"the space error masks the time error: {_measured(share)}"
    return warning("space-masks", cause, "Refine the grid", "grid.n")


def fixed_step(convergence: ConvergenceEvidence) -> Finding | None:
    """The time step does not shrink with h, and its error hides the order in space."""
    step = convergence.ladder.limits[-1]
    if not (convergence.falls_short_in_space and step.order == 0):
        return None

    share = time_share(convergence)
    if share is None or share <= _NOTICEABLE_SHARE:
        return None
    cause = f"the time error masks the space error, as τ does not shrink with h: {_measured(share)}"
    return warning("time-masks", cause, step.cure, step.key)


def masked_time_error(convergence: ConvergenceEvidence) -> Finding | None:
    """The time step should set a lower order than the grid's, but its error is not yet the larger one."""
    step = convergence.ladder.limits[-1]
    step_sets_order = step.order == convergence.expected < convergence.run.method.space_order
    if convergence.ladder.in_time or convergence.falls_short or not step_sets_order:
        return None

    share = time_share(convergence)
    if share is None or abs(share - 1) <= _NOTICEABLE_SHARE:
        return None
    if share < _NO_SHARE:
        return note("exact-in-time", "the scheme has next to no time error on this solution", key=step.key)
    cause = f"the space error still masks the time error, which will set the order on finer grids: {_measured(share)}"
    return warning("space-masks", cause, step.cure, step.key)


def order_reduction(convergence: ConvergenceEvidence) -> Finding | None:
    """Stages of low order meet side data that are exact in time, so the time error falls more slowly than τ^p."""
    run, scheme, ladder = convergence.run, convergence.run.method, convergence.ladder
    if ladder.in_time or not isinstance(scheme, TimeMethod):
        return None
    order = run.order_in_time
    if order <= _NEVER_REDUCED or not any(field.depends_on_time for field in side_fields(run.problem)):
        return None

    taus, changes = [], []
    for k in convergence.rungs[-2:]:
        steps = ladder.runs[k].steps or 1
        control = convergence.controls(replace(ladder.runs[k], steps=2 * steps), _BUDGET_SHARE)
        if control is None:
            return None
        taus.append(1 / steps)
        changes.append(convergence.distance(control, convergence.records[k]))

    seen, error = observed_order(taus, changes), convergence.error
    if seen is None or not error or changes[-1] < MASKING_SHARE * error:
        return None
    if not _NEVER_REDUCED - ORDER_TOLERANCE < seen < order - 2 * ORDER_TOLERANCE:
        return None
    cause = (
        f"{run.scheme} loses order where a side's data change in time: as both τ and h shrink, control runs show "
        f"its time error to fall like τ^{seen:.1f}, not τ^{order}"
    )
    return warning("order-reduction", cause, "Take smaller steps, so that the space error sets the order", "time")


def pseudo_time_error(convergence: ConvergenceEvidence) -> Finding | None:
    """A steady scheme settles away from the solution of A v = b, by an error that its step τ sets."""
    run, error = convergence.run, number(convergence.row, "C_h")
    if not (run.order_in_pseudo_time and error):
        return None

    control = convergence.controls(convergence.solved_in_full(run.grid.n))
    solved = number(control.row, "C_h") if control else None
    if solved is None or abs(error - solved) < MASKING_SHARE * error:
        return None

    cause = (
        f"the {big_o_of_tau(run.order_in_pseudo_time)} error of {run.scheme} masks the space error: "
        f"solved in full, it is {solved:.2g}, not {error:.2g}"
    )
    power = run.method.space_order / run.order_in_pseudo_time
    cure = "Take a smaller τ, in proportion to " + ("h²" if power == 2 else f"h^{power:g}")
    return warning("pseudo-time", cause, cure, "scheme.tau")


def large_steps(convergence: ConvergenceEvidence) -> Finding | None:
    """The time error is most of the error, on a ladder of grids."""
    share = None if convergence.ladder.in_time else time_share(convergence)
    if share is None or share < _DOMINANT_SHARE:
        return None

    if share > _CANCELLING_SHARE:
        code, why = "errors-cancel", "time and space errors partly cancel"
    else:
        code, why = "time-error-dominates", "the time error masks the space error"
    return warning(code, f"{why}: {_measured(share)}", "Take smaller steps", "time")
