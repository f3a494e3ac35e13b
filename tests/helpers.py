"""Shorthand for writing problems in tests."""

from pathlib import Path

from pdelab.discrete.system import lowered
from pdelab.problems.problem import pose
from pdelab.studies.config.loading import load
from pdelab.studies.config.statements import read_statement
from pdelab.studies.planning.plan import plan

ROOT = Path(__file__).resolve().parents[1]


def problem(equation, boundary="dirichlet", exact=None, axes="xy", **more):
    domain = {axis: [0, 1] for axis in axes}
    return {"domain": domain, "equation": equation, "boundary": boundary, **({"exact": exact} if exact else {}), **more}


def poisson(n, scheme="direct", test=3, case=0, **grid):
    return {"problem": "poisson", "params": {"test": test, "case": case}, "grid": {"n": n, **grid}, "scheme": scheme}


def system_of(config):
    run = plan(load(config)).runs[-1]
    return lowered(run.problem, run.grid)


def posed(statement, params=None):
    """The problem of a config, which no scheme has to be able to solve."""
    return pose(read_statement(load({"problem": statement, "params": params or {}}).settings))


# Lax–Wendroff with the minmod limiter, for u_t + u_x = 0.
MINMOD = {
    "stencil": "u[j,n+1] = u[j,n] - nu*behind - nu*(1 - nu)/2*(slope[j] - slope[j-1])",
    "let": {
        "nu": "tau/h",
        "ahead": "u[j+1,n] - u[j,n]",
        "behind": "u[j,n] - u[j-1,n]",
        "slope": "max(0, min(ahead, behind)) + min(0, max(ahead, behind))",
    },
}
