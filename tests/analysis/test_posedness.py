"""Problems whose well-posedness is known from theory."""

import re

import pytest
import yaml

from pdelab.analysis.posedness import check_posed
from pdelab.errors import InputError
from tests.helpers import posed, problem

BEAM = ["u_xx = w", "w_xx = 1"]
ACOUSTICS = ["p_t + v_x = 0", "v_t + 4*p_x = 0"]
STREAM = ["p_t + 3*p_x + v_x = 0", "v_t + 3*v_x + p_x = 0"]
WAVE = {"p": "sin(x)", "v": "0"}
PAIR = {"u": "sin(x)", "v": "1"}


def case(equation, boundary, axes="x", params=None, **more):
    statement = problem(equation, boundary, axes=axes, **more)
    return posed({key: value for key, value in statement.items() if value is not None}, params)


def moving(equation, boundary="periodic", initial="2 + sin(x)", axes="xt", **more):
    return case(equation, boundary, axes, initial=initial, **more)


SOUND = {
    "clamped": lambda: case(BEAM, {"all": ["u = 0", "u_n = 0"]}),
    "cantilever": lambda: case(BEAM, {"left": ["u = 0", "u_x = 0"], "right": ["w = 0", "w_x = 0"]}),
    "inflow": lambda: moving("u_t + u_x = 0", {"left": "u = 0"}),
    "walls of no speed": lambda: moving("u_t - sin(pi*x)*u_x = 0", None),
    "no derivative": lambda: moving("u_t = -u^2", None),
    "either end": lambda: case("u_x = u", {"right": "u = 1"}),
    "oscillator": lambda: case(["u_x = v", "v_x = -u"], {"left": ["u = 0", "v = 1"]}),
    "integral": lambda: moving(["u_t = u_xx + w", "w_x = u"], {"all": "u = 0", "left": "w = 0"}, {"u": "x"}),
    "mixed form": lambda: moving(["u_t = q_x", "q = u_x"], "u = 0", {"u": "x"}),
    "acoustics": lambda: moving(ACOUSTICS, "v = 0", WAVE),
    "supersonic": lambda: moving(STREAM, {"left": ["p = 0", "v = 0"]}, WAVE),
    "porous medium": lambda: moving("u_t = dx(u^2*u_x)", "u = 0", "max(0, 0.1 - (x - 0.5)^2)"),
    "Cahn-Hilliard": lambda: moving(["c_t = m_xx", "m = c^3 - c - 1e-9*c_xx"], "periodic", {"c": "0.1*sin(x)"}),
    "Kuramoto-Sivashinsky": lambda: moving("u_t + u*u_x + u_xx + u_xxxx = 0"),
    "KdV": lambda: moving("u_t + 6*u*u_x + u_xxx = 0"),
    "Schrödinger": lambda: moving(["u_t = -dx((1+x)*v_x) + u^2*v", "v_t = dx((1+x)*u_x)"], ["u = 0", "v = 0"], PAIR),
    "cross term": lambda: case("u_xx + 1.9*u_xy + u_yy = 1", "u = 0", "xy"),
    "state not known": lambda: case("(u - 2)*u_xx + u_yy = 1", "u = 5", "xy"),
    "ball": lambda: case("laplace(u) = u^2", {"right": "u = 1"}, "r", geometry="spherical"),
    "marching": lambda: case("u_y = u_xx", {"left": "u = 0", "right": "u = 0", "bottom": "u = 1"}, "xy"),
    "switched off": lambda: moving("u_t + u_x = eps*u_xx", {"left": "u = 0"}, params={"eps": 0}),
    "partly diffusing": lambda: moving("u_t = dx(where(x < 0.5, 0, 1)*u_x)", "u = 0"),
    "equal speeds": lambda: moving(
        [f"{a}_t + 0.3*{a}_x = {b}" for a, b in zip("abcd", "bcda", strict=True)], initial=dict.fromkeys("abcd", "1")
    ),
}

REFUSED = {
    "right side has no condition on u": lambda: case("u_xx = u^2", {"left": "u = 0"}),
    "has no condition on w": lambda: case(BEAM, "u = 0"),
    "left side has 2 conditions": lambda: case("u_xx = u^2", {"left": ["u = 0", "u_x = 1"], "right": "u = 0"}),
    "left side needs 1 condition on u, since the flow enters": lambda: moving("u_t + u*u_x = 0", {"right": "u = 0"}),
    "left side needs 2 conditions": lambda: moving(STREAM, "v = 0", WAVE),
    "right side needs 1 condition on p and v": lambda: moving(ACOUSTICS, {"left": ["p = 0", "v = 0"]}, WAVE),
    "need 1 condition on u in all, and have 0": lambda: case("u_x = u", None),
    "need 1 condition on u in all, and have 2": lambda: case("u_x = 1", "u = 0"),
    "right side needs 2 conditions": lambda: moving(["u_t + w_x = 0", "w = u_xx"], "u = 0", {"u": "x"}),
    "such as w = 0": lambda: moving(["u_t = u_xx + w", "w_x = u"], "u = 0", {"u": "x"}),
    "bottom side needs 1": lambda: case("u_y = u_xx", {"left": "u = 0", "right": "u = 0", "top": "u = 1"}, "xy"),
    "backward at x = .* in the initial state": lambda: moving("u_t = dx((1 - u)*u_x)"),
    "backward: short waves of u and v": lambda: moving(["u_t = u_xx + 2*v_xx", "v_t = v_xx + u_xx"], initial=PAIR),
    "oblique": lambda: moving("u_t = u_xx + 3*u_xy + u_yy", axes="xyt"),
    "not elliptic": lambda: case("u_xx + 3e-4*u_xy + 1e-8*u_yy = exp(u)", "u = 0", "xy"),
    "not hyperbolic": lambda: moving(["u_t = v_x", "v_t = -u_x"], initial=PAIR),
    "order 4 have the wrong sign": lambda: moving("u_t = u_xxxx + u_xx"),
    "do not determine p": lambda: moving(["u_t = u_xx - p_x", "u_x = 0"], initial={"u": "1"}),
    "not independent": lambda: case(["u_xx + v_xx = 1", "2*u_xx + 2*v_xx = 0"], ["u = 0", "v = 0"]),
    "no equation holds the unknown v": lambda: case(["u_xx = 1", "u_x = 0"], "u = 0", unknowns=["u", "v"]),
    "u_t vanishes or changes sign": lambda: moving("(x - 0.5)*u_t = u^2"),
    "v has no initial state": lambda: moving(["u_t = v", "v_t = -u"], None, {"u": "1"}),
}


@pytest.mark.parametrize("name", SOUND)
def test_a_sound_problem_passes_in_silence(name):
    sound = SOUND[name]()
    assert not sound.is_diffusion
    assert check_posed(sound) == []


@pytest.mark.parametrize("words", REFUSED)
def test_an_ill_posed_problem_is_refused_by_its_cause(words):
    with pytest.raises(InputError, match=words):
        check_posed(REFUSED[words]())


def test_a_condition_on_an_outflow_side_gets_a_note():
    (finding,) = check_posed(moving("u_t - 2*u_x = 0", "u = 0"))
    assert finding.level == "note"
    assert "leaves through the left" in str(finding)


@pytest.mark.parametrize("equation", ["u_t = -where(x < 0.5, 0, 1)*u_xx", "u_t = (x - 0.5)*u_xx"])
def test_diffusion_of_the_wrong_sign_is_not_handed_over(equation):
    with pytest.raises(InputError, match="vanishes or changes sign"):
        assert moving(equation).is_diffusion


@pytest.mark.parametrize(
    ("equation", "axes", "exact"),
    [
        ("T_zzzz + T = f", "z", "sin(2*z)"),
        ("dx(dx((1 + x)*w_xx)) = f", "x", "exp(x)"),
        ("laplace(laplace(u)) = f", "xy", "exp(x)*sin(2*y)"),
        ("u_t = -dx(u^2*u_xxx) + f", "xt", "2 + sin(x + t)"),
    ],
)
def test_the_system_shown_for_a_fourth_derivative_converges(cli, equation, axes, exact):
    statement = problem(equation, exact=exact, axes=axes)
    refusal = cli("run", {"problem": statement, "grid": {"n": 8}})
    assert refusal.code == 2 and "is supported only where" in refusal.err
    with pytest.raises(InputError) as error:
        check_posed(posed(statement))
    for pasted in re.findall("`(.*?)`", str(error.value)):
        statement |= yaml.safe_load(pasted)
    result = cli("run", {"problem": statement, "grid": {"n": [16, 32]}})
    assert result.code == 0, result.err
    assert 1.8 < float(result.table()[-1]["order_C_h"]) < 2.2


def test_a_reflecting_condition_gives_the_wave_that_enters(cli):
    exact = {"u": "sin(x + t)", "v": "cos(x + 2*t)"}
    statement = problem(["u_t + u_x = f", "v_t - v_x = f"], "u - v = g", exact, "xt")
    result = cli("run", {"problem": statement, "grid": {"n": [32, 64]}})
    assert 1.8 < float(result.table()[-1]["order_L2_h"]) < 2.2
