"""Configs and result folders of every released format still open, whole."""

import shutil

import pytest
from helpers import ROOT

FOLDERS = sorted(path for path in (ROOT / "tests/stored").iterdir() if path.is_dir())


@pytest.mark.parametrize("stored", FOLDERS, ids=lambda path: path.name)
def test_it_is_reported_compared_and_run_again(cli, tmp_path, stored):
    copy = shutil.copytree(stored, tmp_path / "copy")
    report = cli("report", copy)
    assert (report.code, report.err) == (0, "")
    assert (copy / "figures/animation.gif").exists()
    assert cli("run", stored.with_suffix(".yaml"), out="copy").code == 0
    assert cli("compare", stored, copy).code == 0
