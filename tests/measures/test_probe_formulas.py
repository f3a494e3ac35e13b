import math

import numpy as np
import pytest
from helpers import problem

import pdelab
from pdelab.errors import InputError

ROD = problem("-dx(k*T_x) = f", "T = g", "exp(x)", "x")
SIDES = {"left": "u = g", "right": "u_n + 2*u = g", "bottom": "periodic", "top": "periodic"}
PLATE = problem("-laplace(u) + u = f", SIDES, "exp(x)*(2 + sin(2*pi*y))")


def rod(probes, **rest):
    return pdelab.run({"problem": ROD, "params": {"k": "1 + x"}, "grid": {"n": [16, 32]}, "probes": probes} | rest)


@pytest.mark.parametrize("layout", ["vertex", "cell"])
def test_formulas_converge_at_second_order_on_a_stretched_and_periodic_grid(layout):
    truth = {
        "u(0.5, 0.25)": 3 * math.exp(0.5),
        "u_x(0, 0.25)": 3.0,
        "u_n(1, 0.25)": 3 * math.e,
        "u_y(0.5, 0)": 2 * math.pi * math.exp(0.5),
        "integral(u^2)": 2.25 * (math.e**2 - 1),
        "integral(u_y^2)": math.pi**2 * (math.e**2 - 1),
    }
    probes = {f"p{k}": text for k, text in enumerate(truth)}
    grid = {"n": [64, 128], "layout": layout, "stretch": {"x": "s*(1 + s)/2"}}
    table = pdelab.run({"problem": PLATE, "grid": grid, "probes": probes})
    for name, text in probes.items():
        coarse, fine = table[name] - truth[text]
        assert 1.8 < math.log2(coarse / fine) < 2.25, text


def test_a_coefficient_is_taken_at_the_point_of_the_formula():
    last = rod({"a": "k*T_x(1)", "b": "k(1)*T_x(1)", "c": "(k*T_x)(1)", "d": "-k*T_n(0)"}).iloc[-1]
    assert last.a == last.b == last.c == pytest.approx(2 * math.e, rel=1e-3)
    assert last.d == pytest.approx(1, rel=1e-3)


def test_a_constant_at_a_point_is_not_taken_for_a_product():
    with pytest.raises(InputError, match="the constant k"):
        rod({"a": "k(1)*T_x(1) - k(0)*T_x(0)"}, params={"k": 2})


def test_integrals_use_true_volumes():
    ball = problem("-laplace(u) = 6", "u = 0", axes="r", geometry="spherical")
    probes = {"volume": "integral(1)", "average": "integral(u)/integral(1)", "slope": "u_n(1)"}
    last = pdelab.run({"problem": ball, "grid": {"n": 64}, "probes": probes}).iloc[-1]
    assert [last.volume, last.slope] == pytest.approx([4 * math.pi / 3, -2])
    assert last.average == pytest.approx(0.4, rel=1e-3)


def test_a_formula_of_params_is_a_point():
    table = rod({"a": "L/4", "b": "T(L/4)"}, params={"k": 1, "L": 2})
    assert list(table.a) == list(table.b) == pytest.approx([math.exp(0.5)] * 2, rel=1e-3)


@pytest.mark.parametrize("layout", ["vertex", "cell"])
def test_the_slope_on_a_flux_side_is_its_datum(layout):
    insulated = ROD | {"boundary": {"left": "T = 1", "right": "T_n = e"}}
    table = rod({"a": "T_x(1)"}, problem=insulated, grid={"n": 4, "layout": layout})
    assert table.a[0] == pytest.approx(math.e, rel=1e-13)


@pytest.mark.parametrize("sign", ["<", "<="])
def test_the_flux_on_an_interface_takes_both_factors_from_one_side(sign):
    wall = problem("dx(k*T_x) = 0", ["T(0) = 0", "T(1) = 1"], axes="x")
    table = rod({"a": "k*T_x(0.5)"}, problem=wall, params={"k": f"where(x {sign} 0.5, 1, 10)"})
    assert list(table.a) == pytest.approx([1 / 0.55] * 2)


def test_a_formula_in_tiny_units_is_extrapolated(tmp_path):
    config = {"problem": ROD, "params": {"k": 1}, "grid": {"n": [8, 16, 32]}, "probes": {"a": "1e-20*integral(T)"}}
    pdelab.run(config, out=tmp_path / "out")
    row = np.genfromtxt(tmp_path / "out" / "gci.csv", delimiter=",", names=True)
    assert 1.95 < row["order"] < 2.05
    assert row["extrapolated"] * 1e20 == pytest.approx(math.e - 1, rel=1e-6)


def test_a_formula_that_is_not_finite_is_warned_of():
    assert any("probe a is not finite" in each for each in rod({"a": "log(-T(0.5))"}).attrs["warnings"])


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("T", "does not say where"),
        ("T - T(0)", "does not say where"),
        ("k*(T_x(1) - T_x(0))", "does not say where"),
        ("T(2)", "outside"),
        ("T(0, 1)", "2 entries"),
        ("T_xx(0.5)", "cannot read T_xx"),
        ("T_n(0.5)", "single side"),
        ("integral(T_n)", "only on a side"),
        ("T(x/2)", "single point"),
        ("w(0.5)", "unknown name 'w'"),
    ],
)
def test_a_formula_with_no_meaning_is_refused(text, says):
    with pytest.raises(InputError, match=says):
        rod({"a": text})


def test_l1_is_a_column_only_if_it_is_asked_for():
    # The scheme gives 0, so the error is exact itself, whose trapezoidal sum is 1/6 − h²/6.
    config = {"problem": problem("u_xx = 0", "u = 0", "x*(1 - x)", "x"), "grid": {"n": [4, 8]}}
    assert "L1_h" not in pdelab.run(config)
    assert list(pdelab.run(config | {"norms": ["L1_h"]}).L1_h) == pytest.approx([15 / 96, 63 / 384])
    assert 1.95 < rod({"a": 0.5}, norms="l1_h", expect={"order_L1_h": 2}).order_L1_h[1] < 2.05
    with pytest.raises(InputError, match="unknown norm"):
        pdelab.run(config | {"norms": ["H1"]})


def test_verify_gives_l1_and_formulas():
    def solver(n):
        return np.exp(np.linspace(0, 1, n + 1)) + 1 / n**2

    config = {"problem": ROD, "params": {"k": 1}, "grid": {"n": [8, 16]}, "norms": "L1_h", "probes": {"a": "T_x(0.5)"}}
    last = pdelab.verify(config, solver).iloc[-1]
    assert [last.L1_h, last.order_L1_h, last.a] == pytest.approx([1 / 256, 2, math.exp(0.5)], rel=1e-4)
