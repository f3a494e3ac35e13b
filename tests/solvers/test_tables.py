"""The tables of coefficients, against what is known of each scheme in closed form."""

import math

import numpy as np
import pytest
import sympy
from helpers import problem

import pdelab
from pdelab.analysis.region import is_always_stable, largest_stable_step
from pdelab.schemes.tableaus import BDF2, LEAPFROG, NEWMARK, RK4, SSPRK3, TR_BDF2, douglas, splitting, weighted

TABLES = [weighted(0.3), weighted(0.5), BDF2, TR_BDF2, SSPRK3, RK4]
ORDERS = {"bdf2": 2, "tr-bdf2": 2, "ssprk3": 3, "rk4": 4}
RK4_REACH = -min(np.roots([1, 4, 12, 24]).real)  # where its polynomial returns to 1


def rod(equation, boundary, end=1, **more):
    return {"domain": {"x": [0, 1], "t": [0, end]}, "equation": equation, "boundary": boundary, **more}


@pytest.mark.parametrize("table", TABLES)
def test_the_exponential_satisfies_a_table_to_its_order_and_no_further(table):
    z = sympy.Symbol("z")
    taylor = sum(z**k / sympy.factorial(k) for k in range(6))
    new = sum(weight * taylor.subs(z, level * z) for level, weight in enumerate(table.recurrence([z])))
    defect = new - taylor.subs(z, table.levels * z)
    terms = [sympy.expand(defect.diff(z, k).subs(z, 0)) for k in range(table.order + 2)]
    assert [term == 0 for term in terms] == [True] * (table.order + 1) + [False]
    assert sympy.expand(table.times[-1]) == 1


@pytest.mark.parametrize(
    ("table", "order"),
    [
        *zip(TABLES, [1, 2, 2, 2, 3, 4], strict=True),
        (LEAPFROG, 2),
        (NEWMARK, 2),
        (douglas(0.5, 3), 2),
        (douglas(1.0, 2), 1),
        (splitting(0.5, 1), 2),
        (splitting(0.5, 2), 1),
    ],
)
def test_the_order_conditions_give_the_known_order(table, order):
    assert table.order == order


@pytest.mark.parametrize(
    ("table", "decay", "oscillation"),
    [
        (weighted(0.0), 2, 0),
        (weighted(0.25), 4, 0),
        (SSPRK3, -min(np.roots([1, 3, 6, 12]).real), math.sqrt(3)),
        (RK4, RK4_REACH, math.sqrt(8)),
        (BDF2, math.inf, math.inf),
        (TR_BDF2, math.inf, math.inf),
    ],
)
def test_the_stability_region_ends_where_it_should(table, decay, oscillation):
    assert largest_stable_step(table, [np.array([0.5, 1.0])]) == pytest.approx(decay)
    assert largest_stable_step(table, [np.array([0.5j, 1j])]) == pytest.approx(oscillation)
    assert is_always_stable(table) == (decay == math.inf)


@pytest.mark.parametrize("scheme", ORDERS)
def test_the_order_in_time_with_moving_coefficients_and_sides(scheme):
    statement = rod("(2 + sin(t))*u_t = (1 + t)*u_xx/20 + f", "u = g", exact="(1 + x^2)*exp(2*t)")
    config = {"problem": statement, "grid": {"n": 4}, "time": {"steps": [80, 160]}, "scheme": scheme}
    last = pdelab.run(config).iloc[-1]
    assert last.order_theory == ORDERS[scheme]
    assert last.order_C_h == pytest.approx(ORDERS[scheme], abs=0.1)


def test_the_limit_of_an_explicit_table_is_sharp():
    limit = RK4_REACH / (8 * 8**2 * np.cos(np.pi / 16) ** 2)

    def status(tau):
        heat = problem("u_t = laplace(u)", "u = 0", initial="x*y")
        heat["domain"]["t"] = [0, 5 * tau]
        return pdelab.run({"problem": heat, "grid": {"n": 8}, "time": {"steps": 5}, "scheme": "rk4"}).status[0]

    assert [status(factor * limit) for factor in (0.999, 1.001)] == ["ok", "unstable"]


def test_convection_limits_an_explicit_table():
    def status(courant):
        statement = rod("u_t + u_x = 1e-6*u_xx", "periodic", 10 * courant / 32, initial="sin(2*pi*x)")
        return pdelab.run({"problem": statement, "grid": {"n": 32}, "time": {"steps": 10}, "scheme": "rk4"}).status[0]

    assert [status(factor * math.sqrt(8)) for factor in (0.99, 1.01)] == ["ok", "unstable"]


@pytest.mark.parametrize("scheme", ORDERS)
@pytest.mark.parametrize("until", [0.5, 0.537])
def test_a_source_that_switches_off_delivers_its_whole_amount(scheme, until):
    statement = rod(f"u_t = u_xx/100 + where(t < {until}, 1, 0)", "u_n = 0", initial="0")
    config = {"problem": statement, "grid": {"n": 4}, "time": {"steps": 10}, "scheme": scheme, "probes": {"end": 0.5}}
    assert pdelab.run(config)["end"][0] == pytest.approx(until, abs=1e-9)
