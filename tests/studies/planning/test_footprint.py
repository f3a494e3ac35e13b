"""The estimate that refuses oversized runs, against what runs allocate."""

import tracemalloc

import pytest
from helpers import problem

from pdelab.studies.config.loading import load
from pdelab.studies.execution.perform import perform
from pdelab.studies.planning.plan import plan

K, WAVE = "(2 + sin(x + y))", "sin(x + y + t)"
SPECIES = ["u_t = laplace(u) + u*v", "v_t = laplace(v) - u"]
FTCS = f"u[i,j,n+1] = u[i,j,n] + tau/h^2*{K}*(u[i+1,j,n] + u[i-1,j,n] + u[i,j+1,n] + u[i,j-1,n] - 4*u[i,j,n]) + tau*f"


@pytest.mark.parametrize(
    ("statement", "scheme"),
    [
        (problem(f"-div({K}*grad(u)) + {K}*u = f", exact="sin(x + y)"), "multigrid"),
        (problem(f"-div({K}*grad(u)) + 70*{K}*u_x = f", exact="sin(x + y)"), "multigrid"),
        (problem("-div((1 + u^2)*grad(u)) = f", exact="sin(x + y)"), "newton"),
        (problem(["-laplace(u) + v^2 = f", "-laplace(v) + u = f"], exact={"u": "sin(x + y)", "v": "x*y"}), "newton"),
        (problem(f"u_t = div({K}*grad(u)) + f", exact=WAVE, axes="xyt"), "explicit"),
        (problem(f"u_t = div({K}*(1 + u^2)*grad(u)) + f", exact=WAVE, axes="xyt"), "explicit"),
        (problem(SPECIES, ["u = 0", "v = 0"], axes="xyt", initial={"u": "sin(x + y)", "v": 1}), "rk4"),
        (problem(f"u_tt = div({K}*grad(u)) + f", exact=WAVE, axes="xyt"), "leapfrog"),
        (problem(f"u_t = {K}*laplace(u) + f", exact=WAVE, axes="xyt"), {"stencil": FTCS}),
    ],
)
def test_the_estimate_is_enough_and_not_many_times_that(statement, scheme):
    config = {"problem": statement, "grid": {"n": 280}, "scheme": scheme}
    if "t" in statement["domain"]:
        config |= {"problem": statement | {"domain": statement["domain"] | {"t": [0, 1e-7]}}, "time": {"steps": 3}}
    (run,) = plan(load(config)).runs
    perform(run)  # which imports what it needs
    tracemalloc.start()
    record = perform(run)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert record.row["status"] == "ok"
    assert peak < run.memory < 4 * peak
