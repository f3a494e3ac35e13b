"""The cores and the memory that this process may use, in a container or a batch job too."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

import psutil

_ROOT = Path("/")


@cache
def cores() -> int:
    """The number of cores that this process may run on, capped by its CPU quota."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, math.ceil(min(count, cpu_quota(_ROOT))))


@cache
def machine_memory() -> float:
    """The machine's memory in bytes, or the lower limit of its container or of this process."""
    found = [float(psutil.virtual_memory().total), memory_limit(_ROOT)]
    if hasattr(psutil, "RLIMIT_AS") and (limit := psutil.Process().rlimit(psutil.RLIMIT_AS)[0]) > 0:
        found.append(float(limit))
    return min(found)


def cpu_quota(root: Path) -> float:
    """The tightest quota of this process's control groups, in cores."""
    quotas = [math.inf]
    for group in _groups(root, "cpu"):
        for numbers in (_numbers(group, "cpu.max"), _numbers(group, "cpu.cfs_quota_us", "cpu.cfs_period_us")):
            if len(numbers) == 2:
                quotas.append(numbers[0] / numbers[1])
    return min(quotas)


def memory_limit(root: Path) -> float:
    """The tightest limit of this process's control groups, in bytes."""
    limits = (_numbers(group, "memory.max", "memory.limit_in_bytes") for group in _groups(root, "memory"))
    return min((limit for each in limits for limit in each), default=math.inf)


def _groups(root: Path, controller: str) -> Iterator[Path]:
    """The folders of this process's group and of all above it, in cgroups v1 and v2. A limit on any of them holds.

    A container may have its own group mounted as the top, and then only that folder exists.
    """
    top = root / "sys/fs/cgroup"
    yield from (top, top / controller)
    with suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                group = PurePosixPath(name.lstrip("/"))
                mount = top / controller if controllers else top
                yield from (mount / each for each in (group, *group.parents))


def _numbers(group: Path, *files: str) -> list[float]:
    """The positive numbers in some files. No limit is written as max or as −1."""
    words = []
    for name in files:
        with suppress(OSError):
            words += (group / name).read_text().split()
    return [float(word) for word in words if word.isdecimal() and int(word) > 0]
