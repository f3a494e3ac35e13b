"""What a finished ladder shows about its convergence."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from pdelab.diagnosis.experiments.controls import Controls
from pdelab.errors import InputError
from pdelab.machine import machine_memory
from pdelab.measures.columns import Row, number
from pdelab.measures.orders import observed_order
from pdelab.measures.richardson import apparent_order, remainder
from pdelab.measures.thresholds import LEAST_ORDER, ORDER_EXCESS_TOLERANCE, ORDER_TOLERANCE
from pdelab.problems.problem import Problem
from pdelab.studies.config.keys import KEYS
from pdelab.studies.config.nodes import from_python
from pdelab.studies.execution.distance import distance
from pdelab.studies.execution.record import Record
from pdelab.studies.planning.ladder import Ladder, build_ladder
from pdelab.studies.planning.run import Run


@dataclass
class ConvergenceEvidence:
    """A ladder with a row and a record for each of its runs, and the means to make control runs.

    `run`, `record`, `row` and `error` are those of the finest rung. Errors and orders are those of `unknown`, or of
    the whole solution if that is None.
    """

    ladder: Ladder
    rows: Sequence[Row]
    records: Sequence[Record]
    controls: Controls
    unknown: str | None = None

    @cached_property
    def by_unknown(self) -> list["ConvergenceEvidence"]:
        """The evidence for each unknown, since a small one may hide under a large one."""
        unknowns = self.problem.unknowns
        return [replace(self, unknown=name) for name in unknowns] if len(unknowns) > 1 else [self]

    def error_of(self, record: Record) -> float | None:
        """A run's error in the max norm, if there is an exact solution."""
        return number(record.row, f"C_h_{self.unknown}" if self.unknown else "C_h")

    def is_round_off(self, record: Record) -> bool:
        """Whether a run's error is only round-off."""
        error = self.error_of(record) if self.unknown else None
        return record.evidence.error_is_round_off or (error is not None and error <= record.evidence.noise)

    def distance(self, one: Record, other: Record) -> float:
        """The largest difference between two runs."""
        return distance(one, other, self.unknown)

    def last_order(self, sizes: Sequence[float], records: Sequence[Record]) -> float | None:
        """The order of some runs, from their last two errors or, with no exact solution, their last two changes."""
        if self.problem.exact:
            errors = [None if self.is_round_off(record) else self.error_of(record) for record in records[-2:]]
            return observed_order(sizes[-2:], errors)
        if len(records) < 3 or len(set(sizes[-3:])) < 3:
            return None
        changes = [self.distance(records[k], records[k - 1]) for k in (-2, -1)]
        return apparent_order(sizes[-3:], *changes) if min(changes) > records[-1].evidence.noise else None

    @property
    def problem(self) -> Problem:
        """The problem that every rung solves."""
        return self.ladder.problem

    @cached_property
    def rungs(self) -> list[int]:
        """The indices of the runs, coarsest first."""
        return sorted(range(len(self.rows)), key=lambda k: -self.ladder.sizes[k])

    @property
    def run(self) -> Run:
        """The finest run."""
        return self.ladder.runs[self.rungs[-1]]

    @property
    def record(self) -> Record:
        """The finest run's record."""
        return self.records[self.rungs[-1]]

    @property
    def row(self) -> Row:
        """The finest run's row of the table."""
        return self.rows[self.rungs[-1]]

    @property
    def error(self) -> float | None:
        """The finest run's error in the max norm or, with no exact solution, its estimate."""
        if self.problem.exact:
            return self.error_of(self.record)
        if self.unknown is None or len(self.rungs) < 2:
            return number(self.row, "estimate")
        coarse, fine = self.rungs[-2:]
        order, ratio = min(self.observed, self.expected), self.ladder.sizes[coarse] / self.ladder.sizes[fine]
        change = self.distance(self.record, self.records[coarse])
        return remainder(change, ratio, order) if order > LEAST_ORDER else None

    @property
    def error_or_change(self) -> float | None:
        """The finest run's error or, where the order is too low for an estimate, its change from the rung before."""
        if self.error or self.problem.exact or len(self.rungs) < 2:
            return self.error
        return self.distance(self.record, self.records[self.rungs[-2]])

    @cached_property
    def orders(self) -> list[float | None]:
        """The observed orders, from the second coarsest rung on."""
        if not (self.problem.exact or self.unknown):
            return [number(self.rows[k], "order_difference") for k in self.rungs[1:]]

        sizes, records = [self.ladder.sizes[k] for k in self.rungs], [self.records[k] for k in self.rungs]
        return [self.last_order(sizes[:count], records[:count]) for count in range(2, len(sizes) + 1)]

    @property
    def observed(self) -> float:
        """The order between the two finest rungs, or 0 if there is none."""
        return self.orders[-1] or 0.0

    @property
    def observed_before(self) -> float | None:
        """The order between the two rungs before the finest, if there is one."""
        return self.orders[-2] if len(self.orders) > 1 else None

    @cached_property
    def expected(self) -> float:
        """The order that theory predicts.

        A step that does not shrink allows no order in the end, but is sound for as long as its error is small.
        """
        return min(limit.order for limit in self.ladder.limits if limit.order > 0)

    @property
    def falls_short(self) -> bool:
        """Whether the observed order is below the expected one."""
        return self.observed < self.expected

    @property
    def falls_short_in_space(self) -> bool:
        """Whether the ladder refines the grid, and its observed order is below the expected one."""
        return self.falls_short and not self.ladder.in_time

    @property
    def agrees(self) -> bool:
        """Whether the observed order is the expected one, within the tolerances."""
        return -ORDER_TOLERANCE < self.observed - self.expected < ORDER_EXCESS_TOLERANCE

    def variant(self, n: Sequence[int], changes: Mapping[str, Any]) -> Run | None:
        """The run that the ladder's own rules give on this grid, with some keys changed; None if they give none."""
        settings = self.ladder.settings.copy()
        try:
            for key, value in {"grid.n": [list(n)], **changes}.items():  # grid.n displaces grid.h
                if value is None and key in KEYS:
                    settings.entries.pop(key, None)
                else:
                    settings.override(key, from_python(value))
            runs = build_ladder(settings, self.problem, {}, machine_memory() / 2).runs
        except InputError:
            return None
        return runs[0] if len(runs) == 1 else None

    def solved_in_full(self, n: Sequence[int], changes: Mapping[str, Any] | None = None) -> Run | None:
        """The steady problem on this grid, by the fastest scheme. None if that is of another order in space."""
        if self.run.stencil:
            return self.variant(n, changes or {})
        run = self.variant(n, {"scheme": None, **(changes or {})})
        if run and not self.problem.is_diffusion:  # the start may pick one of several solutions
            run = replace(run, options=replace(run.options, start=self.run.options.start))
        return run if run and run.method.space_order == self.run.method.space_order else None

    def solved_quickly(self, n: Sequence[int], changes: Mapping[str, Any] | None = None) -> Run | None:
        """A `variant`, by a faster scheme if one reaches the same solution."""
        scheme_shapes_result = self.problem.transient or self.run.order_in_pseudo_time
        faster = None if scheme_shapes_result else self.solved_in_full(n, changes)
        return faster or self.variant(n, changes or {})
