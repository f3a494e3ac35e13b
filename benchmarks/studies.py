"""Whole studies: the gain from two workers, and the overhead of many tiny runs."""

import json
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
from measuring import Row, process_seconds

from pdelab.studies.config.loading import load
from pdelab.studies.execution.perform import solve
from pdelab.studies.planning.plan import plan
from pdelab.studies.planning.run import system_for


@contextmanager
def command_for(config: dict, *options: str) -> Iterator[list[object]]:
    """`pdelab run` on a config, in a folder of its own."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "study.yaml")
        path.write_text(json.dumps(config))
        yield [sys.executable, "-m", "pdelab", "run", path, "--out", Path(folder, "out"), *options]


def study_seconds(config: dict, *options: str) -> float:
    """The time of `pdelab run` on a config, as a process."""
    with command_for(config, *options) as command:
        return process_seconds(*command)


def study_bytes(config: dict) -> int:
    """The peak of its resident memory."""
    with command_for(config, "--jobs", "1", "--quiet") as command:
        process, peak = psutil.Popen(list(map(str, command))), 0
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, process.memory_info().rss)
            time.sleep(0.001)
    assert process.returncode == 0
    return peak


def two_workers() -> list[Row]:
    """A sweep with two workers, against one."""
    config = {
        "problem": "poisson",
        "grid": {"n": [192, 384]},
        "scheme": "direct",
        "sweep": {"test": "1..4", "case": "0..14"},
    }
    one, two = (study_seconds(config, "--jobs", jobs) for jobs in "12")
    return [Row("120 sparse LU runs, two workers", two, "one worker", one)]


def tiny(count: int) -> dict:
    """The config of a sweep with this many tiny runs."""
    return {"problem": "anisotropic", "grid": {"n": [4, 8]}, "sweep": {"eps": f"1..{count // 2}"}}


def many_runs() -> list[Row]:
    """The cost of each run in a long sweep, against a short sweep and against the bare solve."""
    few, many = (study_seconds(tiny(count), "--jobs", "1") for count in (500, 5000))
    runs = plan(load(tiny(500))).runs
    started = time.perf_counter()
    for run in runs:
        solve(run, system_for(run.problem, run.grid))
    bare = (time.perf_counter() - started) / len(runs)
    return [
        Row("500 tiny runs", few, "5,000 of them", many),
        Row("assembling and solving a tiny run", 1000 * bare, "its share of the study of 5,000", many / 5, "ms"),
    ]
