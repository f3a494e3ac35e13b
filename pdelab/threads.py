"""Threads for loops that release the GIL. How work is shared out never changes a result."""

import math
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import AbstractContextManager
from functools import cache
from typing import Any

from pdelab.machine import cores

# Each BLAS reads one of these as it loads. threadpoolctl can cap the others later, but not Apple's Accelerate.
ONE_BLAS_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "BLIS")}
ONE_BLAS_THREAD["VECLIB_MAXIMUM_THREADS"] = "1"
_MOST_THREADS = 8  # these loops wait on memory, so more gain nothing
_allowed: int | None = None


def allow(count: int) -> None:
    """Cap the threads of this process, so that parallel workers do not compete for cores."""
    global _allowed
    _allowed = max(1, count)


def allowed() -> int:
    """The number of threads that a loop may use."""
    return min(_allowed or cores(), _MOST_THREADS)


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """The thread pool of the process with this id. Threads do not survive a fork."""
    return ThreadPoolExecutor(thread_name_prefix="pdelab")


def share(task: Callable[[int, int], object], count: int) -> None:
    """Call task(start, stop) on ranges that together cover range(count)."""
    parts = max(1, min(allowed(), count))
    bounds = [count * part // parts for part in range(parts + 1)]
    others = [_pool(os.getpid()).submit(task, bounds[k], bounds[k + 1]) for k in range(1, parts)]
    try:
        task(0, bounds[1])
    finally:  # even after Ctrl-C, since the others may be working on arrays that the caller is about to free
        wait(others)
    for other in others:
        other.result()


def in_blocks(task: Callable[[int, int], object], count: int, size: int) -> None:
    """Call task(start, stop) in parallel on ranges of a fixed size, whatever the number of threads."""

    def blocks(first: int, last: int) -> None:
        for start in range(first * size, last * size, size):
            task(start, start + size)

    share(blocks, math.ceil(count / size))


def single_blas() -> AbstractContextManager[object]:
    """Keep BLAS to one thread from now on, or for a `with` block: its sums depend on its thread count."""
    return _libraries().limit(limits=1, user_api="blas")


@cache
def _libraries() -> Any:
    import scipy.linalg  # noqa: F401  (SciPy has a BLAS of its own, which must be loaded to be found)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
