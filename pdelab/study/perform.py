"""Carry out one run."""

import math
import time

import numpy as np

from pdelab.analysis.columns import Row
from pdelab.analysis.interpolation import interpolate
from pdelab.analysis.measures import measure_errors, round_off, solves_exactly
from pdelab.arrays import largest
from pdelab.config.statements import Probes
from pdelab.discrete.grid import GridSpec, spacing
from pdelab.discrete.system import System, count_unknowns
from pdelab.errors import InputError
from pdelab.kernels import choice
from pdelab.problems.problem import Problem
from pdelab.schemes.base import SteadyScheme
from pdelab.schemes.iteration import Progress
from pdelab.schemes.marching import Observer, march
from pdelab.schemes.steady import Solution, solve_steady
from pdelab.study.record import LATTICE, Record
from pdelab.study.run import Run, system_for
from pdelab.study.samples import Film, field_samples, history_samples, on_lattice


def grid_columns(problem: Problem, grid: GridSpec) -> Row:
    counts: Row = dict(zip(("nx", "ny", "nz"), grid.n, strict=False))
    return {"n": grid.n[0], **counts, "h": spacing(problem, grid.n), "unknowns": count_unknowns(problem, grid)}


def solve(run: Run, system: System, progress: Progress | None = None, observe: Observer | None = None) -> Solution:
    scheme, kernels = run.method, choice.kernels(run.compiled)
    if isinstance(scheme, SteadyScheme):
        return solve_steady(system, scheme, run.options, kernels, progress)
    return march(system, scheme, run.options, run.steps or 1, kernels, observe, progress)


def perform(run: Run, progress: Progress | None = None) -> Record:
    """A run that fails is a row with the status `error`. Only bad input is raised."""
    started = time.perf_counter()
    try:
        record = _measure(run, progress)
    except InputError:
        raise
    except (ArithmeticError, MemoryError, ValueError) as error:
        record = failed(run, str(error) or "out of memory")
    record.seconds = time.perf_counter() - started
    return record


def failed(run: Run, reason: str) -> Record:
    return Record(
        {"scheme": run.scheme, **grid_columns(run.problem, run.grid), "status": "error"}, evidence={"error": reason}
    )


def _measure(run: Run, progress: Progress | None) -> Record:
    system = system_for(run.problem, run.grid)
    film = Film(system) if run.steps else None
    solution = solve(run, system, progress, film)
    row: Row = {"scheme": run.scheme, **grid_columns(run.problem, run.grid), **solution.columns}
    record = Record(row, solve_seconds=solution.seconds, evidence={**solution.evidence, "peclet": system.peclet})
    record.evidence["lacked_numba"] = run.compiled and choice.kernels(True).is_plain
    record.arrays |= film.samples() if film else history_samples(solution.history) if solution.history else {}
    finite = math.isfinite(largest(solution.values))
    row["status"] = solution.status if finite or solution.status != "ok" else "diverged"
    if finite and solution.status != "diverged":
        assess(record, system, solution, run.probes)
    record.row = {name: None if isinstance(c, float) and not math.isfinite(c) else c for name, c in row.items()}
    return record


def assess(record: Record, system: System, solution: Solution, probes: Probes) -> None:
    problem, grid, values = system.problem, system.grid, solution.values
    for name, point in probes:
        record.row[name] = interpolate(grid, values, [np.array([x]) for x in point], problem.piecewise).item()
    size = largest(values)
    record.arrays |= field_samples(grid, values, solution.exact)
    if problem.transient or solution.exact is None:
        record.arrays[LATTICE] = on_lattice(problem, grid, values)
    record.evidence["size"] = size
    record.evidence["noise"] = round_off(system, size, int(solution.columns.get("steps") or 0))
    if solution.exact is not None:
        errors = measure_errors(problem, grid, values, solution.exact)
        record.row |= errors
        peak = errors["C_h"] or 0.0
        record.evidence["round_off"] = peak <= record.evidence["noise"] or (
            not problem.transient and peak < 1e-9 * size and solves_exactly(system, solution.exact)
        )
