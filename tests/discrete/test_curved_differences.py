import numpy as np
import pytest
from scipy.sparse.linalg import spsolve

from pdelab.discrete.system import discretise
from pdelab.grids.grid import GridSpec
from pdelab.problems.problem import Problem
from pdelab.studies.config.loading import load
from pdelab.studies.config.statements import read_statement

BALL = {"r": [0, 1]}
DISC, MERIDIAN = BALL | {"a": [0, "2*pi"]}, BALL | {"a": [0, "pi"]}
ROUND = {"all": "robin", "bottom": "periodic", "top": "periodic"}
CONDUCTION = "div((1 + u^2)*grad(u)) = f"
PAIR = ["laplace(u) - v = f", "laplace(v) + u^2 = f"]
WIND = "laplace(u) - div([cos(a)*u, -sin(a)*u]) = f"


def system(geometry, domain, equation, boundary, exact, layout, n):
    problem = {"geometry": geometry, "domain": domain, "equation": equation, "boundary": boundary, "exact": exact}
    statement = read_statement(load({"problem": problem}).settings)
    return discretise(Problem(statement), GridSpec((n,) * len(statement.axes), layout))


def error(discrete):
    exact = discrete.equations.state(discrete.problem.exact)
    v = exact.copy()
    for _ in range(4):
        v += spsolve(discrete.equations.jacobian(v).tocsc(), discrete.equations.forcing(v))
    return np.abs(v - exact).max()


PROBLEMS = {
    "ball": ("spherical", BALL, CONDUCTION, "robin", "sin(2*r)/(2*r)", "vertex"),
    "ball of cells": ("spherical", BALL, CONDUCTION, "robin", "sin(2*r)/(2*r)", "cell"),
    "by hand": (
        "cartesian",
        BALL,
        "u_rr + 2/r*u_r + u^5 = 0",
        ["u_r(0) = 0", "u(1) = g"],
        "1/sqrt(4 + r^2/12)",
        "vertex",
    ),
    "disc": ("polar", DISC, CONDUCTION, ROUND, "exp(r*cos(a))/2", "cell"),
    "wind": ("polar", DISC, WIND, ROUND | {"all": "dirichlet"}, "exp(r*sin(a) + r*cos(a))", "cell"),
    "ring": ("polar", {"r": [1, 2], "a": [0, 1]}, CONDUCTION, "robin", "sin(r*cos(a))", "vertex"),
    "meridian": ("spherical", MERIDIAN, CONDUCTION, "dirichlet", "exp(r*cos(a))/2", "cell"),
    "pair": ("cylindrical", BALL | {"z": [0, 1]}, PAIR, "robin", {"u": "cos(r)*exp(z)", "v": "cos(2*r)*z"}, "vertex"),
}


@pytest.mark.parametrize("name", PROBLEMS)
def test_any_equation_has_second_order_in_curved_coordinates(name):
    coarse, fine = (error(system(*PROBLEMS[name], n)) for n in (24, 48))
    assert 1.8 < np.log2(coarse / fine) < 2.2


@pytest.mark.parametrize(
    ("geometry", "domain", "layout"),
    [("spherical", BALL, "vertex"), ("spherical", MERIDIAN, "cell"), ("polar", {"r": [1, 2], "a": [0, 1]}, "vertex")],
)
def test_nonlinear_fluxes_cancel_over_true_volumes(geometry, domain, layout):
    discrete = system(geometry, domain | {"t": [0, 1]}, "u_t = div((1 + u^2)*grad(u))", "u_n = 0", "1", layout, 7)
    flows = discrete.equations.volumes * discrete.equations.forcing(
        np.random.default_rng(0).random(discrete.equations.size)
    )
    assert abs(flows.sum()) < 1e-13 * np.abs(flows).sum()
