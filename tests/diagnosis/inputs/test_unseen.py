"""A narrow feature gives the right result or a warning; data that the grid sees give no warning."""

import math
import random
import re

import numpy as np
import pytest
from helpers import problem

import pdelab
from pdelab.formulas.bounds import Interval, bounds
from pdelab.formulas.formula import formula_in
from pdelab.jobs.session import Session
from pdelab.studies.config.loading import load

BALL = {1: 2, 2: math.pi, 3: 4 * math.pi / 3}  # its volume, at radius 1
DISC = "where(hypot(x - {0}, y - {0}) < {1}, 1/(pi*{1}^2), 0)"


def unseen(statement, n=(16, 32), **more):
    study = Session().prepare(load({"problem": statement, **more, "grid": {"n": list(n), **more.get("grid", {})}}))
    return [str(finding) for finding in study.input_warnings if finding.code == "unseen"]


def is_warned(table):
    return any("narrow feature" in warning for warning in table.attrs["warnings"])


def unit_feature(draw, names):
    """A box, ball or bell well inside the unit cube, whose integral is 1."""
    radius, dim = 10 ** draw.uniform(-5, -1.1), len(names)
    offsets = [f"({name} - {draw.choice([0.5, draw.uniform(0.35, 0.65)])})" for name in names]
    squared = " + ".join(f"{offset}^2" for offset in offsets)
    box = " and ".join(f"abs{offset} < {radius}" for offset in offsets)
    return draw.choice(
        [
            f"where({box}, {(2 * radius) ** -dim}, 0)",
            f"where({squared} < {radius**2}, {1 / (BALL[dim] * radius**dim)}, 0)",
            f"exp(-({squared})/{radius**2})/{(math.sqrt(math.pi) * radius) ** dim}",
        ]
    )


def drawn_grid(draw, n):
    quadrature = draw.choice([{}, {"quadrature": "point"}, {"quadrature": "gauss"}])
    return {"n": [n], "layout": draw.choice(["vertex", "cell"]), **quadrature}


@pytest.mark.parametrize("seed", range(24))
def test_an_insulated_box_keeps_its_heat_or_there_is_a_warning(seed):
    draw = random.Random(seed)
    axes, kind = "xyz"[: 1 + seed % 3], draw.choice(["source", "pulse", "initial"])
    feature = unit_feature(draw, "t" if kind == "pulse" else axes)
    source, initial = ("0", feature) if kind == "initial" else (f"where(t < 2, {feature}, 0)", "0")
    statement = problem(f"u_t = 1000*laplace(u) + {source}", "u_n = 0", axes=axes + "t", initial=initial)

    table = pdelab.run(
        {
            "problem": statement,
            "grid": drawn_grid(draw, [64, 32, 12][len(axes) - 1]),
            "scheme": "implicit",
            "time": {"steps": 32},
            "probes": {"mean": [0.1] * len(axes)},
        }
    )
    assert is_warned(table) or table["mean"].iloc[-1] == pytest.approx(1, rel=0.04)


@pytest.mark.parametrize("seed", range(10))
def test_a_layer_has_its_resistance_or_there_is_a_warning(seed):
    draw = random.Random(seed)
    statement = problem("dx(k*u_x) = 0", {"left": "u_n = 1", "right": "u = 0"}, axes="x")
    params = {"k": f"1/(1 + {unit_feature(draw, 'x')})"}
    table = pdelab.run({"problem": statement, "params": params, "grid": drawn_grid(draw, 64), "probes": {"hot": [0]}})
    assert is_warned(table) or table["hot"].iloc[-1] == pytest.approx(2, rel=0.02)


UNSEEN = {
    "a missed disc": (problem(f"-laplace(u) = 1 + {DISC.format(0.3, 1e-5)}", "u = 0"), "source.*misses"),
    "a disc at a node": (problem(f"-laplace(u) = {DISC.format(0.5, 1e-3)}", "u = 0"), "source"),
    "a box by a Dirichlet side": (problem("-u_xx = where(0.005 < x < 0.006, 1e3, 0)", "u = 0", axes="x"), "misses"),
    "a hat": (problem("-u_xx = max(0, 1 - abs(x - 0.5)/1e-3)", "u = 0", axes="x"), r"samples 3\d.\d times"),
    "a row of bells": (problem("-u_xx = sum(exp(-1e8*(x - j/7)^2), j, 1, 6)", "u = 0", axes="x"), "misses"),
    "a wave at its zeros": (problem("-u_xx = sin(64*pi*x)", "u = 0", axes="x"), "misses"),
    "an aliased wave": (problem("-u_xx = sin(66*pi*x)", "u = 0", axes="x"), "source"),
    "a slanting crack": (problem("div(where(abs(x - y/3 - 0.3) < 1e-6, 1e-6, 1)*grad(u)) = 0", "u = x"), "diffusion"),
    "a Dirichlet patch": (problem("laplace(u) = 0", "u = where(0.3 < x < 0.301, 1, 0)"), "side's value.*misses"),
    "a hot spot": (problem("u_t = u_xx", "u_n = 0", axes="xt", initial="300 + exp(-1e7*(x - 0.3)^2)"), "initial"),
    "a moving spot": (
        problem("u_t = laplace(u) + exp(-1e7*((x - 0.2 - t/2)^2 + (y - 0.3)^2))", "u = 0", axes="xyt", initial=0),
        "grid.n = .* and time.steps = ",
    ),
    "a bell in exact": (problem("-u_xx = f", exact="x + exp(-1e7*(x - 0.3)^2)", axes="x"), "exact.*misses"),
}
SEEN = {
    "a large disc": problem(f"-laplace(u) = {DISC.format(0.47, 0.3)}", "u = 0"),
    "an inclusion": problem("div(where(hypot(x - 0.5, y - 0.5) < 0.3, 1000, 1)*grad(u)) = 0", "u = x"),
    "a fitted box": problem("-laplace(u) = where(0.3 < x < 0.30001 and 0.2 < y < 0.21, exp(x), 0)", "u = 0"),
    "a bell": problem("-laplace(u) = exp(-500*((x - 0.3)^2 + (y - 0.6)^2))", "u = 0"),
    "a boundary layer": problem("-u_xx = exp(-30*x)", "u = 0", axes="x"),
    "a singularity": problem("-u_xx = 1/sqrt(abs(x - 0.3))", "u = 0", axes="x"),
    "a step": problem("u_t = u_xx", "u_n = 0", axes="xt", initial="heaviside(x - 0.3)"),
    "terms that cancel": problem("-u_xx = sin(x)^2 + cos(x)^2 - 1", "u = 0", axes="x"),
}


@pytest.mark.parametrize("name", UNSEEN)
def test_unseen_data_get_a_warning(name):
    statement, words = UNSEEN[name]
    steps = {"time": {"steps": 32}} if "t" in statement["domain"] else {}
    assert re.search(words, unseen(statement, **steps)[0])


@pytest.mark.parametrize("layout", ["vertex", "cell"])
@pytest.mark.parametrize("name", SEEN)
def test_data_that_the_grid_sees_get_none(name, layout):
    assert unseen(SEEN[name], grid={"layout": layout}) == []


def test_the_param_is_named_and_the_advised_grid_sees_it():
    statement, params = problem("-laplace(u) = a + q", "u = 0"), {"a": "exp(x)", "q": DISC.format(0.3, 0.01)}
    (warning,) = unseen(statement, params=params)
    assert "params.q: q has" in warning
    assert unseen(statement, [int(re.search(r"grid.n = (\d+)", warning)[1])], params=params) == []


def test_a_thin_layer_is_told_to_be_fitted():
    statement = problem("dx(where(0.3 < x < 0.301, 1e-3, 1)*u_x) = 0", "u = x", axes="x")
    assert "quadrature: fitted" in unseen(statement, grid={"quadrature": "gauss"})[0]
    assert unseen(statement, grid={"quadrature": "fitted"}) == []


def test_no_scheme_is_called_exact_on_unseen_data():
    table = pdelab.run({"problem": problem(f"-laplace(u) = {DISC.format(0.3, 1e-4)}", "u = 0"), "grid": {"n": [8, 16]}})
    assert is_warned(table)
    assert "exact on" not in str(table.attrs)


@pytest.mark.parametrize(
    "text",
    [
        "sin(7*x)*cos(5*x) - x^3",
        "hypot(x, 0.1) + expm1(x)*exp((x - 1)/2) + log1p(x^2)",
        "1/(x - 0.3) + abs(x)^1.5 + 2^x",
        "where(x < 0.2 or not x < 1, cosh(x), -erfc(x))",
        "max(tanh(x), floor(x))/(1 + x^2) + log(1 + x^2)*exp(-x)",
    ],
)
def test_bounds_hold_every_value_and_close_in_on_it(text):
    formula, starts = formula_in(text, ("x",)), np.random.default_rng(0).uniform(-2, 2, 500)
    low, high = bounds(formula.expr, {"x": Interval(starts, starts + 0.7)})
    values = formula.program.run({"x": starts + np.linspace(0, 0.7, 50)[:, None]})
    assert ((low - 1e-12 <= values) & (values <= high + 1e-12)).all()
    assert np.allclose(bounds(formula.expr, {"x": Interval(starts, starts + 1e-12)}), values[0])
