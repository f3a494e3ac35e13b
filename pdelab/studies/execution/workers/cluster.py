"""Workers of a Dask cluster. Runs go out and records come back over its connections; no file is shared."""

import logging
import threading
import time
import warnings
from collections import deque
from concurrent.futures import CancelledError, Future
from contextlib import suppress
from typing import Any
from uuid import uuid4

from pdelab import threads
from pdelab.errors import InputError
from pdelab.findings import note, warning
from pdelab.machine import machine_memory
from pdelab.studies.execution.identity import identity
from pdelab.studies.execution.watcher import Watcher
from pdelab.studies.execution.workers.base import WORKER_BYTES, Report, WorkerDiedError, Workers, work
from pdelab.studies.planning.run import Run

_CONNECT = 5  # seconds
_FIRST_WORKER, _FIRST_LOCAL_WORKER, _NO_WORKERS = 8, 30, 60  # seconds of patience; a queue's workers get any time
_BACKLOG = 8  # runs that are kept waiting on a managed cluster, since an adaptive one grows only for those


class Cluster(Workers):
    """A connection to a Dask scheduler whose workers all have this same pdelab."""

    def __init__(self, address: str, watcher: Watcher) -> None:
        self._address = address
        try:
            import distributed
        except ImportError:
            raise self._refusal("Dask is not installed", "Install pdelab with its extra `cluster`") from None
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        try:
            with warnings.catch_warnings(action="ignore"):
                self._client = distributed.Client(address, timeout=_CONNECT, set_as_default=False)
        except Exception as error:
            cure = "Check the address, tcp://HOST:PORT, and that `dask scheduler` is running there"
            raise self._refusal(f"cannot reach the scheduler: {error}", cure) from None
        try:
            self._greet(watcher)
        except BaseException:
            self.close()
            raise
        self._executor = self._client.get_executor(pure=False)
        self._topic, self._reports = f"pdelab-{uuid4().hex}", deque[Report]()
        self._client.subscribe_topic(self._topic, lambda event: self._reports.append(tuple(event[1])))
        self._counted = self._staffed = time.monotonic()

    def _refusal(self, cause: str, cure: str) -> InputError:
        return InputError(cause, cure, place=f"--cluster {self._address}")

    def _greet(self, watcher: Watcher) -> None:
        self._check_scheduler()
        self._manager = self._client.get_metadata(["cluster-manager-info"], {}).get("type", "")
        self._await_a_worker(watcher)
        for name, theirs in self._client.run(identity, on_error="return").items():
            if mismatch := _mismatch(identity(), theirs):
                raise self._refusal(f"the worker {name} {mismatch}", "Install the same pdelab and extras everywhere")
            if differing := [each for each in ("numpy", "scipy", "sympy") if theirs[each] != identity()[each]]:
                cause = f"{name} has another version of {' and '.join(differing)}; last digits may differ"
                watcher.say(warning("other-version", cause, worker=name))
        self._recount(sum(self._client.nthreads().values()))
        self.largest_run = min(self._client.run(_worker_memory).values())

    def _check_scheduler(self) -> None:
        """Refuse a scheduler without this pdelab, which it needs to unpickle each task on its way to a worker."""
        try:
            theirs = self._client.run_on_scheduler(identity)
        except OSError:
            raise self._lost() from None
        except Exception as error:
            theirs = error
        if not isinstance(theirs, dict):
            raise self._refusal(f"the scheduler {_mismatch(identity(), theirs)}", "Install the same pdelab there")

    @property
    def _is_queued(self) -> bool:
        """Whether a manager, such as dask-jobqueue's, gets workers from elsewhere, which may take any time."""
        return bool(self._manager) and not self._manager.endswith("LocalCluster")

    def _await_a_worker(self, watcher: Watcher) -> None:
        if self._client.nthreads():
            return
        self._demand = self._client.submit(int, pure=False)  # an adaptive cluster starts no worker until a task waits
        if self._is_queued:
            watcher.say(note("waiting", "waiting for the cluster's first worker; Ctrl-C gives up"))
        patience = None if self._is_queued else _FIRST_LOCAL_WORKER if self._manager else _FIRST_WORKER
        try:
            self._client.wait_for_workers(1, timeout=patience)
        except TimeoutError:
            raise self._refusal("the scheduler has no workers", f"Start some: dask worker {self._address}") from None

    def _recount(self, thread_count: int) -> None:
        self.slots = 2 * thread_count + _BACKLOG if self._manager else thread_count

    def submit(self, run: Run, key: str) -> "Future[bytes]":
        """Send a run to the scheduler."""
        try:
            future: Future[bytes] = self._executor.submit(_work, run, key, identity(), self._topic)
        except Exception:
            raise self._lost() from None
        return future

    def result(self, future: "Future[bytes]") -> bytes:
        """A finished run's record, as bytes. Raises WorkerDiedError if it killed its workers."""
        from distributed import KilledWorker

        try:
            return future.result()
        except KilledWorker:  # Dask has tried it on several workers by now
            raise WorkerDiedError from None
        except (CancelledError, OSError):
            raise self._lost() from None

    def poll(self) -> list[Report]:
        """The latest reports. It also recounts the workers, and gives up when there have long been none."""
        now = time.monotonic()
        if now - self._counted > 2:
            self._counted = now
            try:
                count = sum(self._client.sync(self._client.scheduler.ncores, callback_timeout=30).values())
            except Exception:
                raise self._lost() from None
            if count:
                self._recount(count)
                self._staffed = now
            elif now - self._staffed > _NO_WORKERS and not self._is_queued:
                raise self._refusal("every worker has gone", "Start new ones, then run the same command again")
        return [self._reports.popleft() for _ in range(len(self._reports))]

    def _lost(self) -> InputError:
        return self._refusal("the connection to the scheduler was lost", "Finished runs are kept: run it again")

    def close(self) -> None:
        """Disconnect, and leave the cluster running."""
        with suppress(Exception):
            self._client.close(timeout=2)


def _mismatch(ours: dict[str, str], theirs: Any) -> str | None:
    if not isinstance(theirs, dict):
        return f"has another version of pdelab, or none ({theirs!r})"
    if theirs["pdelab"] != ours["pdelab"]:
        return f"has pdelab version {theirs['pdelab']}, and this is version {ours['pdelab']}"
    return "lacks Numba, which this machine has" if "numba" in ours and "numba" not in theirs else None


def _worker_memory(dask_worker: Any) -> float:
    """The bytes that a worker has for runs. Dask pauses it at a fraction of its limit, by default 80%."""
    manager = dask_worker.memory_manager
    if not manager.memory_limit:
        return machine_memory() - WORKER_BYTES
    return max(1.0, float(manager.memory_limit * (manager.memory_pause_fraction or 1) - WORKER_BYTES))


# A Dask worker runs a task in each of its threads, and they share its memory.
_memory_freed = threading.Condition()
_reserved: list[float] = []


def _work(run: Run, key: str, wanted: dict[str, str], topic: str) -> bytes:
    from distributed import get_worker

    worker = get_worker()
    if mismatch := _mismatch(wanted, identity()):  # it joined after the others were checked
        raise InputError(f"the worker {worker.address} {mismatch}", "Install the same pdelab", place="--cluster")
    threads.allow(1)
    threads.single_blas()
    with _memory_freed:
        _memory_freed.wait_for(lambda: not _reserved or sum(_reserved) + run.memory < _worker_memory(worker))
        _reserved.append(run.memory)
    try:
        return work(run, key, lambda report: worker.log_event(topic, report), 1.0)
    finally:
        with _memory_freed:
            _reserved.remove(run.memory)
            _memory_freed.notify_all()
