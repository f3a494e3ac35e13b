"""Carry out one run."""

import math
import time

import numpy as np

from pdelab.arrays import Array, largest
from pdelab.config.statements import Probes
from pdelab.discrete.grid import Grid, GridSpec, spacing
from pdelab.discrete.system import System, count_unknowns
from pdelab.errors import InputError
from pdelab.evidence import Evidence
from pdelab.execution.distance import comparable_samples
from pdelab.execution.record import Record
from pdelab.execution.samples import Film, field_samples, history_samples
from pdelab.kernels import choice
from pdelab.measures.columns import Row, number
from pdelab.measures.errors import conditioning, measure_errors, round_off, solves_exactly
from pdelab.measures.interpolation import interpolate
from pdelab.planning.run import Run, system_for
from pdelab.problems.problem import Problem
from pdelab.schemes.base import Progress, SteadyScheme
from pdelab.schemes.linear.steady import solve_steady
from pdelab.schemes.solution import Solution
from pdelab.schemes.time.marching import Observer, solve_transient


def size_columns(problem: Problem, n: tuple[int, ...]) -> Row:
    return {"n": n[0], **dict(zip(("nx", "ny", "nz"), n, strict=False)), "h": spacing(problem, n)}


def grid_columns(problem: Problem, grid: GridSpec) -> Row:
    return {**size_columns(problem, grid.n), "unknowns": count_unknowns(problem, grid)}


def solve(run: Run, system: System, progress: Progress | None = None, observe: Observer | None = None) -> Solution:
    scheme, kernels = run.method, choice.kernels(run.compiled)
    if isinstance(scheme, SteadyScheme):
        return solve_steady(system, scheme, run.options, kernels, progress)
    return solve_transient(system, scheme, run.options, run.steps or 1, kernels, observe, progress)


def perform(run: Run, progress: Progress | None = None) -> Record:
    """A run that fails is a row with the status `error`. Only bad input is raised."""
    started = time.perf_counter()
    try:
        record = _measure(run, progress)
    except InputError:
        raise
    except (ArithmeticError, MemoryError, ValueError) as error:
        record = failed(run, str(error) or "out of memory")
    record.axes, record.unknowns = tuple(run.problem.axes), tuple(run.problem.unknowns)
    record.seconds = time.perf_counter() - started
    return record


def failed(run: Run, reason: str) -> Record:
    return Record(
        {"scheme": run.scheme, **grid_columns(run.problem, run.grid), "status": "error"},
        evidence=Evidence(failure=reason),
    )


def _measure(run: Run, progress: Progress | None) -> Record:
    system = system_for(run.problem, run.grid)
    film = Film(system) if run.steps else None
    solution = solve(run, system, progress, film)
    row: Row = {"scheme": run.scheme, **grid_columns(run.problem, run.grid), **solution.columns}
    record = Record(row, solve_seconds=solution.seconds, evidence=solution.evidence)
    record.evidence.peclet = system.peclet
    (values,), exact = solution.fields.values(), solution.exact.get(run.problem.unknowns[0])
    record.evidence.lacked_numba = run.compiled and choice.kernels(True).is_plain
    record.arrays |= film.samples() if film else history_samples(solution.history) if solution.history else {}
    size = largest(values)
    finite = math.isfinite(size)
    row["status"] = solution.status if finite or solution.status != "ok" else "diverged"
    if finite and solution.status != "diverged":
        record.evidence.size, record.evidence.noise = size, round_off(conditioning(system), size, run.steps or 0)
        if solution.history and exact is None and run.options.tol is None:  # what `tol: auto` may leave
            record.evidence.noise = max(record.evidence.noise, 1e-10 * size)
        if "frames" in record.arrays:
            record.evidence.peak = largest(record.arrays["frames"])
        assess(record, run.problem, system.grid, values, exact, run.probes)
        if exact is not None and not run.steps and (number(row, "C_h") or 0) < 1e-9 * size:
            record.evidence.error_is_round_off |= solves_exactly(system, exact)
    record.row = {name: None if isinstance(c, float) and not math.isfinite(c) else c for name, c in row.items()}
    return record


def assess(record: Record, problem: Problem, grid: Grid, values: Array, exact: Array | None, probes: Probes) -> None:
    """Add probes, errors and samples to a record whose evidence has the level of round-off."""
    for name, point in probes:
        record.row[name] = interpolate(problem, grid, values, [np.array([x]) for x in point]).item()
    record.arrays |= field_samples(grid, values, exact)
    if problem.transient or exact is None:
        record.arrays |= comparable_samples(problem, grid, values)
    if exact is not None:
        errors = measure_errors(problem, grid, values, exact)
        record.row |= errors
        record.evidence.error_is_round_off = (errors["C_h"] or 0.0) <= record.evidence.noise
