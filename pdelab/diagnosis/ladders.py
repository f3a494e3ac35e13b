"""Decide which ladders need explaining, and try the causes in turn."""

from collections.abc import Iterator, Sequence

from pdelab.diagnosis.causes import (
    branches,
    carried,
    coarseness,
    fronts,
    grids,
    jumps,
    point_sources,
    singularities,
    stencils,
    time_steps,
)
from pdelab.diagnosis.causes.resonance import resonance
from pdelab.diagnosis.causes.round_off import about_round_off, hidden_by_round_off
from pdelab.diagnosis.experiments.convergence import ConvergenceEvidence
from pdelab.diagnosis.inputs.exact_fit import misfits
from pdelab.diagnosis.inputs.unseen import unseen_data
from pdelab.diagnosis.runs.symptoms import stopped_early
from pdelab.findings import Finding, note, warning
from pdelab.measures.posed import structure_of
from pdelab.problems.linearisation import is_carried
from pdelab.solvers.time.method import TimeMethod

_MOST_EXAMINED = 100  # ladders; each may cost control runs and a search for singularities
_SUPERCONVERGENT = 0.5  # how far above the scheme's own order: halfway to the next one
_STEADY_ORDER = 0.2  # two successive orders that are closer than this have settled
_SAME_IMBALANCE = 0.1  # relative; what only the quadrature leaves would at least halve from rung to rung

_OVERRIDING = (time_steps.ringing, point_sources.unbounded, branches.another_solution, fronts.shock)

# The most specific first.
_CAUSES = (
    time_steps.decayed,
    grids.uneven_refinement,
    stencils.side_equation,
    stencils.first_levels,
    stencils.switches,
    carried.rough_start,
    time_steps.masked_on_one_grid,
    time_steps.fixed_step,
    time_steps.masked_time_error,
    time_steps.order_reduction,
    time_steps.pseudo_time_error,
    jumps.interface,
    point_sources.between_points,
    jumps.jump_in_time,
    singularities.singular_side,
    jumps.sloping_interface,
    singularities.singularity,
    grids.rough_map,
    jumps.initial_jump,
    singularities.singular_source,
    fronts.degenerate_diffusion,
    coarseness.masked_low_order,
    coarseness.too_coarse,
    time_steps.large_steps,
    fronts.unresolved_front,
)


def about_ladders(ladders: Sequence[ConvergenceEvidence]) -> Iterator[Finding]:
    """What there is to say about the convergence of each ladder whose runs all succeeded."""
    examined = 0
    for convergence in ladders:
        if resonant := resonance(convergence):  # nothing else about such a ladder means anything
            yield convergence.ladder.owning(resonant)
            continue
        if any(row["status"] != "ok" for row in convergence.rows):
            continue

        # Each of these accounts for any order, and holds even where there is none.
        overriding = [finding for cause in _OVERRIDING if (finding := cause(convergence))]
        is_shocked = any(each.code in fronts.SHOCKS and each.level == "warning" for each in overriding)
        findings = [
            *_chosen_limits(convergence),
            _same_spacing(convergence),
            _nothing_to_upwind(convergence),
            *overriding,
            *([] if is_shocked else _round_off_or_unseen(convergence)),
            _imbalance(convergence),
        ]
        amiss = [] if overriding else [each for each in convergence.by_unknown if _needs_explaining(each)]
        if not amiss:
            findings += [jumps.possible_interface(convergence), singularities.possible_singular_side(convergence)]
        else:
            examined += 1
            if examined <= _MOST_EXAMINED:
                findings.append(_about_unknowns(amiss))
        yield from map(convergence.ladder.owning, filter(None, findings))

    if examined > _MOST_EXAMINED:
        cause = f"{examined - _MOST_EXAMINED} more ladders miss their predicted order, and were not examined"
        yield warning("unexamined", cause, "Run one alone, with --set, to learn why")


def _round_off_or_unseen(convergence: ConvergenceEvidence) -> list[Finding | None]:
    """What round-off does; unless the rungs agree only because none of them sees the data."""
    ladder, round_off = convergence.ladder, about_round_off(convergence)
    if round_off and (unseen := unseen_data(ladder.runs)):  # a large sweep has not checked every problem
        return [finding for finding in unseen if finding not in ladder.input_warnings]
    return [round_off or hidden_by_round_off(convergence)]


def _chosen_limits(convergence: ConvergenceEvidence) -> Iterator[Finding]:
    """A note for each option that holds the order below the scheme's own."""
    if len(convergence.rows) < 2:
        return
    for limit in convergence.ladder.limits:
        if limit.key and limit.order < convergence.run.method.space_order:
            cause = f"{limit.reason} limits the order to {limit.order:g}"
            if limit.order == 0:
                cause += " once the space error has fallen below it"
            yield note("order-limit", cause, limit.cure, limit.key, option=limit.key, order=limit.order)


def _same_spacing(convergence: ConvergenceEvidence) -> Finding | None:
    if len(convergence.rows) < 2 or len(set(convergence.ladder.sizes)) > 1:
        return None
    cause = "there are no orders, since h is the largest interval of any axis, and is the same on every rung"
    return note("same-h", cause, "Refine every axis", "grid.n")


def _nothing_to_upwind(convergence: ConvergenceEvidence) -> Finding | None:
    """A note that upwinding changes nothing, where waves travel only by the coupling of unknowns, as sound does."""
    problem, run = convergence.problem, convergence.run
    if run.grid.convection == "central" or run.stencil or len(problem.unknowns) < 2 or is_carried(problem):
        return None
    cause = (
        f"{run.grid.convection} changes nothing: no equation carries its own unknown, so all differences are central"
    )
    return note(
        "not-carried", cause, "To upwind waves, write the system in characteristic variables", "grid.convection"
    )


def _imbalance(convergence: ConvergenceEvidence) -> Finding | None:
    """A warning that sources and fluxes do not balance. Data that jump can pass the test before the run."""
    if len(convergence.rungs) < 2:
        return None
    before, removed = (convergence.records[k].evidence.imbalance for k in convergence.rungs[-2:])
    if not removed or abs(before - removed) > _SAME_IMBALANCE * abs(removed):
        return None

    cause = f"sources and fluxes do not balance: {removed:.4g} had to be taken off the source, on every grid alike"
    cure = f"Make them cancel, or fix {' or '.join(convergence.problem.unknowns)} on a side"
    return warning("imbalance", cause, cure, "problem.boundary")


def _needs_explaining(convergence: ConvergenceEvidence) -> bool:
    """Whether the order is off, and no other warning accounts for it."""
    is_predicted = any(limit.order > 0 for limit in convergence.ladder.limits)
    has_order = convergence.orders and convergence.orders[-1] is not None
    if not (is_predicted and has_order) or convergence.agrees:
        return False

    bad_input = any(finding.level == "warning" for finding in convergence.ladder.input_warnings)
    unconverged = any(stopped_early(convergence.records[k], convergence.rows[k]) for k in convergence.rungs[-2:])
    return not (bad_input or unconverged)


def _is_superconvergent(convergence: ConvergenceEvidence) -> bool:
    """Whether the order has settled above the best that the scheme has under any options.

    Merely to beat the expected order is not enough: an error of the scheme's own order may mask a lower one.
    """
    scheme, before = convergence.run.method, convergence.observed_before
    best = scheme.space_order
    if convergence.ladder.in_time and isinstance(scheme, TimeMethod):
        # A built-in scheme is at its best when it is centred, and has no axes to split.
        best = scheme.tableau(0.5, 1).order if scheme.tableau else convergence.run.order_in_time

    has_settled = before is not None and abs(before - convergence.observed) < _STEADY_ORDER
    return has_settled and convergence.observed > max(best, convergence.expected) + _SUPERCONVERGENT


def _about_unknowns(amiss: Sequence[ConvergenceEvidence]) -> Finding:
    """Why the lowest order is wrong, and which other unknowns miss theirs. Coupling spreads one cause to many."""
    worst, *others = sorted(amiss, key=lambda each: (_is_superconvergent(each), each.observed))
    alike = [each for each in others if _is_superconvergent(each) == _is_superconvergent(worst)]
    subject = f"the order of {worst.unknown}" if worst.unknown else "the order"
    also = f" ({', '.join(f'{each.unknown} has {each.observed:z.2f}' for each in alike)})" if alike else ""
    return _explained(worst, f"{subject} is {worst.observed:z.2f}{also}, not {worst.expected:g}")


def _explained(convergence: ConvergenceEvidence, opening: str) -> Finding:
    """The first cause of the wrong order that has evidence, or a warning that none has."""
    if _is_superconvergent(convergence):
        return note(
            "superconvergent", f"{opening}, and steadily so: the leading terms of the error cancel on this problem"
        )

    for misfit in misfits(convergence.problem):  # a large sweep has not checked every problem
        if misfit.level == "warning":
            return misfit

    for cause in _CAUSES:
        if finding := cause(convergence):
            return finding.with_cause(f"{opening}, because {finding.fault.cause}")

    problem, cure = convergence.problem, "Do not extrapolate from these runs"
    if not problem.transient and (structure := structure_of(problem)) and not structure.is_linear:
        cure += "; Newton's method may have found a spurious root, so try another scheme.start"
    return warning("unexplained", f"{opening}, and no cause was found", cure, "grid.n")
