"""What a user sees of run, sweep, list and init."""

import json
import math
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from helpers import ROOT, poisson, problem

import pdelab


def test_run_writes_its_tables_and_prints_orders(cli):
    result = cli("run", poisson([16, 32]))
    assert (result.code, result.err) == (0, "")
    assert f"{float(result.table()[1]['order_C_h']):.2f}" in result.out
    assert "iterations" not in result.out
    assert float(result.table("timings.csv")[1]["seconds"]) > 0
    manifest = json.loads((result.folder / "run.json").read_text())
    assert (manifest["format"], manifest["versions"]["pdelab"]) == (1, pdelab.__version__)
    assert pdelab.run(manifest["config"]).C_h[1] == float(result.table()[1]["C_h"])


def test_a_wide_table_fits_eighty_columns(cli):
    config = poisson([[8, 10], [16, 20]], ["approximate-factorization", "sor"], layout="cell")
    result = cli("run", config | {"sweep": {"grid.quadrature": ["point", "gauss"]}, "probes": {"middle": [0.5, 0.5]}})
    assert max(map(len, result.out.splitlines())) <= 80
    assert all(word in result.out for word in ("middle", "rho", "L2_cells"))


def test_sixty_ladders_are_summarised(cli):
    result = cli("run", poisson([16, 24]) | {"sweep": {"test": "1..4", "case": "0..14"}})
    assert [(row["test"], row["case"]) for row in result.table()[::2]] == [
        (str(t), str(c)) for t in range(1, 5) for c in range(15)
    ]
    assert len(result.out.splitlines()) < 15


def test_swept_columns_keep_words_and_formulas_as_typed(cli):
    config = {"problem": problem("-laplace(u) + h*u = f", exact="q"), "grid": {"n": 4}}
    rows = cli("run", config | {"sweep": {"h": ["1/4"], "q": ["-x^3", "x*y"], "Grid.Layout": ["Cell"]}}).table()
    assert [(row["params.h"], row["q"], row["grid.layout"]) for row in rows] == [
        ("0.25", q, "cell") for q in ("(-x^3)", "x*y")
    ]


def test_set_overrides_keys_and_sweeps(cli):
    rows = cli("run", "anisotropic", "--set", "eps=7", "--set", "grid.n=[16, 32]", "--set", "scheme=adi").table()
    assert [(row["eps"], row["n"], row["scheme"]) for row in rows] == [
        ("7", n, "peaceman-rachford") for n in ("16", "32")
    ]


@pytest.mark.parametrize(
    ("expect", "code"),
    [
        ({"order": 2}, 0),
        ({"order": 1}, 1),
        ({"iterations": [0, 10]}, 1),
        ({"status": ["unstable"]}, 1),
        ([{"where": {"n": 16}, "C_h": [0.02, 0.03]}], 0),
        ([{"where": {"n": 17}, "C_h": [0, 1]}], 1),
    ],
)
def test_expectations_set_the_exit_code_and_the_table_is_still_written(cli, expect, code):
    result = cli("run", poisson([16, 32]) | {"expect": expect})
    assert (result.code, len(result.table()), "error:" in result.err) == (code, 2, bool(code))


def test_bad_input_leaves_earlier_results_untouched(cli):
    before = cli("run", poisson(8)).table()
    result = cli("run", poisson(8, {"name": "sor", "omega": -1}))
    assert (result.code, result.table()) == (2, before)
    assert "study.yaml:1: scheme.omega" in result.err


def test_omega_sweep_finds_youngs_optimum(cli):
    (row,) = cli("sweep", poisson(16, {"name": "sor", "tol": 1e-9}), "--omega").table("optimum.csv")
    young = 2 / (1 + math.sin(math.pi / 16))
    assert float(row["theory"]) == pytest.approx(young)
    assert float(row["omega"]) == pytest.approx(young, abs=0.02)


def test_tau_sweep_finds_the_optimum(cli):
    (row,) = cli("sweep", poisson(16, {"name": "adi", "tol": 1e-9}), "--tau").table("optimum.csv")
    assert float(row["tau"]) == pytest.approx(float(row["theory"]), rel=0.25)


def test_a_range_includes_its_end_and_divergence_is_data(cli):
    result = cli("sweep", poisson(8, "sor"), "--omega", "--range", "1.7:2.1:0.2")
    assert result.code == 0
    assert [(row["omega"], row["status"]) for row in result.table()] == [
        ("1.7", "ok"),
        ("1.9", "ok"),
        ("2.1", "diverged"),
    ]


def test_over_sweeps_any_key(cli):
    rows = cli("sweep", poisson(8), "--over", "case=1..2", "--over", "grid.layout=vertex,cell").table()
    assert [(row["case"], row["grid.layout"]) for row in rows] == [(c, g) for c in "12" for g in ("vertex", "cell")]


def test_init_copies_a_study_and_never_overwrites(cli):
    assert cli("init", "heat-rod").code == 0
    assert Path("heat-rod.yaml").read_text() == (ROOT / "configs/heat-rod.yaml").read_text()
    assert cli("init", "heat-rod").code == 2


def test_list_and_version(cli):
    assert all(name in cli("list").out for name in ("poisson-schemes", "heat-plate", "crank-nicolson"))
    assert cli("--version").out == f"pdelab {pdelab.__version__}\n"


def test_help_imports_no_numerical_library():
    script = "import sys; from pdelab.cli.main import main; main(['--help']); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "typer" in loaded
    assert not {"numpy", "scipy", "sympy", "pandas", "numba", "matplotlib"} & set(loaded)


def test_a_wheel_runs_shipped_studies_away_from_the_checkout(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(tmp_path)
    assert (tmp_path / "pdelab/py.typed").is_file()
    script = "import pdelab; print(pdelab.__file__, len(pdelab.run('heat-rod-variable', check=True)))"
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert done.stdout.split() == [str(tmp_path / "pdelab/__init__.py"), "3"]
