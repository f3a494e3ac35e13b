"""Causes of a wrong order that lie in the time step."""

from dataclasses import replace

from pdelab.arrays import EPSILON
from pdelab.diagnosis.convergence import ConvergenceEvidence
from pdelab.execution.distance import distance
from pdelab.findings import Finding, note, warning
from pdelab.formulas.functions import Condition, Staircase
from pdelab.measures.columns import number
from pdelab.schemes.base import TimeScheme

_DAMPING = 2


def ringing(case: ConvergenceEvidence) -> Finding | None:
    """A part of the solution that flips its sign at every step, and that a damped start removes."""
    run, flip = case.run, case.record.evidence.ringing
    if not flip or run.options.damping >= _DAMPING or "damping" not in run.method.options:
        return None
    error = number(case.row, "C_h")
    if flip < (0.3 * error if error else 1e-4 * case.record.evidence.size):
        return None
    if flip < 100 * max(case.record.evidence.noise, EPSILON * case.record.evidence.peak):
        return None
    control = case.controls(replace(run, options=replace(run.options, damping=_DAMPING)))
    if control is None:
        return None
    damped = number(control.row, "C_h")
    if damped > 0.6 * error if error and damped else (control.evidence.ringing or 0) > 0.1 * flip:
        return None
    outcome = f"cut the error from {error:.2g} to {damped:.2g}" if error and damped else "remove it"
    cause = (
        f"{run.scheme} rings: at n = {run.grid.n[0]} rough modes of size {flip:.2g} still flip sign at every step, "
        f"and {_DAMPING} damped first steps {outcome}"
    )
    return warning("ringing", cause, f"Add damping: {_DAMPING} to the scheme", "scheme")


def decayed(case: ConvergenceEvidence) -> Finding | None:
    """Round-off from when the solution was large need not decay with it."""
    peak, error = case.record.evidence.peak, number(case.row, "C_h") or number(case.row, "difference") or 0
    if error > 10 * EPSILON * peak:
        return None
    cause = f"the solution has decayed from {peak:.2g}, and an error of {error:.2g} is within round-off of that"
    return warning("decayed", cause, "End at an earlier time", "problem.domain.t")


def time_share(case: ConvergenceEvidence) -> float | None:
    """The time error over the whole error, from a control run with another step."""
    run, scheme, error = case.run, case.run.method, case.error
    if not (isinstance(scheme, TimeScheme) and run.steps and error):
        return None
    theta = scheme.weight(run.options)
    finer = case.controls(replace(run, steps=2 * run.steps), 0.5)
    halved = run.steps // 2 if theta >= 0.5 and run.steps > 3 else 0
    control = finer or (case.controls(replace(run, steps=halved)) if halved else None)
    if control is None:
        return None
    ratio = run.steps / (number(control.row, "steps") or 1)
    change = distance(control, case.record)
    return change / abs(ratio ** scheme.order(theta, run.problem.dim) - 1) / error


def masking(case: ConvergenceEvidence) -> Finding | None:
    """One of the two errors hides the order of the other."""
    ladder, step = case.ladder, case.ladder.limits[-1]
    too_low = case.observed < case.expected
    if ladder.in_time:
        suspect = bool(ladder.problem.form.exact)  # on one grid, the space error cancels in differences
    else:
        suspect = step.order == 0 if too_low else 0 < step.order == case.expected < 2
    share = time_share(case) if suspect else None
    if share is None:
        return None
    found = f"a control run with another step puts the time error at {share:.0%} of the whole"
    if ladder.in_time and abs(share - 1) > 0.15:
        return warning("space masks", f"the space error masks the time error: {found}", "Refine the grid", "grid.n")
    if step.order == 0 and share > 0.15:
        cause = f"the time error masks the space error, as τ does not shrink with h: {found}"
        return warning("time masks", cause, step.cure, step.key)
    if not ladder.in_time and not too_low and share < 1e-4:
        return note("exact in time", "the scheme has next to no time error on this solution", key=step.key)
    if not ladder.in_time and not too_low and abs(share - 1) > 0.15:
        cause = f"the space error still masks the time error, which will set the order on finer grids: {found}"
        return warning("space masks", cause, step.cure, step.key)
    return None


def jump_in_time(case: ConvergenceEvidence) -> Finding | None:
    problem = case.ladder.problem
    data = [*problem.form.terms, *(side.g for side in problem.form.all_sides)]
    switches = [switch for field in data for switch in field.formula.expr.atoms(Condition, Staircase)]
    if not any(symbol.name == "t" for switch in switches for symbol in switch.free_symbols):
        return None
    if case.observed > case.expected or (time_share(case) or 1) < 0.3:
        return None
    cause = "the data switch at some time, so the solution is not smooth in t, and the step across it is of first order"
    return warning("switch", cause, "Smooth the switch, or take smaller steps", "time")


def splitting_error(case: ConvergenceEvidence) -> Finding | None:
    """Steady splitting settles O(τ) away from the solution of A v = b."""
    run, error = case.run, number(case.row, "C_h")
    if run.steps or run.scheme != "splitting" or not error:
        return None
    control = case.controls(case.variant(run.grid.n, {"scheme": None}))
    solved = number(control.row, "C_h") if control else None
    if solved is None or abs(error - solved) < 0.2 * error:
        return None
    cause = f"the O(τ) error of splitting masks the space error: solved in full, it is {solved:.2g}, not {error:.2g}"
    return warning("splitting", cause, "Take a smaller τ, in proportion to h²", "scheme.tau")


def large_steps(case: ConvergenceEvidence) -> Finding | None:
    share = time_share(case) if not case.ladder.in_time else None
    if share is None or share < 0.6:
        return None
    found = f"a control run with another step puts the time error at {share:.0%} of the whole"
    why = "time and space errors partly cancel" if share > 1.3 else "the time error masks the space error"
    return warning(why, f"{why}: {found}", "Take smaller steps", "time")
