"""Waves, transport and higher derivatives, with no scheme or step given; and the two schemes for u_tt."""

import numpy as np
import pytest
from helpers import problem

import pdelab

TRAVELLING = "sin(2*pi*x - 3*t)"
PROBLEMS = {
    "variable speed": problem(
        "u_tt = dx((1 + x^2)*u_x) + f", {"left": "dirichlet", "right": "robin"}, "sin(3*x - t)", "xt"
    ),
    "damped": problem("(2 + x)*u_tt + (1 + t)*u_t = u_xx + f", "neumann", "sin(3*x - t)", "xt"),
    "membrane": problem("u_tt = laplace(u) + f", "dirichlet", "sin(2*x + y - t)", "xyt"),
    "sine-Gordon": problem("u_tt = u_xx - sin(u) + f", "periodic", TRAVELLING, "xt"),
    "inflow": problem("u_t + (1 + x)*u_x = f", {"left": "dirichlet"}, "sin(3*x - t)", "xt"),
    "inflow on the right": problem("u_t = u_x", {"right": "dirichlet"}, "sin(3*(x + t))", "xt"),
    "oblique": problem(
        "u_t + u_x + u_y = 0", {"left": "dirichlet", "bottom": "dirichlet"}, "sin(x + 2*y - 3*t)", "xyt"
    ),
    "acoustics": problem(
        ["p_t + v_x = 0", "v_t + 4*p_x = 0"],
        "periodic",
        {"p": "sin(2*pi*(x - 2*t))", "v": "2*sin(2*pi*(x - 2*t))"},
        "xt",
    ),
    "third derivative": problem("u_t + u_xxx/100 = f", "periodic", TRAVELLING, "xt"),
    "fourth derivative": problem("u_t + u_xxxx = f", "periodic", TRAVELLING, "xt"),
}


@pytest.mark.parametrize(
    ("name", "scheme"), [*((name, None) for name in PROBLEMS), *((name, "newmark") for name in [*PROBLEMS][:4])]
)
def test_order_2(name, scheme):
    config = {"problem": PROBLEMS[name], "grid": {"n": [32, 64]}} | ({"scheme": scheme} if scheme else {})
    table = pdelab.run(config, check=True)
    assert table.attrs["warnings"] == []
    assert table.order_L2_h.iloc[-1] == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize(("scheme", "theta"), [("leapfrog", 0), ("newmark", 1 / 4)])
def test_a_standing_wave_has_the_discrete_frequency(scheme, theta):
    string = problem("u_tt = u_xx", "u = 0", axes="xt", initial={"u": "sin(3*pi*x)", "u_t": 0})
    found = pdelab.fields({"problem": string, "grid": {"n": 16}, "time": {"steps": 20}, "scheme": scheme})
    z = (2 * 16 / 20 * np.sin(3 * np.pi / 32)) ** 2
    turn = np.arccos(1 - z / 2 / (1 + theta * z))
    np.testing.assert_allclose(found.u, np.cos(20 * turn) * np.sin(3 * np.pi * found.points[0]), atol=1e-13)


def test_leapfrog_is_stable_up_to_a_courant_number_of_1():
    config = {"problem": problem("u_tt = u_xx", "periodic", "sin(2*pi*(x - t))", "xt"), "grid": {"n": 32}}
    table = pdelab.run(config | {"time": {"steps": [31, 32]}})
    assert [*table.status] == ["unstable", "ok"] and "at least 32 steps" in table.attrs["warnings"][0]


@pytest.mark.parametrize(("scheme", "equation"), [("rk4", "u_tt = u_xx + f"), ("newmark", "u_t = u_xx + f")])
def test_a_scheme_of_the_other_order_in_time_is_refused(scheme, equation):
    with pytest.raises(pdelab.InputError, match=f"{scheme} does not fit"):
        pdelab.run({"problem": problem(equation, "periodic", TRAVELLING, "xt"), "grid": {"n": 8}, "scheme": scheme})


@pytest.mark.parametrize(
    ("equation", "sides", "initial", "cause"),
    [
        ("u_tt = u_xx", "u = 0", {"u": "min(x, 1 - x)", "u_t": 0}, "not smooth near x = 0.5"),
        ("u_tt = u_xx", "u = 0", {"u": "x*(1 - x)", "u_t": 0}, "do not satisfy the equation"),
        ("u_t + 0.7*u_x = 0", "periodic", "x*(1 - x)", "u_x differs between the two ends"),
    ],
)
def test_a_rough_start_is_named(equation, sides, initial, cause):
    statement = problem(equation, sides, axes="xt", initial=initial) | {"domain": {"x": [0, 1], "t": [0, 0.7]}}
    (warning,) = pdelab.run({"problem": statement, "grid": {"n": [32, 64, 128]}}).attrs["warnings"]
    assert cause in warning
