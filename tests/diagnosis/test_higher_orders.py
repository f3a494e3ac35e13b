"""The diagnosis judges a scheme by the order that it declares."""

import re
from dataclasses import replace

import numpy as np
import pytest
from helpers import problem

import pdelab
from pdelab.measures.smoothness import roughness
from pdelab.solvers.registry import STEADY, TRANSIENT

SINE = problem("-u_xx = f", "u = 0", "sin(pi*x)", "x")


@pytest.fixture
def stand_in(monkeypatch):
    """Run a scheme that declares order 4, and whose relative error on SINE is a given function of h."""

    def run(error, n=(8, 16, 32)):
        def build(system, options, kernels):
            solve, h = STEADY["direct"].build(system, options, kernels), 1 / system.spec.n[0]
            symbol = (2 * np.sin(np.pi * h / 2) / (np.pi * h)) ** 2  # undoes the error of the three-point difference
            return lambda b: solve(b) * symbol * (1 + error(h))

        monkeypatch.setitem(STEADY, "cg", replace(STEADY["direct"], name="cg", build=build, space_order=4))
        return pdelab.run({"problem": SINE, "grid": {"n": list(n)}, "scheme": "cg"}, jobs=1)

    return run


def test_the_declared_order_is_the_expected_one(stand_in):
    table = stand_in(lambda h: h**4)
    assert list(table.order_theory) == [4, 4, 4]
    assert table.attrs["warnings"] == table.attrs["notes"] == []


@pytest.mark.parametrize("order", [2, 3])
def test_a_steady_lower_order_is_warned_of(stand_in, order):
    table = stand_in(lambda h: h**order)
    (warning,) = table.attrs["warnings"]
    assert f"the order is {order}.00, not 4, and no cause was found" in warning
    assert table.attrs["notes"] == []


def test_a_steady_higher_order_is_only_noted(stand_in):
    table = stand_in(lambda h: h**5)
    assert table.attrs["warnings"] == []
    assert "the order is 5.00, not 4, and steadily so" in table.attrs["notes"][0]


def test_control_runs_keep_the_order_of_the_scheme(stand_in):
    (warning,) = stand_in(lambda h: h**4 * (1 - 6 * h), n=(8, 16)).attrs["warnings"]
    found = re.search(r"too coarse.*control run at n = \d+ shows order (\d\.\d+)", warning)
    assert 3.85 < float(found[1]) < 4.15


def test_a_time_step_that_holds_a_fourth_order_scheme_to_2_is_named(monkeypatch):
    monkeypatch.setitem(TRANSIENT, "crank-nicolson", replace(TRANSIENT["crank-nicolson"], space_order=4))
    heat = problem("u_t = u_xx + f", exact="sin(3*t)*(1 + x^2)", axes="xt")
    table = pdelab.run({"problem": heat, "grid": {"n": [16, 32, 64]}, "scheme": "cn", "time": {"tau": "h"}}, jobs=1)
    assert re.search("time.tau.*limits the order to 2.*For order 4 take τ ∝ h²", table.attrs["notes"][0])


@pytest.mark.parametrize(("power", "order", "harms"), [(2.5, 2, True), (3.5, 2, False), (3.5, 4, True), (4.5, 4, True)])
def test_a_singularity_counts_if_it_can_spoil_the_order(power, order, harms):
    found = roughness(lambda points: np.abs(points[0] - 0.25) ** power, [(0, 1)], order)
    assert found.exponent == (pytest.approx(power, abs=0.1) if harms else None)


@pytest.mark.parametrize(
    "function", [np.sin, lambda x: np.sin(200 * x), lambda x: np.exp(900 * (x - 1)), lambda x: np.abs(x - 0.25) ** 5.5]
)
def test_a_function_that_is_smooth_enough_for_order_4_is_not_blamed(function):
    assert roughness(lambda points: function(points[0]), [(0, 1)], 4).exponent is None
