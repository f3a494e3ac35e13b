"""Newton's method, and the other steady schemes on problems that are not of the diffusion form."""

import math

import numpy as np
import pytest
from helpers import poisson, problem
from scipy.optimize import brentq

import pdelab
from pdelab.errors import InputError
from pdelab.studies.config.loading import load
from pdelab.studies.execution.perform import perform
from pdelab.studies.planning.plan import plan

SYSTEM = ["-laplace(u) + v = f", "-laplace(v) - 3*u = f"]
BOTH = {"u": "sin(x + 2*y)", "v": "exp(x*y)"}


def run(statement, n=(16, 32), **more):
    return pdelab.run({"problem": statement, "grid": {"n": list(n)}, **more}, jobs=1)


def line(equation, boundary="u = 0", exact=None):
    return problem(equation, boundary, exact, "x")


def record(statement, n, **scheme):
    return perform(plan(load({"problem": statement, "grid": {"n": n}, "scheme": {"name": "newton", **scheme}})).runs[0])


@pytest.mark.parametrize(("start", "bracket"), [("0", (0, 4)), ("4*sin(pi*x)", (5, 20))])
def test_the_start_picks_a_branch_of_bratus_problem(start, bracket):
    theta = brentq(lambda theta: theta - math.sqrt(2) * math.cosh(theta / 4), *bracket)
    table = run(line("-u_xx = exp(u)"), [400], scheme={"start": start}, probes={"middle": [0.5]})
    assert table.middle[0] == pytest.approx(2 * math.log(math.cosh(theta / 4)), rel=3e-5)


@pytest.mark.parametrize("n", [16, 96])
def test_convergence_is_quadratic_with_exact_and_inexact_solves(n):
    steps = record(problem("-laplace(u) = 6.5*exp(u)", "u = 0"), n).arrays["step"]
    steps = steps[steps > 1e-9]
    assert 1.7 < math.log(steps[-1] / steps[-2]) / math.log(steps[-2] / steps[-3]) < 2.3


@pytest.mark.parametrize(
    "statement",
    [
        line("-u_xx = 4*exp(u)"),
        line("-u_xx + exp(u) = 0", "u_n = 0"),
        line("-u_xx + u^2 + 1 = 0", "periodic"),
        line("-u_xx + sqrt(u) = -1"),
        problem("-laplace(u) = 8*exp(u)", "u = 0"),
    ],
)
@pytest.mark.parametrize("tol", ["auto", 1e-6])
def test_a_problem_with_no_solution_diverges(statement, tol):
    table = run(statement, scheme={"tol": tol})
    assert set(table.status) == {"diverged"}
    assert "no solution" in table.attrs["warnings"][0]


@pytest.mark.parametrize("equation", ["-dx(u*u_x) = 1", "-u_xx + log(u) = 1", "-dx((u_x^2 + u^2)*u_x) = 1"])
def test_a_start_that_allows_no_step_is_replaced(equation):
    table = run(line(equation), [64, 128], probes={"middle": [0.5]})
    assert set(table.status) == {"ok"}
    assert table.middle[0] == pytest.approx(table.middle[1], rel=0.01) and table.middle[0] > 0


def test_a_typed_start_outside_the_domain_is_reported():
    table = run(line("-u_xx + sqrt(u) = 1", "u = 1"), scheme={"start": -1})
    assert set(table.status) == {"diverged"}
    assert "not finite at the start" in table.attrs["warnings"][0]


@pytest.mark.parametrize("layout", ["vertex", "cell"])
def test_the_default_start_is_harmonic(layout):
    statement = problem("-laplace(u) + u^3 = f", {"all": "dirichlet", "top": "neumann"}, "1 + 2*x")
    table = pdelab.run({"problem": statement, "grid": {"n": [9], "layout": layout}})
    assert table.iterations[0] == 0 and table.C_h[0] < 1e-13


def test_each_unknown_may_have_its_own_start():
    statement = line(["-u_xx + u^2 = 4", "-v_xx + v^2 = 9"], {"all": ["u_n = 0", "v_n = 0"]}, {"u": 2, "v": -3})
    assert run(statement, [8], scheme={"start": {"u": 1, "v": -2.8}}).C_h[0] < 1e-12
    with pytest.raises(InputError, match="w is not an unknown"):
        run(statement, scheme={"start": {"w": 1}})


def test_the_options_of_an_iteration_apply():
    statement = line("-u_xx + u^3 = f", "dirichlet", "3*sin(3*x)")
    full = run(statement, [64])
    for stop in ("residual", "relative-residual", "step"):
        table = run(statement, [64], scheme={"tol": 1e-9, "stop": stop, "norm": "l2"})
        assert table.status[0] == "ok" and table.C_h[0] == pytest.approx(full.C_h[0], rel=1e-3)

    early = run(statement, [64], scheme={"tol": 0.2, "stop": "relative-residual"})
    assert early.iterations[0] < full.iterations[0] and "stops too early" in early.attrs["warnings"][0]
    assert run(statement, [64], scheme={"max-iterations": 2}).status[0] == "max-iterations"
    assert run(statement, [64], scheme={"tol": 1e-30}).status[0] == "stalled"


def test_round_off_in_the_residual_does_not_end_it_early():
    table = run(line("-u_xx + u^3 = f", "dirichlet", "1 + x^2"), [200_000])
    assert table.status[0] == "ok" and table.C_h[0] < 1e-9


def test_round_off_in_terms_that_cancel_is_no_failure():
    table = run(line("-u_xx + exp(u) - 1 = 1e-8"), [64], probes={"middle": [0.5]})
    assert table.status[0] == "ok" and table.middle[0] == pytest.approx(1e-8 * (1 - 1 / math.cosh(0.5)), rel=1e-4)


def test_unknowns_of_very_different_sizes_all_converge():
    statement = line(["-u_xx = f", "-v_xx + 1e20*v^3 = f"], "dirichlet", {"u": "1e6*x^2", "v": "1e-9*(1 + x^2)"})
    assert run(statement, [32]).C_h_v[0] < 1e-18


@pytest.mark.parametrize("n", [(8, 16), (40, 80)])
def test_a_floating_unknown_gets_the_mean_of_exact(n):
    table = run(problem("-div((1 + u_x^2)*grad(u)) = f", "neumann", "5 + sin(x + y)/2"), n)
    assert 1.8 < table.order_L2_h[1] < 2.2 and table.C_h[1] < 1e-2


def test_unbalanced_data_are_refused():
    with pytest.raises(InputError, match="must balance"):
        run(line("-dx((1 + u_x^2)*u_x) = 0.01 + cos(pi*x)", "u_n = 0"))


@pytest.mark.parametrize(
    "statement", [problem(SYSTEM, exact=BOTH), problem("u_xx + u_xy + u_yy = f", exact="sin(x + 2*y)")]
)
def test_the_schemes_that_fit_a_linear_problem_agree(statement):
    errors = [run(statement, (24, 48), scheme=name).C_h for name in ("direct", "multigrid", "newton")]
    assert np.allclose(errors, errors[0], rtol=1e-5, atol=0) and 3.8 < errors[0][0] / errors[0][1] < 4.2


def test_newton_solves_a_problem_of_the_diffusion_form():
    newton, direct = (pdelab.run(poisson([16], scheme)) for scheme in ("newton", "direct"))
    assert newton.C_h[0] == pytest.approx(direct.C_h[0], rel=1e-9) and newton.iterations[0] <= 2


def test_a_scheme_that_does_not_fit_is_refused_with_those_that_do():
    with pytest.raises(InputError, match=r"linear problem.*scheme: newton"):
        run(line("-u_xx = exp(u)"), scheme="direct")
    with pytest.raises(InputError, match=r"diffusion form.*multigrid.*direct.*newton"):
        run(problem(SYSTEM, exact=BOTH), scheme="sor")
