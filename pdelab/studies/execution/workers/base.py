"""What every kind of worker offers, and the task that they all carry out."""

import math
import time
from collections.abc import Callable
from concurrent.futures import Future

from pdelab.studies.execution.perform import perform
from pdelab.studies.planning.run import Run

WORKER_BYTES = 250e6  # an idle one, with its libraries loaded
Report = tuple[str, int, int]  # a run's key, its iterations or steps so far, and about how many there will be


class WorkerDiedError(Exception):
    """A worker's process ended during a run."""


class Workers:
    """Something that computes up to `slots` runs at a time."""

    slots = 1
    memory = math.inf  # for all the runs under way together

    def submit(self, run: Run, key: str) -> "Future[bytes]":
        """Start a run. Its result is its record, as bytes."""
        raise NotImplementedError

    def result(self, future: "Future[bytes]") -> bytes:
        """Raises WorkerDiedError if the run took its worker with it."""
        return future.result()

    def poll(self) -> list[Report]:
        """Called while waiting; gives what the workers have reported since the last call."""
        return []

    def close(self) -> None:
        """Stop the workers, or disconnect from them."""


class InProcess(Workers):
    """Computes each run at once, in this process."""

    def __init__(self, report: Callable[[Report], None]) -> None:
        self._report = report

    def submit(self, run: Run, key: str) -> "Future[bytes]":
        future: Future[bytes] = Future()
        future.set_result(work(run, key, self._report, 0.1))
        return future


def work(run: Run, key: str, report: Callable[[Report], None], interval: float) -> bytes:
    """Perform a run, reporting its progress every `interval` seconds, and return its record as bytes."""
    due = time.monotonic() + interval

    def progress(done: int, total: int) -> None:
        nonlocal due
        if (now := time.monotonic()) >= due:
            due = now + interval
            report((key, done, total))

    return perform(run, progress).to_bytes(key)
