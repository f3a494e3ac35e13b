"""Timing, and the rows that benchmarks give."""

import subprocess
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import pdelab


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


def race(work, config, peer, by_peer, column="C_h", agreement=0.02):
    """They take turns, so that both meet the same load, and must agree on a column, such as the error."""
    found, ours, theirs = [], np.inf, np.inf
    for _ in range(3):
        ours = min(ours, seconds(lambda: found.append(pdelab.run(config, jobs=1)[column][0]), 2))
        theirs = min(theirs, seconds(lambda: found.append(by_peer())))
    assert np.isclose(found[0], found[-1], rtol=agreement, atol=1e-9), (work, found)
    return Row(work, ours, peer, theirs)


def process_seconds(*command: object, repeats: int = 1) -> float:
    """The time that a command takes, start-up included."""
    return seconds(lambda: subprocess.run(list(map(str, command)), check=True, capture_output=True), repeats)
