"""Causes of a wrong order that lie in the solution or the grid, whatever the equation."""

import math
from functools import lru_cache

import numpy as np

from pdelab.arrays import Array
from pdelab.diagnosis.convergence import ConvergenceEvidence
from pdelab.discrete.grid import grid_names
from pdelab.findings import Finding, warning
from pdelab.formulas.formula import formula_in
from pdelab.measures.smoothness import Roughness, roughness
from pdelab.problems.problem import Problem

GRADE_THE_GRID = "Grade the grid toward that point, or expect less"

_EVEN_REFINEMENT = 0.85  # the least ratio of two axes' log-refinements; rounding n to whole numbers stays above it
_FIRST_TIMES = 16  # intervals of the first look along time: few, as each time is evaluated on its own


@lru_cache(maxsize=64)
def exact_roughness(problem: Problem, unknown: str, order: float) -> Roughness:
    """Where an unknown's exact solution is roughest at the final time, and whether that can spoil this order."""
    exact = problem.exact[unknown]
    return roughness(lambda points: exact.unchecked(points, problem.end), problem.box, order)


def _roughness_in_time(problem: Problem, unknown: str, order: float) -> Roughness:
    """The same along time, at one point well inside the box."""
    exact, point = problem.exact[unknown], [axis[7:8] for axis in problem.trial_points()]

    def over_time(times: list[Array]) -> Array:
        return np.array([exact.unchecked(point, t).item() for t in times[0]])

    return roughness(over_time, [(problem.start, problem.end)], order, first=_FIRST_TIMES)


def not_smooth(problem: Problem, order: float) -> Finding | None:
    """A singularity of the exact solution, in space or in time, that is strong enough to spoil this order."""
    for unknown, exact in problem.exact.items():
        found = exact_roughness(problem, unknown, order)
        place = problem.describe(found.point)
        if found.exponent is None and exact.depends_on_time:
            found = _roughness_in_time(problem, unknown, order)
            place = f"{problem.coordinates.time} = {found.point[0]:.4g}"

        if found.exponent is not None:
            subject = unknown if len(problem.unknowns) > 1 else "it"
            cause = (
                f"the solution is not smooth: near {place} {subject} is singular, like distance^{found.exponent:.2g}"
            )
            return warning("rough", cause, GRADE_THE_GRID, "problem.exact")
    return None


def singularity(convergence: ConvergenceEvidence) -> Finding | None:
    """The exact solution is too rough for the expected order."""
    return not_smooth(convergence.problem, convergence.expected) if convergence.falls_short else None


def uneven_refinement(convergence: ConvergenceEvidence) -> Finding | None:
    """The last rung refines one axis less than another."""
    before, after = (convergence.ladder.runs[k].grid.n for k in convergence.rungs[-2:])
    refinements = [math.log(fine / coarse) for coarse, fine in zip(before, after, strict=True)]
    if min(refinements) >= _EVEN_REFINEMENT * max(refinements):
        return None

    axes = convergence.problem.axes
    cause = f"the last rung refines {axes[np.argmin(refinements)]} less than {axes[np.argmax(refinements)]}"
    return warning("uneven", cause, "Refine every axis by the same ratio", "grid.n")


def rough_map(convergence: ConvergenceEvidence) -> Finding | None:
    """A stretching map has fewer derivatives than the expected order."""
    if not convergence.falls_short_in_space:
        return None

    grid, order = convergence.run.grid, convergence.expected
    for axis, text in grid.stretch:
        found = _map_roughness(text, grid_names(convergence.problem, grid.n), order)
        if found.exponent is not None and found.exponent < order:
            cause = f"the stretching map is not smooth at s = {found.point[0]:g}"
            return warning("rough map", cause, "Use a smooth one, such as s^2", f"grid.stretch.{axis}")
    return None


def _map_roughness(text: str, names: dict[str, float], order: float) -> Roughness:
    program = formula_in(text, (*names, "s")).program
    return roughness(lambda points: program.run({**names, "s": points[0]}), [(0, 1)], order)


def initial_jump(convergence: ConvergenceEvidence) -> Finding | None:
    """An initial state that the config gives has a jump, which sampling moves to the nearest point."""
    problem = convergence.problem
    typed = [state for unknown, state in problem.initial.items() if state is not problem.exact.get(unknown)]
    if not (convergence.falls_short_in_space and any(state.formula.jumps for state in typed)):
        return None

    cause = "the initial state jumps, and its values at the points misplace the jump by part of a cell"
    cure = "Put the jump on a node, and use layout: cell, or heaviside(), which is 1/2 there"
    return warning("initial jump", cause, cure, "problem.initial")
