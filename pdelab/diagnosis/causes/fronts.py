"""Shocks and fronts: the solution takes a large step between two neighbouring points, however fine the grid."""

from itertools import product

from pdelab.diagnosis.experiments.convergence import ConvergenceEvidence
from pdelab.diagnosis.inputs.roughness import exact_roughness
from pdelab.findings import Finding, note, warning
from pdelab.formulas.unknowns import Partial
from pdelab.measures.data import side_fields
from pdelab.measures.orders import observed_order
from pdelab.measures.posed import structure_of
from pdelab.measures.thresholds import JUMP_EXPONENT
from pdelab.problems.problem import Problem

SHOCKS = ("shock", "expansion-shock")  # the codes that `shock` gives

_LARGE_STEP = 0.1  # of an unknown's range: a front that is resolved takes more than ten cells to cross it
_SHRINKS = 0.3  # the order in h from which a step counts as shrinking; a smooth solution's is 1
_FEWEST_INTERVALS = 32  # on fewer, a smooth wave may take steps as large
_ABOVE_NOISE = 1e3  # round-off takes steps as large as its range


def shock(convergence: ConvergenceEvidence) -> Finding | None:
    """An unknown is carried with nothing to smooth it, and has a step that refining does not lessen."""
    problem, run = convergence.problem, convergence.run
    structure, axes = structure_of(problem), range(problem.dim)
    if structure is None or not problem.transient or max(run.grid.n) < _FEWEST_INTERVALS:
        return None

    if step := _lasting_step(convergence, is_spreading=True):
        cause = (
            f"{step}, and the characteristics run out of that jump. It is an expansion shock, which breaks the entropy "
            "condition: the true solution has a fan there, so the results are wrong on every grid"
        )
        cure = "Add a little diffusion, or type a scheme with an entropy fix, such as Godunov's or Lax–Friedrichs"
        return warning("expansion-shock", cause, cure, "problem.equation")

    for each in convergence.by_unknown:
        unknown = each.unknown or problem.unknowns[0]
        is_carried = max(structure.order(unknown, d) for d in axes) == 1
        if is_carried and (step := _lasting_step(each)) and _may_jump(problem, unknown, structure.is_linear):
            cause = f"{step}: a shock, or a front that the grids do not resolve, where the error does not shrink with h"
            doubt = _doubt_of_position(convergence, unknown)
            if problem.exact and "L1_h" in run.norms and not doubt:
                return note("shock", cause, "Judge it by L1_h", "problem.equation")
            measure = "norms: [L1_h]" if problem.exact else "probes away from it"
            cure = f"Judge it by {measure}, or keep the solution smooth by an earlier end, smooth data or diffusion"
            return warning("shock", cause, f"{doubt}. {cure}" if doubt else cure, "problem.equation")
    return None


def _doubt_of_position(convergence: ConvergenceEvidence, unknown: str) -> str | None:
    """Why even the values away from a nonlinear shock may be wrong, with the cure."""
    problem, run = convergence.problem, convergence.run
    if run.stencil or problem.structure.is_linear:
        return None
    balance = problem.structure.balances[problem.unknowns.index(unknown)]
    if any(balance.advective_speed(d).has(Partial.of(unknown)) for d in range(problem.dim)):
        x = problem.axes[0]
        return (
            f"A term like {unknown}*{unknown}_{x} does not conserve, so the shock moves at the wrong speed: "
            f"first write it as a flux, like d{x}({unknown}^2/2)"
        )
    if run.grid.convection == "central" and not problem.exact:
        return "Central differences can settle on wrong values behind a shock: first set grid.convection: upwind"
    return None


def unresolved_front(convergence: ConvergenceEvidence) -> Finding | None:
    """A step between neighbours that lasts on these grids, though diffusion may give it a width on finer ones."""
    step = _lasting_step(convergence) if convergence.falls_short_in_space else None
    if step is None:
        return None
    cause = f"{step}: a front, a layer or a jump that these grids do not resolve"
    return warning("front", cause, "Add much finer grids, or widen it", "grid.n")


def degenerate_diffusion(convergence: ConvergenceEvidence) -> Finding | None:
    """A diffusivity that depends on the solution vanishes on part of the initial state, as in a porous medium."""
    problem, structure = convergence.problem, structure_of(convergence.problem)
    if structure is None or problem.exact or not (problem.transient and convergence.falls_short_in_space):
        return None

    for balance, d in product(structure.balances, range(problem.dim)):
        coefficient = balance.diffusion(d)
        if balance.mass == 0 or not coefficient.has(Partial.of(balance.unknown)):
            continue
        values = structure.in_reference(coefficient).unchecked(problem.trial_points(), problem.start)
        if (values == 0).any() and (values > 0).any():
            cause = (
                f"the diffusivity of {balance.unknown} vanishes on part of the initial state, "
                "so the solution has a front at which it is not smooth"
            )
            return warning("degenerate", cause, "Keep the diffusivity positive, or expect less", "problem.equation")
    return None


def _may_jump(problem: Problem, unknown: str, is_linear: bool) -> bool:
    """Whether the true solution can jump: not if `exact` is continuous, or a linear equation has smooth data."""
    if problem.exact:
        exponent = exact_roughness(problem, unknown, 1).exponent
        return exponent is not None and exponent < JUMP_EXPONENT
    return not is_linear or any(field.formula.jumps for field in [*problem.initial.values(), *side_fields(problem)])


def _lasting_step(convergence: ConvergenceEvidence, is_spreading: bool = False) -> str | None:
    """A description of a step between neighbours that is much of the unknown's range on the two finest grids."""
    problem, last_two = convergence.problem, convergence.rungs[-2:]
    unknown = convergence.unknown or problem.unknowns[0]
    evidence = [convergence.records[k].evidence for k in last_two]
    found = [each.spreading if is_spreading else each.steepest.get(unknown) for each in evidence]
    if convergence.ladder.in_time or len(found) < 2 or not (found[0] and found[1]):
        return None

    before, (step, span, *point) = found[0][0], found[1]
    order = observed_order([convergence.ladder.sizes[k] for k in last_two], [before, step])
    if order is None or order > _SHRINKS:
        return None
    if step < max(_LARGE_STEP * span, _ABOVE_NOISE * convergence.record.evidence.noise):
        return None
    counts = [convergence.ladder.runs[k].grid.n[0] for k in last_two]
    return (
        f"{unknown} changes by {step:.2g} between two neighbouring points near {problem.describe(point)} "
        f"at n = {counts[1]}, and by {before:.2g} at n = {counts[0]}"
    )
