"""pdelab order and pdelab gci, and studies with no exact solution."""

import math
import re
from pathlib import Path

import pytest
from helpers import problem
from hypothesis import given
from hypothesis import strategies as st

import pdelab
from pdelab.measures.richardson import extrapolate


def on_table(cli, command, text, *options):
    Path("table.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
    return cli(command, "table.csv", *options)


SAVED = {
    "commas": "h,err\n0.1,0.009\n0.05,0.00225\n0.025,0.0005625\n",
    "semicolons": "Ошибки; 2\r\nH;err;\r\n0,1;0,009;\r\n0,05;2,25E-03;\r\n;;\r\n0,025;0,0005625;\r\n".encode("cp1251"),
    "tabs": "N\terr\n40\t0,0005625\n10\t0,009\n20\t0,00225\n".encode("utf-16"),
    "Fortran": " h study\n #  dx   err\n  1.0D-01   9.0D-03\n  5.0D-02   2.25d-03\n\n  2.5D-02   5.625D-04\n done\n",
    "savetxt": "# dt, err\n1e-1 9e-3\n5e-2 2.25e-3\n2.5e-2 5.625e-4\n",
    "quoted decimal commas": '"h (m)","err"\n"0,1","0,009"\n"0,05","0,00225"\n"0,025","0,0005625"\n',
    "Markdown": "| h | err |\n|---|---|\n| 1/10 | 9×10⁻³ |\n| 1/20 | 0.00225 |\n| 1/40 | 0.0005625 |\n",
    "its own orders": "n   h     err  rate\n10  0.1   0.009\n20  0.05  0.00225  2\n40  0.025 0.0005625  2\n",
    "points beside h": "N,h,err\n101,0.01,0.009\n201,0.005,0.00225\n401,0.0025,0.0005625\n",
    "a textbook's": "n  err  order  e2  order\n10 0.009 1\n20 0.00225 2 0.5 1\n40 0.0005625 2 0.25 1\nTook 3 s\n",
    "per cent": "h (m) err\n0.1 0.9%\n0.05 0.225%\n0.025 0.05625%\n",
    "units": "h,err,solver\nm,K,\n0.1,0.009,mine\n0.05,0.00225,mine\n0.025,0.0005625,mine\n",
    "thousands": 'n,err\n500,0.009\n"1,000",0.00225\n2 000,0.0005625\n',
}


@pytest.mark.parametrize("way", SAVED)
def test_a_table_however_it_was_saved(cli, way):
    result = on_table(cli, "order", SAVED[way])
    rows = result.table("orders.csv")
    assert result.code == 0 and "warning" not in result.err
    assert [float(row["err"]) for row in rows] == pytest.approx([0.009, 0.00225, 0.0005625])
    assert [float(row["order_err"] or 0) for row in rows] == pytest.approx([0, 2, 2])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("h,e\n1,2\n2,NaN\n", r":3: in the column e, 'NaN'"),
        ("h,e,f\n1,2,3\n2,,4\n", r":3: in the column e, the value is missing"),
        ("h,e\n1,2\n2,3\n1.0,4\n", r":4: the grid h = 1 is repeated: it is on line 2"),
        ("h,dt,e\n1,1,2\n2,4,3\n", r"ambiguous: both 'h' and 'dt'"),
        ("h,e,E\n1,2,3\n2,3,4\n", r"column e is ambiguous"),
        ("h,e\n1,2\n0,5,0,5\n", r":3: the line has 4 values.*decimal comma"),
        ("cells,e\n4,2\n16,1\n", r"--dim"),
        ("h,e\n0,2\n1,1\n", r":2: h is 0"),
        ("a,e\n1,2\n2,3\n", r"no header names h, dx"),
        ("h,e\n1,2\n", r"from 2 "),
        ("h,e\n1,2\n2,3\n#DIV/0!,4\n", r":4: in the column h, '#DIV/0!'"),
        ("cells,h,e\n100,11.6,2\n400,10.4,1\n", r"ambiguous: both 'h' and 'cells'"),
        ("", r"empty"),
    ],
)
def test_a_faulty_table_is_named(cli, text, cause):
    result = on_table(cli, "order", text)
    assert result.code == 2 and re.search(cause, result.err), result.err


def test_size_picks_a_column_and_a_report_is_drawn(cli):
    result = on_table(cli, "order", "h,dt,=e\n1,1,2\n2,4,8\n", "--size", "dt", "--report")
    assert float(result.table("orders.csv")[1]["order_=e"]) == pytest.approx(1)
    assert (result.folder / "figures/convergence-tau.png").exists()


def test_a_chosen_count_refines_upward_and_a_flow_rate_is_a_result(cli):
    (row,) = on_table(cli, "gci", "nx,flow rate\n10,1.16\n20,1.04\n40,1.01\n", "--size", "nx").table("gci.csv")
    assert (float(row["extrapolated"]), row["convergence"]) == (pytest.approx(1), "monotone")


@given(st.floats(0.3, 5), st.floats(1.1, 3), st.floats(1.1, 3), st.sampled_from([-2.0, 0.5]))
def test_a_power_law_is_recovered_at_any_ratios(order, fine, coarse, factor):
    sizes = [0.2 * fine * coarse, 0.2 * fine, 0.2]
    found = extrapolate(sizes, [7 + factor * h**order for h in sizes])
    assert (found.order, found.extrapolated, found.convergence) == (pytest.approx(order), pytest.approx(7), "monotone")
    assert found.gci == pytest.approx(1.25 * abs(factor * 0.2**order / (7 + factor * 0.2**order)))


def test_sequences_that_do_not_converge_are_named(cli):
    text = "h,swings,grows,steady,wild,logarithmic\n4,1.16,1,5,1,1\n2,0.96,2,5,2,2\n1,1.01,4,5,0,3\n"
    result = on_table(cli, "gci", text)
    rows = {row["quantity"]: row for row in result.table("gci.csv")}
    assert [row["convergence"] for row in rows.values()] == [
        "oscillatory",
        "divergent",
        "monotone",
        "divergent",
        "divergent",
    ]
    assert float(rows["swings"]["order"]) == pytest.approx(2)
    assert {rows[name][column] for name in ("grows", "wild") for column in ("extrapolated", "gci")} == {""}
    assert result.err.count("warning:") == 4
    for said in ("swings is oscillatory", "grows is divergent", "wild is divergent", "logarithmic is divergent"):
        assert said in result.err


def test_without_exact_the_estimate_is_close_to_the_true_error():
    statement = problem("-laplace(u) = 2*pi^2*sin(pi*x)*sin(pi*y)", "u = 0")
    config = {"problem": statement, "grid": {"n": [12, 20, 40], "layout": "cell"}, "probes": {"top": [0.5, 0.5]}}
    table, known = pdelab.run(config), pdelab.run(config, set={"problem.exact": "sin(pi*x)*sin(pi*y)"})
    last, (top,) = table.attrs["differences"][-1], table.attrs["gci"]
    assert last["order_difference"] == pytest.approx(2, abs=0.1)
    assert last["estimate"] == pytest.approx(known.C_h[2], rel=0.1)
    assert math.isclose(top["extrapolated"], 1, abs_tol=5e-5) and abs(top["value"] - 1) > 4e-4
