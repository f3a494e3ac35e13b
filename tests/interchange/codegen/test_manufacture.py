"""The printed code gives pdelab's own values."""

import math

import numpy as np
import pytest
from generated_code import LANGUAGES, values_of
from helpers import problem
from oracles.diffusion_form import form_of

from pdelab.studies.config.loading import load
from pdelab.studies.planning.subject import read_subject

CONFIGS = {
    "Robin, with params that are reserved words": {
        "problem": problem(
            "-div(k*grad(u)) + lambda*u = f",
            {"all": "u_n + int*u = g", "left": "u_x = g"},
            "exp(x*y)*cos(2*pi*(x^2 + y))/3",
        ),
        "params": {"k": "1 + x/(2 + y)", "lambda": "1/3", "int": 2.5e-7},
    },
    "corners": {
        "problem": problem(
            "-u_xx - u_yy - u_zz = f",
            exact="where(x < 0.5 and not y >= 0.3 or z == 2, x^2, -y)"
            " + abs(x - y)^3 + max(x, z)*floor(3*y) + sign(x - 1/2)",
            axes="xyz",
        )
    },
    "special functions": {
        "problem": problem(
            "-u_xx = f", exact="erf(x)*besselj(2, x) + cot(x + 1) + atan2(x, 2)^-2 + x^(-1/3) + e", axes="x"
        )
    },
    "a power series": {"problem": problem("-u_xx = f", exact="sum(x^k/factorial(k), k, 0, 9)", axes="x")},
    "a thin layer": {"problem": problem("-u_xx = f", exact="x*(1 - exp(1000*(x - 1)))/(1 - exp(-1000))", axes="x")},
    "a series": {"problem": "heat-rod"},
    "nested sums": {"problem": problem("u_t = u_xx + f", exact="sum(sum(x^j*t/k, j, 2, 3), k, 1, 2)", axes="xt")},
}
POINTS = [{"x": 0.21, "y": 0.13, "z": 0.7, "t": 0.4}, {"x": 0.83, "y": 0.56, "z": 0.2, "t": 0.9}]


def own_values(config):
    """Each function's name, its arguments, and pdelab's value there."""
    posed = read_subject(load(config)).problem
    fields = {
        "source": form_of(posed).f,
        "exact": form_of(posed).exact,
        **{f"g_{side.name}": side.g for side in form_of(posed).all_sides},
    }
    for point in POINTS:
        space = [np.array([point[axis]]) for axis in posed.statement.axes]
        for name, field in fields.items():
            # The rod's data are typed, and its series meets them only on their own sides.
            if config["problem"] != "heat-rod" or name in ("source", "exact"):
                yield name, [point[axis] for axis in posed.coordinates.names], field.at(space, point["t"]).item()
        if posed.transient:
            yield "initial", [each.item() for each in space], form_of(posed).exact.at(space, 0.0).item()


@pytest.mark.parametrize("name", CONFIGS)
@pytest.mark.parametrize("language", LANGUAGES)
def test_the_code_gives_our_own_values(cli, name, language):
    wanted = list(own_values(CONFIGS[name]))
    values = values_of(cli, CONFIGS[name], language, [(function, arguments) for function, arguments, _ in wanted])
    assert values == pytest.approx([value for *_, value in wanted], rel=1e-10, abs=1e-11)


@pytest.mark.parametrize("language", LANGUAGES)
@pytest.mark.parametrize(
    "axes",
    [
        "lambda θ end",
        "value sin w1",
        "real choose aint",
        "T source pow",
        "np Pi merge",
        "double exact NAN",
        "fabs nint EXP",
    ],
)
def test_code_runs_whatever_the_coordinates_are_called(cli, language, axes):
    a, b, c = axes = axes.split()
    equation = f"u_t = diff(u, {a}, 2) + diff(u, {b}, 2) + diff(u, {c}, 2) + f"
    exact = f"exp(-t)*cos({a})*{b}^3 + {c}^2 + where(t < 2, abs(t - 3), sqrt(t - 2))"
    config = {"problem": problem(equation, exact=exact, axes=[*axes, "t"])}
    values = values_of(cli, config, language, [("source", [0.1, 0.2, 0.3, 0.4])])
    assert values == pytest.approx([-6 * 0.2 * math.exp(-0.4) * math.cos(0.1) - 3])


@pytest.mark.parametrize(
    ("language", "line"),
    [
        ("python", "return -6.0*x*y - 2.0"),
        ("matlab", "value = x.^3.*y + y.^2;"),
        ("julia", "return x^3*y + y^2"),
        ("latex", r"g_\mathrm{right} &= y^{2} + y \\"),
    ],
)
def test_f_has_the_sign_that_it_was_typed_with(cli, language, line):
    config = {"problem": problem("laplace(u) + f = 0", exact="x^3*y + y^2")}
    assert line in cli("manufacture", config, "--lang", language).out


def test_an_exact_solution_that_no_source_fits_gets_a_warning(cli):
    config = {"problem": problem("-dx(where(x < 0.5, 1, 10)*u_x) = f", exact="sin(x)", axes="x")}
    assert "jumps at x = 0.5" in cli("manufacture", config).err


def test_a_greek_unknown_is_typeset_in_subscripts_too(cli):
    config = {"problem": problem(["-ρ_xx = f", "-v_xx = f"], exact={"ρ": "x^2", "v": "x"}, axes="x")}
    code = cli("manufacture", config, "--lang", "latex").out
    assert r"f_{\rho} &= -2" in code and r"g_{\mathrm{right},\rho} &= 1" in code


def test_a_series_is_typeset_as_a_sum(cli):
    config = {"problem": problem("-u_xx = f", exact="sum(x^k, k, 1, 3)^2", axes="x")}
    assert (
        r"u &= \left(\sum_{k=1}^{3} \left[x^{k}\right]\right)^{2}" in cli("manufacture", config, "--lang", "latex").out
    )


@pytest.mark.parametrize(
    ("config", "language", "cause"),
    [
        ({"problem": problem("-laplace(u) = 1", "u = 0")}, "c", "no exact solution"),
        ({"problem": problem("-u_xx = f", exact="i0(x)", axes="x")}, "c", "has no besseli"),
        ({"problem": "poisson", "sweep": {"test": [1, 2]}}, "c", "--set test=1"),
        ({"problem": "poisson"}, "fortan", "'fortran'"),
    ],
)
def test_refusals(cli, config, language, cause):
    result = cli("manufacture", config, "--lang", language)
    assert (result.code, result.out) == (2, "") and cause in result.err
