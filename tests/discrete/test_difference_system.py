"""Any equation on a grid, held against finite differences of F, and exact solutions."""

import numpy as np
import pytest
from helpers import posed, problem
from scipy.sparse.linalg import spsolve

from pdelab.discrete.system import discretise
from pdelab.grids.grid import GridSpec

MIXED = {"left": "u = g", "right": "u_n + 2*u = g", "bottom": "neumann", "top": "dirichlet"}
SMOOTH = "2 + sin(x + 2*y)*exp(x/2)"
PAIR = {"u": SMOOTH, "v": "cos(2*x - y) + x*y"}
BEAM = {"u": "sin(2*x) + x^3", "w": "-4*sin(2*x) + 6*x"}

GENERAL = {
    "conductivity": problem("-div((1 + u^2)*grad(u)) + exp(u) = f", MIXED, SMOOTH),
    "radiation": problem("-div(u*grad(u)) = f", {"all": "u*u_n + u^4 = g", "left": "u^3 = g"}, SMOOTH),
    "tensor": problem("-div([2*u_x + u_y/2, u_x/2 + (1 + x)*u_y]) + u = f", "neumann", SMOOTH),
    "cross": problem("-laplace(u) + u_xy + u = f", MIXED, SMOOTH),
    "oblique": problem("-laplace(u) + u = f", {"all": "dirichlet", "left": "u_n + u_y/2 = g"}, SMOOTH),
    "flux": problem("dx(u^2/2) + dy(x*u) - laplace(u) + u = f", MIXED, SMOOTH),
    "surface": problem("-div(grad(u)/sqrt(1 + abs(grad(u))^2/9)) = f", "dirichlet", SMOOTH),
    "system": problem(
        ["-laplace(u) + u*v_x = f", "-div(u*grad(v)) + v + u_y = f"],
        {"all": "dirichlet", "left": ["u = g", "v_n + u*v = g"], "top": ["u_n - v = g", "v_n + v + u = g"]},
        PAIR,
    ),
    "outflow": problem("u_x + (1 + x)*u_y + u^2 = f", {"left": "dirichlet", "bottom": "dirichlet"}, SMOOTH),
    "quadrature": problem(["-u_xx + w = f", "w_x - u = f"], {"left": "dirichlet", "right": "u = g"}, BEAM, "x"),
    "fourth": problem("u_xxxx + u_xxx + u^3 + u = f", "periodic", "sin(2*pi*x)", "x"),
}
CANTILEVER = problem(["u_xx = w", "w_xx = f"], {"left": ["u = g", "u_x = g"], "right": ["w = g", "w_x = g"]}, BEAM, "x")


def general(statement, n, params=None, **grid):
    found = posed(statement, params)
    return discretise(found, GridSpec((n,) * found.dim, **grid))


def solved(system):
    v = system.equations.state(system.problem.exact)
    for _ in range(6):
        v += spsolve(system.equations.jacobian(v).tocsc(), system.equations.forcing(v))
    return system.fields(v)


def order(statement, sizes=(32, 64), **grid):
    errors = []
    for system in (general(statement, n, **grid) for n in sizes):
        fields, exact = solved(system), system.exact()
        errors.append(max(np.abs(fields[name] - exact[name]).max() for name in exact))
    return np.log2(errors[0] / errors[1])


@pytest.mark.parametrize("name", GENERAL)
@pytest.mark.parametrize("grid", [{}, {"layout": "cell", "convection": "exponential"}, {"neumann": "first-order"}])
def test_the_jacobian_is_the_derivative_of_the_forcing(name, grid):
    system, random = general(GENERAL[name], 6, **grid), np.random.default_rng(1)
    v, step = (
        system.equations.state(system.problem.exact) + random.random(system.equations.size) / 50,
        random.random(system.equations.size) * 1e-6,
    )
    change = (system.equations.forcing(v - step) - system.equations.forcing(v + step)) / 2
    assert system.equations.jacobian(v) @ step == pytest.approx(change, abs=1e-6 * np.abs(change).max())


@pytest.mark.parametrize("name", GENERAL)
@pytest.mark.parametrize("layout", ["vertex", "cell"])
def test_the_order_is_two(name, layout):
    assert 1.7 < order(GENERAL[name], layout=layout) < 2.3


def test_a_cantilever_has_both_conditions_of_an_unknown_on_one_side():
    assert 1.9 < order(CANTILEVER) < 2.1


@pytest.mark.parametrize("layout", ["vertex", "cell"])
@pytest.mark.parametrize("convection", ["central", "upwind", "exponential"])
def test_fluxes_that_do_not_leave_keep_the_integral(layout, convection):
    closed = {"left": "u^2/2 - u*u_x = 0", "right": "u^2/2 - u*u_x = 0", "bottom": "periodic", "top": "periodic"}
    statement = problem("dx(u^2/2 - u*u_x) + dy(cos(2*pi*y)*u) - u_yy = 0", closed)
    system = general(statement, 9, layout=layout, convection=convection)
    forcing = system.equations.forcing(1 + np.random.default_rng(2).random(system.equations.size))
    assert abs(system.equations.volumes @ forcing) < 1e-13 * np.abs(forcing).max()


@pytest.mark.parametrize("layout", ["vertex", "cell"])
def test_the_exponential_flux_is_exact_for_a_constant_speed(layout):
    statement = problem("dx(40*u - u_x) = 0", "dirichlet", "exp(40*(x - 1))", "x")
    system = general(statement, 5, layout=layout, convection="exponential")
    assert solved(system)["u"] == pytest.approx(system.exact()["u"], abs=1e-13)


def test_upwinding_follows_the_sign_of_the_speed():
    statement = problem("dx(u^2/2) - u_xx/50 + 9*u = f", "dirichlet", "cos(3*x)", "x")
    assert 0.85 < order(statement, (128, 256), convection="upwind") < 1.15


def test_layers_whose_conductivities_depend_on_the_unknown_are_in_series():
    statement = problem(
        "dx(where(x < 0.4, u, 4*u)*u_x) = 0", "dirichlet", "sqrt(1 + where(x < 0.4, 4*x, 1.2 + x))", "x"
    )
    system = general(statement, 16, layout="cell", quadrature="fitted")
    assert solved(system)["u"] == pytest.approx(system.exact()["u"], abs=2e-3)


def test_a_param_of_zero_takes_its_term_away():
    system = general(problem("u_x - eps*u_xx + u^2 = f", {"left": "dirichlet"}, "exp(x)", "x"), 8, {"eps": 0})
    assert system.problem.structure.order("u", 0) == 1
