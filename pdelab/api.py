"""The Python API."""

from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pdelab.arrays import Array
from pdelab.config.loading import Config, Source, load
from pdelab.config.nodes import from_python
from pdelab.study.outcome import Outcome
from pdelab.study.perform import solve
from pdelab.study.plan import plan
from pdelab.study.run import system_for
from pdelab.study.session import Session

Folder = str | PathLike[str] | None


class ExpectationError(AssertionError):
    """An `expect:` does not hold, or a run did not end as it should."""


@dataclass(frozen=True)
class Fields:
    """One run's solution at the final time. `u[i, j]` is at `points[0][i]`, `points[1][j]`."""

    points: tuple[Array, ...]
    u: Array
    exact: Array | None
    status: str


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
    hold the `notes`, `warnings` and `errors`; with `check`, errors are raised as an ExpectationError.
    """
    return _frame(Session(Path(out) if out else None, jobs, cluster, fresh).conduct(_load(config, set)), check)


def fields(config: Source, row: int = -1, *, set: Mapping[str, Any] | None = None) -> Fields:
    """Compute the run in one row of a study's table, and return its whole solution."""
    chosen = plan(_load(config, set)).runs[row]
    system = system_for(chosen.problem, chosen.grid)
    solution = solve(chosen, system)
    exact = None if solution.exact is None else np.broadcast_to(solution.exact, solution.values.shape).copy()
    return Fields(tuple(points.copy() for points in system.grid.points), solution.values, exact, solution.status)


def _load(config: Source, overrides: Mapping[str, Any] | None) -> Config:
    return load(config, [(key, from_python(value, f"--set {key}")) for key, value in (overrides or {}).items()])


def _frame(outcome: Outcome, check: bool) -> pd.DataFrame:
    table = outcome.tables["errors.csv"]
    rows = [{name: cell for name, cell in row.items() if cell is not None} for row in table.rows]
    frame = pd.DataFrame(rows, columns=table.columns)
    for level in ("note", "warning", "error"):
        frame.attrs[f"{level}s"] = [str(finding.fault) for finding in outcome.findings if finding.level == level]
    if check and outcome.failed:
        raise ExpectationError("\n".join(map(str, outcome.findings)))
    return frame
