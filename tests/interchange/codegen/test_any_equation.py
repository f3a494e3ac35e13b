"""Sources for equations that no scheme has to solve, against derivatives that SymPy takes directly."""

import re

import pytest
import sympy
from generated_code import LANGUAGES, in_deck, values_of
from helpers import problem
from sympy import cos, exp, sin

x, y, t = sympy.symbols("x y t")
POINT = {x: 0.3, y: 0.7, t: 0.4}


def unbounded(equation, exact, axes="xy"):
    statement = {"domain": {axis: [0, 1] for axis in axes}, "equation": equation, "unknowns": list(exact)}
    return statement | {"exact": {name: str(formula) for name, formula in exact.items()}}


def laplace(field):
    return field.diff(x, 2) + field.diff(y, 2)


def navier_stokes():
    u, v, p = exp(-t) * sin(x) * cos(y), -exp(-t) * cos(x) * sin(y), x * y * t
    equations = [f"{w}_t + u*{w}_x + v*{w}_y + p_{axis} - laplace({w})/10 = f" for w, axis in ("ux", "vy")]
    wanted = {
        f"source_{name}": w.diff(t) + u * w.diff(x) + v * w.diff(y) + p.diff(axis) - laplace(w) / 10
        for name, w, axis in (("u", u, x), ("v", v, y))
    }
    statement = unbounded([*equations, "u_x + v_y = 0"], {"u": u, "v": v, "p": p}, "xyt")
    return {"problem": statement}, wanted | {"source_p": 0 * x, "exact_p": p, "initial_v": v.subs(t, 0)}


def euler():
    rho, m, energy = 2 + sin(x - t), cos(x * t), 5 + exp(x + t)
    p = (energy - m**2 / (2 * rho)) * 2 / 5
    equations = ["ρ_t + m_x = f", "m_t + dx(m^2/ρ + p) = f", "W_t + dx((W + p)*m/ρ) = f"]
    config = {"problem": unbounded(equations, {"ρ": rho, "m": m, "W": energy}, "xt")}
    return config | {"params": {"gamma": 1.4, "p": "(gamma - 1)*(W - m^2/(2*ρ))"}}, {
        "source_rho": rho.diff(t) + m.diff(x),
        "source_m": m.diff(t) + (m**2 / rho + p).diff(x),
        "source_W": energy.diff(t) + ((energy + p) * m / rho).diff(x),
    }


def elasticity():
    u, v = sin(x + t) * y**2, exp(x * y - t)
    equations = ["u_tt = dx(3*u_x + v_y) + dy(u_y + v_x) + f", "v_tt = dx(u_y + v_x) + dy(u_x + 3*v_y) + f"]
    boundary = {"all": "dirichlet", "right": ["3*u_x + v_y = g", "v_x + u_y = g"]}
    normal, shear = 3 * u.diff(x) + v.diff(y), u.diff(y) + v.diff(x)
    return {"problem": unbounded(equations, {"u": u, "v": v}, "xyt") | {"boundary": boundary}}, {
        "source_u": u.diff(t, 2) - normal.diff(x) - shear.diff(y),
        "g_right_u": normal,
        "g_right_v": shear,
        "g_top_v": v,
        "initial_u_t": u.diff(t).subs(t, 0),
    }


def plate():
    u = exp(sin(x * y)) / (2 + cos(x + y))
    statement = unbounded("laplace(laplace(u)) + u^3 = f", {"u": u}) | {"boundary": {"all": ["u = g", "u_n = g"]}}
    return {"problem": statement}, {"source": laplace(laplace(u)) + u**3, "g_left": u, "g_left_2": -u.diff(x)}


@pytest.mark.parametrize("language", [*LANGUAGES, "expression"])
@pytest.mark.parametrize("example", [navier_stokes, euler, elasticity, plate])
def test_each_function_has_its_value(cli, example, language):
    config, wanted = example()
    point = {axis: POINT[sympy.Symbol(axis)] for axis in config["problem"]["domain"]}
    if language == "expression":
        code = cli("manufacture", config, "--lang", language).out
        values = [in_deck(code, name, **point) for name in wanted]
    else:
        calls = [(name, [*point.values()][: -1 if "initial" in name else None]) for name in wanted]
        values = values_of(cli, config, language, calls)
    assert values == pytest.approx([float(each.xreplace(POINT)) for each in wanted.values()], rel=1e-11, abs=1e-13)


def test_a_large_source_computes_a_part_once(cli):
    code = cli("manufacture", plate()[0], "--lang", "c").out
    source = re.search(r"double source\(.*?\n}", code, re.DOTALL)[0]
    assert (source.count("sin("), source.count("cos(")) == (2, 2)  # of x*y and of x + y


def test_a_constraint_that_exact_misses_gets_a_source_and_a_note(cli):
    statement = unbounded(["u_t + p_x = f", "u_x = 0"], {"u": x**2 * t, "p": x}, "xt")
    result = cli("manufacture", {"problem": statement}, "--lang", "expression")
    assert in_deck(result.out, "source_p", x=3, t=5) == 30 and "note:" in result.err


def test_a_deck_says_that_it_leaves_out_a_point_source(cli):
    config = {"problem": problem("-u_xx = dirac(x - 1/2) + f", exact="x^2 - abs(x - 1/2)/2", axes="x")}
    result = cli("manufacture", config, "--lang", "expression")
    assert in_deck(result.out, "source", x=0.2) == -2 and "your solver must add" in result.err
