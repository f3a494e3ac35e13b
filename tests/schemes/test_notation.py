"""A stencil means the same however it is typed, and a faulty one is told its fault."""

import pytest
from helpers import problem

import pdelab

UPWIND = "u[j,n+1] = u[j,n] - a*tau/h*(u[j,n] - u[j-1,n])"
RING = problem("u_t + a*u_x = 0", "periodic", "sin(2*pi*(x - a*t))", "xt")


def error_of(scheme, statement=RING, a=1.25, **more):
    config = {"problem": statement, "params": {"a": a}, "grid": {"n": 16}, "time": {"courant": 0.8}, "scheme": scheme}
    return pdelab.run(config | more).C_h[0]


@pytest.mark.parametrize(
    "scheme",
    [
        {"stencil": UPWIND},
        {"stencil": "(u[i,k+1] - u[i,k])/dt + a*(u[i,k] - u[i-1,k])/dx = 0"},
        {"stencil": "u[m+1,n] = u[m+1,n-1] - a*tau/hx*(u[m+1,n-1] - u[m,n-1])"},
        {"stencil": "u[j,n+1] = u[j,n] − ν·(u[j,n] − u[j−1,n])", "let": {"ν": "a·τ/h"}},
        {"stencil": "u[j,n+1] = u[j,n] - tau/h*(F[j] - F[j-1])", "let": {"F": "a*u[j,n]"}},
    ],
)
def test_spellings_of_upwind_agree_with_the_named_scheme(scheme):
    assert error_of(scheme) == pytest.approx(error_of("upwind"), rel=1e-12)


def test_a_stencil_takes_the_users_own_names():
    statement = problem("c_t + a*c_z = 0", "periodic", "sin(2*pi*(z - a*t))", "zt")
    typed = {"stencil": "c[j,n+1] = c[j,n] - a*dt/dz*(c[j,n] - c[j-1,n])"}
    assert error_of(typed, statement) == pytest.approx(error_of("upwind"), rel=1e-12)


@pytest.mark.parametrize("name", ["upwind", "beam-warming", "box"])
def test_a_one_sided_scheme_turns_with_the_speed(name):
    assert error_of(name, a=-1.25) == pytest.approx(error_of(name), rel=1e-10)


@pytest.mark.parametrize(
    ("stencil", "cause"),
    [
        ("u[j,n+1] = u[j]", "needs 2 indices"),
        ("u[j,n+1] = u[j+1/2,n]", "whole"),
        ("u[j,n+1] = u[j-40,n]", "limit|at most"),
        ("u[j,n+1] = u[j,n-40]", "limit|at most"),
        ("u[j,n] = u[j-1,n]", "level"),
        ("u[j+1,n+1] + u[j-1,n+1] = 2*u[j,n]", "singular"),
        ("u[j,n+1] = u[j,n] - nu*u[j-1,n]", "nu"),
    ],
)
def test_a_faulty_stencil_is_refused_with_the_cause(stencil, cause):
    with pytest.raises(pdelab.InputError, match=cause):
        error_of({"stencil": stencil})


def test_an_open_side_is_refused_with_an_example_that_works():
    statement = problem("u_t + a*u_x = 0", {"left": "u = 0"}, axes="xt", initial="exp(-200*(x - 0.4)^2)")
    config = {"problem": statement, "params": {"a": 1}, "grid": {"n": 64}, "probes": {"end": 1}}
    with pytest.raises(pdelab.InputError, match="beyond the right side") as refusal:
        pdelab.run(config | {"scheme": "lax-wendroff"})
    sides = {"right": str(refusal.value).split('"')[1]}
    assert abs(pdelab.run(config | {"scheme": {"name": "lax-wendroff", "sides": sides}}).end[0]) < 1e-3


def test_a_named_stencil_is_refused_on_another_equation():
    with pytest.raises(pdelab.InputError, match=r"lax-wendroff does not fit.*crank-nicolson"):
        error_of("lax-wendroff", problem("u_t = a*u_xx + f", "periodic", "sin(2*pi*x - t)", "xt"))


def test_list_shows_each_formula(cli):
    assert "u[j,n+1] = u[j,n-1] - nu*(u[j+1,n] - u[j-1,n])" in cli("list").out
