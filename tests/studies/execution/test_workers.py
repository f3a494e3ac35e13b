"""errors.csv is byte for byte the same wherever it is computed, and whatever dies on the way."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import Future
from contextlib import ExitStack, suppress

import psutil
import pytest
from helpers import poisson

import pdelab
from pdelab.studies.config.loading import load
from pdelab.studies.execution.dispatch import Dispatcher
from pdelab.studies.execution.watcher import Watcher
from pdelab.studies.execution.workers.base import WORKER_BYTES, Workers, work
from pdelab.studies.planning.plan import plan

STUDY = poisson([16, 28], ["seidel", "adi", "direct"]) | {"sweep": {"case": "0..5"}}
RUNS = 36


@pytest.fixture(scope="module")
def serial(tmp_path_factory):
    folder = tmp_path_factory.mktemp("serial")
    pdelab.run(STUDY, out=folder, jobs=1)
    return (folder / "errors.csv").read_bytes()


@pytest.fixture
def start(tmp_path):
    """Start Python in the background, in a group of its own that ends with the test."""
    (tmp_path / "study.yaml").write_text(json.dumps(STUDY))
    started = []

    def call(*arguments, cwd=tmp_path, log=subprocess.PIPE):
        started.append(
            subprocess.Popen(
                [sys.executable, *arguments], cwd=cwd, stdout=log, stderr=log, text=True, start_new_session=True
            )
        )
        return started[-1]

    yield call
    for process in started:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.communicate()


def run(start, *options):
    return start("-m", "pdelab", "run", "study.yaml", "--out", "out", *options)


def until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def stored(folder):
    return len(list(folder.glob("out/runs/*.run")))


def finish(process, folder):
    _, errors = process.communicate(timeout=120)
    assert process.returncode == 0, errors
    return (folder / "out/errors.csv").read_bytes()


def workers_of(process):
    return [child for child in psutil.Process(process.pid).children() if "popen_loky" in " ".join(child.cmdline())]


def test_two_commands_share_a_folder_and_match_serial(start, tmp_path, serial):
    processes = [run(start, "--jobs", "2"), run(start, "--jobs", "3")]
    assert [finish(process, tmp_path) for process in processes] == [serial, serial]


def test_resumed_after_kill_9(start, tmp_path, serial):
    process = run(start, "--jobs", "2")
    until(lambda: stored(tmp_path) >= 2)
    orphans = workers_of(process)
    assert orphans
    process.kill()
    assert stored(tmp_path) < RUNS
    until(lambda: all(not each.is_running() or each.status() == psutil.STATUS_ZOMBIE for each in orphans))
    assert finish(run(start), tmp_path) == serial


def test_ctrl_c_exits_130_quietly(start, tmp_path):
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job would hand down SIG_IGN
    process = run(start, "--jobs", "2")
    signal.signal(signal.SIGINT, before)
    until(lambda: stored(tmp_path) >= 1)
    os.killpg(process.pid, signal.SIGINT)
    _, errors = process.communicate(timeout=30)
    assert (process.returncode, len(errors.splitlines())) == (130, 1), errors


def test_a_dead_worker_costs_one_row_until_next_time(start, tmp_path, serial):
    process = run(start, "--jobs", "2")
    until(lambda: len(workers_of(process)) == 2)
    workers_of(process)[0].kill()
    assert process.wait(timeout=120) == 1
    assert (tmp_path / "out/errors.csv").read_text().count(",error\n") == 1
    assert stored(tmp_path) == RUNS - 1
    assert finish(run(start), tmp_path) == serial


def test_largest_runs_go_first_and_never_past_memory():
    runs = plan(load(poisson([8, 9, 30, 31]))).runs
    log = []

    class Recording(Workers):
        slots, memory = 4, 1.5 * runs[-1].memory

        def submit(self, run, key):
            log.append(run.grid.n[0])
            future = Future()
            future.set_result(work(run, key, print, 60))
            return future

        def poll(self):
            log.append("wait")
            return []

    Dispatcher(None, Watcher(), ExitStack(), workers=Recording())(runs)
    assert log == [31, "wait", 30, 9, 8, "wait"]


@pytest.fixture
def scheduler(start, tmp_path, request):
    """Its address. A parameter is code for it to run first."""
    file = tmp_path / "scheduler.json"
    options = ["--host", "127.0.0.1", "--port", "0", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    options += ["--preload", request.param] if hasattr(request, "param") else []
    start("-m", "dask", "scheduler", *options, "--scheduler-file", file, log=subprocess.DEVNULL)
    until(lambda: file.exists() and file.read_text().endswith("}"))
    return json.loads(file.read_text())["address"]


def start_workers(start, scheduler, folder, count, *more):
    from distributed import Client

    folder.mkdir()
    options = [
        "--host",
        "127.0.0.1",
        "--nthreads",
        "1",
        "--no-nanny",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
    ]
    workers = [
        start("-m", "dask", "worker", scheduler, *options, *more, cwd=folder, log=subprocess.DEVNULL)
        for _ in range(count)
    ]
    with Client(scheduler) as client:
        client.wait_for_workers(count, timeout=90)
    return workers


def test_a_cluster_matches_serial_with_a_worker_killed_midway(start, scheduler, tmp_path, serial):
    workers = start_workers(start, scheduler, tmp_path / "elsewhere", 2)
    process = run(start, "--cluster", scheduler)
    until(lambda: stored(tmp_path) >= 2 or process.poll() is not None)
    workers[0].kill()
    assert stored(tmp_path) < RUNS
    assert finish(process, tmp_path) == serial


def test_workers_of_another_version_are_refused(start, scheduler, tmp_path):
    start_workers(start, scheduler, tmp_path / "elsewhere", 1, "--preload", "import pdelab; pdelab.__version__ = '0.1'")
    with pytest.raises(pdelab.InputError, match=r"has pdelab version 0\.1"):
        pdelab.run(STUDY, cluster=scheduler)


def test_an_unreachable_scheduler_is_a_clear_error():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        with pytest.raises(pdelab.InputError, match="cannot reach the scheduler"):
            pdelab.run(STUDY, cluster=f"tcp://127.0.0.1:{reserved.getsockname()[1]}")


def test_a_run_must_fit_below_the_point_where_dask_pauses(start, scheduler, tmp_path):
    config = poisson(1024, "fft")
    needed = plan(load(config)).runs[0].memory + WORKER_BYTES
    start_workers(start, scheduler, tmp_path / "elsewhere", 1, "--memory-limit", str(int(needed / 0.9)))
    with pytest.raises(pdelab.InputError, match="GiB of memory"):
        pdelab.run(config, cluster=scheduler)


def test_an_adaptive_cluster_grows_from_no_workers():
    from distributed import LocalCluster

    with LocalCluster(n_workers=0, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        cluster.adapt(minimum=0, maximum=1, interval="100ms")
        table = pdelab.run(poisson([4, 8]), cluster=cluster.scheduler_address)
    assert table.equals(pdelab.run(poisson([4, 8])))


@pytest.mark.parametrize("scheduler", ["import sys; sys.modules['pdelab'] = None"], indirect=True)
def test_a_scheduler_without_pdelab_is_a_clear_error(start, scheduler):
    _, errors = run(start, "--cluster", scheduler).communicate(timeout=60)
    assert len(errors.splitlines()) == 1 and "the scheduler has another version of pdelab, or none" in errors
