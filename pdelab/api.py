"""The Python API."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pdelab import threads
from pdelab.arrays import Array
from pdelab.interchange.readers.delivery import Choices
from pdelab.jobs.analyze.analysis import analyse
from pdelab.jobs.session import Session
from pdelab.jobs.verify import verification
from pdelab.studies.config.loading import Config, Source, load
from pdelab.studies.config.nodes import from_python
from pdelab.studies.execution.perform import solve
from pdelab.studies.planning.plan import plan
from pdelab.studies.results.folder import save
from pdelab.studies.results.outcome import Outcome

Folder = str | PathLike[str] | None


class ExpectationError(AssertionError):
    """An `expect:` does not hold, or a run did not end as it should."""


@dataclass(frozen=True)
class Fields:
    """One run's solution at the final time. `u[i, j]` is at `points[0][i]`, `points[1][j]`.

    `u` and `exact` are those of the first unknown, whatever its name. `unknowns` and `exact_unknowns` have every one
    by name, and `axes` has the names of the axes. `fields["T"]` gives an unknown or an axis by its name.
    """

    points: tuple[Array, ...]
    u: Array
    exact: Array | None
    status: str
    unknowns: dict[str, Array] = field(default_factory=dict)
    exact_unknowns: dict[str, Array] = field(default_factory=dict)
    axes: tuple[str, ...] = ()

    def __getitem__(self, name: str) -> Array:
        named = {**dict(zip(self.axes, self.points, strict=False)), **self.unknowns}
        if name not in named:
            raise KeyError(f"{name!r} is none of {', '.join(named)}")
        return named[name]

    def __contains__(self, name: str) -> bool:
        return name in self.unknowns or name in self.axes


def run(
    config: Source,
    *,
    set: Mapping[str, Any] | None = None,
    out: Folder = None,
    jobs: int | None = None,
    cluster: str | None = None,
    fresh: bool = False,
    check: bool = False,
) -> pd.DataFrame:
    """Run a study, given as a path, a shipped study's name or a mapping, and return its errors.csv.

    The options are those of the command line. Nothing is written unless `out` names a folder. The frame's `attrs`
    hold the `notes`, `warnings` and `errors`, and any rows of `gci` and `differences`. With `check`, errors are
    raised as an ExpectationError.
    """
    return _frame(Session(Path(out) if out else None, jobs, cluster, fresh).conduct(_load(config, set)), check)


def fields(config: Source, row: int = -1, *, set: Mapping[str, Any] | None = None) -> Fields:
    """Compute the run in one row of a study's table, and return its whole solution."""
    chosen = plan(_load(config, set)).runs[row]
    system = chosen.system
    with threads.single_blas():
        solution = solve(chosen, system)
    values, first = solution.fields, chosen.problem.unknowns[0]
    exact = {name: np.broadcast_to(each, values[name].shape).copy() for name, each in solution.exact.items()}
    points = tuple(each.copy() for each in system.grid.points)
    return Fields(points, values[first], exact.get(first), solution.status, values, exact, tuple(chosen.problem.axes))


def verify(
    config: Source,
    solver: Callable[..., Any] | Iterable[str | PathLike[str]] | str | PathLike[str],
    *,
    set: Mapping[str, Any] | None = None,
    out: Folder = None,
    check: bool = True,
    field: str | Mapping[str, str] | None = None,
    scattered: bool = False,
) -> pd.DataFrame:
    """Measure another solver's errors and orders, from its files or by calling it, and return them as `run` does.

    A function is called with each rung of `grid.n`. It returns the solution at the final time: an array with an axis
    for each of x, y and z, or the tuple (x, y, u), or a mapping with the axes and each unknown. The points may be
    scattered. `field` and `scattered` are the command line's options. Unless `check` is false, an `expect:` that fails
    raises an ExpectationError, whose message has the diagnosis.
    """
    solver = [solver] if isinstance(solver, str | PathLike) else solver
    given = solver if callable(solver) else [*map(Path, solver)]
    outcome, runs = verification.verify(_load(config, set), given, Choices(None, field, scattered))
    if out:
        save(Path(out), outcome, runs, outcome.findings.append)
    return _frame(outcome, check)


def analyze(
    config: Source, *, set: Mapping[str, Any] | None = None, out: Folder = None, vary: str | None = None
) -> pd.DataFrame:
    """Derive the orders and the stability limit of each scheme of a config, and return its analysis.csv.

    `attrs["formulas"]` has a mapping for each row, from a label such as "Truncation error" to its text. `vary` is
    the name that `--for` takes.
    """
    outcome, analyses = analyse(_load(config, set), vary)
    if out:
        save(Path(out), outcome, {}, outcome.findings.append)
    frame = _frame(outcome, check=False)
    frame.attrs["formulas"] = [each.by_label for each in analyses]
    return frame


def _load(config: Source, overrides: Mapping[str, Any] | None) -> Config:
    return load(config, [(key, from_python(value, f"--set {key}")) for key, value in (overrides or {}).items()])


def _frame(outcome: Outcome, check: bool) -> pd.DataFrame:
    table = outcome.tables.get("analysis.csv") or outcome.tables["errors.csv"]
    rows = [{name: cell for name, cell in row.items() if cell is not None} for row in table.rows]
    frame = pd.DataFrame(rows, columns=table.columns)
    for name in ("gci", "differences"):
        if other := outcome.tables.get(f"{name}.csv"):
            frame.attrs[name] = [{column: row.get(column) for column in other.columns} for row in other.rows]
    for level in ("note", "warning", "error"):
        frame.attrs[f"{level}s"] = [str(finding.fault) for finding in outcome.findings if finding.level == level]
    if check and outcome.failed:
        raise ExpectationError("\n".join(map(str, outcome.findings)))
    return frame
