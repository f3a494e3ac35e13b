"""`analyze` against the results that textbooks derive by hand."""

import math

import pandas as pd
import pytest
from helpers import MINMOD, problem

import pdelab


def analysed(equation, scheme, axes="xt", **more):
    statement = {"domain": {axis: [0, 1] for axis in axes}, "equation": equation}
    table = pdelab.analyze({"problem": statement, "params": {"a": 3}, "scheme": scheme, **more})
    return table.iloc[0], table.attrs["formulas"][0]


TRANSPORT, HEAT, WAVE = "u_t + a*u_x = 0", "u_t = a*u_xx", "u_tt = a^2*u_xx"
CENTRED = {"stencil": "u[j,n+1] = u[j,n] - a*tau/(2*h)*(u[j+1,n] - u[j-1,n])"}
RICHARDSON = {"stencil": "u[j,n+1] = u[j,n-1] + 2*a*tau/h^2*(u[j+1,n] - 2*u[j,n] + u[j-1,n])"}


@pytest.mark.parametrize(
    ("equation", "scheme", "consistent", "orders", "limit"),
    [
        (TRANSPORT, "upwind", "yes", (1, 1), 1),
        (TRANSPORT, "lax-friedrichs", "conditional", (1, 2), 1),
        (TRANSPORT, "beam-warming", "yes", (2, 2), 2),
        (TRANSPORT, "leapfrog", "yes", (2, 2), 1),
        (TRANSPORT, "box", "yes", (2, 2), "always"),
        (TRANSPORT, CENTRED, "yes", (1, 2), "never"),
        (TRANSPORT, "explicit", "yes", (1, 2), "never"),
        (TRANSPORT, "ssprk3", "yes", (3, 2), math.sqrt(3)),
        (TRANSPORT, "rk4", "yes", (4, 2), math.sqrt(8)),
        (HEAT, "explicit", "yes", (1, 2), 1 / 2),
        (HEAT, {"name": "theta", "theta": 0.3}, "yes", (1, 2), 1 / (2 - 4 * 0.3)),
        (HEAT, "tr-bdf2", "yes", (2, 2), "always"),
        (HEAT, "du-fort-frankel", "conditional", (2, 2), "always"),
        (HEAT, RICHARDSON, "yes", (2, 2), "never"),
        (WAVE, "leapfrog", "yes", (2, 2), 1),
        (WAVE, "newmark", "yes", (2, 2), "always"),
        ("u_t + a*u_xxxx = 0", "explicit", "yes", (1, 2), 1 / 8),
        ("u_t = a*u_xx + 5*u", "explicit", "yes", (1, 2), 1 / 2),
        (["p_t + v_x = 0", "v_t + a*p_x = 0"], "rk4", "yes", (4, 2), math.sqrt(8)),
    ],
)
def test_orders_and_limits(equation, scheme, consistent, orders, limit):
    row, _ = analysed(equation, scheme)
    assert (row.consistent, row.order_time, row.order_space) == (consistent, *orders)
    if isinstance(limit, str):
        assert row.stable == limit and pd.isna(row.courant_limit)
    else:
        assert row.stable == "conditional" and row.courant_limit == pytest.approx(limit, rel=1e-5)


@pytest.mark.parametrize(
    ("equation", "scheme", "modified", "effect", "factor"),
    [
        (TRANSPORT, "upwind", "a*h*(1 - ν)/2*u_xx", "damps", "G = 1 - ν*(1 - exp(-i*θ))"),
        (TRANSPORT, "lax-wendroff", "-a*h^2*(1 - ν^2)/6*u_xxx", "disperses", "G = 1 - i*ν*sin(θ) - 2*ν^2*sin(θ/2)^2"),
        (TRANSPORT, CENTRED, "-a*h*ν/2*u_xx", "negative damping", "G = 1 - i*ν*sin(θ)"),
        (HEAT, "explicit", "a*h^2*(1 - 6*ν)/12*u_xxxx", "damps", "G = 1 - 4*ν*sin(θ/2)^2"),
        (WAVE, "leapfrog", "a^2*h^2*(1 - ν^2)/12*u_xxxx", "disperses", "G^2 - (2 - 4*ν^2*sin(θ/2)^2)*G + 1 = 0"),
    ],
)
def test_formulas(equation, scheme, modified, effect, factor):
    _, formulas = analysed(equation, scheme)
    assert f"= {modified} + …" in formulas["Modified equation"] and effect in formulas["Modified equation"]
    assert formulas["Amplification"] == factor


def test_a_built_in_scheme_and_its_typed_twin_have_one_analysis():
    laplacians = " + ".join(f"u[j+1,{n}] - 2*u[j,{n}] + u[j-1,{n}]" for n in ("n", "n+1"))
    twin = {"stencil": f"u[j,n+1] = u[j,n] + a*tau/(2*h^2)*({laplacians})"}
    built_in, typed = (analysed(HEAT, scheme)[1] for scheme in ("crank-nicolson", twin))
    for label in "Modified equation", "Amplification", "Stable":
        assert built_in[label] == typed[label]


def test_the_leading_term_vanishes_at_the_magic_step():
    assert "vanishes" in analysed(HEAT, "explicit", time={"courant": "1/6"})[1]["Modified equation"]


@pytest.mark.parametrize(("axes", "scheme"), [("xyt", "explicit"), ("xyzt", "explicit")])
def test_the_courant_number_sums_over_the_axes(axes, scheme):
    assert analysed("u_t = a*laplace(u)", scheme, axes)[0].courant_limit == pytest.approx(0.5)


def test_a_limit_that_depends_on_h_is_that_of_the_finest_grid():
    row, formulas = analysed("u_t + 100*u_x = u_xx", "explicit", grid={"n": [5, 10]})
    assert row.courant_limit == pytest.approx(2 / 10**2, rel=1e-3)  # 2 over the square of the cell Péclet number
    assert "0.5 as h → 0" in formulas["Stable"]


def test_an_inconsistent_stencil_is_told_its_equation():
    row, formulas = analysed(TRANSPORT, {"stencil": "u[j,n+1] = u[j,n] - a*tau/(2*h)*(u[j,n] - u[j-1,n])"})
    assert row.consistent == "no" and formulas["It solves"] == "u_t + a/2*u_x = 0"


def test_what_is_frozen_linearised_or_undecided_is_said():
    assert "frozen" in analysed("u_t = (a + x)*u_xx", "explicit")[1]["Assumes"]
    burgers = problem("u_t + u*u_x = 0", "periodic", axes="xt", initial="2 + sin(2*pi*x)")
    assert "linearised" in pdelab.analyze({"problem": burgers, "scheme": "rk4"}).attrs["formulas"][0]["Assumes"]
    row, formulas = analysed("u_t + u_x = 0", MINMOD)
    assert pd.isna(row.stable) and "undecided" in formulas["Stable"]


def test_the_command_writes_its_table_and_a_report(cli):
    result = cli("analyze", "pulse", "--report")
    assert result.code == 0 and [row["stable"] for row in result.table("analysis.csv")].count("always") == 1
    assert (result.folder / "figures/amplification.png").is_file()
    assert 'alt="G = cos(θ) - i*ν*sin(θ)"' in (result.folder / "report.html").read_text(encoding="utf-8")
    assert cli("analyse", "pulse", "--out", "again").code == cli("compare", "out", "again").code == 0
