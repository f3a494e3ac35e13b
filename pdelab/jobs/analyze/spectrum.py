"""What `analyze` says of a scheme on the config's finest grid, sides included."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pdelab.analysis.spectrum import step_factors
from pdelab.analysis.stability import matrix_limit
from pdelab.analysis.wording import Line, labelled
from pdelab.jobs.analyze.cases import AnalysisCase
from pdelab.jobs.analyze.iteration import sweep_radius
from pdelab.schemes.written_out import holds_tau
from pdelab.solvers.base import SteadyMethod
from pdelab.solvers.time.time_step import steps_for
from pdelab.studies.planning.ladder import default_tau

_MOST_UNKNOWNS, _MOST_OF_DIFFUSION = 20_000, 5_000_000  # whose eigenvalues are sought
_WELL_APART = 0.05  # by which two limits have to differ for that to be said
_DIGITS = 6  # which the search for a limit is good for


class WithSides(NamedTuple):
    """The largest stable Courant number of a scheme's matrix, its spectral radius, and the lines that say so."""

    matrix_limit: float | None = None
    spectral_radius: float | None = None
    lines: tuple[Line, ...] = ()


def with_sides(case: AnalysisCase, courant_limit: float | None) -> WithSides:
    """The spectrum of a step or an iteration, if the config has a `boundary` and a `grid`."""
    run = case.run
    if not (case.has_grid and case.has_boundary) or (
        run.problem.transient and not holds_tau(run.definition, run.problem)
    ):
        return WithSides()
    grid, method = f"n = {max(run.grid.n)}", run.method
    if run.unknowns > (_MOST_OF_DIFFUSION if run.problem.is_diffusion and not run.stencil else _MOST_UNKNOWNS):
        return WithSides(lines=(Line("With its sides", f"not analysed: at {grid} there are too many unknowns"),))
    if isinstance(method, SteadyMethod):
        radius = sweep_radius(case)
        words = [] if radius is None else [f"at {grid}, the iteration has the spectral radius {radius:.6g}"]
        return WithSides(None, radius, tuple(labelled("With its sides", words)))

    per_tau, limit = case.frozen.courant_per_tau(case.steps), matrix_limit(run.system)
    limit = float(f"{limit * per_tau:.{_DIGITS}g}") if limit is not None and per_tau else None
    tau = (run.problem.end - run.problem.start) / steps_for(run.problem, case.asked_tau or default_tau(run))
    factors = step_factors(run.system, tau, is_thorough=True)
    radius = float(np.abs(factors).max()) if factors is not None and factors.size else None
    return WithSides(
        limit, radius, tuple(labelled("With its sides", _in_words(grid, limit, courant_limit, tau, radius)))
    )


def _in_words(
    grid: str, limit: float | None, of_waves: float | None, tau: float, radius: float | None
) -> Iterator[str]:
    if limit is None and radius is None:
        yield f"at {grid}, the eigenvalues of a step were not found; a coarser grid may give them"
    if limit is not None:
        reach = f"up to a Courant number of {limit:.4g}" if limit < math.inf else "at any step"
        yield f"at {grid}, a step has a spectral radius of at most 1 {reach if limit else 'at no Courant number'}"
    if limit is not None and of_waves and limit < (1 - _WELL_APART) * of_waves:
        yield f"The sides lower the limit, from {of_waves:.4g}."
    if radius is not None:
        yield f"At τ = {tau:.4g} its spectral radius is {radius:.6g}."
