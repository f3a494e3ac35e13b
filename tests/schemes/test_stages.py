"""Schemes of several lines, held against built-in twins, slow loops and closed forms."""

import math

import numpy as np
import pytest
from helpers import problem

import pdelab
from pdelab.kernels import choice
from pdelab.studies.config.loading import load
from pdelab.studies.execution.perform import solve
from pdelab.studies.planning.plan import plan
from pdelab.studies.planning.run import Run

AXES = {"Λ1(v)": "(v[i+1,j] - 2*v[i,j] + v[i-1,j])/hx^2", "Λ2(v)": "(v[i,j+1] - 2*v[i,j] + v[i,j-1])/hy^2"}
LINE = {"Λ(v)": "(v[j+1] - 2*v[j] + v[j-1])/h^2"}
HEAT = problem("u_t = u_xx + f", exact="exp(x - t)*cos(2*t)", axes="xt")
PLATE = problem("u_t = laplace(u) + f", "u = 0", "sin(pi*x)*sin(pi*y)*exp(x - t)", "xyt")
POISSON = problem("-laplace(u) = f", exact="exp(x)*sin(2*y)")
MAXWELL = problem(["E_t = H_x", "H_t = E_x"], "E = 0", {"E": "sin(pi*x)*cos(pi*t)", "H": "cos(pi*x)*sin(pi*t)"}, "xt")
YEE = [
    "H[j+1/2,n+1/2] = H[j+1/2,n-1/2] + tau/h*(E[j+1,n] - E[j,n])",
    "E[j,n+1] = E[j,n] + tau/h*(H[j+1/2,n+1/2] - H[j-1/2,n+1/2])",
]
NEIGHBOURS = "u[i-1,j,k+1] + u[i,j-1,k+1] + u[i+1,j,k] + u[i,j+1,k] + h^2*f"


def config_of(statement, scheme, n=8, steps=6, **more):
    time = {"time": {"steps": steps}} if "t" in statement["domain"] else {}
    return {"problem": statement, "grid": {"n": n}, "scheme": scheme} | time | more


def field(statement, scheme, **options):
    return pdelab.fields(config_of(statement, scheme, **options)).u


@pytest.mark.parametrize(
    "lines",
    [
        "(E - tau/2*Λ) u[n+1] = (I + tau/2*Λ)*u[n] + tau*(f[n] + f[n+1])/2",
        "(1 - Λ*tau/2)(u[n+1] - u[n])/tau = Λ(u[n]) + (f[n] + f[n+1])/2",
        ["k = Λ u[n] + f[n]", "(u[n+1] - u[n])/tau = (k + Λ u[n+1] + f[n+1])/2"],
        [
            "q[j+1/2,n+1] = (u[j+1,n+1] - u[j,n+1])/h",
            "2*(u[j,n+1] - u[j,n])/tau = (q[j+1/2,n+1] - q[j-1/2,n+1])/h + Λ u[n] + f[n] + f[n+1]",
        ],
        "(E - tau/2*Λ) u[n] = (E + tau/2*Λ) u[n-1] + tau*(f[n] + f[n-1])/2",
    ],
)
@pytest.mark.parametrize(
    ("boundary", "layout"), [("dirichlet", "vertex"), ("u_n + u = g", "vertex"), ("dirichlet", "cell")]
)
def test_each_spelling_of_crank_nicolson_is_crank_nicolson(lines, boundary, layout):
    statement, grid = HEAT | {"boundary": boundary}, {"n": 8, "layout": layout}
    typed = field(statement, {"let": LINE, "stencil": lines}, grid=grid)
    np.testing.assert_allclose(typed, field(statement, "crank-nicolson", grid=grid), atol=1e-12)


def test_a_power_of_an_operator_repeats_it():
    ring = problem("u_t = -u_xxxx", "periodic", "exp(-16*pi^4*t)*sin(2*pi*x)", "xt")
    ring["domain"]["t"] = [0, 1e-3]
    typed = field(ring, {"let": LINE, "stencil": "(E + tau*Λ^2) u[n+1] = u[n]"})
    np.testing.assert_allclose(typed, field(ring, "implicit"), atol=1e-13)


def test_a_product_is_solved_along_lines(monkeypatch):
    expected = field(PLATE, "peaceman-rachford")
    monkeypatch.delattr("pdelab.solvers.linear.sparse.solver")
    product = ["(E - tau/2*Λ1)(E - tau/2*Λ2) w = (Λ1 + Λ2) u[n] + f[n+1/2]", "u[n+1] = u[n] + tau*w"]
    halves = [
        f"(u[{b}] - u[{a}])/(tau/2) = Λ1 u[n+1/2] + Λ2 u[{c}] + f[n+1/2]"
        for a, b, c in (("n", "n+1/2", "n"), ("n+1/2", "n+1", "n+1"))
    ]
    np.testing.assert_allclose(field(PLATE, {"let": AXES, "stencil": product}), expected, atol=1e-12)
    assert np.abs(field(PLATE, {"let": AXES, "stencil": halves}) - expected).max() < 1e-12


def test_yee_is_the_obvious_loop():
    n, steps = 8, 10
    x, tau = np.linspace(0, 1, n + 1), 1 / steps
    middles = (x[1:] + x[:-1]) / 2
    e, h = np.sin(np.pi * x), np.cos(np.pi * middles) * np.sin(-np.pi * tau / 2)
    for _ in range(steps):
        h += tau * n * np.diff(e)
        e[1:-1] += tau * n * np.diff(h)
    row = pdelab.run(config_of(MAXWELL, {"stencil": YEE}, n, steps)).iloc[0]
    assert row.C_h_E == pytest.approx(np.abs(e + np.sin(np.pi * x)).max())
    assert row.C_h_H == pytest.approx(np.abs(h - np.cos(np.pi * middles) * np.sin(np.pi * (1 - tau / 2))).max())


def test_a_staggered_step_may_be_typed_from_its_other_half():
    later = [YEE[1], "H[j+1/2,n+3/2] = H[j+1/2,n+1/2] + tau/h*(E[j+1,n+1] - E[j,n+1])"]
    table = pdelab.run(config_of(MAXWELL, [{"stencil": YEE}, {"stencil": later}], steps=10))
    assert table.C_h[0] == table.C_h[1]


@pytest.mark.parametrize(
    ("statement", "scheme"),
    [
        (MAXWELL, {"stencil": YEE}),
        (PLATE, {"let": AXES, "stencil": ["w = (Λ1 + Λ2) u[n]", "u[n+1] = u[n] + tau/9999*(w + Λ1 w/1e6)"]}),
        (PLATE, {"let": AXES, "stencil": ["(E - tau*Λ1) u[*] = u[n]", "(E - tau*Λ2) u[n+1] = u[*]"]}),
    ],
)
def test_the_compiled_loops_give_the_plain_numbers(statement, scheme, monkeypatch):
    pytest.importorskip("numba")
    (run,) = plan(load(config_of(statement, scheme, 110, 120 if statement is MAXWELL else 70))).runs
    fields = []
    for compiled in False, True:
        monkeypatch.setattr(Run, "compiled", compiled)
        assert choice.kernels(run.compiled).is_plain != compiled
        fields.append(solve(run, run.system).fields)
    for name, values in fields[0].items():
        np.testing.assert_allclose(fields[1][name], values, atol=1e-11 * np.abs(values).max())


@pytest.mark.parametrize(
    ("table", "name"),
    [
        ({"A": [[0], ["1/2"], [0, "1/2"], [0, 0, 1]], "b": ["1/6", "1/3", "1/3", "1/6"]}, "rk4"),
        ({"A": [[0, 0], [0.5, 0.5]], "b": [0.5, 0.5]}, "crank-nicolson"),
        ({"A": [[1]], "b": [1]}, "implicit"),
    ],
)
def test_a_table_is_its_named_scheme(table, name):
    np.testing.assert_allclose(
        field(HEAT, {"stepper": table}, n=4, steps=40), field(HEAT, name, n=4, steps=40), atol=1e-13
    )


def test_a_fully_implicit_step_multiplies_a_mode_by_its_pade_approximant():
    gauss = {"A": [["1/4", "1/4 - sqrt(3)/6"], ["1/4 + sqrt(3)/6", "1/4"]], "b": ["1/2", "1/2"]}
    mode = problem("u_t = u_xx", "u = 0", "exp(-pi^2*t)*sin(pi*x)", "xt")
    z = -4 * 64 * math.sin(math.pi / 16) ** 2 / 6
    assert field(mode, {"stepper": gauss})[4] == pytest.approx(((12 + 6 * z + z * z) / (12 - 6 * z + z * z)) ** 6)
    (lines,) = pdelab.analyze({"problem": mode, "scheme": {"stepper": gauss}}).attrs["formulas"]
    assert "τ^4/720" in lines["Truncation error"] and lines["Stable"] == "always"


@pytest.mark.parametrize(
    ("typed", "built_in"),
    [
        (
            {"iteration": f"u[i,j,k+1] = u[i,j,k] + ω*(({NEIGHBOURS})/4 - u[i,j,k])", "omega": 1.3},
            {"name": "sor", "omega": 1.3},
        ),
        (
            {"let": AXES, "iteration": "u[k+1] = u[k] + tau*((Λ1 + Λ2) u[k] + f)", "tau": "h^2/5"},
            {"name": "explicit", "tau": "h^2/5"},
        ),
        (
            {
                "let": AXES,
                "iteration": ["(E - τ*Λ1)(E - τ*Λ2) w = (Λ1 + Λ2) u[k] + f", "u[k+1] = u[k] + τ*w"],
                "tau": 0.02,
            },
            {"name": "douglas", "tau": 0.02},
        ),
    ],
)
def test_a_typed_iteration_has_the_counts_and_the_factors_of_its_twin(typed, built_in):
    config = config_of(POISSON, [each | {"tol": 1e-7} for each in (typed, built_in)])
    table, analysis = pdelab.run(config), pdelab.analyze(config)
    assert table.iterations[0] == table.iterations[1] and table.order_theory.tolist() == [2, 2]
    assert table.residual[0] == pytest.approx(table.residual[1], rel=1e-4)
    for column in "spectral_radius", "smoothing_factor":
        assert analysis[column][0] == pytest.approx(analysis[column][1], rel=1e-5)


def test_the_stable_range_of_omega_is_kahans():
    sor = {"iteration": f"u[i,j,k+1] = u[i,j,k] + omega*(({NEIGHBOURS})/4 - u[i,j,k])", "omega": 1.3}
    row = pdelab.analyze({"problem": POISSON, "scheme": sor}, vary="omega").iloc[0]
    assert (row.stable_from, row.stable_to) == pytest.approx((0, 2), abs=1e-4)


def test_a_weight_in_the_steps_counts_only_what_it_cancels():
    scheme, grid = {"name": "theta", "theta": "1/2 - h^2/(12*tau)"}, {"n": [8, 16, 32]}
    for statement, order in (problem("u_t = u_xx", exact="exp(x + t)", axes="xt"), 4), (HEAT, 2):
        row = pdelab.run({"problem": statement, "grid": grid, "time": {"tau": "h^2"}, "scheme": scheme}).iloc[-1]
        assert row.order_theory == order and row.order_C_h == pytest.approx(order, abs=0.1)


def test_a_free_string_may_drift_between_typed_sides():
    string = problem("u_tt = u_xx", "u_x = 0", "t + cos(pi*x)*cos(pi*t)", "xt")
    scheme = {
        "let": LINE,
        "stencil": "u[n+1] = 2*u[n] - u[n-1] + tau^2*Λ u[n]",
        "sides": {"left": "u[j,n+1] = u[j+1,n+1]", "right": "u[j,n+1] = u[j-1,n+1]"},
    }
    assert pdelab.run(config_of(string, scheme, 16, 20)).status[0] == "ok"


@pytest.mark.parametrize(
    ("scheme", "words"),
    [
        ({"stencil": ["w = u[j,n]", "u[j,n+1] = u[j,n]"]}, r"w\[j\] is never used"),
        ({"stencil": ["u[j,*] = u[j,n]", "u[j,n+1] = u[j,*] + u[j,n+1/3]"]}, r"u\[j,n\+1/3\] is never given"),
        ({"stencil": "u[j,n+1] = u[j+1/2,n]"}, "half index"),
        ({"let": LINE, "stencil": "u[n+1] = u[n] + tau*Λ"}, "applied to nothing"),
        ({"let": {"F(a, b)": "a*b"}, "stencil": "u[n+1] = F(u[n])"}, "takes 2 arguments"),
        ({"let": {"D(v)": "v[j,n+1]"}, "stencil": "u[j,n+1] = D u[j,n]"}, "in space only"),
        ({"stencil": [f"w{k} = u[j,n]" for k in range(65)]}, "past the limit of 64"),
        ({"stencil": "u[j,n+1] = u[j,n]", "stepper": "rk4"}, "its own step"),
        ({"stencil": "u[j,n+1] = u[j,n]", "first": "rk4"}, "no level but"),
        ({"iteration": "u[j,k+1] = u[j,k]"}, "for a steady problem"),
        ({"stepper": {"A": [[0, 0], [1, 0]], "b": [0.5, 0.4]}}, "add up to 0.9"),
        ({"stepper": {"A": [[1, 0]], "b": [0.5, 0.5]}}, "needs 2 rows"),
    ],
)
def test_a_slip_is_refused_with_its_cause(scheme, words):
    with pytest.raises(pdelab.InputError, match=words):
        pdelab.run(config_of(HEAT, scheme))


def test_decimals_leave_no_round_off_in_the_order():
    stages = [
        "u[*] = u[n] + tau*R u[n]",
        "u[**] = 3/4*u[n] + (E + tau*R) u[*]/4",
        "u[n+1] = u[n]/3 + 2/3*(E + tau*R) u[**]",
    ]
    scheme = {"let": LINE | {"R": "0.02*Λ"}, "stencil": stages}
    statement = {"domain": {"x": [0, 1], "t": [0, 1]}, "equation": "u_t = 0.02*u_xx"}
    assert pdelab.analyze({"problem": statement, "scheme": scheme}).order_time[0] == 3


@pytest.mark.parametrize("layout", ["vertex", "cell"])
def test_a_steady_flux_may_have_a_line_of_its_own(layout):
    statement = problem("-dx((1 + x)*u_x) = f", exact="exp(x)", axes="x")
    lines = ["q[j+1/2] = -(1 + x[j+1/2])*(u[j+1] - u[j])/h", "(q[j+1/2] - q[j-1/2])/h = f[j]"]
    grid = {"n": 8, "layout": layout}
    np.testing.assert_allclose(field(statement, {"stencil": lines}, grid=grid), field(statement, "direct", grid=grid))


def test_two_closures_on_a_side_are_both_in_the_jacobian():
    sides = {"left": ["u[j] = g", "u[j] = (u[j-1] + u[j+1])/2"]}
    scheme = {"let": LINE, "stencil": "u_t[j] = Λ u + f", "sides": sides, "stepper": "implicit"}
    linear = problem("u_t = u_xx + f", exact="(1 + x)*(2 + t)", axes="xt")
    assert pdelab.run(config_of(linear, scheme)).C_h[0] < 1e-12


def test_a_stage_that_is_no_correction_is_said_to_lose_its_side_data():
    lines = ["Y = u[n] + tau/2*(Λ Y + f[n+1/2])", "u[n+1] = 2*Y - u[n]"]
    warnings = pdelab.run(config_of(HEAT, {"let": LINE, "stencil": lines})).attrs["warnings"]
    assert any("Y takes the sides' conditions with their data set to 0" in each for each in warnings)


def test_verlet_has_the_courant_number_of_its_waves():
    statement = {"domain": {"x": [0, 1], "t": [0, 1]}, "equation": ["u_t = v", "v_t = 4*u_xx"]}
    lines = ["v[n+1/2] = v[n] + 2*tau*Λ u[n]", "u[n+1] = u[n] + tau*v[n+1/2]", "v[n+1] = v[n+1/2] + 2*tau*Λ u[n+1]"]
    table = pdelab.analyze({"problem": statement, "scheme": {"let": LINE, "stencil": lines}})
    assert table.courant_limit[0] == pytest.approx(1, abs=1e-4)


def test_what_cannot_be_frozen_gets_no_number():
    ring = problem("u_t + u_x = 0", "periodic", "sin(2*pi*(x - t))", "xt")
    lines = [
        "s = max(0, min(u[j,n] - u[j-1,n], u[j+1,n] - u[j,n]))",
        "u[j,n+1] = u[j,n] - tau/h*(u[j,n] - u[j-1,n] + (s[j] - s[j-1])/9)",
    ]
    assert (
        pdelab.analyze(config_of(ring, {"stencil": lines}, steps=10))[["stable", "matrix_limit"]].isna().all(axis=None)
    )
    masked = {"let": AXES, "iteration": "u[k+1] = u[k] + (2 + cos(pi*(x + y)/h))*h^2/16*((Λ1 + Λ2) u[k] + f)"}
    assert math.isnan(pdelab.analyze(config_of(POISSON, masked)).smoothing_factor[0])


def test_the_side_whose_extrapolation_drifts_is_named():
    inflow = problem("u_t - u_x = 0", {"right": "dirichlet"}, "sin(x + t)", "xt")
    sides = {"right": "u[j,n+1] = 2*u[j-1,n+1] - u[j-2,n+1]", "left": "u[j,n+1] = u[j,n] + tau/h*(u[j+1,n] - u[j,n])"}
    table = pdelab.run(
        config_of(inflow, {"name": "leapfrog", "sides": sides}, 300, 500, expect={"status": ["unstable"]})
    )
    assert table.status[0] == "unstable" and any("from the right side," in each for each in table.attrs["warnings"])


@pytest.mark.parametrize(
    "lines",
    [
        ["(d[j-1] + 4*d[j] + d[j+1])/6 = (u[j+1] - u[j-1])/(2*h)", "u_t[j] = -d[j]"],
        "(u_t[j-1] + 4*u_t[j] + u_t[j+1])/6 + (u[j+1] - u[j-1])/(2*h) = 0",
    ],
)
def test_compact_differences_are_stepped_like_any_others(lines):
    """The modified wave number is 3 sin θ/(2 + cos θ), whose largest value is √3 (Lele, J. Comput. Phys. 103, 1992)."""
    ring = problem("u_t + u_x = 0", "periodic", "sin(2*pi*(x - t))", "xt")
    config = {"problem": ring, "grid": {"n": [16, 32]}, "time": {"courant": 0.5}, "scheme": {"stencil": lines}}
    row = pdelab.run(config).iloc[-1]
    assert row.order_theory == 4 and row.order_C_h == pytest.approx(4, abs=0.1)
    assert pdelab.analyze(config).courant_limit[0] == pytest.approx(math.sqrt(8 / 3), rel=1e-4)


def test_a_crude_start_is_named_as_the_cause():
    scheme = {"stencil": YEE, "first": "H[j+1/2,-1/2] = H[j+1/2,0]"}
    table = pdelab.run(config_of(MAXWELL, scheme, [16, 32, 64], "1.25*n"))
    assert any("the first levels are less accurate" in each for each in table.attrs["warnings"])


def test_a_staggered_run_is_exported_without_a_doubt(cli, tmp_path):
    pdelab.run(config_of(MAXWELL, {"stencil": YEE}, steps=10), out=tmp_path / "yee")
    assert "recomputed" not in cli("export", tmp_path / "yee").err
    assert (tmp_path / "yee/fields/row-0.csv").exists()


def test_staggered_differences_take_a_stepper():
    """Their fastest wave has the frequency 2/h, and rk4 reaches 2√2 along the imaginary axis."""
    scheme = {"stencil": ["E_t[j] = (H[j+1/2] - H[j-1/2])/h", "H_t[j+1/2] = (E[j+1] - E[j])/h"]}
    config = config_of(MAXWELL, scheme, [16, 32], "2*n")
    row = pdelab.run(config).iloc[-1]
    assert (row.status, row.order_theory) == ("ok", 2) and row.order_C_h == pytest.approx(2, abs=0.1)
    assert pdelab.analyze(config).courant_limit[0] == pytest.approx(math.sqrt(2), rel=1e-4)
