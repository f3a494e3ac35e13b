"""Multigrid across jumps, under convection, and by the paths that only large grids take."""

import numpy as np
import pytest
from helpers import problem

import pdelab
from pdelab.studies.planning.run import Run

TO_1E_8 = {"name": "multigrid", "stop": "relative-residual", "norm": "euclid", "tol": 1e-8}


def count(equation, n, axes="xy", **grid):
    config = {"problem": problem(equation, "u = 0", axes=axes), "grid": {"n": n, **grid}, "scheme": TO_1E_8}
    return pdelab.run(config, check=True, jobs=1).iterations[0]


@pytest.mark.parametrize(
    ("equation", "n", "axes"),
    [
        ("-div(where(sin(8*pi*x)*sin(8*pi*y) > 0, 1e3, 1)*grad(u)) = 1", 192, "xy"),
        ("-div(where(sin(5*pi*x)*sin(5*pi*y) > 0, 1e3, 1)*grad(u)) = 1", 128, "xy"),
        ("-laplace(u) - 1e5*u_x + 5e4*u_y = 1", 128, "xy"),
        ("-laplace(u) + 1e3*((0.5 - y)*u_x + (x - 0.5)*u_y) = 1", 128, "xy"),
        ("-div(where(sin(4*pi*x)*sin(4*pi*y)*sin(4*pi*z) > 0, 1e3, 1)*grad(u)) = 1", 32, "xyz"),
        ("-laplace(u) + 200*u_x + 100*u_y - 50*u_z = 1", 32, "xyz"),
    ],
)
def test_the_count_is_within_twice_poissons(equation, n, axes):
    grid = {"convection": "upwind"} if "u_x" in equation else {}
    assert 2 < count(equation, n, axes, **grid) <= 2 * count("-laplace(u) = 1", n)


@pytest.mark.parametrize("compiled", [False, True])
@pytest.mark.parametrize(
    ("equation", "sides", "scheme"),
    [
        ("-div((1 + x*y)*grad(u)) + x*u = f", "dirichlet", "multigrid"),
        ("-(2 + x*y)*div(exp(x - y)*grad(u)) = f", {"all": "robin", "top": "neumann"}, "multigrid"),
        ("-div((1 + x*y)*grad(u)) + y*u_x = f", "dirichlet", "multigrid"),
        ("-u_xx - 3*u_yy + u = f", {"all": "dirichlet", "left": "neumann"}, "fft"),
    ],
)
def test_the_lean_paths_of_a_large_grid_give_the_same(equation, sides, scheme, compiled, monkeypatch):
    config = {"problem": problem(equation, sides, "sin(3*x + y)"), "grid": {"n": [[40, 54]]}}
    expected = pdelab.fields(config | {"scheme": "direct"}).u
    monkeypatch.setattr(Run, "compiled", compiled)
    monkeypatch.setattr("pdelab.studies.planning.run.SMALL_GRID", 0)
    for name in ["memory.LARGE", "discrete.stencil._WORTH_SHARING", "solvers.linear.fft._LARGE"]:
        monkeypatch.setattr(f"pdelab.{name}", 0)
    for name in ["discrete.coarsening._BLOCK", "discrete.stencil._BLOCK", "solvers.linear.slack._MOST_POINTS"]:
        monkeypatch.setattr(f"pdelab.{name}", 200)
    np.testing.assert_allclose(pdelab.fields(config | {"scheme": scheme}).u, expected, atol=1e-7)
    if scheme == "multigrid":
        assert 4 < pdelab.run(config | {"scheme": TO_1E_8}).iterations[0] < 11


def test_the_default_for_a_patchy_coefficient_is_lu():
    equation = "-div(where(sin(200*x*x + 37*y)*sin(170*y*y + 51*x) > 0.3, 1e3, 1)*grad(u)) = 1"
    config = {"problem": problem(equation, "u = 0"), "grid": {"n": 64, "quadrature": "point"}}
    assert pdelab.run(config, check=True).scheme[0] == "direct"


def test_the_metric_of_a_ball_is_no_narrow_feature():
    ball = {
        "domain": {"r": [0, 1], "th": [0, "pi"], "ph": [0, "2*pi"]},
        "geometry": "spherical",
        "equation": "-laplace(u) = 1",
        "boundary": {"right": "u = 0", "back": "periodic", "front": "periodic"},
    }
    assert pdelab.run({"problem": ball, "grid": {"n": [4, 8, 16]}}, jobs=1).attrs["warnings"] == []
