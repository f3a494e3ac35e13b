"""Containers, other people's process pools, and the ways of Windows, macOS and shared file systems."""

import errno
import fcntl
import math
import multiprocessing
import os
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import poisson

import pdelab
from pdelab import machine
from pdelab.studies.execution.workers.pool import _Worker

GIB = 2**30
V1 = "5:memory:/slurm/job/step\n3:cpu,cpuacct:/slurm/job/step\n1:name=systemd:/\n"


@pytest.mark.parametrize(
    ("groups", "files", "cores", "memory"),
    [
        ("0::/\n", {"cpu.max": "150000 100000", "memory.max": 2 * GIB}, 1.5, 2 * GIB),
        ("0::/\n", {"cpu.max": "max 100000", "memory.max": "max"}, math.inf, math.inf),
        (
            "0::/pod/box\n",
            {"pod/cpu.max": "1000 1000", "pod/box/cpu.max": "4000 1000", "pod/memory.max": GIB}
            | {"pod/box/memory.max": "max", "other/memory.max": 1},
            1,
            GIB,
        ),
        (
            V1,
            {"memory/slurm/job/memory.limit_in_bytes": GIB, "memory/memory.limit_in_bytes": 2**63 - 4096}
            | {"cpu/slurm/cpu.cfs_quota_us": 300, "cpu/slurm/cpu.cfs_period_us": 100}
            | {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100},
            3,
            GIB,
        ),
        (V1, {"memory/memory.limit_in_bytes": GIB}, math.inf, GIB),  # mounted at its own group, as Docker does
        (None, {}, math.inf, math.inf),
    ],
)
def test_the_tightest_limit_of_any_enclosing_group_holds(tmp_path, groups, files, cores, memory):
    texts = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (texts | ({"proc/self/cgroup": groups} if groups else {})).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n".replace("\n\n", "\n"))
    assert (machine.cpu_quota(tmp_path), machine.memory_limit(tmp_path)) == (cores, memory)


def test_limits_decide_the_workers_and_the_largest_run(monkeypatch):
    monkeypatch.setattr(machine, "cpu_quota", lambda root: 0.5)
    monkeypatch.setattr(machine, "memory_limit", lambda root: GIB)
    assert (machine.cores.__wrapped__(), machine.machine_memory.__wrapped__()) == (1, GIB)


def test_a_worker_of_a_pool_runs_its_study_itself():
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        table = pool.apply(pdelab.run, [poisson([4, 8])], {"jobs": 2})
    assert table.equals(pdelab.run(poisson([4, 8])))


def test_accelerate_is_capped_before_it_loads(monkeypatch):
    monkeypatch.delenv("VECLIB_MAXIMUM_THREADS", raising=False)
    worker = _Worker(1)
    assert worker.executor.submit(os.getenv, "VECLIB_MAXIMUM_THREADS").result() == "1"
    worker.stop()
    script = "import os, sys; from pdelab.cli.main import start; start(); print(os.environ, 'numpy' in sys.modules)"
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert "'VECLIB_MAXIMUM_THREADS': '1'" in printed and printed.endswith("False\n")


@pytest.mark.parametrize("held", ["timings.csv", "gci.csv"])
def test_a_file_that_a_spreadsheet_holds_leaves_the_folder_as_it_was(cli, monkeypatch, held):
    folder = cli("run", poisson([4, 8, 16]) | {"probes": {"mid": [0.5, 0.5]}}).folder

    def contents():
        return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}

    def refusing(action):
        def act(path, *arguments, **options):
            if Path(arguments[0] if arguments else path).name == held:
                error = PermissionError(errno.EACCES, "Access is denied")
                error.winerror = 32
                raise error
            return action(path, *arguments, **options)

        return act

    before = contents()
    with monkeypatch.context() as windows:
        windows.setattr(Path, "replace", refusing(Path.replace))
        windows.setattr(Path, "unlink", refusing(Path.unlink))
        result = cli("run", poisson([4, 8], test=1))
    assert result.code == 2 and f"{held}: Access is denied. Close any program" in result.err
    assert contents() == before
    assert "stored runs reused" in cli("run", "study.yaml").err


def test_a_file_system_without_locks_will_do(cli, monkeypatch):
    def unsupported(*arguments):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr(fcntl, "flock", unsupported)
    assert len(cli("run", poisson([4, 8])).table()) == 2


def test_a_link_in_place_of_the_lock_empties_no_file(cli, tmp_path):
    (tmp_path / "thesis.tex").write_text("mine")
    (tmp_path / "out").mkdir()
    (tmp_path / "out/.pdelab.lock").symlink_to(tmp_path / "thesis.tex")
    cli("run", poisson(4))
    assert (tmp_path / "thesis.tex").read_text() == "mine"
