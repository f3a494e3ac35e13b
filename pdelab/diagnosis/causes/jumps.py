"""Causes of a wrong order that lie in jumps of the data, in space or in time."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction

from pdelab.diagnosis.causes.time_steps import time_share
from pdelab.diagnosis.experiments.convergence import ConvergenceEvidence
from pdelab.diagnosis.experiments.trials import Counts, doublings, helps, outcome, refutes, trial_grids, trial_order
from pdelab.diagnosis.inputs.roughness import exact_roughness
from pdelab.findings import Finding, note, warning
from pdelab.formulas.coordinates import TIME
from pdelab.formulas.formula import KnownField
from pdelab.formulas.functions import Condition, Staircase
from pdelab.grids.grid import Grid
from pdelab.measures.data import averaged_in_time, side_fields, term_fields
from pdelab.measures.jumps import Jump, data_jumps
from pdelab.measures.thresholds import JUMP_EXPONENT, MASKING_SHARE

_ERROR_LEFT = 0.5  # the most that fitting may leave of the error, if the quadrature is to be blamed
_USE_FITTED = "Use quadrature: fitted"
_SAME_FRACTION = 1e-9  # of an axis: well above the error with which an interface is located


def interface(convergence: ConvergenceEvidence) -> Finding | None:
    """A coefficient or the source jumps, and control runs that fit the jump or put nodes on it mend the order."""
    jumps = _jumps(convergence)
    if not jumps:
        return None

    misplaced = _inside_a_cell(convergence, jumps)
    cause = misplaced or "a coefficient or the source jumps, and is sampled across its jump"
    if convergence.run.grid.quadrature != "fitted" and (gain := _gain_from_fitting(convergence)):
        return warning("sampling", cause, f"{_USE_FITTED}; in a control run it {gain}", "grid.quadrature")

    grids = aligned_grids(convergence, jumps)
    if not grids:
        return None
    # A node on an interface samples a factor outside the derivative on one side only, which the cell layout avoids.
    for layout in dict.fromkeys([convergence.run.grid.layout, "cell"]):
        is_another = layout != convergence.run.grid.layout
        order = trial_order(convergence, {"grid.layout": layout}, grids) if misplaced or is_another else None
        if helps(convergence, order):
            keys = f"{listed(grids)} and layout: cell" if is_another else listed(grids)
            return warning("interface", cause, f"Put nodes on every interface, with {keys}; {outcome(order)}", "grid.n")
    return None


def _gain_from_fitting(convergence: ConvergenceEvidence) -> str | None:
    """What fitting does to the finest run, in words; None unless it accounts for much of the error."""
    error = convergence.error
    control = convergence.controls(convergence.solved_quickly(convergence.run.grid.n, {"grid.quadrature": "fitted"}))
    if control is None or not error:
        return None
    if convergence.problem.exact:
        left = convergence.error_of(control) or 0.0
        return f"cuts the error from {error:.2g} to {left:.2g}" if left < _ERROR_LEFT * error else None

    change = convergence.distance(control, convergence.record)
    return f"moves the solution by {change:.2g}" if change > (1 - _ERROR_LEFT) * error else None


def sloping_interface(convergence: ConvergenceEvidence) -> Finding | None:
    """A jump that no tensor grid can follow, and the exact solution has no worse singularity."""
    problem = convergence.problem
    jump = next((jump for jump in _jumps(convergence) if not jump.is_normal), None)
    if jump is None:
        return None
    for unknown in problem.exact:
        exponent = exact_roughness(problem, unknown, convergence.expected).exponent
        if exponent is not None and abs(exponent - round(exponent)) > JUMP_EXPONENT:  # a jump leaves a whole one
            return None

    cause = (
        "a coefficient or the source jumps across a sloping or curved interface, which cuts the cells of any grid, "
        f"as at {problem.describe(jump.point)}"
    )
    return warning("sloping-interface", cause, "Smooth the jump over a few cells, or expect less", "problem.equation")


def possible_interface(convergence: ConvergenceEvidence) -> Finding | None:
    """A note on a jump that is not fitted, where there is no exact solution and so the orders say little."""
    if convergence.problem.exact:
        return None

    is_fitted = convergence.run.grid.quadrature == "fitted"
    jumps = [jump for jump in _jumps(convergence) if not (is_fitted and jump.is_normal)]
    cause = _inside_a_cell(convergence, jumps)
    cure = _USE_FITTED if all(jump.is_normal for jump in jumps) else ""
    return note("interface", f"{cause}, which may lower the order", cure, "grid") if cause else None


def initial_jump(convergence: ConvergenceEvidence) -> Finding | None:
    """An initial state that the config gives has a jump, which sampling moves to the nearest point."""
    problem = convergence.problem
    typed = [state for unknown, state in problem.initial.items() if state is not problem.exact.get(unknown)]
    jumps = data_jumps(problem, typed, problem.start) if convergence.falls_short_in_space else []
    if not jumps:
        return None

    cause = "the initial state jumps, and its values at the points misplace the jump by part of a cell"
    if grids := aligned_grids(convergence, jumps):
        order = trial_order(convergence, {"grid.layout": "cell"}, grids)
        if helps(convergence, order):
            cure = f"Put the jump between two cells, with layout: cell and {listed(grids)}; {outcome(order)}"
            return warning("initial-jump", cause, cure, "problem.initial")
        if refutes(convergence, order):
            return None
    return warning("initial-jump", cause, "Smooth the jump over a few cells, or expect less", "problem.initial")


def jump_in_time(convergence: ConvergenceEvidence) -> Finding | None:
    """Data switch at some time, are not averaged over the step, and much of the error is the step's."""
    problem = convergence.problem
    if not (problem.transient and convergence.falls_short):
        return None

    # The mean of a source is all that a step needs. That of a coefficient is worth trying, but may not be enough.
    is_fitted = convergence.run.grid.quadrature == "fitted"
    fittable, data = averaged_in_time(problem, only_sources=is_fitted), [*term_fields(problem), *side_fields(problem)]
    never_fitted = _switch_in_time(field for field in data if field not in fittable)
    not_fitted = not is_fitted and _switch_in_time(fittable)
    if not (never_fitted or not_fitted):
        return None
    if (time_share(convergence, order=1, whole=convergence.error_or_change) or 0) < MASKING_SHARE:
        return None

    cause = (
        f"the data switch at some time, so the solution is not smooth in {convergence.problem.coordinates.time}, "
        "and the step across it is of first order"
    )
    if never_fitted:
        return warning("switch", cause, "Smooth the switch, or take smaller steps", "time")
    return warning("sampled-switch", cause, f"{_USE_FITTED}, which averages them over that step", "grid.quadrature")


def _switch_in_time(fields: Iterable[KnownField]) -> bool:
    switches = (switch for field in fields for switch in field.formula.expr.atoms(Condition, Staircase))
    return any(TIME in switch.free_symbols for switch in switches)


def _jumps(convergence: ConvergenceEvidence) -> list[Jump]:
    problem = convergence.problem
    return [] if convergence.ladder.in_time else data_jumps(problem, term_fields(problem), problem.end)


def _inside_a_cell(convergence: ConvergenceEvidence, jumps: Sequence[Jump]) -> str | None:
    """A description of the first of these jumps that one of the two finest grids has no node on."""
    problem = convergence.problem
    for spec in (convergence.ladder.runs[k].grid for k in convergence.rungs[-2:] if jumps):
        grid = Grid(problem, spec)
        for jump in (jump for jump in jumps if not jump.is_on_a_node(grid)):
            place = f"{problem.describe(jump.point)} for n = {spec.n[0]}"
            return f"a coefficient or the source jumps inside a cell, at {place}"
    return None


def aligned_grids(convergence: ConvergenceEvidence, jumps: Sequence[Jump]) -> list[Counts]:
    """Grids about as fine as the ladder's, with nodes on every jump; none if there are no such grids."""
    problem, finest, coarse = convergence.problem, convergence.run.grid, trial_grids(convergence)[0]
    multiples = [1] * problem.dim
    for jump in jumps:
        (start, end), is_stretched = problem.box[jump.axis], problem.axes[jump.axis] in dict(finest.stretch)
        fraction = (jump.point[jump.axis] - start) / (end - start)
        ratio = Fraction(fraction).limit_denominator(finest.n[jump.axis])
        if is_stretched or not jump.is_normal or abs(ratio - fraction) > _SAME_FRACTION:
            return []
        multiples[jump.axis] = math.lcm(multiples[jump.axis], ratio.denominator)
    return doublings(convergence, [step * math.ceil(n / step) for n, step in zip(coarse, multiples, strict=True)])


def listed(grids: Sequence[Counts]) -> str:
    """Some grids, as a config writes them."""
    return f"n: {[n[0] for n in grids] if len(set(grids[0])) == 1 else [list(n) for n in grids]}"
