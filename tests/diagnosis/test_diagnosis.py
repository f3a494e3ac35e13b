"""Each planted fault gets one warning, with its true cause; a sound study gets none."""

import re

import pytest
from helpers import poisson, problem

import pdelab

SINE = "sin(pi*x)*sin(pi*y)"
DECAY = problem("u_t = u_xx", "u = 0", "exp(-pi^2*t)*sin(pi*x)", "xt") | {"domain": {"x": [0, 1], "t": [0, 0.25]}}
LAYERED = "-dx(where(x < {}, 1, 10)*u_x) = {}"
JUMP = {"domain": {"x": [0, 1], "t": [0, 0.125]}, "equation": "u_t = u_xx", "boundary": "u = 0", "initial": 1}
SERIES = "sum(4/(pi*(2*k + 1))*exp(-(pi*(2*k + 1))^2*t)*sin(pi*(2*k + 1)*x), k, 0, 30)"


def study(statement, n=(16, 32, 64), **more):
    return {"problem": statement, "grid": {"n": list(n), **more.pop("grid", {})}, **more}


FAULTS = {
    r"scheme.tol: tol = 0.0001 stops too early": poisson([8, 16, 32], {"name": "jacobi", "stop": "step", "tol": 1e-4}),
    r"tol = 0.1 stops too early.*change between grids": study(
        problem("-laplace(u) = 1", "u = 0"), scheme={"name": "sor", "tol": 0.1}
    ),
    r"time.steps: .*time error masks": study(DECAY, scheme="implicit", time={"steps": 10}),
    r"grid.n: .*space error masks the time error": study(DECAY, [8], time={"steps": [40, 80, 160]}),
    r"space error still masks": study(DECAY, [4, 8, 16], scheme="implicit", time={"tau": "h/500"}),
    r"round-off": study(problem("-u_xx = f", exact="sin(x)", axes="x"), [100, 1000, 200_000]),
    r"too coarse.*control run at n = \d+ shows order": study(problem("-laplace(u) = f", exact="sin(40*x*y)"), [4, 8]),
    r"too coarse.*near x = 1 it takes about n = \d{5}": study(
        problem("-u_xx = f", exact="exp(9000*(x - 1))", axes="x")
    ),
    r"not smooth: near x = 0, y = 0 .*distance\^0.67": study(
        problem("laplace(u) = 0", exact="(x^2 + y^2)^(1/3)*sin(2/3*atan2(y, x))")
    ),
    r"not smooth: near x = 0.3 .*distance\^2.5": study(
        problem("-u_xx = f", exact="abs(x - 0.3)^2.5", axes="x"), [20, 40]
    ),
    r"not smooth: near t = 0 .*distance\^1.5": study(problem("u_t = u_xx + f", "neumann", "t^1.5*(1 + x)", "xt")),
    r"rings.*cut the error.*damping: 2": study(JUMP | {"exact": SERIES}, time={"tau": "h/2"}),
    r"rings.*remove it": study(JUMP, [64], time={"steps": 8}),
    r"unstable: at n = 16.*largest stable step, 0.00197.*at least 127 steps": study(
        DECAY, [16], scheme="explicit", time={"courant": 0.6}
    ),
    r"problem.equation: exact .*needs the source 2\*pi\^2\*sin\(pi\*x\)\*sin\(pi\*y\)": study(
        problem("-laplace(u) = 1", "u = 0", SINE)
    ),
    r"needs the source 0, where the config has 1e-05": study(problem("laplace(u) = 1e-5", exact="x + y")),
    r"boundary.top: exact .*top side: it needs the value -pi\*sin\(pi\*x\)": study(
        problem("-laplace(u) = f", {"all": "u = 0", "top": "u_n = 0"}, SINE)
    ),
    r"problem.initial: .*starts as sin\(pi\*x\), where the config has x": study(DECAY | {"initial": "x"}),
    r"periodicity in x: at the end it has the slope": study(problem("-u_xx + u = f", "periodic", "sin(pi*x)", "x")),
    r"flux .* jumps at x = 0.5": study(problem(LAYERED.format(0.5, "f"), exact="sin(x)", axes="x")),
    r"left and top sides clash at their corner, with u = 0 and 1": study(
        problem("laplace(u) = 0", {"all": "u = 0", "top": "u = 1"})
    ),
    r"jumps inside a cell, at x = 0.3 ": study(problem(LAYERED.format(0.3, 1), "u = 0", axes="x")),
    r"switch at some time": study(
        problem("u_t = u_xx + where(t < 0.3, 1, 0)", "u_n = 0", None, "xt", initial=0),
        [10, 20, 40],
        grid={"quadrature": "gauss"},
    ),
    r"refines y less than x": study(problem("-laplace(u) = f", exact="sin(x + 9*y)"), [[8, 32], [16, 32]]),
    r"O\(τ\) error of splitting": poisson([8, 16], {"name": "splitting", "tau": 0.01}),
    r"second-order errors still mask upwind": study(
        problem("-u_xx + 0.001*u_x = f", exact="sin(9*x)", axes="x"), grid={"convection": "upwind"}
    ),
    r"decayed from 1": study(DECAY | {"domain": {"x": [0, 1], "t": [0, 5]}}, [20, 40, 80]),
    r"initial state jumps": study(JUMP | {"boundary": "u_n = 0", "initial": "x < 0.5"}, scheme="implicit"),
    r"source is singular near x = 0": study(problem("-u_xx = 1/sqrt(x)", "u = 0", axes="x"), grid={"layout": "cell"}),
    r"stretching map is not smooth": study(
        problem("-u_xx = f", exact="exp(x)", axes="x"), grid={"stretch": {"x": "√s"}}
    ),
    r"omega = 2.1 is too large": poisson([8, 16], {"name": "sor", "omega": 2.1}),
    r"diverges at n = 32: tau": poisson([8, 32], {"name": "explicit", "tau": 5e-4}),
    r"stalls.*round-off": poisson(8, {"name": "sor", "tol": 1e-30}),
    r"do not balance: 0.00075": study(problem("-laplace(u) = where(x < 0.25, 3, -0.999)", "u_n = 0"), [16, 32]),
}


@pytest.mark.parametrize("cause", FAULTS)
def test_a_fault_gets_its_cause(cause):
    (warning,) = pdelab.run(FAULTS[cause]).attrs["warnings"]
    assert re.search(cause, warning), warning


SOUND = {
    "a series that starts from a jump": study(JUMP | {"exact": SERIES}, scheme={"name": "cn", "damping": 2}),
    "many small steps": study(DECAY, time={"steps": 2000}),
    "a ladder in time": study(DECAY, [512], time={"steps": [4, 8, 16]}),
    "a ladder downward": poisson([64, 32, 16]),
    "a tight tolerance": poisson([16, 32], {"name": "seidel", "tol": 1e-6}),
    "the compact scheme": study(DECAY, time={"tau": "h^2"}, scheme={"name": "theta", "theta": "1/2 - 1/12"}),
    "a flux that is continuous": study(problem(LAYERED.format(0.5, "f"), exact="(x - 0.5)^2*exp(x)", axes="x")),
    "no exact solution": study(problem("-laplace(u) = 1", "u = 0"), probes={"centre": [0.5, 0.5]}),
    "typed data that fit": study(problem(f"-laplace(u) = 2*pi^2*{SINE}", "u = 0", SINE)),
    "layers on nodes": study(problem(LAYERED.format(0.5, "exp(x)"), "u = 0", axes="x"), [10, 20, 40]),
    "layers in cells": study(problem(LAYERED.format(0.5, "exp(x)"), "u = 0", axes="x"), grid={"layout": "cell"}),
    "exact but for the iteration": study(problem("-u_xx = 1", "u = 0", axes="x"), scheme="sor"),
    "exact in time": study(
        problem("u_t = u_xx + f", exact="t*sin(pi*x)", axes="xt"), scheme="implicit", time={"tau": "h"}
    ),
    "a coarse cube": study(problem(f"-laplace(u) = {SINE}*sin(pi*z)", "u = 0", axes="xyz"), [4, 8, 16]),
    "a harmonic function": study(problem("laplace(u) = 0", exact="exp(x)*sin(y)")),
}


@pytest.mark.parametrize("name", SOUND)
def test_a_sound_study_gets_no_warning(name):
    assert pdelab.run(SOUND[name], check=True).attrs["warnings"] == []


def test_an_option_that_lowers_the_order_is_named():
    table = pdelab.run(poisson([32, 64], case=1, neumann="first-order"))
    assert list(table.order_theory) == [1, 1]
    assert re.search("grid.neumann.*limits the order to 1", table.attrs["notes"][0])


def test_a_warning_for_sixty_ladders_is_given_once():
    config = study(problem("-u_xx = f", exact="a*x^1.5", axes="x"), sweep={"a": "1..60"})
    (warning,) = pdelab.run(config).attrs["warnings"]
    assert "59 more of the 60 ladders" in warning


def test_doubts_about_the_data_come_before_any_run(cli):
    config = study(problem("-laplace(u) = 1", "u = 0", SINE))
    for result in cli("run", config, "--dry-run"), cli("run", config):
        assert result.err.count("warning:") == 1
        assert "exact does not satisfy the equation" in result.err
