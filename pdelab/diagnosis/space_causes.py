"""Causes of a wrong order that lie in the solution, the coefficients or the grid."""

import math
from functools import lru_cache

import numpy as np

from pdelab.arrays import Array
from pdelab.diagnosis.convergence import ConvergenceEvidence
from pdelab.discrete.grid import Grid, grid_names
from pdelab.findings import Finding, warning
from pdelab.formulas.coordinates import SPACE
from pdelab.formulas.formula import formula_in
from pdelab.measures.interfaces import described
from pdelab.measures.smoothness import Roughness, roughness
from pdelab.planning.interfaces import jump_inside_a_cell
from pdelab.problems.problem import Problem


@lru_cache(maxsize=64)
def exact_roughness(problem: Problem) -> Roughness | None:
    exact = problem.form.exact
    return roughness(lambda points: exact.unchecked(points, problem.end), problem.box) if exact else None


def not_smooth(problem: Problem) -> Finding | None:
    found = exact_roughness(problem)
    if found is None or problem.form.exact is None:
        return None
    exponent, place = found.exponent, described(found.point)
    if exponent is None and problem.form.exact.depends_on_time:
        exact, points = problem.form.exact, [axis[7:8] for axis in problem.trial_points()]

        def over_time(times: list[Array]) -> Array:
            return np.array([exact.unchecked(points, t).item() for t in times[0]])

        in_time = roughness(over_time, [(problem.start, problem.end)], first=16)
        exponent, place = in_time.exponent, f"t = {in_time.point[0]:.4g}"
    if exponent is None:
        return None
    cause = f"the solution is not smooth: near {place} it is singular, like distance^{exponent:.2g}"
    return warning("rough", cause, "Grade the grid toward that point, or expect less", "problem.exact")


def uneven_refinement(case: ConvergenceEvidence) -> Finding | None:
    before, after = (case.ladder.runs[k].grid.n for k in case.rungs[-2:])
    powers = [math.log(fine / coarse) for coarse, fine in zip(before, after, strict=True)]
    if min(powers) >= 0.85 * max(powers):
        return None
    cause = f"the last rung refines {SPACE[powers.index(min(powers))]} less than {SPACE[powers.index(max(powers))]}"
    return warning("uneven", cause, "Refine every axis by the same ratio", "grid.n")


def singularity(case: ConvergenceEvidence) -> Finding | None:
    return not_smooth(case.ladder.problem) if case.observed < case.expected else None


def interface(case: ConvergenceEvidence) -> Finding | None:
    """A coefficient that jumps inside a cell, or that is sampled across its jump."""
    problem, spec = case.ladder.problem, case.run.grid
    if not problem.form.piecewise or case.ladder.in_time:
        return None
    for run in (case.ladder.runs[k] for k in case.rungs[-2:]):
        if (point := jump_inside_a_cell(problem, Grid(problem, run.grid))) is not None:
            cause = f"a coefficient or the source jumps inside a cell, at {described(point)} for n = {run.grid.n[0]}"
            return warning("interface", cause, "Choose grids with nodes on every interface", "grid.n")
    if spec.quadrature == "point":
        cause = "a coefficient or the source jumps, and is sampled at single points"
        return warning("sampling", cause, "Use quadrature: gauss", "grid.quadrature")
    return None


def _map_roughness(text: str, names: dict[str, float]) -> Roughness:
    program = formula_in(text, (*names, "s")).program
    return roughness(lambda points: program.run({**names, "s": points[0]}), [(0, 1)])


def rough_data(case: ConvergenceEvidence) -> Finding | None:
    """What makes a solution rough, or its grid, where there is no formula for it to look at."""
    problem, spec = case.ladder.problem, case.run.grid
    if case.observed > case.expected or case.ladder.in_time:
        return None
    for axis, text in spec.stretch:
        found = _map_roughness(text, grid_names(problem, spec.n))
        if found.exponent is not None and found.exponent < 2:
            cause = f"the stretching map is not smooth at s = {found.point[0]:g}"
            return warning("rough map", cause, "Use a smooth one, such as s^2", f"grid.stretch.{axis}")
    if problem.form.initial and problem.form.initial.formula.jumps and problem.form.initial is not problem.form.exact:
        cause = "the initial state jumps, and its values at the points misplace the jump by part of a cell"
        cure = "Put the jump on a node, and use layout: cell, or heaviside(), which is 1/2 there"
        return warning("initial jump", cause, cure, "problem.initial")
    if not (problem.form.exact or problem.form.f.formula.jumps):
        found = roughness(lambda points: problem.form.f.unchecked(points, problem.end), problem.box)
        if found.exponent is not None and found.exponent < 1:
            cause = f"the source is singular near {described(found.point)}, so the solution is not smooth"
            return warning(
                "rough source", cause, "Grade the grid toward that point, or expect less", "problem.equation"
            )
    return None
