"""Which figures a study gets, and of which runs. Their number does not grow with the runs."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, islice

from pdelab.measures.columns import grid_label, number, rung_name
from pdelab.output.figures import convergence, iterations
from pdelab.output.figures.fields import fields, side_by_side
from pdelab.output.figures.motion import error_in_time, motion
from pdelab.output.figures.sampled import MOST_UNKNOWNS, sampled_unknowns
from pdelab.output.figures.style import MOST_CURVES, Drawing
from pdelab.studies.execution.record import Record
from pdelab.studies.execution.store import Store
from pdelab.studies.results.outcome import Outcome

_NOTABLE_SHORTFALL = 0.25  # of an order; a ladder this far below theory has its solution drawn too
_COMPARED_OF_MANY = 6  # curves in one panel, where there are more runs than colours
_MOST_OPTIMA = 5000  # runs that are read back for their predicted optimum; each is a file


class Gallery:
    """The figures of one outcome, drawn from its tables and its stored runs."""

    def __init__(self, outcome: Outcome, store: Store) -> None:
        self._outcome, self._store, self._rows = outcome, store, outcome.rows
        ends = list(accumulate(len(each.rows) for each in outcome.series))
        self._ladders = [range(end - len(each.rows), end) for end, each in zip(ends, outcome.series, strict=True)]
        self._names = [each.name for each in outcome.series for _ in each.rows]
        self.missing = False  # whether a stored run was wanted and not found

    def drawings(self) -> Iterator[Drawing]:
        """Each figure in turn, in the order of the report."""
        outcome = self._outcome
        yield from convergence.errors(outcome)
        if "errors.csv" not in outcome.tables:
            return
        yield from convergence.order_map(outcome)
        if any(key in outcome.swept for key in ("scheme.omega", "scheme.tau")):
            yield from iterations.parameter_scans(outcome, self._optima())
        finest = [max(ladder, key=self._fineness) for ladder in self._ladders]
        yield from self._solutions(self._records(self._representatives(finest)))
        if not outcome.swept and 1 < len(finest) <= MOST_CURVES and self._rows[0].get("steps"):
            coarsest = self._records([min(ladder, key=lambda k: self._fineness(k)[1:]) for ladder in self._ladders])
            yield from side_by_side(
                {name: each for name, record in coarsest.items() for each in sampled_unknowns(record, "t")[:1]}
            )

        rungs = list(self._ladders[0]) if len(finest) == 1 else finest
        count = MOST_CURVES if len(rungs) <= MOST_CURVES else _COMPARED_OF_MANY
        compared = self._records(rungs[:: math.ceil(len(rungs) / count)])
        yield from self._errors_in_time(compared)
        yield from iterations.histories(compared)
        yield from iterations.costs(outcome)

    def _solutions(self, records: Mapping[str, Record]) -> Iterator[Drawing]:
        """Figures of each unknown of the first run, also over time; and of the worst run, if there is one."""
        for position, (name, record) in enumerate(records.items()):
            for unknown in sampled_unknowns(record, self._time_name(record)):
                if unknown.index >= MOST_UNKNOWNS:
                    yield from islice(fields(unknown, name), 1 if position == 0 else 0)
                elif position == 0:
                    yield from fields(unknown, name)
                    yield from motion(unknown, name)
                else:
                    yield from fields(unknown, name, "-worst")

    def _errors_in_time(self, records: Mapping[str, Record]) -> Iterator[Drawing]:
        unknowns = {name: sampled_unknowns(record, self._time_name(record)) for name, record in records.items()}
        for k in range(MOST_UNKNOWNS):
            yield from error_in_time({name: each[k] for name, each in unknowns.items() if k < len(each)})

    def _time_name(self, record: Record) -> str:
        """The user's name for time: t, unless the domain has a capital T."""
        problem = self._outcome.config.get("problem")
        domain = problem.get("domain") if isinstance(problem, dict) else None
        is_capital = isinstance(domain, dict) and "T" in domain and "t" not in domain
        return "T" if is_capital and "T" not in (*record.axes, *record.unknowns) else "t"

    def _fineness(self, k: int) -> tuple[bool, float, float]:
        row = self._rows[k]
        return row["status"] == "ok", number(row, "unknowns") or 0, number(row, "steps") or 0

    def _representatives(self, finest: Sequence[int]) -> list[int]:
        """The finest run of the first ladder; and an unstable one, or the furthest from its order if that is far."""

        def gap(k: int) -> float:
            row, theory = self._rows[k], number(self._rows[k], "order_theory")
            orders = [order for name in row if name.startswith("order_C_h") and (order := number(row, name))]
            return theory - min(orders) if orders and theory is not None else 0

        first = max(finest, key=lambda k: self._fineness(k)[: 2 if "optimum.csv" in self._outcome.tables else 1])
        unstable = [k for k, row in enumerate(self._rows) if row["status"] == "unstable"]
        unstable.sort(key=lambda k: -(number(self._rows[k], "C_h") or 0))
        furthest = max(finest, key=gap)
        lagging = [furthest] if gap(furthest) > _NOTABLE_SHORTFALL else []
        return list(dict.fromkeys([first, *unstable[:1], *lagging]))[:2]

    def _load(self, k: int, with_arrays: bool = True) -> Record | None:
        """The stored run of row k, if it matches that row: the tables may have been replaced without the runs."""
        keys, row = self._outcome.keys, self._rows[k]
        record = self._store.load(keys[k], with_arrays) if len(keys) == len(self._rows) else None
        if record and all(record.row.get(name) == row.get(name) for name in ("n", "scheme", "C_h", "iterations")):
            return record
        self.missing |= row["status"] != "error"
        return None

    def _records(self, indices: Sequence[int]) -> dict[str, Record]:
        found = {}
        for k in indices:
            row = self._rows[k]
            steps = f", {row['steps']} steps" if row.get("steps") else ""
            if record := self._load(k):
                size = rung_name(row) if row["n"] is None else f"n = {grid_label(row)}"
                found[f"{self._names[k]}, {size}{steps}"] = record
        return found

    def _optima(self) -> dict[int, float]:
        records = {k: self._load(k, with_arrays=False) for k in range(min(len(self._rows), _MOST_OPTIMA))}
        return {k: best for k, record in records.items() if record and (best := record.evidence.optimum)}
