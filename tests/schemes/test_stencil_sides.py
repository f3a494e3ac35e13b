"""What a stencil's sides do to its answer and to its stability."""

import math
import re

import pytest
import yaml
from helpers import problem

import pdelab
from pdelab.errors import InputError

FTCS = "u[j,n+1] = u[j,n] + tau/h^2*(u[j+1,n] - 2*u[j,n] + u[j-1,n])"
COOLED = {"domain": {"x": [0, 1], "t": [0, 0.1]}, "equation": "u_t = u_xx", "boundary": "u_n + 20*u = 0", "initial": 1}
SPHERE = {
    "problem": {
        "domain": {"x": [0, 1], "t": [0, 0.1]},
        "equation": "u_t = u_xx + 2/x*u_x",
        "boundary": {"left": "u_x = 0", "right": "u = 0"},
        "exact": "exp(-pi^2*t)*sin(pi*x)/x",
    },
    "grid": {"n": [8, 16, 32]},
    "scheme": {
        "stencil": f"{FTCS} + tau/(x[j]*h)*(u[j+1,n] - u[j-1,n])",
        "sides": {"left": "u[j,n+1] = u[j,n] + 6*tau/h^2*(u[j+1,n] - u[j,n])"},
    },
}
LEAPFROG = {"problem": problem("u_t + u_x = 0", {"left": "dirichlet"}, "sin(3*(x - t))", "xt"), "grid": {"n": [16, 32]}}


def test_the_example_in_an_error_keeps_the_inflow():
    statement = problem("u_t + u_x = 0", {"left": "u = sin(-3*t)"}, axes="xt", initial="sin(3*x)")
    config = {"problem": statement, "grid": {"n": 128}, "probes": {"middle": 0.5}}
    with pytest.raises(InputError) as refusal:
        pdelab.run(config | {"scheme": "beam-warming"})
    sides = yaml.safe_load(re.search(r"sides: \{.*\}", str(refusal.value))[0])
    table = pdelab.run(config | {"scheme": {"name": "beam-warming", **sides}})
    assert table["middle"][0] == pytest.approx(math.sin(-1.5), abs=1e-3)


@pytest.mark.parametrize(("courant", "status"), [(0.4, "unstable"), (0.3, "ok")])
def test_a_robin_side_lowers_the_limit(courant, status):
    """At h·p = 2 the side's own mode has τλ = 2(1 + √5)·r, so the limit is r = 0.309."""
    config = {"problem": COOLED, "grid": {"n": 10}, "time": {"courant": courant}, "scheme": {"stencil": FTCS}}
    assert pdelab.run(config)["status"][0] == status


def test_the_default_step_is_stable_at_the_sides_too():
    table = pdelab.run(SPHERE, jobs=1)
    assert set(table["status"]) == {"ok"}
    assert table["order_C_h"][1:].tolist() == pytest.approx([2, 2], abs=0.1)


@pytest.mark.parametrize(
    ("outflow", "status"), [("2*u[j-1,n+1] - u[j-2,n+1]", "unstable"), ("2*u[j-1,n] - u[j-2,n-1]", "ok")]
)
def test_leapfrog_needs_extrapolation_along_a_diagonal(outflow, status):
    statement = LEAPFROG["problem"] | {"domain": {"x": [0, 1], "t": [0, 8]}}
    scheme = {"name": "leapfrog", "sides": {"right": f"u[j,n+1] = {outflow}"}}
    table = pdelab.run(LEAPFROG | {"problem": statement, "scheme": scheme, "time": {"courant": 0.8}}, jobs=1)
    assert set(table["status"]) == {status}


def test_a_side_that_feeds_the_solution_is_no_instability():
    statement = problem("u_t = u_xx", {"left": "u_x = 0", "right": "u_x - 4*u = 0"}, axes="xt")
    statement["initial"] = "where(x > 0.5, 1, 0)"
    config = {"problem": statement, "grid": {"n": 10}, "time": {"courant": 0.5}, "scheme": {"stencil": FTCS}}
    assert pdelab.run(config)["status"][0] == "ok"


def test_a_stencil_that_names_no_step_is_for_equal_ones():
    scheme = {"stencil": "u[i,j] = (u[i+1,j] + u[i-1,j] + u[i,j+1] + u[i,j-1])/4"}
    config = {"problem": problem("laplace(u) = 0", exact="exp(x)*sin(y)"), "scheme": scheme}
    assert pdelab.analyze(config).loc[0, ["consistent", "order_space"]].tolist() == ["yes", 2]
    with pytest.raises(InputError, match="is for equal steps"):
        pdelab.run(config | {"grid": {"n": [[8, 16]]}})


def test_a_stencil_with_no_tau_gets_no_verdict():
    scheme = {"stencil": "u[j,n+1] = u[j,n] + 0.4*(u[j+1,n] - 2*u[j,n] + u[j-1,n])"}
    config = {"problem": COOLED, "grid": {"n": 10}, "scheme": scheme}
    assert pdelab.analyze(config)[["consistent", "stable"]].isna().all(axis=None)
    with pytest.raises(InputError, match="holds no tau"):
        pdelab.run(config)


def test_a_limit_on_the_step_alone_is_given_as_that():
    stencil = "(u[j,n+1] - u[j,n])/tau + (u[j+1,n] - u[j-1,n])/(2*h) = 0.01*(u[j+1,n+1] - 2*u[j,n+1] + u[j-1,n+1])/h^2"
    statement = {"domain": {"x": [0, 1], "t": [0, 1]}, "equation": "u_t + u_x = 0.01*u_xx"}
    table = pdelab.analyze({"problem": statement, "scheme": {"stencil": stencil}})
    assert "τ up to 0.02, whatever h is" in str(table.attrs["formulas"][0])
