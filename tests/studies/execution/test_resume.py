"""Stored runs: nothing finished is lost or repeated, and nothing damaged is trusted."""

import errno
import json
from pathlib import Path

import pytest
from helpers import poisson

from pdelab.studies.execution import files, store
from pdelab.studies.execution.workers import base

STUDY = poisson([8, 16], "sor") | {"sweep": {"case": [0, 1]}}


@pytest.fixture
def computed(monkeypatch):
    runs, perform = [], base.perform
    monkeypatch.setattr(base, "perform", lambda run, progress: runs.append(run) or perform(run, progress))
    return runs


@pytest.mark.parametrize(
    ("change", "new_runs"),
    [
        (["--set", "title=Another"], 0),
        (["--set", "grid.n=[8, 16, 24]"], 2),
        (["--set", "sweep.case=[0, 1, 2]"], 2),
        (["--set", "scheme.tol=1e-3"], 4),
        (["--set", "probes.p=[0.5, 0.5]"], 4),
        (["--fresh"], 4),
    ],
)
def test_only_what_is_new_is_computed(cli, computed, change, new_runs):
    cli("run", STUDY)
    resumed = cli("run", STUDY, *change).table()
    assert len(computed) == 4 + new_runs
    assert resumed == cli("run", STUDY, *change, out="clean").table()


def test_another_version_recomputes(cli, computed, monkeypatch):
    cli("run", STUDY)
    monkeypatch.setattr(store, "identity", lambda: {"pdelab": "0.0"})
    cli("run", STUDY)
    assert len(computed) == 8


@pytest.mark.parametrize(
    "damage",
    [
        lambda data, other: b"",
        lambda data, other: data[:-9],
        lambda data, other: other,
        lambda data, other: data.replace(b'"C_h": 0.', b'"C_h": 1.'),
    ],
)
def test_a_damaged_run_is_recomputed(cli, computed, damage):
    first = cli("run", STUDY).table()
    victim, other, *_ = Path("out/runs").glob("*.run")
    victim.write_bytes(damage(victim.read_bytes(), other.read_bytes()))
    assert cli("run", STUDY).table() == first
    assert len(computed) == 5


@pytest.mark.parametrize(
    ("failure", "code"), [(OSError(errno.ENOSPC, "No space left on device"), 2), (KeyboardInterrupt(), 130)]
)
def test_a_study_cut_short_is_completed(cli, computed, monkeypatch, failure, code):
    def failing(contents, durable):
        if len(computed) == 3:
            raise failure
        files.replace_files(contents, durable)

    monkeypatch.setattr(store, "replace_files", failing)
    assert cli("run", STUDY).code == code
    completed = cli("run", STUDY).table()
    assert len(computed) == 5
    assert completed == cli("run", STUDY, out="clean").table()


def test_a_failed_write_leaves_the_old_files_whole(tmp_path):
    (tmp_path / "a").write_text("old")
    with pytest.raises(FileNotFoundError):
        files.replace_files({tmp_path / "a": b"new", tmp_path / "missing" / "b": b"new"})
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a": "old"}


def test_files_of_the_user_are_never_removed(cli):
    Path("out/runs").mkdir(parents=True)
    for name in ("errors.csv", "gci.csv", "notes.txt", "runs/mine.run"):
        Path("out", name).write_text("mine")
    cli("run", STUDY)
    cli("run", STUDY, "--fresh")
    assert {Path("out", name).read_text() for name in ("errors.csv.bak", "gci.csv", "notes.txt", "runs/mine.run")} == {
        "mine"
    }


def test_a_table_of_an_earlier_study_does_not_linger(cli):
    cli("sweep", poisson(8, "sor"), "--omega", "--range", "1:1.5:0.5")
    assert Path("out/optimum.csv").exists()
    cli("run", STUDY)
    assert not Path("out/optimum.csv").exists()


def test_a_folder_of_a_newer_format_is_left_alone(cli):
    Path("out").mkdir()
    Path("out/run.json").write_text(json.dumps({"format": 2, "versions": {}}))
    assert "newer" in cli("run", STUDY).err
    assert not Path("out/errors.csv").exists()


def test_dry_run_lists_runs_and_writes_nothing(cli, computed):
    result = cli("run", STUDY, "--dry-run")
    assert (result.code, computed, result.folder.exists()) == (0, [], False)
    assert all(word in result.out for word in ("4 runs", "225", "MiB"))
