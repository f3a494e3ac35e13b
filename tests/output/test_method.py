"""The report's section on the method states what was computed."""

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


@pytest.mark.parametrize("convection", ["central", "upwind", "exponential"])
@pytest.mark.parametrize(("layout", "q"), [("vertex", 1), ("cell", 1), ("cell", 0)])
def test_a_reader_gets_the_same_numbers_from_the_formulas(layout, q, convection):
    statement = problem("dx((1 + x)*u_x) - (9 - 12*x)*u_x - a*u = -x", f"{q}*u_n + 2*u = 1", axes="x")
    grid = {"n": 6, "layout": layout, "stretch": {"x": "(s + s^2)/2"}, "convection": convection}
    config = {"problem": statement, "params": {"a": 5}, "grid": grid, "scheme": "direct"}
    text = text_of(config)
    for stated in (
        "w_{x} = 1; k_{x} = x + 1; β_{x} = 9 - 12*x\nc = 5\nf = x",
        "halfway between the two points",
        "∂_x u → (v_{i+1} − v_{i−1})/(2 Δ_i)",
        "∂_x Q → (Q_{i+1/2} − Q_{i−1/2})/Δ_i; Q_{i+1/2} = k_{i+1/2} D_{i+1/2}",
        "u_n = (g − p v_0)/" + ("q" if layout == "vertex" else "(p Δ_0/2 + q)") + f"; p = 2; q = {q}",
        "∂_x u → ± u_n" if layout == "vertex" else "u_n = (v_{−1} − v_0)/Δ_0",
        "no extra" if convection == "central" else "−(ε_{i,+} D_{i+1/2} − ε_{i,−} D_{i−1/2})/Δ_i",
    ):
        assert stated in text

    s = np.linspace(0, 1, 7)
    nodes = (s + s**2) / 2
    middles = (nodes[1:] + nodes[:-1]) / 2
    x, faces = (nodes, np.r_[0, middles, 1]) if layout == "vertex" else (middles, nodes)
    v, widths, beta = pdelab.fields(config).u, np.diff(faces), 9 - 12 * x
    u_n = (1 - 2 * v[[0, -1]]) / (q + 2 * widths[[0, -1]] / 2 * (layout == "cell"))
    k, D = 1 + np.r_[0, (x[1:] + x[:-1]) / 2, 1], np.r_[-u_n[0], np.diff(v) / np.diff(x), u_n[1]]
    across = np.diff(nodes)[[0, -1]] / (2 if convection == "exponential" and q == 0 else 1)
    delta = np.r_[across[0], np.diff(x), across[1]]
    padded = np.r_[v[0] + across[0] * u_n[0], v, v[-1] + across[1] * u_n[1]]
    slope = (padded[2:] - padded[:-2]) / (2 * widths)
    if layout == "vertex":
        slope[[0, -1]] = -u_n[0], u_n[1]

    def flux(link):
        z = beta * delta[link] / 2
        extra = {"central": 0, "upwind": abs(z), "exponential": z / np.tanh(z / k[link]) - k[link]}[convection]
        return (k[link] + extra) * D[link]

    diffusion = (flux(slice(1, None)) - flux(slice(-1))) / widths
    np.testing.assert_allclose(-diffusion + beta * slope + 5 * v, x, atol=1e-12)


def test_a_reader_can_take_an_upwind_step_of_a_nonlinear_flux():
    statement = problem("u_t + dx(u^2/2) = 0", "periodic", axes="xt") | {"initial": "0.3 + sin(2*pi*x)"}
    statement["domain"]["t"] = [0, 0.01]
    config = {
        "problem": statement,
        "grid": {"n": 8, "convection": "upwind"},
        "time": {"steps": 1},
        "scheme": "explicit",
    }
    assert "(v_i + v_{i+1})/2 − λ (v_{i+1} − v_i)/2\nλ = sign(β)" in text_of(config)
    v = 0.3 + np.sin(2 * np.pi * np.arange(8) / 8)
    mean = (v + np.roll(v, -1)) / 2
    flux = (mean - np.sign(mean) * (np.roll(v, -1) - v) / 2) ** 2 / 2
    np.testing.assert_allclose(pdelab.fields(config).u, v - 0.01 * 8 * (flux - np.roll(flux, 1)))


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
    assert "y_2 = (3/4) v^n + (1/4) y_1 + τ ((1/4) G(y_1)); t(y_2) = t_n + (1/2) τ" in text_of(
        config | {"scheme": "ssprk3"}
    )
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


def test_a_map_is_shown_on_the_axis_that_it_grades():
    statement = problem("-u_yy - u_zz = f", exact="exp(y*z)", axes="yz")
    config = {"problem": statement, "grid": {"n": 4, "stretch": {"y": "s^2"}}}
    assert "Φ(s) = s^2 along y; Φ(s) = s along z" in text_of(config)
