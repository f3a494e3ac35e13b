"""Local worker processes. Each has an executor of its own, so that its death costs only its own run."""

import os
import signal
import threading
import time
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Future
from contextlib import contextmanager
from multiprocessing import Pipe
from multiprocessing.connection import Connection

import psutil
from loky import ProcessPoolExecutor

from pdelab import threads
from pdelab.machine import cores, machine_memory
from pdelab.studies.execution.workers.base import WORKER_BYTES, Report, WorkerDiedError, Workers, work
from pdelab.studies.planning.run import Run


class Pool(Workers):
    """Up to `jobs` local processes, as memory allows, each started when first needed."""

    def __init__(self, jobs: int) -> None:
        free = 0.9 * min(machine_memory(), psutil.virtual_memory().available)
        self.slots = max(1, min(jobs, int(free / 2 / WORKER_BYTES)))
        self.memory = free - self.slots * WORKER_BYTES
        self._idle: list[_Worker] = []
        self._busy: dict[Future[bytes], _Worker] = {}

    def submit(self, run: Run, key: str) -> "Future[bytes]":
        """Give a run to an idle worker, or to a new one."""
        worker = self._idle.pop() if self._idle else _Worker(cores() // self.slots)
        try:
            with _interrupts_deferred():
                future: Future[bytes] = worker.executor.submit(_work, run, key)
                self._busy[future] = worker
        except BrokenExecutor:  # it died while idle
            worker.stop()
            return self.submit(run, key)
        return future

    def result(self, future: "Future[bytes]") -> bytes:
        """A finished run's record, as bytes. Raises WorkerDiedError if its process ended."""
        worker = self._busy.pop(future)
        if isinstance(future.exception(), BrokenExecutor):
            worker.stop()
            raise WorkerDiedError
        self._idle.append(worker)
        return future.result()

    def poll(self) -> list[Report]:
        """What the busy workers have reported since the last call."""
        reports = []
        for worker in self._busy.values():
            while worker.reports.poll():
                reports.append(worker.reports.recv())
        return reports

    def close(self) -> None:
        """Stop every worker."""
        for worker in [*self._idle, *self._busy.values()]:
            worker.stop()


class _Worker:
    def __init__(self, thread_count: int) -> None:
        self.reports, self._sender = Pipe(duplex=False)
        arguments = (self._sender, os.getpid(), thread_count)
        self.executor = ProcessPoolExecutor(1, initializer=_start, initargs=arguments, env=threads.ONE_BLAS_THREAD)

    def stop(self) -> None:
        self.executor.shutdown(kill_workers=True)
        self.reports.close()
        self._sender.close()


@contextmanager
def _interrupts_deferred() -> Iterator[None]:
    """Block Ctrl-C while a worker starts. It inherits the mask, so only its parent is interrupted."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


_sender: Connection


def _start(sender: Connection, parent: int, thread_count: int) -> None:
    global _sender
    _sender = sender
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threads.allow(thread_count)
    threading.Thread(target=_follow, args=(parent,), daemon=True).start()


def _follow(parent: int) -> None:
    """End this worker when its parent ends, since a parent that is killed outright cannot stop it."""
    while os.getppid() == parent if os.name == "posix" else psutil.pid_exists(parent):
        time.sleep(0.2)
    os._exit(1)


def _work(run: Run, key: str) -> bytes:
    return work(run, key, _sender.send, 0.2)
