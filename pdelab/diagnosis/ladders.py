"""Decide which ladders need explaining, and try the causes in turn."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from pdelab.diagnosis import coarseness, space_causes, time_causes
from pdelab.diagnosis.convergence import ConvergenceEvidence
from pdelab.diagnosis.runs import stopped_early
from pdelab.findings import Finding, note, warning
from pdelab.measures.columns import number
from pdelab.planning.exact_fit import misfits

_MOST_EXAMINED = 100
_MODEST_GRID = 2048  # on which an error of second order is far above round-off
# The most specific first.
_CAUSES = (
    time_causes.decayed,
    space_causes.uneven_refinement,
    time_causes.masking,
    time_causes.splitting_error,
    space_causes.interface,
    time_causes.jump_in_time,
    space_causes.singularity,
    space_causes.rough_data,
    coarseness.hidden_first_order,
    coarseness.too_coarse,
    time_causes.large_steps,
)


def about_ladders(cases: Sequence[ConvergenceEvidence]) -> Iterator[Finding]:
    examined = 0
    for case in cases:
        if any(row["status"] != "ok" for row in case.rows):
            continue
        rings = time_causes.ringing(case)
        findings = [*_chosen_limits(case), rings, _round_off(case), _imbalance(case)]
        if not rings and _needs_explaining(case):
            examined += 1
            findings += [_explained(case)] if examined <= _MOST_EXAMINED else []
        elif not case.ladder.problem.form.exact and (jump := space_causes.interface(case)):
            findings.append(note(jump.tag, f"{jump.fault.cause}, which may lower the order", jump.fault.cure, "grid"))
        yield from map(case.ladder.owning, filter(None, findings))
    if examined > _MOST_EXAMINED:
        cause = f"{examined - _MOST_EXAMINED} more ladders miss their predicted order, and were not examined"
        yield warning("unexamined", cause, "Run one alone, with --set, to learn why")


def _chosen_limits(case: ConvergenceEvidence) -> Iterator[Finding]:
    for limit in case.ladder.limits if len(case.rows) > 1 else []:
        if limit.key and limit.order < 2:
            cause = f"{limit.reason} limits the order to {limit.order:g}"
            cause += " once the space error has fallen below it" * (limit.order == 0)
            yield note(f"limit {limit.key} {limit.order}", cause, limit.cure, limit.key)
    if len(case.rows) > 1 and len(set(case.ladder.sizes)) == 1:
        cause = "there are no orders, since h is the largest interval of any axis, and is the same on every rung"
        yield note("same h", cause, "Refine every axis", "grid.n")


def _imbalance(case: ConvergenceEvidence) -> Finding | None:
    """Data that jump can pass the test of balance before the run, and still not balance."""
    removed = [case.records[k].evidence.imbalance or 0.0 for k in case.rungs[-2:]]
    if len(removed) < 2 or not removed[1] or abs(removed[0] - removed[1]) > 0.1 * abs(removed[1]):
        return None
    cause = f"sources and fluxes do not balance: {removed[1]:.4g} had to be taken off the source, on every grid alike"
    return warning("imbalance", cause, "Make them cancel, or fix u on a side", "problem.boundary")


def _round_off(case: ConvergenceEvidence) -> Finding | None:
    if case.ladder.problem.form.exact:
        noisy = [bool(case.records[k].evidence.error_is_round_off) for k in case.rungs]
    else:
        changes = [(number(case.rows[k], "difference"), case.records[k].evidence.noise) for k in case.rungs]
        noisy = [change <= noise for change, noise in changes if change is not None]
    if not any(noisy):
        return None
    if all(noisy) and max(case.ladder.runs[case.rungs[0]].grid.n) <= _MODEST_GRID:
        cause = "the errors are only round-off, so there is no order: the scheme is exact on this solution"
        return note("exact", cause, "To see an order, choose one that is not a low polynomial", "problem")
    cause = f"at n = {case.run.grid.n[0]} the error is within what round-off may leave, and so gives no order"
    return warning("round-off", cause, "Use coarser grids, or a solution with larger derivatives", "grid.n")


def _needs_explaining(case: ConvergenceEvidence) -> bool:
    if not (case.ladder.limits and case.orders) or case.orders[-1] is None or case.agrees(case.observed):
        return False
    doubted = any(doubt.level == "warning" for doubt in case.ladder.input_warnings)
    return not (doubted or any(stopped_early(case.records[k], case.rows[k]) for k in case.rungs[-2:]))


def _explained(case: ConvergenceEvidence) -> Finding:
    opening = f"the order is {case.observed:.2f}, not {case.expected:g}"
    before = case.orders[-2] if len(case.orders) > 1 else None
    if case.observed > 2.5 and before is not None and abs(before - case.observed) < 0.2:
        return note("better", f"{opening}, and steadily so: the leading terms of the error cancel on this problem")
    for misfit in (each for each in misfits(case.ladder.problem) if each.level == "warning"):
        return misfit
    for cause in _CAUSES:
        if finding := cause(case):
            return replace(finding, fault=replace(finding.fault, cause=f"{opening}, because {finding.fault.cause}"))
    cure = "Add finer grids" if case.ladder.problem.form.exact else "A corner or a jump may make the solution singular"
    if case.observed < 0.3 and not case.run.steps:
        cure = "Check that the problem has just one solution: a term in u may be at resonance"
    return warning("unknown", f"{opening}, and no cause was found", cure, "grid.n")
