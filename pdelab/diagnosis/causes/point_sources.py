"""What a point source does to the order: the solution has a kink there, or is unbounded."""

import numpy as np

from pdelab.diagnosis.causes.jumps import aligned_grids, listed
from pdelab.diagnosis.experiments.convergence import ConvergenceEvidence
from pdelab.diagnosis.experiments.trials import helps, outcome, trial_order
from pdelab.findings import Finding, note, warning
from pdelab.formulas.coordinates import SPACE_SYMBOLS, TIME
from pdelab.formulas.formula import Formula
from pdelab.formulas.point_sources import PointSource, point_sources_in
from pdelab.grids.grid import Grid
from pdelab.measures.jumps import Jump
from pdelab.problems.point_sources import sources_of
from pdelab.problems.problem import Problem


def unbounded(convergence: ConvergenceEvidence) -> Finding | None:
    """A note that the solution is unbounded at a point source, whatever order the differences show."""
    problem = convergence.problem
    if not any(_is_unbounded(problem, source) for source in sources_of(problem.derivation)):
        return None
    cause = "the solution is unbounded at a point source, so the largest error and its estimate mean nothing"
    return note("unbounded-source", cause, "Judge it by probes away from there", "problem.equation")


def between_points(convergence: ConvergenceEvidence) -> Finding | None:
    """The constant of the error depends on where in its cell a source lies, and that changes from grid to grid."""
    problem = convergence.problem
    initial = [source for each in problem.derivation.initial.values() for source in point_sources_in(each.expr)]
    sources = [*sources_of(problem.derivation), *initial]
    positions = [(d, Formula(at)) for source in sources for d, at in source.positions.items()]
    if not positions or convergence.ladder.in_time:
        return None
    if any(at.expr.has(TIME) for _, at in positions):
        return note("point-source", "a point source moves between the grid's points, and the solution has a kink there")

    kinks = [Jump(np.full(problem.dim, at.number(problem.numbers)), d, True) for d, at in positions]
    specs = [convergence.ladder.runs[k].grid for k in convergence.rungs[-2:]]
    if all(spec.layout == "vertex" and kink.is_on_a_node(Grid(problem, spec)) for spec in specs for kink in kinks):
        return None
    cause, grids = "a point source lies between the grid's points", aligned_grids(convergence, kinks)
    if not grids:
        return note("point-source", f"{cause}, so the error depends on its place in the cell")
    if helps(convergence, order := trial_order(convergence, {"grid.layout": "vertex"}, grids)):
        keys = listed(grids) if specs[-1].layout == "vertex" else f"{listed(grids)} and layout: vertex"
        return warning("point-source", cause, f"Put a point on it, with {keys}; {outcome(order)}", "grid.n")
    return None


def _is_unbounded(problem: Problem, source: PointSource) -> bool:
    """Whether a source is concentrated along two axes, or lies where the area is 0."""
    areas = (problem.geometry.areas[d].xreplace({SPACE_SYMBOLS[d]: at}) for d, at in source.positions.items())
    return len(source.positions) > 1 or any(problem.field(Formula(area)).constant == 0 for area in areas)
