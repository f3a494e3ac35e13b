"""Wiggles from central differences, where convection outweighs diffusion across a cell."""

from dataclasses import replace

from pdelab.errors import InputError
from pdelab.findings import Finding, warning
from pdelab.grids.grid import Grid
from pdelab.grids.peclet import cell_peclet
from pdelab.measures.thresholds import CENTRAL_PECLET_LIMIT, PECLET_FALLS
from pdelab.studies.execution.record import Record
from pdelab.studies.planning.run import Run

_ROUNDING = 1e-9  # so that a Péclet number that is meant to be at the limit is not past it
_VISIBLE = 1e-4  # of the solution's size: a smaller wiggle does not matter
_TRIAL_INTERVALS = {1: 2048, 2: 64, 3: 16}  # by dimension: a grid that is cheap to assemble, even when doubled


def wiggles(run: Run, record: Record) -> Finding | None:
    """The cell Péclet number is past its limit, and the solution shows it or could not be looked at."""
    peclet = record.evidence.peclet
    if run.grid.convection != "central" or peclet <= CENTRAL_PECLET_LIMIT * (1 + _ROUNDING):
        return None

    size = record.evidence.wiggle
    if size is not None and size <= _VISIBLE * record.evidence.size:
        return None

    cause = (
        f"the cell Péclet number is {peclet:.3g} at n = {run.grid.n[0]}; "
        f"past {CENTRAL_PECLET_LIMIT}, central differences wiggle"
    )
    if _refining_lowers_it(run):
        return warning(
            "peclet", cause, "Refine the grid, or set grid.convection to exponential or upwind", "grid.convection"
        )
    if size is None:
        return None
    cause += ", and finer grids do not lower that number"
    return warning("fixed-peclet", cause, "Set grid.convection to exponential or upwind", "grid.convection")


def _refining_lowers_it(run: Run) -> bool:
    """Whether finer grids lower the Péclet number. They do not at the end x = 0 of x²u_xx + x·u_x."""
    counts = [min(n, _TRIAL_INTERVALS[len(run.grid.n)]) for n in run.grid.n]
    grids = [replace(run.grid, n=tuple(factor * n for n in counts)) for factor in (1, 2)]
    try:
        coarse, fine = (cell_peclet(Grid(run.problem, grid)) for grid in grids)
    except InputError:  # diffusion vanishes at a point of the finer grid
        return False
    return fine < PECLET_FALLS * coarse
