"""Causes of a wrong order that lie in the solution, the coefficients or the grid."""

import math
from functools import lru_cache

import numpy as np

from pdelab.analysis.columns import number
from pdelab.analysis.findings import Finding, warning
from pdelab.analysis.orders import observed_order
from pdelab.analysis.richardson import apparent_order
from pdelab.analysis.smoothness import Roughness, roughness
from pdelab.arrays import Array, largest
from pdelab.config.keys import KEYS
from pdelab.discrete.grid import Grid
from pdelab.formulas.scope import SPACE
from pdelab.problems.problem import Problem
from pdelab.study.diagnosis.case import Case
from pdelab.study.diagnosis.interfaces import described, jump_inside_a_cell
from pdelab.study.record import LATTICE


@lru_cache(maxsize=64)
def _roughness(problem: Problem) -> Roughness | None:
    exact = problem.exact
    return roughness(lambda points: exact.unchecked(points, problem.end), problem.box) if exact else None


def not_smooth(problem: Problem) -> Finding | None:
    found = _roughness(problem)
    if found is None or problem.exact is None:
        return None
    exponent, place = found.exponent, described(found.point)
    if exponent is None and problem.exact.moves:
        exact, points = problem.exact, [axis[7:8] for axis in problem.trial_points()]

        def over_time(times: list[Array]) -> Array:
            return np.array([exact.unchecked(points, t).item() for t in times[0]])

        in_time = roughness(over_time, [(problem.start, problem.end)], first=16)
        exponent, place = in_time.exponent, f"t = {in_time.point[0]:.4g}"
    if exponent is None:
        return None
    cause = f"the solution is not smooth: near {place} it is singular, like distance^{exponent:.2g}"
    return warning("rough", cause, "Grade the grid toward that point, or expect less", "problem.exact")


def uneven_refinement(case: Case) -> Finding | None:
    before, after = (case.ladder.runs[k].grid.n for k in case.rungs[-2:])
    powers = [math.log(fine / coarse) for coarse, fine in zip(before, after, strict=True)]
    if min(powers) >= 0.85 * max(powers):
        return None
    cause = f"the last rung refines {SPACE[powers.index(min(powers))]} less than {SPACE[powers.index(max(powers))]}"
    return warning("uneven", cause, "Refine every axis by the same ratio", "grid.n")


def singularity(case: Case) -> Finding | None:
    return not_smooth(case.ladder.problem) if case.observed < case.expected else None


def interface(case: Case) -> Finding | None:
    """A coefficient that jumps inside a cell, or that is sampled across its jump."""
    problem, spec = case.ladder.problem, case.run.grid
    if not problem.piecewise or case.ladder.in_time:
        return None
    for run in (case.ladder.runs[k] for k in case.rungs[-2:]):
        if (point := jump_inside_a_cell(problem, Grid(problem, run.grid))) is not None:
            cause = f"a coefficient or the source jumps inside a cell, at {described(point)} for n = {run.grid.n[0]}"
            return warning("interface", cause, "Choose grids with nodes on every interface", "grid.n")
    if spec.quadrature == "point":
        cause = "a coefficient or the source jumps, and is sampled at single points"
        return warning("sampling", cause, "Use quadrature: gauss", "grid.quadrature")
    return None


def hidden_first_order(case: Case) -> Finding | None:
    """An option predicts order 1, but most of the error is still there without it."""
    limits = [limit for limit in case.ladder.limits if limit.key.startswith("grid.")]
    if not (limits and case.error and case.observed > case.expected and case.ladder.problem.exact):
        return None
    changes = {limit.key: KEYS[limit.key].words[0] for limit in limits}
    control = case.controls(case.variant(case.run.grid.n, changes))
    share = (number(control.row, "C_h") or 0) / case.error if control else 0
    if share < 0.2:
        return None
    cause = f"second-order errors still mask {limits[0].reason}: without it, {share:.0%} of the error is there"
    return warning("masked", cause, "Add finer grids to see order 1", "grid.n")


def too_coarse(case: Case) -> Finding | None:
    cause = _finer_rungs(case) or _trend(case) or _unresolved(case)
    if cause is None:
        return None
    if case.ladder.in_time:
        return warning("long steps", f"the steps are too large for the solution: {cause}", "Add smaller ones", "time")
    return warning("coarse", f"the grids are too coarse for the solution: {cause}", "Add finer ones", "grid.n")


def _finer_rungs(case: Case) -> str | None:
    if case.ladder.in_time:
        return None
    run, exact = case.run, case.ladder.problem.exact
    quicker = {"scheme": None} if not run.steps and run.scheme != "splitting" else {}
    records = [case.records[k] for k in case.rungs[-2:]]
    sizes = [case.ladder.sizes[k] for k in case.rungs[-2:]]
    for factor in (2, 4, 8):
        n = [factor * count for count in run.grid.n]
        control = case.controls(case.variant(n, quicker), 0.3) if run.grid.size * factor ** len(n) < 2e6 else None
        if control is None or control.evidence.get("round_off"):
            break
        records, sizes = [*records, control], [*sizes, sizes[-1] / 2]
        changes = (
            [] if exact else [largest(records[k].arrays[LATTICE] - records[k - 1].arrays[LATTICE]) for k in (-2, -1)]
        )
        order = observed_order(sizes[-2:], [number(record.row, "C_h") for record in records[-2:]])
        order = apparent_order(sizes[-3:], *changes) if changes and all(changes) else order
        if order is not None and case.agrees(order):
            return f"a control run at n = {n[0]} shows order {order:.2f}"
    return None


def _trend(case: Case) -> str | None:
    before = case.orders[-2] if len(case.orders) > 1 else None
    if before is not None and 0.3 < (case.observed - case.expected) / (before - case.expected or 1e-9) < 0.75:
        return f"the order has moved from {before:.2f} toward theory"
    return None


def _unresolved(case: Case) -> str | None:
    found, n = _roughness(case.ladder.problem), case.run.grid.n[0]
    if found and found.exponent is None and found.intervals > n and not case.ladder.in_time:
        return f"near {described(found.point)} it takes about n = {found.intervals} to resolve it"
    if case.record.evidence.get("peclet", 0) > 1:
        return f"the cell Péclet number is still {case.record.evidence['peclet']:.3g} at n = {n}"
    return None
