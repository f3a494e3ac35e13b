"""Causes of a wrong order that finer grids would mend."""

from dataclasses import replace

from pdelab.diagnosis.experiments.convergence import ConvergenceEvidence
from pdelab.diagnosis.inputs.roughness import exact_roughness
from pdelab.findings import Finding, warning
from pdelab.measures.thresholds import MASKING_SHARE, PECLET_FALLS
from pdelab.studies.config.keys import KEYS
from pdelab.studies.planning.run import Run

_REFINEMENTS = (2, 4, 8)  # of the finest grid, for control runs
_LARGEST_CONTROL = 2e6  # points; planning a larger run would itself be slow
_BUDGET_SHARE = 0.3  # for each of the three, so that other ladders get their turn
_CONFIRMING_TOLERANCE = 0.15  # tighter than the order tolerance, so that an order that only drifts past proves nothing
_CLOSING_RATIOS = (0.3, 0.75)  # the gap to theory about halves with h, where the next term of the error causes it
_RESOLVED_PECLET = 1  # past it, a cell is wider than a boundary layer
_ORDINALS = {2: "second", 3: "third", 4: "fourth"}


def masked_low_order(convergence: ConvergenceEvidence) -> Finding | None:
    """An option of the grid predicts a lower order than the scheme's own, but much of the error is there without it."""
    limits = [limit for limit in convergence.ladder.limits if limit.key.startswith("grid.")]
    run, error = convergence.run, convergence.error
    if convergence.falls_short or not (limits and error and convergence.problem.exact):
        return None

    defaults = {limit.key: KEYS[limit.key].words[0] for limit in limits}
    control = convergence.controls(convergence.variant(run.grid.n, defaults))
    share = (convergence.error_of(control) or 0) / error if control else 0
    if share < MASKING_SHARE:
        return None

    ordinal = _ORDINALS.get(run.method.space_order, "higher")
    cause = f"{ordinal}-order errors still mask {limits[0].reason}: without it, {share:.0%} of the error is there"
    return warning("masked", cause, f"Add finer grids to see order {convergence.expected:g}", "grid.n")


def too_coarse(convergence: ConvergenceEvidence) -> Finding | None:
    """The ladder ends before the asymptotic range, by any of four signs."""
    signs = (_finer_grids_agree, _order_nears_theory, _unresolved_feature, _unresolved_convection)
    cause = next(filter(None, (sign(convergence) for sign in signs)), None)
    if cause is None:
        return None
    if convergence.ladder.in_time:
        return warning("long-steps", f"the steps are too large for the solution: {cause}", "Add smaller ones", "time")
    return warning("coarse", f"the grids are too coarse for the solution: {cause}", "Add finer ones", "grid.n")


def _finer_grids_agree(convergence: ConvergenceEvidence) -> str | None:
    run, last_two = convergence.run, convergence.rungs[-2:]
    records = [convergence.records[k] for k in last_two]
    sizes = [convergence.ladder.sizes[k] for k in last_two]
    for factor in _REFINEMENTS:
        if convergence.ladder.in_time:
            finer: Run | None = replace(run, steps=factor * (run.steps or 1))
        elif run.grid.size * factor ** len(run.grid.n) < _LARGEST_CONTROL:
            finer = convergence.solved_quickly([factor * count for count in run.grid.n])
        else:
            break
        control = convergence.controls(finer, _BUDGET_SHARE)
        if control is None or convergence.is_round_off(control):
            break

        records.append(control)
        sizes.append(sizes[-1] / 2)
        order = convergence.last_order(sizes, records)
        if order is not None and abs(order - convergence.expected) < _CONFIRMING_TOLERANCE:
            size = f"of {control.row['steps']} steps" if convergence.ladder.in_time else f"at n = {control.row['n']}"
            return f"a control run {size} shows order {order:z.2f}"
    return None


def _order_nears_theory(convergence: ConvergenceEvidence) -> str | None:
    before, expected = convergence.observed_before, convergence.expected
    if before is None or before == expected:
        return None

    low, high = _CLOSING_RATIOS
    gap_ratio = (convergence.observed - expected) / (before - expected)
    return f"the order has moved from {before:z.2f} toward theory" if low < gap_ratio < high else None


def _unresolved_feature(convergence: ConvergenceEvidence) -> str | None:
    if convergence.ladder.in_time:
        return None
    problem = convergence.problem
    for unknown in problem.exact:
        found = exact_roughness(problem, unknown, convergence.expected)
        if found.exponent is None and found.intervals > convergence.run.grid.n[0]:
            return f"near {problem.describe(found.point)} it takes about n = {found.intervals} to resolve it"
    return None


def _unresolved_convection(convergence: ConvergenceEvidence) -> str | None:
    before, peclet = (convergence.records[k].evidence.peclet for k in convergence.rungs[-2:])
    if not _RESOLVED_PECLET < peclet < PECLET_FALLS * before:
        return None
    return f"the cell Péclet number is still {peclet:.3g} at n = {convergence.run.grid.n[0]}"
