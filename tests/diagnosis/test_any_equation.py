"""The diagnosis of nonlinear problems and systems: true causes, no false ones, and silence on sound studies."""

import re

import pytest
from helpers import problem

import pdelab

PAIR = ["-u_xx + v = f", "-v_xx + v^3 = f"]
ZEROS = {"all": ["u = 0", "v = 0"]}
CELL, UPWIND = {"layout": "cell"}, {"convection": "upwind"}


def line(equation, boundary="dirichlet", exact=None):
    return problem(equation, boundary, exact, "x")


def moving(equation, boundary, end, **more):
    return {"domain": {"x": [0, 1], "t": [0, end]}, "equation": equation, "boundary": boundary, **more}


def said(statement, grid=None, kind="warnings", **more):
    config = {"problem": statement, "grid": {"n": [16, 32, 64], **(grid or {})}, **more}
    return " | ".join(pdelab.run(config, jobs=1).attrs[kind])


FAULTY = {
    r"order of v is 1\.4.*v is singular": (line(PAIR, exact={"u": "sin(3*x)", "v": "1e-6*x^1.4"}), CELL),
    r"order of v is 1\.[34].*source is singular": (
        line(["-u_xx + v = exp(x)", "-v_xx + v^3 = 1e-6/x^0.7"], ZEROS),
        CELL,
    ),
    "clash at their corner, with v = 0 and 1": (
        problem(["laplace(u) = v", "laplace(v) = u^3"], ZEROS | {"top": ["u = 0", "v = 1"]}),
        {"n": [8]},
    ),
    "the flux of u jumps at x = 0.3": (line("-dx((1 + u^2)*u_x) = f", exact="abs(x - 0.3)"), {}),
    "jumps inside a cell, at x = 0.3": (line("-dx(where(x < 0.3, 1, 10)*u_x) + u^3 = 1", "u = 0"), {}),
    "at resonance": (line(["-u_xx = pi^2*v + 1", "-v_xx = pi^2*u"], ZEROS), {}),
    "central differences wiggle": (line(["-u_xx = 1e6", "-0.002*v_xx + v_x = 1e-9*u"], ZEROS), {"n": [32]}),
    "Péclet number is [1-9][0-9]": (line("-u_xx + u*u_x = 0", {"left": "u = 400", "right": "u = 300"}), {"n": [16]}),
    "another solution than exact": (line("-u_xx = exp(u) + f", exact="5*sin(pi*x)"), {"n": [32]}),
}


@pytest.mark.parametrize("cause", FAULTY)
def test_the_true_cause_is_named(cause):
    assert re.search(cause, said(*FAULTY[cause]))


@pytest.mark.parametrize(
    ("statement", "grid"),
    [
        (line(PAIR, exact={"u": "1e3*sin(3*x)", "v": "1e-3*exp(x)"}), {}),
        (line(["-u_xx + v = exp(x)", "-v_xx + u^2 = cos(x)"], ZEROS), {}),
        (line("-dx(where(x < 0.5, 1, 4)*u_x) + u^3 = f", exact="sin(x - 0.5)*where(x < 0.5, 4, 1)"), {}),
        (line(PAIR, exact={"u": "sin(3*x)", "v": "x^2"}), {}),
        (moving("u_t + dx(u^2/2) = 0", "periodic", 0.03, initial="sin(2*pi*x)"), {}),
    ],
)
def test_a_sound_study_gets_no_warning(statement, grid):
    assert said(statement, grid) == ""


def test_an_unknown_with_no_order_is_named():
    assert "no order for v" in said(line(PAIR, exact={"u": "sin(3*x)", "v": "x^2"}), kind="notes")


def test_a_shock_in_exact_is_no_misfit():
    shock = moving("u_t + dx(u^2/2) = 0", {"left": "u = 1"}, 0.25, exact="where(x < 0.2 + t/2, 1, 0)")
    text = said(shock, UPWIND | {"n": [32, 64]})
    assert "a shock" in text and "near x = 0.3" in text and "does not satisfy" not in text


def test_a_smeared_pulse_is_no_shock():
    pulse = moving("u_t + u_x = 0", "periodic", 0.25, initial="exp(-((x - 0.5)/0.04)^2)")
    assert "shock" not in said(pulse, UPWIND | {"n": [32, 64]})


def test_a_thin_source_in_a_system_is_planned():
    system = line(["-u_xx = where(0.51 < x < 0.512, 500, 0)", "-v_xx = u^2"], ZEROS)
    table = pdelab.run({"problem": system, "grid": {"n": [32]}, "probes": {"left": "u(0.25)"}}, jobs=1)
    assert table.left[0] == pytest.approx(0.25 * (1 - 0.511), rel=0.03)  # Green's function of a unit source


def test_a_term_near_resonance_is_no_contrast():
    text = said(problem("-laplace(u) - 19.45*u = 1.3", "u = 0"), {"n": [8]}, scheme="alternating-triangular")
    assert "contrast" not in text and "feeds the solution" in text
