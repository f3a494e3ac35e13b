"""Get a record for every run: from the store if it is there, and from the workers if not."""

import multiprocessing
from collections import deque
from collections.abc import Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import ExitStack, closing
from dataclasses import dataclass, field

from pdelab.findings import note
from pdelab.machine import cores
from pdelab.studies.execution.perform import failed
from pdelab.studies.execution.record import Record
from pdelab.studies.execution.store import Store, key_of
from pdelab.studies.execution.watcher import Watcher
from pdelab.studies.execution.workers.base import InProcess, Report, WorkerDiedError, Workers
from pdelab.studies.planning.run import Run

_WORTH_A_POOL = 6.0  # seconds that it must save; starting one costs about two
_POLL_SECONDS = 0.2  # often enough for progress to look live


@dataclass
class Dispatcher:
    """Gives a record for each of some runs. Local workers are started when first needed, and kept on the `stack`."""

    store: Store | None
    watcher: Watcher
    stack: ExitStack
    jobs: int | None = None  # how many local workers; None to choose
    workers: Workers | None = None  # a cluster, or else the local ones once they are started
    fresh: bool = False  # whether to ignore stored runs
    reused: int = 0
    _records: dict[str, Record] = field(default_factory=dict)
    _runs: dict[str, Run] = field(default_factory=dict)

    def __call__(self, runs: Sequence[Run]) -> list[Record]:
        keys = [key_of(run) for run in runs]
        self._runs = {}
        for key, run in zip(keys, runs, strict=True):
            if key not in self._records:
                stored = self.store.load(key) if self.store and not self.fresh else None
                if stored:
                    self._records[key], self.reused = stored, self.reused + 1
                else:
                    self._runs[key] = run

        if self._runs:
            self.watcher.begin(list(self._runs.values()))
            try:
                self._compute(self._choose_workers())
            finally:
                self.watcher.end()
        return [self._records[key] for key in keys]

    def _choose_workers(self) -> Workers:
        jobs, seconds = self.jobs, [run.seconds for run in self._runs.values()]
        if jobs is None:
            jobs = min(cores(), len(seconds))
            if sum(seconds) - max(*seconds, sum(seconds) / jobs) < _WORTH_A_POOL:
                jobs = 1
        if multiprocessing.current_process().daemon and jobs > 1:  # as a worker of a multiprocessing.Pool is
            if self.jobs:
                self.watcher.say(note("daemon", "this process may not start others, so it computes every run itself"))
            jobs = 1
        if self.workers is None and jobs > 1:
            from pdelab.studies.execution.workers.pool import Pool

            self.workers = self.stack.enter_context(closing(Pool(jobs)))
        return self.workers or InProcess(self._report)

    def _compute(self, workers: Workers) -> None:
        runs = self._runs
        # Largest first, so that no worker is left alone with a long run at the end.
        waiting = deque(runs if isinstance(workers, InProcess) else sorted(runs, key=lambda key: -runs[key].seconds))
        active: dict[Future[bytes], str] = {}
        while waiting or active:
            while waiting and len(active) < workers.slots:
                needed = sum(runs[key].memory for key in [waiting[0], *active.values()])
                if active and needed > workers.memory:
                    break
                key = waiting.popleft()
                active[workers.submit(runs[key], key)] = key

            done, _ = wait(active, timeout=_POLL_SECONDS, return_when=FIRST_COMPLETED)
            for report in workers.poll():
                self._report(report)
            for future in done:
                self._collect(workers, future, active.pop(future))

    def _collect(self, workers: Workers, future: "Future[bytes]", key: str) -> None:
        try:
            data = workers.result(future)
            record = Record.from_bytes(data, key)
        except WorkerDiedError:
            record = None
        record = record or failed(self._runs[key], "its worker died, perhaps for lack of memory")
        if self.store and record.row["status"] != "error":
            self.store.save(key, data)
        self._records[key] = record
        self.watcher.finished(self._runs[key])

    def _report(self, report: Report) -> None:
        key, done, total = report
        if key in self._runs and key not in self._records:
            self.watcher.working(self._runs[key], done, total)
