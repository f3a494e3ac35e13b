"""The report's section on the method states what was computed."""

import numpy as np
import pytest
from helpers import poisson, problem

import pdelab
from pdelab.config.loading import load
from pdelab.output.report.method import method_sections
from pdelab.output.report.statement import problem_lines
from pdelab.schemes.names import STEADY_SUMMARIES, TRANSIENT_SUMMARIES
from pdelab.session import Session


def method(config):
    return [line for _, lines in method_sections(Session(jobs=1).conduct(load(config))) for line in lines]


def text_of(config):
    return "\n".join(line.text for line in method(config))


@pytest.mark.parametrize("layout", ["vertex", "cell"])
def test_a_reader_gets_the_same_numbers_from_the_formulas(layout):
    sides = {"left": "u_n + 2*u = 1", "right": "u_n + 2*u = 1"}
    grid = {"n": 6, "layout": layout, "stretch": {"x": "(s + s^2)/2"}}
    config = {
        "problem": problem("dx((1 + x)*u_x) - 3*u_x - a*u = -x", sides, axes="x"),
        "params": {"a": 5},
        "grid": grid,
    }
    text = text_of(config)
    for stated in (
        "w_{x} = 1; k_{x} = x + 1; b_{x} = 3\nc = 5\nf = x",
        "halfway between the two points",
        "∂_x u → (v_{i+1} − v_{i−1})/(2 Δ_i)",
        "∂_x Q → (Q_{i+1/2} − Q_{i−1/2})/Δ_i; Q_{i+1/2} = k_{i+1/2} D_{i+1/2}",
        "u_n = (g − p v_0)/" + ("q" if layout == "vertex" else "(p Δ_0/2 + q)") + "; p = 2; q = 1",
        "∂_x u → ± u_n" if layout == "vertex" else "u_n = (v_{−1} − v_0)/Δ_0",
    ):
        assert stated in text

    s = np.linspace(0, 1, 7)
    nodes = (s + s**2) / 2
    middles = (nodes[1:] + nodes[:-1]) / 2
    x, faces = (nodes, np.r_[0, middles, 1]) if layout == "vertex" else (middles, nodes)
    v, widths = pdelab.fields(config).u, np.diff(faces)
    u_n = (1 - 2 * v[[0, -1]]) / (1 + 2 * widths[[0, -1]] / 2 * (layout == "cell"))
    flux = (1 + np.r_[0, (x[1:] + x[:-1]) / 2, 1]) * np.r_[-u_n[0], np.diff(v) / np.diff(x), u_n[1]]
    padded = np.r_[v[0] + widths[0] * u_n[0], v, v[-1] + widths[-1] * u_n[1]]
    slope = (padded[2:] - padded[:-2]) / (2 * widths)
    if layout == "vertex":
        slope[[0, -1]] = -u_n[0], u_n[1]
    np.testing.assert_allclose(-np.diff(flux) / widths + 3 * slope + 5 * v, x, atol=1e-12)


@pytest.mark.parametrize(
    "name", [name for name in STEADY_SUMMARIES if name not in ("direct", "fft", "cg", "multigrid")]
)
def test_every_iteration_is_a_formula(name):
    steps = [line for line in method(poisson(4, name)) if "v^k" in line.text]
    assert steps and all(line.svg for line in steps)


@pytest.mark.parametrize("name", TRANSIENT_SUMMARIES)
def test_every_time_scheme_is_a_formula(name):
    rate = "u_tt" if name in ("leapfrog", "newmark") else "u_t"
    config = {"problem": problem(f"{rate} = laplace(u) + f", exact="x*y*t", axes="xyt"), "grid": {"n": 4}}
    lines = method(config | {"scheme": name})
    assert any("v^n" in line.text for line in lines)
    assert [line.text for line in lines if line.latex and not line.svg] == []


def test_the_stages_of_a_table_are_written_out():
    config = {"problem": problem("u_t = u_xx + f", exact="x*t", axes="xt"), "grid": {"n": 4}}
    assert "y_2 = (3/4) v^n + (1/4) y_1 + τ ((1/4) G(y_1)); t = t_n + (1/2) τ" in text_of(config | {"scheme": "ssprk3"})
    assert any(r"(2 - \sqrt{2})" in line.latex for line in method(config | {"scheme": "tr-bdf2"}))


def test_each_side_has_its_own_closure():
    transport = problem("u_t + u_x = 0", {"left": "dirichlet"}, "sin(x - t)", "xt")
    config = {"problem": transport, "grid": {"n": 8}}
    assert "Right:\nNo condition: the point beyond the side is extrapolated by a polynomial of degree 1" in text_of(
        config
    )
    typed = text_of(config | {"scheme": {"name": "lax-wendroff", "sides": {"right": "u[j,n+1] = u[j-1,n]"}}})
    assert "At the right side:\nu[j,n+1] - u[j-1,n] = 0" in typed and "values at the left side's points" in typed
    assert "u_n = (v_0 − v_1)/(|x_1 − x_0|)" in text_of(poisson(4, case=1, neumann="first-order"))


def test_an_equation_keeps_the_order_of_its_terms():
    equation, *_ = problem_lines({"problem": problem("-u_yy - 1e-3*u_xx + exp(-u) - (u - 1) = f"), "grid": {"n": 4}})
    positions = [equation.latex.index(part) for part in ("u_{yy}", "u_{xx}", "e^{")]
    assert positions == sorted(positions)
