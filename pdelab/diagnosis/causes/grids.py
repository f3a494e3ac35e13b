"""Causes of a wrong order that lie in the grid, whatever the equation."""

import math

import numpy as np

from pdelab.diagnosis.experiments.convergence import ConvergenceEvidence
from pdelab.diagnosis.experiments.trials import doublings, refutes, trial_grids, trial_order
from pdelab.findings import Finding, warning
from pdelab.formulas.formula import formula_in
from pdelab.grids.grid import grid_names
from pdelab.measures.smoothness import Roughness, roughness

_EVEN_REFINEMENT = 0.85  # the least ratio of two axes' log-refinements; rounding n to whole numbers stays above it


def uneven_refinement(convergence: ConvergenceEvidence) -> Finding | None:
    """The last rung refines one axis less than another."""
    if convergence.ladder.in_time:
        return None
    before, after = (convergence.ladder.runs[k].grid.n for k in convergence.rungs[-2:])
    refinements = [math.log(fine / coarse) for coarse, fine in zip(before, after, strict=True)]
    if min(refinements) >= _EVEN_REFINEMENT * max(refinements):
        return None
    if refutes(convergence, trial_order(convergence, {}, doublings(convergence, trial_grids(convergence)[0]))):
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
            if refutes(convergence, trial_order(convergence, {f"grid.stretch.{axis}": "s^2"})):
                continue
            cause = f"the stretching map is not smooth at s = {found.point[0]:g}"
            return warning("rough-map", cause, "Use a smooth one, such as s^2", f"grid.stretch.{axis}")
    return None


def _map_roughness(text: str, names: dict[str, float], order: float) -> Roughness:
    program = formula_in(text, (*names, "s")).program
    return roughness(lambda points: program.run({**names, "s": points[0]}), [(0, 1)], order)
