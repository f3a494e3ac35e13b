"""Carry out one run."""

import math
import time
from collections.abc import Mapping

import numpy as np

from pdelab.arrays import Array, largest
from pdelab.discrete.conditioning import laplacian_condition, round_off
from pdelab.discrete.system import System
from pdelab.discrete.three_point import ThreePointSystem
from pdelab.errors import InputError
from pdelab.evidence import Evidence
from pdelab.grids.grid import Grid, spacing
from pdelab.grids.peclet import cell_peclet
from pdelab.kernels import choice
from pdelab.measures.columns import Row, number
from pdelab.measures.errors import Support, measure_errors, solves_exactly
from pdelab.measures.peclet import peclet_of, wave_speeds
from pdelab.measures.posed import structure_of
from pdelab.measures.probe_reading import FormulaReader
from pdelab.measures.probe_values import ProbeReader
from pdelab.measures.thresholds import CENTRAL_PECLET_LIMIT
from pdelab.measures.wiggles import largest_wiggle, steepest_step
from pdelab.problems.problem import Problem
from pdelab.solvers.base import Progress, SteadyMethod
from pdelab.solvers.solution import Solution
from pdelab.solvers.staggered import collocate, on_common_points
from pdelab.solvers.steady import solve_steady
from pdelab.solvers.time.marching import Observer
from pdelab.solvers.transient import solve_transient
from pdelab.studies.config.statements import Probes
from pdelab.studies.execution.distance import comparable_samples
from pdelab.studies.execution.march_noise import march_noise
from pdelab.studies.execution.record import Record, array_name
from pdelab.studies.execution.samples import Animation, field_samples, history_samples
from pdelab.studies.planning.run import Run

_LEFT_BY_AUTO_TOL = 1e-10  # of the solution: what `tol: auto` may leave when there is no exact solution
_NEARLY_EXACT = 1e-9  # of the solution: an error so small may be round-off that ill conditioning has magnified


def size_columns(problem: Problem, n: tuple[int, ...]) -> Row:
    """The cells that give a grid's intervals and spacing."""
    return {"n": n[0], **dict(zip(("nx", "ny", "nz"), n, strict=False)), "h": spacing(problem, n)}


def grid_columns(run: Run) -> Row:
    """The cells that describe a run's grid, with its count of unknown values."""
    return {**size_columns(run.problem, run.grid.n), "unknowns": run.unknowns}


def solve(run: Run, system: System, progress: Progress | None = None, observe: Observer | None = None) -> Solution:
    """Apply the run's scheme. `observe` sees snapshots of a march, and nothing of a steady solve."""
    scheme, kernels = run.method, choice.kernels(run.compiled)
    if isinstance(scheme, SteadyMethod):
        solution = solve_steady(system, scheme, run.options, kernels, progress)
    else:
        watcher = observe and (lambda t, fields: observe(t, on_common_points(system, fields)))
        solution = solve_transient(system, scheme, run.options, run.steps or 1, kernels, watcher, progress, run.starter)
    if any(each.is_staggered for each in system.scheme.fields):
        collocate(system, solution, (run.problem.end - run.problem.start) / (run.steps or 1))
    return solution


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
    """The record of a run that could not be finished."""
    return Record({"scheme": run.scheme, **grid_columns(run), "status": "error"}, evidence=Evidence(failure=reason))


def _measure(run: Run, progress: Progress | None) -> Record:
    problem, system = run.problem, run.system
    animation = Animation(problem, system.grid)

    solution = solve(run, system, progress, animation.add)
    row: Row = {"scheme": run.scheme, **grid_columns(run), **solution.columns}
    record = Record(row, solve_seconds=solution.seconds, evidence=solution.evidence)
    record.evidence.peclet = cell_peclet(system.grid) if system.scheme.is_built_in else 0.0
    record.evidence.lacked_numba = run.compiled and choice.kernels(True).is_plain
    record.arrays |= history_samples(solution.history) if solution.history else animation.samples()

    is_finite = all(math.isfinite(largest(values)) for values in solution.fields.values())
    row["status"] = solution.status if is_finite or solution.status != "ok" else "diverged"
    if is_finite and solution.status != "diverged":
        diffusion = system.equations.lowered if system.scheme.is_built_in and problem.is_diffusion else None
        _add_scales(record, run, system, diffusion, solution)
        if not diffusion:
            _add_steepness(record, system, solution.fields)
        assess(record, problem, system.grid, solution.fields, solution.exact, run.probes, run.norms)
        if grids := {name: each.grid for name, each in solution.staggered.items()}:
            row |= measure_errors(problem, system.grid, *solution.compared, run.norms, grids)
        is_nearly_exact = solution.exact and (number(row, "C_h") or 0) < _NEARLY_EXACT * record.evidence.size
        if is_nearly_exact and not run.steps and diffusion:
            record.evidence.error_is_round_off |= solves_exactly(diffusion, solution.exact[diffusion.unknown])

    record.row = {name: None if isinstance(c, float) and not math.isfinite(c) else c for name, c in row.items()}
    return record


def _add_scales(
    record: Record, run: Run, system: System, diffusion: ThreePointSystem | None, solution: Solution
) -> None:
    """Put the size of the solution, its peak over time and the level of round-off in the evidence."""
    evidence = record.evidence
    evidence.size = max(map(largest, solution.fields.values()))
    if diffusion and solution.status == "ok" and (stepper := system.scheme.stepper):
        ((unknown, values),) = solution.fields.items()
        solves_whole = not (stepper.is_factored or stepper.is_explicit)
        kernels, exact = choice.kernels(run.compiled), solution.exact.get(unknown)
        evidence.noise = march_noise(system, kernels, values, exact, run.steps or 1, solves_whole)
    elif run.steps:
        shape = diffusion.shape if diffusion else system.grid.shape
        evidence.noise = round_off(laplacian_condition(shape), evidence.size, run.steps)
    if solution.history and not solution.exact and run.options.tol is None:
        evidence.noise = max(evidence.noise, _LEFT_BY_AUTO_TOL * evidence.size)
    if "frames" in record.arrays:
        evidence.peak = max(largest(record.arrays[array_name("frames", k)]) for k in range(len(solution.fields)))


def _add_steepness(record: Record, system: System, fields: Mapping[str, Array]) -> None:
    """Put each unknown's steepest step in the evidence, and the Péclet number that the solution itself has."""
    problem, grid = system.problem, system.grid
    record.evidence.steepest = {unknown: steepest_step(values, grid.points) for unknown, values in fields.items()}
    if structure_of(problem) and (speeds := wave_speeds(problem, grid, fields)):
        record.evidence.spreading = steepest_step(fields[problem.unknowns[0]], grid.points, speeds)
    if system.scheme.is_built_in and not (system.scheme.is_linear or problem.exact):
        # Beforehand a steady state is only a guess, but an initial state is part of the run.
        record.evidence.peclet = max(
            peclet_of(problem, grid, fields), record.evidence.peclet if problem.transient else 0.0
        )


def assess(
    record: Record,
    problem: Problem,
    grid: Grid,
    fields: Mapping[str, Array],
    exact: Mapping[str, Array],
    probes: Probes,
    norms: tuple[str, ...] = (),
) -> None:
    """Add names, probes, errors and samples, in place, to a record whose evidence has the level of round-off.

    `fields` and `exact` are by unknown, and `exact` may be empty. A probe at a point reads the first unknown.
    """
    record.axes, record.unknowns = tuple(problem.axes), tuple(problem.unknowns)
    fields = {unknown: fields[unknown] for unknown in problem.unknowns}  # arrays are numbered in this order

    add_probes(record, ProbeReader(problem, grid, fields), probes)
    if record.evidence.peclet > CENTRAL_PECLET_LIMIT:
        record.evidence.wiggle = largest_wiggle(fields.values(), record.evidence.noise)

    record.arrays |= field_samples(grid, fields, exact)
    record.geometry = problem.geometry.name
    if problem.geometry.has_angle:
        record.arrays["box"] = np.array(problem.box)
    if problem.transient or not exact:
        record.arrays |= comparable_samples(problem, grid, fields)

    add_errors(record, problem, grid, fields, exact, norms)


def add_probes(record: Record, reader: FormulaReader, probes: Probes) -> None:
    """Put each probe's value in the row, and its gain in the evidence."""
    for name, probe in probes:
        value, gain = reader.read(probe)
        record.row[name] = value if math.isfinite(value) else None
        if gain != 1:
            record.evidence.probe_gains[name] = gain


def add_errors(
    record: Record,
    problem: Problem,
    support: Support,
    fields: Mapping[str, Array],
    exact: Mapping[str, Array],
    norms: tuple[str, ...],
) -> None:
    """Put the errors in the row, if there is an exact solution."""
    if exact:
        errors = measure_errors(problem, support, fields, exact, norms)
        record.row |= errors
        record.evidence.error_is_round_off = (errors["C_h"] or 0.0) <= record.evidence.noise
