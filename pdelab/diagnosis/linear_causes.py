"""Causes of a wrong order that lie in the coefficients and data of a linear diffusion equation.

These alone need the linear form. On any other problem they find nothing.
"""

from pdelab.diagnosis.convergence import ConvergenceEvidence
from pdelab.diagnosis.space_causes import GRADE_THE_GRID
from pdelab.diagnosis.time_causes import time_share
from pdelab.discrete.grid import Grid
from pdelab.findings import Finding, warning
from pdelab.formulas.coordinates import TIME
from pdelab.formulas.functions import Condition, Staircase
from pdelab.measures.linear_form import linear_form
from pdelab.measures.smoothness import roughness
from pdelab.planning.interfaces import jump_inside_a_cell

_SWITCH_SHARE = 0.3  # of the error; if less of it comes from the time step, a switch in time is not the cause


def interface(convergence: ConvergenceEvidence) -> Finding | None:
    """A coefficient or the source jumps inside a cell, or is sampled across its jump."""
    problem, form = convergence.problem, linear_form(convergence.problem)
    if form is None or not form.piecewise or convergence.ladder.in_time:
        return None

    for run in (convergence.ladder.runs[k] for k in convergence.rungs[-2:]):
        point = jump_inside_a_cell(problem, Grid(problem, run.grid))
        if point is not None:
            place = f"{problem.describe(point)} for n = {run.grid.n[0]}"
            cause = f"a coefficient or the source jumps inside a cell, at {place}"
            return warning("interface", cause, "Choose grids with nodes on every interface", "grid.n")

    if convergence.run.grid.quadrature == "point":
        cause = "a coefficient or the source jumps, and is sampled at single points"
        return warning("sampling", cause, "Use quadrature: gauss", "grid.quadrature")
    return None


def jump_in_time(convergence: ConvergenceEvidence) -> Finding | None:
    """A coefficient, the source or a side's value switches at some time."""
    form = linear_form(convergence.problem)
    if form is None or not convergence.falls_short:
        return None

    data = [*form.terms, *(side.g for side in form.all_sides)]
    switches = [switch for field in data for switch in field.formula.expr.atoms(Condition, Staircase)]
    if not any(TIME in switch.free_symbols for switch in switches):
        return None
    if (time_share(convergence) or 1) < _SWITCH_SHARE:
        return None

    cause = (
        f"the data switch at some time, so the solution is not smooth in {convergence.problem.coordinates.time}, "
        "and the step across it is of first order"
    )
    return warning("switch", cause, "Smooth the switch, or take smaller steps", "time")


def singular_source(convergence: ConvergenceEvidence) -> Finding | None:
    """With no exact solution to look at, a source that is too rough for the expected order."""
    problem, form = convergence.problem, linear_form(convergence.problem)
    if form is None or problem.exact or form.f.formula.jumps or not convergence.falls_short_in_space:
        return None

    found = roughness(lambda points: form.f.unchecked(points, problem.end), problem.box, convergence.expected)
    # The solution has two derivatives more than the source, and order p needs p + 1. An unbounded source shows as 0.
    if found.exponent is None or (found.exponent > 0 and found.exponent + 2 >= convergence.expected + 1):
        return None

    cause = f"the source is singular near {problem.describe(found.point)}, so the solution is not smooth"
    return warning("rough source", cause, GRADE_THE_GRID, "problem.equation")
