"""Exercises from textbooks whose numbers look right and are not, or that need more than plain Newton."""

import pytest
from helpers import problem

import pdelab


def riemann(equation, left, right, **more):
    statement = {"domain": {"x": [-2, 2], "t": [0, 1]}, "equation": equation, "boundary": "u_x = 0"}
    statement["initial"] = f"where(x < 0, {left}, {right})"
    config = {"problem": statement, "grid": {"n": [50, 100, 200], "convection": "upwind"}, "probes": {"p": 0.25}}
    return pdelab.run(config, set=more, jobs=1)


def said(table):
    return " ".join(table.attrs["warnings"] + table.attrs["notes"])


@pytest.mark.parametrize(
    ("equation", "left", "right"), [("u_t + (u^2/2)_x = 0", -0.5, 1), ("u_t + (u*(1 - u))_x = 0", 0.8, 0.2)]
)
def test_a_jump_that_should_open_into_a_fan_is_named(equation, left, right):
    text = said(riemann(equation, left, right))
    assert "expansion shock" in text and "away from it" not in text


def test_a_true_shock_and_a_true_fan_are_not():
    assert "expansion" not in said(riemann("u_t + (u^2/2)_x = 0", 1, -0.5))
    fan = riemann("u_t + (u^2/2)_x = 0", 0.1, 1, **{"probes.p": 0.5})
    errors = abs(fan.p - 0.5)
    assert "expansion" not in said(fan) and errors[2] < errors[1] < errors[0]


def test_a_shock_needs_a_flux_and_upwinding():
    text = said(riemann("u_t + u*u_x = 0", 1, 0))
    assert "write it as a flux" in text and "scheme is exact" not in text
    assert "convection: upwind" in said(riemann("u_t + (u^2/2)_x = 0", 1, 0, **{"grid.convection": "central"}))


def test_upwinding_is_of_first_order_even_if_nothing_moves_at_first():
    statement = problem("u_t + (u^2/2)_x = 0", {"left": "u = t"}, axes="xt") | {"initial": 0}
    assert set(pdelab.run({"problem": statement, "grid": {"n": [8, 16], "convection": "upwind"}}).order_theory) == {1}


def test_upwinding_that_changes_nothing_is_noted():
    sound = problem(["p_t + u_x = 0", "u_t + p_x = 0"], "periodic", dict.fromkeys("pu", "sin(2*pi*(x - t))"), "xt")
    assert "changes nothing" in said(pdelab.run({"problem": sound, "grid": {"n": [16, 32], "convection": "upwind"}}))


@pytest.mark.parametrize(("equation", "cure"), [("u'' + 20*u*(1 - u) = 0", "scheme.start"), ("u'' = u", "multiples")])
def test_the_trivial_solution_is_not_called_exact(equation, cure):
    text = said(pdelab.run({"problem": problem(equation, "u = 0", axes="x"), "grid": {"n": [8, 16, 32]}}))
    assert "0 everywhere" in text and cure in text


@pytest.mark.parametrize("scheme", ["implicit", "tr-bdf2"])
def test_a_heat_wave_enters_a_cold_rod(scheme):
    """In the end u³ is linear."""
    statement = problem("u_t = (u^2*u_x)_x", {"left": "u = 1", "right": "u = 0"}, axes="xt") | {"initial": 0}
    statement["domain"]["t"] = [0, 4]
    config = {"problem": statement, "grid": {"n": 40}, "time": {"steps": 80}, "scheme": scheme, "probes": {"mid": 0.5}}
    table = pdelab.run(config, check=True)
    assert table.mid[0] == pytest.approx(0.5 ** (1 / 3), abs=5e-3)


@pytest.mark.parametrize(
    ("equation", "boundary", "advice"),
    [
        ("T_t = T_xx", "u_x = 0", "no unknown u, only T"),
        ("i*T_t = T_xx", "T = 0", "Unknowns are real"),
        ("T_t = T_xx + integral(T)", "T = 0", "Only a probe"),
        ("T_t + T_xx = 0", "T = 0", "the time that is left"),
    ],
)
def test_natural_slips_get_their_own_advice(equation, boundary, advice):
    with pytest.raises(pdelab.InputError, match=advice):
        pdelab.run({"problem": problem(equation, boundary, axes="xt") | {"initial": "x"}, "grid": {"n": 8}})
