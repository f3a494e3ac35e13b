"""The report's section on the method states what was computed."""

import re

import numpy as np
import pytest
from helpers import poisson, problem

import pdelab
from pdelab.jobs.session import Session
from pdelab.output.report.lines import as_svg
from pdelab.output.report.method import method_sections
from pdelab.output.report.statement import problem_lines
from pdelab.solvers.names import STEADY_SUMMARIES, TRANSIENT_SUMMARIES
from pdelab.studies.config.loading import load


def method(config):
    return [line for _, lines in method_sections(Session(jobs=1).conduct(load(config))) for line in lines]


def text_of(config):
    return "\n".join(line.text for line in method(config))


def as_python(formula):
    """A printed formula in one dimension, with each indexed name as a call."""
    calls = re.sub(r"(\w+)\[(i[^\]]*)\]", r"\1(\2)", formula.replace("\n…", ""))
    return calls.replace("^", "**")


def evaluated(text, formula, names):
    """A formula of the report, with the letters that the report defines for its signs and Péclet numbers."""
    names = {"sign": np.sign, "coth": lambda z: 1 / np.tanh(z), **names}
    for letter, meaning in re.findall(r"^([λz]_\d+) = (.*)", text, re.MULTILINE):
        names[letter] = eval(as_python(meaning), names)
    return eval(as_python(formula), names)


def equation_in(text):
    found = re.search(r"^F_\{u\} = (.*(?:\n….*)*)", text, re.MULTILINE)
    return found and found[1]


@pytest.mark.parametrize("convection", ["central", "upwind", "exponential"])
@pytest.mark.parametrize(("layout", "q"), [("vertex", 1), ("cell", 1), ("cell", 0)])
def test_a_reader_gets_the_same_numbers_from_the_formulas(layout, q, convection):
    statement = problem("dx((1 + x)*u_x) - (9 - 12.5*x)*u_x - a*u = -x", f"{q}*u_n + 2*u = 1", axes="x")
    grid = {"n": 6, "layout": layout, "stretch": {"x": "(s + s^2)/2"}, "convection": convection}
    config = {"problem": statement, "params": {"a": 5}, "grid": grid, "scheme": "direct"}
    text, v = text_of(config), pdelab.fields(config).u
    inside, left, right = re.split(r"At the \w+ side, where", text)

    s = np.linspace(0, 1, 7)
    nodes = (s + s**2) / 2
    middles = (nodes[1:] + nodes[:-1]) / 2
    x, faces = (nodes, np.r_[0, middles, 1]) if layout == "vertex" else (middles, nodes)
    gaps = np.r_[nodes[1], np.diff(x), 1 - nodes[-2]]
    places = {**dict(enumerate(x)), **{k - 0.5: at for k, at in enumerate(np.r_[0, (x[1:] + x[:-1]) / 2, 1])}}
    u = dict(enumerate(v))
    names = {"a": 5, "u": u.get, "Δx": lambda i: np.diff(faces)[i], "δx": lambda i: gaps[round(i + 0.5)]}
    for name, formula in re.findall(r"^([fbk]) = (.*)", text, re.MULTILINE):
        names[name] = lambda i, formula=formula: eval(formula, {"x": places[i]})

    for side, i, ghost in (left, 0, -1), (right, len(x) - 1, len(x)):
        condition, residuals = re.search(r"^(.*) = 0$", side, re.MULTILINE)[1], []
        for u[ghost] in 0, 1:
            residuals.append(evaluated(text, condition, names | {"i": i}))
        u[ghost] = residuals[0] / (residuals[0] - residuals[1])
    rows = [equation_in(left), *[None] * (len(x) - 2), equation_in(right)]
    residuals = [evaluated(text, row or equation_in(inside), names | {"i": i}) for i, row in enumerate(rows)]
    np.testing.assert_allclose(residuals, 0, atol=1e-11)


def test_a_reader_can_take_an_upwind_step_of_a_nonlinear_flux():
    statement = problem("u_t + dx(u^2/2) = 0", "periodic", axes="xt") | {"initial": "0.3 + sin(2*pi*x)"}
    statement["domain"]["t"] = [0, 0.01]
    grid = {"n": 8, "convection": "upwind"}
    config = {"problem": statement, "grid": grid, "time": {"steps": 1}, "scheme": "explicit"}
    text, v = text_of(config), 0.3 + np.sin(2 * np.pi * np.arange(8) / 8)
    forcing = evaluated(text, equation_in(text), {"u": lambda i: v[i % 8], "i": np.arange(8), "h": 1 / 8})
    assert "v^{n+1} = v^n + τ/m (F(v^n, t_n))" in text
    np.testing.assert_allclose(pdelab.fields(config).u, v + 0.01 * forcing)


def test_a_singular_problem_says_what_fixes_its_constant():
    assert "mean is set to the exact" in text_of(
        {"problem": problem("-u_xx = f", "neumann", "exp(x)", "x"), "grid": {"n": 4}}
    )


@pytest.mark.parametrize(
    "name", [name for name in STEADY_SUMMARIES if name not in ("direct", "fft", "cg", "multigrid")]
)
def test_every_iteration_is_a_formula(name):
    steps = [line for line in method(poisson(4, name)) if "v^k" in line.text]
    assert steps and all(as_svg(line.latex) for line in steps)


@pytest.mark.parametrize("name", TRANSIENT_SUMMARIES)
def test_every_time_scheme_is_a_formula(name):
    rate = "u_tt" if name in ("leapfrog", "newmark") else "u_t"
    config = {"problem": problem(f"{rate} = laplace(u) + f", exact="x*y*t", axes="xyt"), "grid": {"n": 4}}
    lines = method(config | {"scheme": name})
    assert any("v^n" in line.text for line in lines)
    assert [line.text for line in lines if line.latex and not as_svg(line.latex)] == []


def test_the_stages_of_a_table_are_written_out():
    config = {"problem": problem("u_t = u_xx + f", exact="x*t", axes="xt"), "grid": {"n": 4}}
    assert "y_2 = (3/4) v^n + (1/4) y_1 + τ/m ((1/4) F(y_1, t_{n+1}))" in text_of(config | {"scheme": "ssprk3"})
    assert any(r"2 - \sqrt{2}" in line.latex for line in method(config | {"scheme": "tr-bdf2"}))


def test_each_side_has_its_own_closure():
    transport = problem("u_t + u_x = 0", {"left": "dirichlet"}, "sin(x - t)", "xt")
    config = {"problem": transport, "grid": {"n": 8}}
    assert "points inside gives u[i+1]:\nu[i-1] - 2*u[i] + u[i+1] = 0" in text_of(config)
    typed = text_of(config | {"scheme": {"name": "lax-wendroff", "sides": {"right": "u[j,n+1] = u[j-1,n]"}}})
    assert "from the side inwards:\n-u[j,n+1] + u[j-1,n] = 0" in typed and "-g[j,n+1] + u[j,n+1] = 0" in typed
    assert "(-u[i+1,j] + u[i,j])/h_x - g[i,j] = 0" in text_of(poisson(4, case=1, neumann="first-order"))


def test_an_equation_keeps_the_order_of_its_terms():
    equation, *_ = problem_lines({"problem": problem("-u_yy - 1e-3*u_xx + exp(-u) - (u - 1) = f"), "grid": {"n": 4}})
    positions = [equation.latex.index(part) for part in ("u_{yy}", "u_{xx}", "e^{")]
    assert positions == sorted(positions)


def test_a_map_is_shown_on_the_axis_that_it_grades():
    statement = problem("-u_yy - u_zz = f", exact="exp(y*z)", axes="yz")
    config = {"problem": statement, "grid": {"n": 4, "stretch": {"y": "s^2"}}}
    assert "Φ(s) = s^2 along y; Φ(s) = s along z" in text_of(config)
