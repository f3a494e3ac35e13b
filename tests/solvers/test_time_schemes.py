"""Time schemes against the closed-form decay of a sine mode, and against their orders."""

import numpy as np
import pytest
from helpers import problem

import pdelab

N, STEPS = 8, 5
LAMBDAS = np.array([4 * N**2 * np.sin(k * np.pi / (2 * N)) ** 2 for k in (1, 2)])


def heat(scheme, duration, **more):
    heat = problem("u_t = laplace(u)", "u = 0", initial="sin(pi*x)*sin(2*pi*y)")
    heat["domain"]["t"] = [0, duration]
    return {"problem": heat, "grid": {"n": N}, "time": {"steps": STEPS}, "scheme": scheme, **more}


@pytest.mark.parametrize(
    ("scheme", "factor"),
    [
        ("explicit", lambda a, b: 1 - a - b),
        ("implicit", lambda a, b: 1 / (1 + a + b)),
        ("crank-nicolson", lambda a, b: (2 - a - b) / (2 + a + b)),
        ({"name": "theta", "theta": 0.3}, lambda a, b: (1 - 0.7 * (a + b)) / (1 + 0.3 * (a + b))),
        ("peaceman-rachford", lambda a, b: (2 - a) * (2 - b) / ((2 + a) * (2 + b))),
        ("stabilizing-correction", lambda a, b: (1 + a * b) / ((1 + a) * (1 + b))),
        ("splitting", lambda a, b: 1 / ((1 + a) * (1 + b))),
        ({"name": "peaceman-rachford", "damping": STEPS}, lambda a, b: (1 + (a + b) / 2) ** -2),
    ],
)
def test_a_mode_decays_by_the_amplification_factor(scheme, factor):
    table = pdelab.run(heat(scheme, 0.015, probes={"peak": [0.5, 0.25]}), check=True)
    assert table.peak[0] == pytest.approx(factor(*0.003 * LAMBDAS) ** STEPS, rel=1e-12)


@pytest.mark.parametrize(("scheme", "theta"), [("explicit", 0), ({"name": "theta", "theta": 0.25}, 0.25)])
def test_the_stability_limit_is_sharp(scheme, theta):
    limit = 2 / ((1 - 2 * theta) * 8 * N**2 * np.cos(np.pi / (2 * N)) ** 2)
    assert [pdelab.run(heat(scheme, STEPS * limit * f)).status[0] for f in (0.999, 1.001)] == ["ok", "unstable"]


def test_a_blow_up_leaves_no_number():
    table = pdelab.run({"problem": "heat-rod", "grid": {"n": 2000}, "time": {"steps": 2000}, "scheme": "explicit"})
    assert table.status[0] == "unstable"
    assert np.isnan(table.C_h[0])


@pytest.mark.parametrize(("duration", "tau", "steps"), [(0.07, 0.01, 7), (0.3, 0.1, 3), (1, 0.3, 4), (1, 5, 1)])
def test_steps_are_the_ceiling_but_forgive_round_off(duration, tau, steps):
    row = pdelab.run(heat("implicit", duration) | {"time": {"tau": tau}}).iloc[0]
    assert (row.steps, row.tau) == (steps, pytest.approx(duration / steps))
    assert row.courant == pytest.approx(2 * row.tau * N**2)


def test_peaceman_rachford_is_two_half_steps_with_corrected_sides():
    n, tau = 4, 0.25
    x, y = np.meshgrid(*[np.linspace(0, 1, n + 1)] * 2, indexing="ij")
    second = n**2 * (np.eye(n + 1, k=1) + np.eye(n + 1, k=-1) - 2 * np.eye(n + 1))
    second[[0, -1]] = 0
    implicit = np.eye(n + 1) - tau / 2 * second
    v = np.exp(x + y)
    for t in np.arange(4) * tau:
        g, later, f = np.exp(x + y + 3 * t), np.exp(x + y + 3 * (t + tau)), np.exp(x + y + 3 * (t + tau / 2))
        load = v + tau / 2 * (v @ second.T + f)
        load[[0, -1]] = ((g + later) / 2 - tau / 4 * (later - g) @ second.T)[[0, -1]]
        half = np.linalg.solve(implicit, load)
        load = half + tau / 2 * (second @ half + f)
        load[:, [0, -1]] = later[:, [0, -1]]
        v = np.linalg.solve(implicit, load.T).T
        v[[0, -1]] = later[[0, -1]]
    moving = problem("u_t = laplace(u) + f", exact="exp(x + y + 3*t)", axes="xyt")
    found = pdelab.fields({"problem": moving, "grid": {"n": n}, "time": {"tau": tau}, "scheme": "adi"})
    np.testing.assert_allclose(found.u, v, rtol=1e-13)


@pytest.mark.parametrize(("scheme", "order"), [("crank-nicolson", 2), ("implicit", 1)])
def test_on_one_grid_the_order_is_taken_against_tau(scheme, order):
    quadratic = problem("u_t = u_xx + f", exact="sin(2*t)*(1 + x^2)", axes="xt")
    table = pdelab.run({"problem": quadratic, "grid": {"n": 4}, "time": {"steps": [40, 80]}, "scheme": scheme})
    assert table.order_C_h[1] == pytest.approx(order, abs=0.03)
    assert table.order_theory[1] == order


def test_default_steps_are_stable_and_show_order_two():
    schemes = ["explicit", "splitting", "adi", "douglas", "theta", "implicit"]
    config = {"problem": "heat-plate", "params": {"T": 0.5}, "grid": {"n": [8, 16]}, "scheme": schemes}
    table = pdelab.run(config | {"expect": {"order": 2}}, check=True)
    assert (table.order_theory == 2).all()
