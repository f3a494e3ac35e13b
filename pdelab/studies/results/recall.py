"""Find the run behind each row of a result folder, from the config that it keeps."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from pdelab.errors import InputError
from pdelab.measures.columns import Row, grid_label, number
from pdelab.studies.config.loading import load
from pdelab.studies.planning.ladder import Ladder
from pdelab.studies.planning.plan import plan
from pdelab.studies.planning.run import Run
from pdelab.studies.results.outcome import Outcome

COMPUTING_COMMANDS = ("run", "sweep")  # the others hold no solution of pdelab's own


class Recalled(NamedTuple):
    """A row of errors.csv with its number, counting from 0, its run, and the ladder that this is a rung of."""

    number: int
    row: Row
    run: Run
    ladder: Ladder
    is_finest: bool

    @property
    def name(self) -> str:
        """The names of the row's ladder and rung, with the value of any scanned option."""
        options = self.run.options
        rung: Row = {"n": grid_label(self.row), "steps": self.run.steps}
        rung |= {"omega": options.omega, "tau": options.tau} if self.run not in self.ladder.runs else {}
        return ", ".join([self.ladder.name, *(f"{key} = {value}" for key, value in rung.items() if value)])


def recall(outcome: Outcome, memory: float | None = None) -> list[Recalled]:
    """Every row of an outcome of `run` or `sweep`. `memory` is the bytes that a run may take."""
    study = plan(load(outcome.config), memory)
    rungs = [(ladder, run) for ladder in study.ladders for run in ladder.runs]
    rows = list(enumerate(outcome.rows))
    scanned = outcome.swept[-1] if "optimum.csv" in outcome.tables else None
    curves = list(_curves(rows, scanned)) if scanned else [[row] for row in rows]
    if [run.grid.n[0] for _, run in rungs] != [curve[0][1].get("n") for curve in curves]:
        raise InputError("the table does not match the config in run.json", "Run the study again")

    found = []
    for (ladder, run), curve in zip(rungs, curves, strict=True):
        best = min(curve, key=lambda each: (each[1]["status"] != "ok", number(each[1], "iterations") or math.inf))[0]
        for k, row in curve:
            own = {scanned.removeprefix("scheme."): row[scanned]} if scanned else {}
            options = replace(run.options, **own)  # type: ignore[arg-type]
            found.append(Recalled(k, row, replace(run, options=options), ladder, run is ladder.finest and k == best))
    return found


def _curves(rows: Sequence[tuple[int, Row]], scanned: str) -> Iterator[Sequence[tuple[int, Row]]]:
    """The rows of a scan, split by rung. Within a rung the scanned value rises, and nothing else changes."""
    names = [*list(rows[0][1])[: list(rows[0][1]).index(scanned)], "scheme", "nx", "ny", "nz"]
    start = 0
    for (_, before), (k, row) in pairwise(rows):
        rises = (number(row, scanned) or 0) > (number(before, scanned) or 0)
        if not rises or any(row.get(name) != before.get(name) for name in names):
            yield rows[start:k]
            start = k
    yield rows[start:]
