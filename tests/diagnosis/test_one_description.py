"""A finding holds for linear diffusion and for other problems alike."""

import re

import pytest
from helpers import problem

import pdelab

SPIKE = "1e3*exp(-((x - 0.3137)/0.0005)^2)"
GRID = {"n": [16, 32, 64]}


def warnings_of(statement, **grid):
    return pdelab.run({"problem": statement, "grid": GRID | grid}).attrs["warnings"]


@pytest.mark.parametrize(
    ("equation", "name"),
    [
        (f"-u_xx + {SPIKE}*u = 1", "the coefficient of u"),
        (f"-u_xx + {SPIKE}*u_x = 1", "the velocity"),
        (f"-dx((1 + {SPIKE})*u_x) = 1", "the diffusion coefficient"),
        (f"-dx((1 + {SPIKE})*u_x) + u^3 = 1", "the diffusion coefficient"),
        (f"-u_xx + {SPIKE}*u^3 = 1", "a coefficient"),
    ],
)
def test_an_unseen_coefficient_is_named(equation, name):
    assert any(f"{name} has a narrow feature" in each for each in warnings_of(problem(equation, "u = 0", axes="x")))


@pytest.mark.parametrize("reaction", ["u", "u^3"])
def test_a_good_conductor_does_not_hide_a_kink_in_a_poor_one(reaction):
    statement = problem(f"-dx(exp(20*x)*u_x) + {reaction} = f", exact="abs(x - 0.1)", axes="x")
    assert any("jumps at x = 0.1" in each for each in warnings_of(statement))


def test_a_rough_flux_is_found_beside_a_nonlinear_equation():
    sides = {"all": "u = 0", "top": "u_n = where(x < 0.5, 1, 0)"}
    found = warnings_of(problem("-u_xx - u_yy + u^3 = 1", sides, axes="xy"))
    assert any(re.search("changes abruptly on the top side.*x = 0.5", each) for each in found)


@pytest.mark.parametrize("term", ["where(t < 0.3137, 1, 0)*u", "where(t < 0.3137, 1, 0)*u^2"])
def test_fitting_mends_a_coefficient_that_switches_in_time(term):
    statement = problem(f"u_t = u_xx/10 - {term}", "u = 0", axes="xt", initial="sin(pi*x)")
    assert any("Use quadrature: fitted" in each for each in warnings_of(statement, quadrature="point"))
    assert not warnings_of(statement, quadrature="fitted")


@pytest.mark.parametrize("geometry", ["cylindrical", "spherical"])
def test_the_first_order_closure_costs_nothing_at_the_centre(geometry):
    statement = problem("-laplace(u) = f", exact="cos(r)", axes="r", geometry=geometry)
    assert not warnings_of(statement, neumann="first-order")
