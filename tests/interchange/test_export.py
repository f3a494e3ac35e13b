"""Exported solutions hold what was computed, and `verify` reads them back to the same errors."""

import json
import shutil

import meshio
import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, poisson, problem

import pdelab

DISC = {
    "domain": {"r": [0, 1], "θ": [0, "2*pi"]},
    "geometry": "polar",
    "equation": "-laplace(T) = f",
    "boundary": {"right": "dirichlet", "bottom": "periodic", "top": "periodic"},
    "exact": "exp(r*cos(θ))",
}
BALL = {"domain": {"r": [0, 1]}, "geometry": "spherical", "equation": "-laplace(u) = f", "exact": "cos(2*r)"}
SYSTEM = problem(["-laplace(c) + error = f", "-laplace(error) + c^2 = f"], exact={"c": "exp(x*y)", "error": "sin(x)"})
STUDIES = {
    "plane": poisson([[6, 8]], case=11),
    "cells": poisson([[6, 8]], layout="cell", stretch={"x": "s^2"}),
    "rod": {"problem": problem("u_t = u_xx + f", exact="exp(x - t^2)", axes="xt"), "grid": {"n": 8}},
    "periodic cube": {
        "problem": problem("-laplace(u) + u = f", "periodic", "sin(2*pi*(x + y))*cos(2*pi*z)", "xyz"),
        "grid": {"n": [[6, 5, 4]]},
    },
    "system": {"problem": SYSTEM, "grid": {"n": 6}},
    "ring": {
        "problem": DISC
        | {"boundary": DISC["boundary"] | {"left": "dirichlet"}, "domain": DISC["domain"] | {"r": [0.5, 1]}},
        "grid": {"n": 8, "layout": "vertex"},
    },
    "disc of cells": {"problem": DISC, "grid": {"n": 8, "layout": "cell"}},
    "coarse ball": {"problem": BALL | {"boundary": {"right": "dirichlet"}}, "grid": {"n": 3, "layout": "vertex"}},
    "ball of cells": {"problem": BALL | {"boundary": {"right": "dirichlet"}}, "grid": {"n": 8, "layout": "cell"}},
}


@pytest.mark.parametrize("kind", ["csv", "npz", "vtu"])
@pytest.mark.parametrize("name", STUDIES)
def test_verify_finds_the_errors_of_the_run(cli, name, kind):
    (ran,) = cli("run", STUDIES[name]).table()
    assert cli("export", "out", "--format", kind).code == 0
    verified = cli("verify", "study.yaml", f"out/fields/row-0.{kind}", out="back")
    assert verified.code == 0, verified.err
    (row,) = verified.table()
    for column in (each for each in ran if each.startswith(("C_h", "L2_h", "h", "nx", "ny")) and ran[each]):
        assert float(row[column]) == pytest.approx(float(ran[column]), rel=1e-9), column


def test_each_ladder_gives_its_finest_rung_and_a_row_any_other(cli):
    result = cli("run", poisson([16, 4, 8]) | {"sweep": {"test": [1, 3]}})
    assert "row-3.csv: test = 3, direct, n = 16" in cli("export", "out").out
    cli("export", "out", "--row", 5)
    assert sorted(path.name for path in result.folder.glob("fields/*.csv")) == ["row-0.csv", "row-3.csv", "row-5.csv"]
    table = pd.DataFrame(np.genfromtxt(result.folder / "fields/row-5.csv", delimiter=",", names=True))
    assert list(table) == ["x", "y", "u", "exact", "error"] and len(table) == 81
    np.testing.assert_allclose(
        table.exact, np.exp(table.x * table.y) * np.cos(2 * np.pi * (table.x + table.y)), atol=1e-14
    )
    assert (table.error == table.u - table.exact).all()
    assert table.error.abs().max() == float(result.table()[5]["C_h"])


def test_a_system_has_each_unknown_under_its_own_name(cli):
    cli("run", STUDIES["system"])
    cli("export", "out", "--format", "npz")
    arrays, fields = np.load("out/fields/row-0.npz"), pdelab.fields("study.yaml")
    assert list(arrays) == ["x", "y", "c", "error", "exact_c", "error_c", "exact_error", "error_error"]
    assert list(fields.unknowns) == ["c", "error"] and fields.u is fields["c"] and "x" in fields
    for name in ("x", "c", "error"):
        np.testing.assert_array_equal(arrays[name], fields[name])
    np.testing.assert_allclose(fields.exact_unknowns["error"], np.sin(fields["x"])[:, None] * np.ones(7))


def test_a_ring_can_be_warped_to_its_true_shape(cli):
    cli("run", STUDIES["ring"])
    cli("export", "out", "--format", "vtu")
    mesh = meshio.read("out/fields/row-0.vtu")
    x, y, _ = (mesh.points + mesh.point_data["to true shape"]).T
    np.testing.assert_allclose(mesh.point_data["exact"], np.exp(x))
    corners = mesh.cells_dict["quad"]
    area = (x[corners] * y[np.roll(corners, -1, 1)] - y[corners] * x[np.roll(corners, -1, 1)]).sum() / 2
    assert area == pytest.approx(
        (1 - 0.5**2) * 4 * np.sin(2 * np.pi / 8)
    )  # between two octagons, with every cell anticlockwise


def test_a_scan_gives_its_best_run(cli):
    result = cli("sweep", poisson([4, 8], {"name": "sor", "tol": 1e-2}), "--omega", "--range", "1:1.8:0.2")
    cli("export", "out")
    best = min(range(5, 10), key=lambda k: int(result.table()[k]["iterations"]))
    (file,) = result.folder.glob("fields/*.csv")
    assert file.name == f"row-{best}.csv"
    assert pd.read_csv(file).error.abs().max() == pytest.approx(float(result.table()[best]["C_h"]), rel=1e-12)


def test_a_folder_of_format_1_is_exported(cli):
    shutil.copytree(ROOT / "tests/stored/format-1", "old")
    result = cli("export", "old")
    assert (result.code, result.err) == (0, "") and "row-" in result.out


def test_what_cannot_be_exported_is_named(cli):
    folder = cli("run", poisson(8, ["direct", {"name": "sor", "omega": 2.5}])).folder
    result = cli("export", folder)
    assert result.code == 1 and "row 1 has the status diverged" in result.err
    assert "from 0 to 1" in cli("export", folder, "--row", 2).err
    assert "csv, npz, vtu" in cli("export", folder, "--format", "vtk").err
    cli("verify", "study.yaml", "out/fields/row-0.csv", out="back")
    refused = cli("export", "back")
    assert refused.code == 2 and "pdelab verify" in refused.err


def test_a_solution_that_is_not_the_tables_is_flagged_and_nothing_is_lost(cli):
    folder = cli("run", poisson(8)).folder
    (folder / "fields").mkdir()
    (folder / "fields/row-0.csv").write_text("mine")
    manifest = json.loads((folder / "run.json").read_text(encoding="utf-8"))
    manifest["config"]["params"]["test"] = 4
    (folder / "run.json").write_text(json.dumps(manifest))
    assert "recomputed it has" in cli("export", folder).err
    assert (folder / "fields/row-0.csv.bak").read_text() == "mine"
    assert "holds earlier solutions" in cli("run", poisson(4)).err
