"""Recompute the runs of a result folder, and write their solutions."""

from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

import numpy as np

from pdelab import threads
from pdelab.arrays import Array, largest
from pdelab.errors import InputError
from pdelab.findings import Finding, warning
from pdelab.grids.grid import Grid
from pdelab.interchange.export.formats import as_csv, as_npz
from pdelab.interchange.export.vtu import as_vtu
from pdelab.measures.columns import number
from pdelab.problems.problem import Problem
from pdelab.solvers.solution import Solution
from pdelab.studies.execution.perform import solve
from pdelab.studies.execution.watcher import Watcher
from pdelab.studies.results.folder import FIELDS, locked, read_outcome, write_own
from pdelab.studies.results.recall import COMPUTING_COMMANDS, Recalled, recall

Writer = Callable[[Problem, Grid, Mapping[str, Array]], bytes]
WRITERS: dict[str, Writer] = {"csv": as_csv, "npz": as_npz, "vtu": as_vtu}

_NO_SOLUTION = ("diverged", "error")
_SAME_ERROR, _ROUND_OFF = 1e-2, 1e-9  # of the error, and of the solution: what another machine may change


def chosen_runs(folder: Path, rows: list[int]) -> list[Recalled]:
    """These rows of the folder's errors.csv or, if none is given, the finest of each ladder."""
    outcome, _ = read_outcome(folder)
    if outcome.command not in COMPUTING_COMMANDS:
        cause = f"this folder is from `pdelab {outcome.command}`, so it has no run of pdelab's own to recompute"
        raise InputError(cause, "Export a folder that `run` or `sweep` wrote", place=str(folder))
    count = len(outcome.rows)
    for row in rows:
        if not -count <= row < count:
            raise InputError(f"errors.csv has no row {row}", f"Give one from 0 to {count - 1}", place="--row")
    recalled = recall(outcome)
    return [recalled[row] for row in dict.fromkeys(rows)] or [each for each in recalled if each.is_finest]


def export(runs: list[Recalled], kind: str, out: Path, watcher: Watcher) -> Iterator[tuple[Recalled, Path | None]]:
    """Write each run's file into out/fields/, and give its path; None where the run has no solution."""
    with locked(out, watcher.say), threads.single_blas():
        watcher.begin([each.run for each in runs])
        try:
            for each in runs:
                name, content = f"{FIELDS}/row-{each.number}.{kind}", _content(each, WRITERS[kind], watcher)
                if content:
                    write_own(out, FIELDS, {name: content}, watcher.say, keeps_earlier=True)
                watcher.finished(each.run)
                yield each, out / name if content else None
        finally:
            watcher.end()


def _content(recalled: Recalled, writer: Writer, watcher: Watcher) -> bytes | None:
    run, status = recalled.run, recalled.row["status"]
    if status not in _NO_SOLUTION:
        system = run.system
        solution = solve(run, system, lambda done, total: watcher.working(run, done, total))
        if solution.status not in _NO_SOLUTION and all(np.isfinite(each).all() for each in solution.fields.values()):
            for finding in _doubts(recalled, solution):
                watcher.say(finding)
            return writer(run.problem, system.grid, named_arrays(run.problem, solution))
    watcher.say(warning("", f"row {recalled.number} has the status {status} and no solution, so it is not exported"))
    return None


def named_arrays(problem: Problem, solution: Solution) -> dict[str, Array]:
    """The arrays to export: each unknown, `exact` and `error`. A system has exact_NAME and error_NAME."""
    arrays = dict(solution.fields)
    for unknown, exact in solution.exact.items():
        values = solution.fields[unknown]
        for stem, array in (("exact", np.broadcast_to(exact, values.shape)), ("error", values - exact)):
            name = f"{stem}_{unknown}" if len(solution.fields) > 1 else stem
            while name in arrays or name in problem.axes:  # the user's own names win
                name += "_"
            arrays[name] = array
    return arrays


def _doubts(recalled: Recalled, solution: Solution) -> Iterator[Finding]:
    row, (fields, truth) = recalled.row, solution.compared
    if solution.status != "ok":
        yield warning("", f"row {recalled.number} has the status {solution.status}, and is exported as it ended")
    elif solution.exact and (stored := number(row, "C_h")) is not None:
        error = max(largest(fields[unknown] - exact) for unknown, exact in truth.items())
        if abs(error - stored) > _SAME_ERROR * stored + _ROUND_OFF * max(map(largest, fields.values())):
            cause = f"row {recalled.number} has C_h = {stored:.3e}, and recomputed it has {error:.3e}"
            yield warning("", cause, "The folder may be from another version: run the study again")
