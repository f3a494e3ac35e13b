"""Schemes from the literature, typed as printed, have their known orders, stability limits and rates."""

from math import cos, inf, pi, sin, sqrt

import pytest
from helpers import problem

import pdelab

RING = problem("u_t + u_x = 0", "periodic", "sin(2*pi*(x - t))", "xt")
ROD = problem("u_t = u_xx + f", "dirichlet", "exp(x)*cos(3*t + x)", "xt") | {"domain": {"x": [0, 1], "t": [0, 0.5]}}
COOLED_ROD = ROD | {"boundary": {"left": "neumann", "right": "u_n + 2*u = g"}}
PLATE = problem("u_t = laplace(u)/50", "u = 0", "exp(-pi^2*t/10)*sin(pi*x)*sin(2*pi*y)", "xyt")
POISSON = problem("-laplace(u) = f", "dirichlet", "exp(x)*sin(2*y + 1)", "xy")

LINE = {"Λ(v)": "(v[j+1] - 2*v[j] + v[j-1])/h^2", "D(v)": "(v[j+1] - v[j-1])/(2*h)", "ν": "tau/h"}
AXES = {"Λ1(v)": "(v[i+1,j] - 2*v[i,j] + v[i-1,j])/(50*hx^2)", "Λ2(v)": "(v[i,j+1] - 2*v[i,j] + v[i,j-1])/(50*hy^2)"}
LAPLACIAN = {"Λ(v)": "(v[i+1,j] + v[i-1,j] + v[i,j+1] + v[i,j-1] - 4*v[i,j])/h^2"}


def study(statement, scheme, time, n=(16, 32), **grid):
    return {"problem": statement, "scheme": scheme, "time": time, "grid": {"n": list(n), **grid}}


def lines(*stencil, let=LINE, **more):
    return {"let": let, "stencil": list(stencil), **more}


def acoustics(*stencil):
    exact = {"p": "cos(pi*x)*cos(pi*t + 1)", "u": "sin(pi*x)*sin(pi*t + 1)"}
    statement = problem(["p_t + u_x = 0", "u_t + p_x = 0"], "u = 0", exact, "xt")
    return study(statement, {"stencil": list(stencil)}, {"steps": "2*n"}, n=(32, 64))


FROMM = lines(
    "u[j+1/2,n+1/2] = u[j,n] + (1 - ν)/4*(u[j+1,n] - u[j-1,n])",
    "u[j,n+1] = u[j,n] - ν*(u[j+1/2,n+1/2] - u[j-1/2,n+1/2])",
)
RUSANOV = lines(
    "u[j+1/2,n+1/3] = (u[j+1,n] + u[j,n])/2 - ν/3*(u[j+1,n] - u[j,n])",
    "u[j,n+2/3] = u[j,n] - 2*ν/3*(u[j+1/2,n+1/3] - u[j-1/2,n+1/3])",
    "u[j,n+1] = u[j,n] - ν/24*(-2*u[j+2,n] + 7*u[j+1,n] - 7*u[j-1,n] + 2*u[j-2,n])"
    " - 3*ν/8*(u[j+1,n+2/3] - u[j-1,n+2/3]) - (u[j+2,n] - 4*u[j+1,n] + 6*u[j,n] - 4*u[j-1,n] + u[j-2,n])/8",
)
ADAMS = lines("w = (23*u[n] - 16*u[n-1] + 5*u[n-2])/12", "u[n+1] = u[n] - tau*D w")
KUTTA = lines(
    "k1 = -D u[n]",
    "k2 = -D(u[n] + tau/2*k1)",
    "k3 = -D(u[n] + tau/2*k2)",
    "k4 = -D(u[n] + tau*k3)",
    "u[n+1] = u[n] + tau/6*(k1 + 2*k2 + 2*k3 + k4)",
)
COMPACT = lines("(d[j-1] + 4*d[j] + d[j+1])/6 = D u[n]", "u[n+1] = u[n-1] - 2*tau*d")
DYAKONOV = lines("(E - tau/2*Λ1) u[*] = (E + tau/2*Λ1)(E + tau/2*Λ2) u[n]", "(E - tau/2*Λ2) u[n+1] = u[*]", let=AXES)
BDF2 = lines("(3*u[n+1] - 4*u[n] + u[n-1])/(2*tau) = Λ u[n+1] + f[n+1]", first="(u[1] - u[0])/tau = Λ u[1] + f[1]")
TR_BDF2 = lines(
    "u[n+1/2] = u[n] + tau/4*(Λ(u[n] + u[n+1/2]) + f[n] + f[n+1/2])",
    "3*u[n+1] - 4*u[n+1/2] + u[n] = tau*(Λ u[n+1] + f[n+1])",
)
UNEVEN = lines(
    "(u[n+1] - u[n])/tau = Λ(u[n+1] + u[n])/2 + f[n+1/2]",
    let={"Λ(v)": "((v[j+1] - v[j])/(x[j+1] - x[j]) - (v[j] - v[j-1])/(x[j] - x[j-1]))/(x[j+1/2] - x[j-1/2])"},
)
SAULYEV = {"stencil": "(u[j,n+1] - u[j,n])/tau = (u[j+1,n] - u[j,n] - u[j,n+1] + u[j-1,n+1])/h^2 + f[j,n]"}
BY_PARTS = {"stencil": "u_t[j] = -(u[j+1] - u[j-1])/(2*h)", "sides": {"right": "u_t[j] = -(u[j] - u[j-1])/h"}}
STAGGERED = acoustics(
    "u[j+1/2,n+1/2] = u[j+1/2,n-1/2] - tau/h*(p[j+1,n] - p[j,n])",
    "p[j,n+1] = p[j,n] - tau/h*(u[j+1/2,n+1/2] - u[j-1/2,n+1/2])",
)
SHALLOW = study(
    problem(
        ["h_t + u_x = 0", "u_t + 4*h_x = 0"],
        "periodic",
        {"h": "sin(2*pi*(x - 2*t))", "u": "2*sin(2*pi*(x - 2*t))"},
        "xt",
    ),
    {
        "stencil": [
            "u[j+1/2,n+1/2] = u[j+1/2,n-1/2] - 4*dt/dx*(h[j+1,n] - h[j,n])",
            "h[j,n+1] = h[j,n] - dt/dx*(u[j+1/2,n+1/2] - u[j-1/2,n+1/2])",
        ]
    },
    {"steps": "4*n"},
)
INFLOW = RING | {"boundary": {"left": "dirichlet"}}

# The config, the order along its ladder, the orders in time and in space, and the largest stable Courant number.
TRANSIENT = {
    "Fromm 1968": (study(RING, FROMM, {"courant": 0.8}, n=(32, 64)), 2, (2, 2), 1),
    "Rusanov 1970": (study(RING, RUSANOV, {"courant": 0.8}, n=(32, 64)), 3, (3, 4), 1),
    "Bashforth and Adams 1883": (study(RING, ADAMS, {"courant": 0.5}, n=(32, 64)), 2, (3, 2), 0.7236),
    "Kutta 1901": (study(RING, KUTTA, {"courant": 2}), 2, (4, 2), sqrt(8)),
    "Lele 1992, with leapfrog": (study(RING, COMPACT, {"tau": "4*h^2"}), 4, (2, 4), 1 / sqrt(3)),
    "Kreiss and Scherer 1974": (study(INFLOW, BY_PARTS, {"courant": 1}, n=(32, 64)), 2, (4, 2), sqrt(8)),
    "D'Yakonov 1964": (study(PLATE, DYAKONOV, {"steps": "n"}, n=(8, 16)), 2, (2, 2), inf),
    "Saul'yev 1957": (study(ROD, SAULYEV, {"tau": "h^2"}), 1, (1, 2), inf),
    "Curtiss and Hirschfelder 1952": (study(ROD, BDF2, {"steps": "n"}), 2, (2, 2), inf),
    "Bank et al. 1985, on cells": (study(COOLED_ROD, TR_BDF2, {"steps": "n"}, layout="cell"), 2, (2, 2), inf),
    "Crank and Nicolson 1947, stretched": (
        study(COOLED_ROD, UNEVEN, {"steps": "n"}, stretch={"x": "(exp(s) - 1)/(exp(1) - 1)"}),
        2,
        (2, 2),
        inf,
    ),
    "Virieux 1984, between walls": (STAGGERED, 2, (2, 2), 1),
    "Arakawa and Lamb 1977": (SHALLOW, 2, (2, 2), 1),
}


def check(config, order, orders, limit):
    finest, analysis = pdelab.run(config).iloc[-1], pdelab.analyze(config).iloc[0]
    assert finest.status == "ok"
    assert finest.order_C_h == pytest.approx(order, abs=0.15)
    assert finest.order_theory == order
    assert (analysis.order_time, analysis.order_space) == orders
    if limit == inf:
        assert analysis.stable == "always"
    else:
        assert analysis.courant_limit == pytest.approx(limit, rel=1e-3)


@pytest.mark.parametrize("source", TRANSIENT)
def test_a_stencil_has_its_order_and_its_limit(source):
    check(*TRANSIENT[source])


SDIRK = {"A": [["1 - sqrt(2)/2", 0], ["sqrt(2)/2", "1 - sqrt(2)/2"]], "b": ["sqrt(2)/2", "1 - sqrt(2)/2"]}
LOBATTO_IIIC = {
    "A": [["1/6", "-1/3", "1/6"], ["1/6", "5/12", "-1/12"], ["1/6", "2/3", "1/6"]],
    "b": ["1/6", "2/3", "1/6"],
}
DORMAND_PRINCE = {
    "A": [
        [0, 0, 0, 0, 0, 0],
        ["1/5", 0, 0, 0, 0, 0],
        ["3/40", "9/40", 0, 0, 0, 0],
        ["44/45", "-56/15", "32/9", 0, 0, 0],
        ["19372/6561", "-25360/2187", "64448/6561", "-212/729", 0, 0],
        ["9017/3168", "-355/33", "46732/5247", "49/176", "-5103/18656", 0],
    ],
    "b": ["35/384", 0, "500/1113", "125/192", "-2187/6784", "11/84"],
}


@pytest.mark.parametrize(
    ("table", "order", "limit"),
    [
        pytest.param(SDIRK, 2, inf, id="Alexander 1977"),
        pytest.param(LOBATTO_IIIC, 4, inf, id="Chipman 1971"),
        pytest.param(DORMAND_PRINCE, 5, 3.3066 / 4, id="Dormand and Prince 1980"),
    ],
)
def test_a_butcher_table_has_its_order_and_its_limit(table, order, limit):
    # The differences are exact for a parabola, so the whole error is the stepper's.
    statement = problem("u_t = 0.002*u_xx + f", "u = 1", "1 + 4*x*(1 - x)*exp(t)", "xt")
    config = {"problem": statement, "scheme": {"stepper": table}, "grid": {"n": 4}, "time": {"steps": [8, 16]}}
    check(config, order, (order, 2), limit)


def test_the_scheme_of_craig_and_sneyd_1988_keeps_second_order_with_a_cross_term():
    statement = problem("u_t = (u_xx + u_xy + u_yy)/50", "periodic", "exp(-6*pi^2*t/25)*sin(2*pi*(x + y))", "xyt")
    scheme = lines(
        "Y0 = u[n] + tau*(Λ0 + Λ1 + Λ2) u[n]",
        "Y1 = Y0 + tau/2*Λ1(Y1 - u[n])",
        "Y2 = Y1 + tau/2*Λ2(Y2 - u[n])",
        "Z0 = Y0 + tau/2*Λ0(Y2 - u[n])",
        "Z1 = Z0 + tau/2*Λ1(Z1 - u[n])",
        "u[n+1] = Z1 + tau/2*Λ2(u[n+1] - u[n])",
        let=AXES | {"Λ0(v)": "(v[i+1,j+1] - v[i+1,j-1] - v[i-1,j+1] + v[i-1,j-1])/(200*hx*hy)"},
    )
    finest = pdelab.run(study(statement, scheme, {"steps": "n/2"})).iloc[-1]
    assert finest.order_theory == 2
    assert finest.order_C_h == pytest.approx(2, abs=0.1)


H = 1 / 16
HEAVY_BALL = {
    "let": LAPLACIAN | {"α": "h^2/(2 + 2*sin(pi*h))", "β": "(1 - sin(pi*h))/(1 + sin(pi*h))"},
    "iteration": "u[k+1] = u[k] + α*(Λ u[k] + f) + β*(u[k] - u[k-1])",
}
RED_BLACK = {
    "let": LAPLACIAN | {"red": "(1 + cos(pi*(x + y)/h))/2"},
    "iteration": ["u[k+1/2] = u[k] + red*h^2/4*(Λ u[k] + f)", "u[k+1] = u[k+1/2] + (1 - red)*h^2/4*(Λ u[k+1/2] + f)"],
}


@pytest.mark.parametrize(
    ("scheme", "rate"),
    [
        pytest.param(HEAVY_BALL, (1 - sin(pi * H)) / cos(pi * H), id="Polyak 1964"),
        pytest.param(RED_BLACK, cos(pi * H) ** 2, id="Young 1954"),
    ],
)
def test_an_iteration_has_its_rate(scheme, rate):
    config = {"problem": POISSON, "scheme": scheme | {"tol": 1e-8}, "grid": {"n": [8, 16]}}
    finest = pdelab.run(config).iloc[-1]
    assert finest.order_C_h == pytest.approx(2, abs=0.1)
    assert finest.rho == pytest.approx(rate, abs=0.01)
    assert pdelab.analyze(config).spectral_radius[0] == pytest.approx(rate, rel=1e-4)


def test_on_the_problem_of_bratu_1914_newton_needs_far_fewer_iterations_than_picard():
    statement = problem("-u'' = 2*exp(u)/cosh(1/2)^2", "u = 0", "-2*log(cosh(x - 1/2)/cosh(1/2))", "x")
    picard, newton = (
        pdelab.run(
            {
                "problem": statement,
                "scheme": {"let": {"Λ(v)": LINE["Λ(v)"]}, "iteration": line, "tol": 1e-10},
                "grid": {"n": [16, 32]},
            }
        ).iloc[-1]
        for line in ("-Λ u[k+1] = 2*exp(u[k])/cosh(1/2)^2", "-Λ u[k+1] = 2*exp(u[k])/cosh(1/2)^2*(1 + u[k+1] - u[k])")
    )
    assert (picard.order_C_h, newton.order_C_h) == pytest.approx((2, 2), abs=0.05)
    assert newton.iterations <= 4 < 12 <= picard.iterations <= 18
