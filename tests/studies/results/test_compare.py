import shutil
from pathlib import Path

import pytest
from helpers import poisson, problem

from pdelab.studies.results.table import Table


def compared(cli, config, change, *options):
    cli("run", config)
    shutil.copytree("out", "new")
    table = Table.from_csv(Path("new/errors.csv"))
    change(table.rows)
    Path("new/errors.csv").write_text(table.to_csv())
    return cli("compare", "out", "new", *options)


def scaled(column, factor):
    return lambda rows: rows[-1].update({column: rows[-1][column] * factor})


@pytest.mark.parametrize("column", ["C_h", "delta", "order_L2_h", "iterations", "omega", "rho", "rho_theory", "p"])
@pytest.mark.parametrize(("factor", "code"), [(1 + 1e-11, 0), (1.05, 1)])
def test_a_change_beyond_the_tolerance_is_named(cli, column, factor, code):
    result = compared(cli, poisson([8, 16], "sor") | {"probes": {"p": [0.5, 0.5]}}, scaled(column, factor))
    assert result.code == code
    assert (f"n = 16: {column} was" in result.out) == bool(code)


def test_rtol_widens_the_gate(cli):
    assert compared(cli, poisson([8, 16]), scaled("C_h", 1.05), "--rtol", "0.1").code == 0


@pytest.mark.parametrize("column", ["C_h", "delta", "residual"])
def test_round_off_may_differ_by_any_factor(cli, column):
    exact = {"problem": problem("laplace(u) = f", exact="x^2/3 + y/7"), "grid": {"n": [7, 11]}}
    assert compared(cli, exact, scaled(column, 4)).code == 0


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda rows: rows.pop(0), "n = 8: the row is only in OLD"),
        (lambda rows: rows[0].update(status="error"), "status was ok, and is error"),
        (lambda rows: rows[1].update(order_C_h=None), "and is empty"),
    ],
)
def test_lost_rows_and_cells_are_differences(cli, change, said):
    result = compared(cli, poisson([8, 16]), change)
    assert (result.code, said in result.out) == (1, True)


def test_a_folder_with_no_table_is_bad_input(cli):
    result = cli("compare", ".", ".")
    assert result.code == 2
    assert "there is no result table here" in result.err
