"""The analysis of a scheme, held against runs of the same scheme."""

import math
import random

import numpy as np
import pytest
from drawn_problems import draw
from helpers import problem

import pdelab
from pdelab.analysis.stability import stable_steps
from pdelab.studies.config.loading import load
from pdelab.studies.planning.plan import plan

FTCS = {"stencil": "u[j,n+1] = u[j,n] + tau/h^2*(u[j+1,n] - 2*u[j,n] + u[j-1,n])"}
STRING = {"stencil": "u[j,n+1] = 2*u[j,n] - u[j,n-1] + (tau/h)^2*(u[j+1,n] - 2*u[j,n] + u[j-1,n])"}
ROUGH = "sin(997*x^2) + cos(31*x)"
STEPS = 1500


def growth(config, courant_per_tau, courant):
    """The size of a rough state after many steps at a Courant number, and the run's status."""
    statement = config["problem"] | {
        "domain": config["problem"]["domain"] | {"t": [0, STEPS * courant / courant_per_tau]}
    }
    found = pdelab.fields(config | {"problem": statement, "time": {"steps": STEPS}})
    return np.nan_to_num(np.abs(found.u).max(), nan=math.inf), found.status


@pytest.mark.parametrize("seed", range(24))
def test_a_run_grows_just_above_the_limit_with_sides_and_not_just_below(seed):
    pick, is_wave = random.Random(seed).choice, seed % 4 == 0
    scheme = pick(["leapfrog", STRING] if is_wave else ["explicit", "rk4", {"name": "theta", "theta": 0.3}, FTCS])
    is_typed = "stencil" in scheme
    space = (
        "u_xx" if is_typed else pick(["u_xx", "dx((1 + 3*x)*u_x)", "(2 - x)*u_xx - 40*u", "u_xx + 1e-12*u^3*exp(-u^2)"])
    )
    boundary = {side: pick(["u = 0", "u_n = 0", "u_n + 3*u = 0", "u_n + 90*u = 0"]) for side in ("left", "right")}
    initial = {"u": ROUGH, "u_t": 0} if is_wave else ROUGH
    statement = problem(f"{'u_tt' if is_wave else 'u_t'} = {space}", boundary, axes="xt", initial=initial)
    grid = {"n": 12, "layout": pick(["vertex", "cell"])} | ({} if is_typed else pick([{}, {"stretch": {"x": "s^2"}}]))
    config = {"problem": statement, "grid": grid, "scheme": scheme}

    limit = pdelab.analyze(config | {"time": {"steps": 1}})["matrix_limit"][0]
    per_tau = pdelab.run(config | {"time": {"steps": 1}})["courant"][0]
    (below, _), (above, status) = (growth(config, per_tau, share * limit) for share in (0.99, 1.01))
    assert below < 100 and above > 1e3 and status == "unstable"
    assert growth(config, per_tau, 0.99 * (min(limit, 1 if is_wave else 0.5) if is_typed else limit))[1] == "ok"


@pytest.mark.parametrize("seed", range(16))
def test_a_tiny_term_does_not_move_the_stable_step(seed):
    limits = []
    for extra in "", "+ 1e-12*u^2":
        statement, grid = draw(seed, transient=True, extra=extra)
        grid = grid | {"n": 6, "stretch": dict(grid["stretch"])}
        config = {"problem": statement, "grid": {k: v for k, v in grid.items() if v}, "scheme": "explicit"}
        limits.append(stable_steps(plan(load(config | {"time": {"steps": 1}})).runs[0].system).high)
    assert limits[0] == pytest.approx(limits[1], rel=1e-3)


@pytest.mark.parametrize("seed", range(16))
def test_the_truncation_error_gives_the_measured_order(seed):
    pick = random.Random(seed).choice
    scheme = pick(["implicit", "crank-nicolson", "bdf2", "tr-bdf2", "adi", "splitting", "douglas"])
    diffusion = pick(["u_xx + 2*u_yy", "div((2 + sin(2*pi*x))*grad(u))"])
    equation = f"{pick(['1', '(2 + cos(2*pi*y))'])}*u_t + {pick(['0', '3*u_x', 'dy(2*u)'])} = ({diffusion})/9 + f"
    statement = problem(equation, "periodic", "sin(2*pi*x + 1)*cos(2*pi*y)*exp(t)", "xyt")
    statement["domain"]["t"] = [0, 0.5]
    convection = pick(["central", "upwind", "exponential"])
    config = {"problem": statement, "scheme": scheme}
    row = pdelab.analyze(config | {"grid": {"n": 8, "convection": convection}}).iloc[0]

    def measured(grids, steps):
        runs = (
            {"grid": {"n": n, "convection": convection}, "time": {"steps": k}}
            for n, k in zip(grids, steps, strict=True)
        )
        coarse, middle, fine = (
            pdelab.fields(config | run).u[:: n // 8, :: n // 8] for run, n in zip(runs, grids, strict=True)
        )
        return math.log2(np.abs(coarse - middle).max() / np.abs(middle - fine).max())

    assert measured([32, 64, 128], [4] * 3) == pytest.approx(row.order_space, abs=0.2)
    fewest = 1024 if row.order_time == 1 else 128  # a first-order term may be small beside the next
    assert measured([8] * 3, [fewest, 2 * fewest, 4 * fewest]) == pytest.approx(row.order_time, abs=0.1)


@pytest.mark.parametrize("courant", [0.75, 0.99])
def test_free_ends_leave_leapfrog_stable_up_to_one(courant):
    statement = problem("u_tt = u_xx", "u_x = 0", "cos(2*pi*x)*cos(2*pi*t)", "xt")
    table = pdelab.run({"problem": statement, "grid": {"n": 40}, "time": {"courant": courant}})
    assert table["status"][0] == "ok"


def test_the_sides_are_said_to_lower_the_limit():
    """At h·p = 5 the side's own mode has τλ = 2(1 + √26)·r."""
    statement = problem("u_t = u_xx", {"left": "u = 0", "right": "u_n + 100*u = 0"}, axes="xt", initial="x")
    table = pdelab.analyze(
        {"problem": statement, "grid": {"n": 20}, "time": {"courant": 0.2}, "scheme": ["explicit", FTCS]}
    )
    assert table["matrix_limit"].tolist() == pytest.approx([1 / (1 + math.sqrt(26))] * 2, rel=1e-5)
    assert table["spectral_radius"].tolist() == pytest.approx([0.4 * (1 + math.sqrt(26)) - 1] * 2, rel=1e-5)
    assert all("sides lower the limit" in each["With its sides"] for each in table.attrs["formulas"])


@pytest.mark.parametrize("scheme", ["jacobi", "seidel", "alternating-triangular", "adi"])
def test_the_radius_of_an_iteration_is_the_measured_one(scheme):
    config = {"problem": problem("-div((1 + x*y)*grad(u)) = f", exact="exp(x)*sin(y)"), "grid": {"n": 10}}
    config["scheme"] = {"name": scheme, "tol": 1e-11} | ({"tau": 0.003} if scheme[0] == "a" else {})
    assert pdelab.analyze(config)["spectral_radius"][0] == pytest.approx(pdelab.run(config)["rho"][0], abs=2e-3)


def test_the_modified_equation_of_a_built_in_scheme_keeps_the_source():
    statement = problem("u_t = u_xx + f", "periodic", "sin(2*pi*x)*t^3", "xt")
    twin = {"stencil": f"{FTCS['stencil']} + tau*f[j,n]"}
    built_in, typed = pdelab.analyze({"problem": statement, "scheme": ["explicit", twin]}).attrs["formulas"]
    assert "f_t" in built_in["Modified equation"] and built_in["Modified equation"] == typed["Modified equation"]
