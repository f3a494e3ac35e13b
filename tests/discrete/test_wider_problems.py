"""Periodic, singular, convective, layered and graded problems against closed forms."""

import numpy as np
import pytest
from helpers import problem

import pdelab

LAYER = problem("-eps*u_xx + u_x = 0", exact="(1 - exp((x - 1)/eps))/(1 - exp(-1/eps))", axes="x")


def run(statement, n, scheme="direct", params=None, **grid):
    return pdelab.run({"problem": statement, "params": params or {}, "grid": {"n": n, **grid}, "scheme": scheme})


@pytest.mark.parametrize("layout", ["vertex", "cell"])
@pytest.mark.parametrize("scheme", ["direct", "adi", "jacobi", "sor", "alternating-triangular", "splitting"])
def test_a_wave_on_a_ring_has_the_error_of_its_eigenvalue(layout, scheme):
    table = run(problem("-u_xx = f", "periodic", "cos(2*pi*x) + 3", "x"), 12, scheme, layout=layout)
    assert table.L2_h[0] == pytest.approx(((np.pi / 12 / np.sin(np.pi / 12)) ** 2 - 1) / np.sqrt(2), rel=1e-3)


def test_singular_radii_leave_out_the_constant_mode():
    table = run(problem("-laplace(u) = cos(pi*x)", "u_n = 0"), 16, ["jacobi", "seidel"])
    mu = (1 + np.cos(np.pi / 16)) / 2
    np.testing.assert_allclose(table.rho_theory, [1 - 0.8 * (1 - mu), mu**2])
    np.testing.assert_allclose(table.rho, table.rho_theory, rtol=1e-5, equal_nan=False)


@pytest.mark.parametrize(
    ("equation", "boundary", "imbalance"),
    [
        ("-laplace(u) = 1", "u_n = 0", "1"),
        ("-laplace(u) = cos(pi*x) + 0.001", "u_n = 0", "0.001"),
        ("-laplace(u) = 0", {"all": "u_n = 0", "top": "u_y = x"}, "0.5"),
        ("-laplace(u) = where(x < 0.3, 1, 0)", "periodic", "about 0.3"),
        ("-exp(x)*laplace(u) = cos(pi*x)", "u_n = 0", "0.199"),
        ("-laplace(u) + 2*u_x = cos(pi*x)", "u_n = 0", "0.37"),
    ],
)
def test_data_that_do_not_balance_are_refused(equation, boundary, imbalance):
    with pytest.raises(pdelab.InputError, match=f"imbalance is {imbalance}"):
        run(problem(equation, boundary), 8)


@pytest.mark.parametrize(
    ("equation", "boundary"),
    [
        ("-laplace(u) = exp(x) - (e - 1)", "u_n = 0"),
        ("-laplace(u) = 1", {"all": "u_n = 0", "top": "u_y = -3*x^2"}),
        ("-laplace(u) = where(x < 0.3, 7, -3)", "periodic"),
        ("-exp(x)*laplace(u) = exp(x)*cos(pi*x)", "u_n = 0"),
    ],
)
def test_data_that_balance_give_a_solution_of_mean_zero(equation, boundary):
    found = pdelab.fields({"problem": problem(equation, boundary), "grid": {"n": 8, "layout": "cell"}})
    assert abs(found.u.mean()) < 1e-12 < abs(found.u).max()


@pytest.mark.parametrize(
    ("method", "ratio"), [("central", (1 + 0.5) / (1 - 0.5)), ("upwind", 2), ("exponential", np.e)]
)
def test_convection_follows_its_difference_equation(method, ratio):
    found = pdelab.fields({"problem": LAYER, "params": {"eps": 0.1}, "grid": {"n": 10, "convection": method}})
    powers = ratio ** (np.arange(11.0) - 10)
    np.testing.assert_allclose(found.u, (1 - powers) / (1 - powers[0]), atol=1e-13)


def test_exponential_fitting_is_exact_on_a_stretched_grid():
    assert run(LAYER, 10, params={"eps": 0.01}, convection="exponential", stretch={"x": "sqrt(s)"}).C_h[0] < 1e-13


@pytest.mark.parametrize(
    ("eps", "method", "warned"), [(0.04, "central", True), (0.05, "central", False), (0.04, "upwind", False)]
)
def test_a_cell_peclet_number_past_two_gets_a_warning(eps, method, warned):
    table = run(LAYER, 10, params={"eps": eps}, convection=method)
    assert any("Péclet" in text for text in table.attrs["warnings"]) == warned


@pytest.mark.parametrize("method", ["central", "upwind"])
def test_under_strong_convection_sor_converges_and_claims_no_theory(method):
    flow = problem("-0.01*laplace(u) + u_x - u_y/2 = f", exact="sin(x + y)")
    table = run(flow, 16, ["direct", "sor"], convection=method)
    assert table.C_h[1] == pytest.approx(table.C_h[0], rel=1e-3)
    assert np.isnan(table.rho_theory[1])


@pytest.mark.parametrize(
    ("statement", "scheme", "advice"),
    [
        (problem("laplace(u) = 1", "u = 0", axes="xyz"), "adi", "three dimensions"),
        (problem("u_t = laplace(u)", exact="x", axes="xyzt"), "adi", "stabilizing-correction, theta: 0.5"),
        (problem("laplace(u) + 30*u = 1", "u = 0"), "sor", "indefinite.*fft"),
        (problem("0.01*laplace(u) + u_x = 1", "u = 0"), "seidel", "Péclet.*fft"),
    ],
)
def test_a_scheme_that_cannot_work_is_refused_with_one_that_can(statement, scheme, advice):
    with pytest.raises(pdelab.InputError, match=advice):
        run(statement, 8, scheme)


def test_central_convection_lowers_the_explicit_limit():
    wave = {"problem": problem("u_t + 4*u_x = 0.1*u_xx", "periodic", axes="xt", initial="sin(2*pi*x)")}
    table = pdelab.run(wave | {"grid": {"n": 10}, "time": {"steps": [79, 81]}, "scheme": "explicit"})
    assert list(table.status) == ["unstable", "ok"]  # τ·b²/k ≤ 2 needs 80 steps


@pytest.mark.parametrize("layout", ["vertex", "cell"])
def test_layers_are_exact_and_so_is_a_probe_beside_the_interface(layout):
    wall = problem("div(k*grad(u)) = 0", {"all": "dirichlet", "top": "neumann"}, "where(x < 0.5, 9*x, 4 + x)")
    config = {"problem": wall, "params": {"k": "where(x < 0.5, 1, 9)"}, "probes": {"p": [0.48, 0.3]}}
    table = pdelab.run(config | {"grid": {"n": 10, "layout": layout}})
    assert table.C_h[0] < 1e-12
    assert table.p[0] == pytest.approx(9 * 0.48)


def test_a_heat_capacity_that_jumps_keeps_order_two():
    rod = problem("where(x < 0.5, 1, 4)*u_t = u_xx + f", exact="sin(2*x + 3*t)", axes="xt")
    assert run(rod, [32, 64], "crank-nicolson").order_C_h[1] == pytest.approx(2, abs=0.1)


def test_a_radial_problem_may_lose_its_diffusion_on_a_side():
    disc = problem("-dx(x*u_x)/x = f", {"left": "u_n = 0", "right": "dirichlet"}, "cos(2*x)", "x")
    assert run(disc, [32, 64], layout="cell").order_C_h[1] == pytest.approx(2, abs=0.1)


def test_a_probe_does_not_overshoot_at_a_thin_layer():
    statement = problem("-0.001*u_xx + u_x = 0", {"left": "u = 0", "right": "u = 1"}, axes="x")
    table = pdelab.run({"problem": statement, "grid": {"n": 10, "convection": "exponential"}, "probes": {"p": [0.85]}})
    assert table.p[0] == pytest.approx(0, abs=1e-12)


def test_a_source_that_jumps_has_to_balance_too():
    with pytest.raises(pdelab.InputError, match=r"imbalance is about 0.02"):
        pdelab.run({"problem": problem("-laplace(u) = where(x < 0.25, 3, -0.97)", "u_n = 0"), "grid": {"n": 8}})


def test_a_probe_beside_a_mild_interface_is_exact():
    statement = problem("-dx(where(x < 0.5, 1, 2)*u_x) = 1", "u = 0", axes="x")
    table = pdelab.run({"problem": statement, "grid": {"n": 10}, "probes": {"p": [0.46]}})
    assert table.p[0] == pytest.approx(0.46 * (5 / 12 - 0.46 / 2), rel=1e-12)


@pytest.mark.parametrize("exact", ["x^p + x^(p - 3) + x^(p - 4)", "sum(x^k/factorial(k), k, 0, 12)*p"])
def test_a_power_with_a_named_exponent_has_derivatives_at_zero(exact):
    statement = problem("-u_xx = f", {"left": "neumann", "right": "dirichlet"}, exact, "x")
    table = pdelab.run({"problem": statement, "params": {"p": 4}, "grid": {"n": [16, 32]}})
    assert table.order_C_h[1] == pytest.approx(2, abs=0.02)
