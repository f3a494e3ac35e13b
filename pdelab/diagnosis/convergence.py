"""A ladder under examination, and the control runs that it may ask for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from pdelab.config.nodes import from_python
from pdelab.errors import InputError
from pdelab.execution.record import Compute, Record
from pdelab.measures.columns import Row, number
from pdelab.measures.orders import observed_order
from pdelab.planning.checks import machine_memory
from pdelab.planning.ladder import Ladder, build_ladder
from pdelab.planning.run import Run

_PLANNING = 0.02  # seconds that a control run costs beside its own
_BELOW, _ABOVE = 0.25, 0.35  # how far an observed order may be from theory


class Controls:
    """Control runs may add a few seconds to a study, or about half of its own time; both by estimate."""

    def __init__(self, compute: Compute, runs: Sequence[Run]) -> None:
        self._compute, self._budget = compute, 3 + 0.6 * sum(run.seconds for run in runs)

    def __call__(self, run: Run | None, share: float = 1.0) -> Record | None:
        """None if it fails, or would take more than this share of what is left."""
        if run is None or run.seconds > share * self._budget:
            return None
        self._budget -= run.seconds + _PLANNING
        try:
            (record,) = self._compute([run])
        except InputError:
            return None
        return record if record.row["status"] == "ok" else None


@dataclass
class ConvergenceEvidence:
    ladder: Ladder
    rows: Sequence[Row]
    records: Sequence[Record]
    controls: Controls

    @cached_property
    def rungs(self) -> list[int]:
        """Coarsest first."""
        return sorted(range(len(self.rows)), key=lambda k: -self.ladder.sizes[k])

    @property
    def run(self) -> Run:
        return self.ladder.runs[self.rungs[-1]]

    @property
    def record(self) -> Record:
        return self.records[self.rungs[-1]]

    @property
    def row(self) -> Row:
        return self.rows[self.rungs[-1]]

    @property
    def error(self) -> float | None:
        return number(self.row, "C_h" if self.ladder.problem.form.exact else "estimate")

    @cached_property
    def orders(self) -> list[float | None]:
        """From the second coarsest rung on."""
        if not self.ladder.problem.form.exact:
            return [number(self.rows[k], "order_difference") for k in self.rungs[1:]]
        sizes = [self.ladder.sizes[k] for k in self.rungs]
        errors = [
            None if self.records[k].evidence.error_is_round_off else number(self.rows[k], "C_h") for k in self.rungs
        ]
        return [observed_order(sizes[k : k + 2], errors[k : k + 2]) for k in range(len(sizes) - 1)]

    @property
    def observed(self) -> float:
        return self.orders[-1] or 0.0

    @cached_property
    def expected(self) -> float:
        """A step that does not shrink allows no order in the end, but is sound for as long as its error is small."""
        return min(limit.order for limit in self.ladder.limits if limit.order > 0)

    def agrees(self, order: float) -> bool:
        return -_BELOW < order - self.expected < _ABOVE

    def variant(self, n: Sequence[int], changes: Mapping[str, Any]) -> Run | None:
        """The run that the ladder's own rules give on this grid, with some keys changed."""
        settings = self.ladder.settings.copy()
        try:
            for key, value in {"grid.n": [list(n)], **changes}.items():
                settings.override(key, from_python(value))
            runs = build_ladder(settings, self.ladder.problem, {}, machine_memory() / 2).runs
        except InputError:
            return None
        return runs[0] if len(runs) == 1 else None
