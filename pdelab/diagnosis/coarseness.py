"""Causes of a wrong order that finer grids would mend."""

from pdelab.config.keys import KEYS
from pdelab.diagnosis.convergence import ConvergenceEvidence
from pdelab.diagnosis.space_causes import exact_roughness
from pdelab.execution.distance import distance
from pdelab.findings import Finding, warning
from pdelab.measures.columns import number
from pdelab.measures.interfaces import described
from pdelab.measures.orders import observed_order
from pdelab.measures.richardson import apparent_order


def hidden_first_order(case: ConvergenceEvidence) -> Finding | None:
    """An option predicts order 1, but most of the error is still there without it."""
    limits = [limit for limit in case.ladder.limits if limit.key.startswith("grid.")]
    if not (limits and case.error and case.observed > case.expected and case.ladder.problem.form.exact):
        return None
    changes = {limit.key: KEYS[limit.key].words[0] for limit in limits}
    control = case.controls(case.variant(case.run.grid.n, changes))
    share = (number(control.row, "C_h") or 0) / case.error if control else 0
    if share < 0.2:
        return None
    cause = f"second-order errors still mask {limits[0].reason}: without it, {share:.0%} of the error is there"
    return warning("masked", cause, "Add finer grids to see order 1", "grid.n")


def too_coarse(case: ConvergenceEvidence) -> Finding | None:
    cause = _finer_rungs(case) or _trend(case) or _unresolved(case)
    if cause is None:
        return None
    if case.ladder.in_time:
        return warning("long steps", f"the steps are too large for the solution: {cause}", "Add smaller ones", "time")
    return warning("coarse", f"the grids are too coarse for the solution: {cause}", "Add finer ones", "grid.n")


def _finer_rungs(case: ConvergenceEvidence) -> str | None:
    if case.ladder.in_time:
        return None
    run, exact = case.run, case.ladder.problem.form.exact
    quicker = {"scheme": None} if not run.steps and run.scheme != "splitting" else {}
    records = [case.records[k] for k in case.rungs[-2:]]
    sizes = [case.ladder.sizes[k] for k in case.rungs[-2:]]
    for factor in (2, 4, 8):
        n = [factor * count for count in run.grid.n]
        control = case.controls(case.variant(n, quicker), 0.3) if run.grid.size * factor ** len(n) < 2e6 else None
        if control is None or control.evidence.error_is_round_off:
            break
        records, sizes = [*records, control], [*sizes, sizes[-1] / 2]
        changes = [] if exact else [distance(records[k], records[k - 1]) for k in (-2, -1)]
        order = observed_order(sizes[-2:], [number(record.row, "C_h") for record in records[-2:]])
        order = apparent_order(sizes[-3:], *changes) if changes and all(changes) else order
        if order is not None and abs(order - case.expected) < 0.15:
            return f"a control run at n = {n[0]} shows order {order:.2f}"
    return None


def _trend(case: ConvergenceEvidence) -> str | None:
    before = case.orders[-2] if len(case.orders) > 1 else None
    if before is not None and 0.3 < (case.observed - case.expected) / (before - case.expected or 1e-9) < 0.75:
        return f"the order has moved from {before:.2f} toward theory"
    return None


def _unresolved(case: ConvergenceEvidence) -> str | None:
    found, n = exact_roughness(case.ladder.problem), case.run.grid.n[0]
    if found and found.exponent is None and found.intervals > n and not case.ladder.in_time:
        return f"near {described(found.point)} it takes about n = {found.intervals} to resolve it"
    if case.record.evidence.peclet > 1:
        return f"the cell Péclet number is still {case.record.evidence.peclet:.3g} at n = {n}"
    return None
