"""What round-off does to a result."""

import math

from pdelab.diagnosis.experiments.convergence import ConvergenceEvidence
from pdelab.diagnosis.inputs.narrow import NarrowFeature, narrow_features
from pdelab.diagnosis.runs.symptoms import is_spoilt
from pdelab.findings import Finding, note, warning
from pdelab.measures.columns import number
from pdelab.measures.posed import structure_of

_MODEST_GRID = 2048  # intervals, on which an error of order 2 is far above round-off


def about_round_off(convergence: ConvergenceEvidence) -> Finding | None:
    """Errors that are only round-off: the scheme is exact on the solution, or the grids are too fine."""
    rows, records, rungs = convergence.rows, convergence.records, convergence.rungs
    if convergence.problem.exact:
        noisy = [records[k].evidence.error_is_round_off for k in rungs]
    else:
        changes = [(number(rows[k], "difference"), records[k].evidence.noise) for k in rungs]
        noisy = [change <= noise for change, noise in changes if change is not None]
    if not any(noisy) or any(is_spoilt(records[k]) for k in rungs):  # a spoilt run has its own warning
        return None

    if not convergence.problem.exact and (features := narrow_features(convergence.run)):
        return _agreement_by_position(features, convergence)

    problem = convergence.problem
    if not (problem.exact or problem.transient) and convergence.record.evidence.size == 0:
        cause = "the solution found is 0 everywhere, which solves any problem with no source and no data"
        if (structure := structure_of(problem)) and not structure.is_linear:
            return note("trivial", cause, "To look for another, give scheme.start a formula near it", "scheme.start")
        return note("trivial", cause, "If another exists, so do its multiples: give one side a value", "problem")

    coarsest = convergence.ladder.runs[rungs[0]]
    modest = _MODEST_GRID ** (2 / coarsest.method.space_order)  # where this scheme's error is as large
    if all(noisy) and max(coarsest.grid.n) <= modest:
        cause = "the errors are only round-off, so there is no order: the scheme is exact on this solution"
        cure = "To see an order, choose one that is not a low polynomial"
        if (courant := number(convergence.row, "courant")) and math.isclose(courant, round(courant)):
            cure += f", or another Courant number than {courant:g}"
        return note("exact", cause, cure, "problem")

    cause = f"at n = {convergence.run.grid.n[0]} the error is within what round-off may leave, and so gives no order"
    return warning("round-off", cause, "Use coarser grids, or a solution with larger derivatives", "grid.n")


def hidden_by_round_off(convergence: ConvergenceEvidence) -> Finding | None:
    """Some unknowns of a system have no order, since the scheme is exact on them or others are far larger."""
    names = [each.unknown for each in convergence.by_unknown if each.unknown and each.is_round_off(each.record)]
    if not names or len(convergence.rungs) < 2 or convergence.record.evidence.error_is_round_off:
        return None
    cause = f"there is no order for {' or '.join(names)}: the error is within the round-off of the whole solution"
    cure = "To see one, choose unknowns of like size that are no low polynomials"
    return note("exact-unknown", cause, cure, "problem.exact")


def _agreement_by_position(features: list[NarrowFeature], convergence: ConvergenceEvidence) -> Finding:
    """Grids agree because they all put a narrow feature at one point. To move a source so is an error of O(h)."""
    sources = [each for each in features if each.datum.place == "volume" and each.letter != "t"]
    feature = (sources or features)[0]
    cause = (
        f"some grids agree to round-off, but that does not measure their error: {feature.described(convergence.run)} "
        f"is narrower than a cell or a step, and is placed only to within {feature.cell:.3g}"
    )
    return (warning if sources else note)("placed", cause, "To see its effect, grade the grid toward it", "grid.n")
