"""Timing, and the rows that benchmarks give."""

import subprocess
import time
from collections.abc import Callable
from typing import NamedTuple


class Row(NamedTuple):
    """One line of the results: a measurement of ours, beside that of a peer."""

    work: str
    value: float
    peer: str
    peer_value: float
    unit: str = "s"

    def __str__(self) -> str:
        ours, theirs = (f"{value:.3g} {self.unit}" for value in (self.value, self.peer_value))
        return f"| {self.work} | {ours} | {self.peer} | {theirs} | {self.peer_value / self.value:.3g}× |"


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The best of several tries, which leaves out compilation and the machine's other work."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


def process_seconds(*command: object, repeats: int = 1) -> float:
    """The time that a command takes, start-up included."""
    return seconds(lambda: subprocess.run(list(map(str, command)), check=True, capture_output=True), repeats)
