"""One scheme, evaluated in general and lowered, held against a direct assembly and against its own Jacobian."""

import numpy as np
import pytest
from drawn_problems import drawn
from helpers import posed, problem
from oracles.assembly import assembled

import pdelab
from pdelab.discrete.system import discretise
from pdelab.grids.grid import GridSpec
from pdelab.kernels.plain import Kernels
from pdelab.solvers.general_operator import GeneralOperator
from pdelab.solvers.options import Options
from pdelab.solvers.registry import TRANSIENT
from pdelab.solvers.three_point_operator import ThreePointOperator
from pdelab.solvers.time.evolution import step_of

WHEN = 0.4


def close(found, expected, tolerance=1e-9):
    np.testing.assert_allclose(found, expected, rtol=0, atol=tolerance * np.abs(expected).max())


@pytest.mark.parametrize("seed", range(120))
def test_the_lowered_and_the_general_equations_are_the_direct_assembly(seed):
    system = discretise(*drawn(seed, transient=seed % 3 == 0))
    (stencil, b, mass), equations = assembled(system.problem, system.spec, WHEN), system.equations
    close(equations.lowered.stencil_at(WHEN).matrix.toarray(), stencil.matrix.toarray())
    close(equations.lowered.rhs(WHEN), b)
    assert equations.lowered.stencil_at(WHEN).singular == stencil.singular

    v = np.random.default_rng(seed).random(equations.size)
    close(equations.jacobian(v, WHEN).toarray(), stencil.matrix.toarray())
    close(equations.forcing(v, WHEN), b.ravel() - stencil.matrix @ v)
    close(equations.lowered.complete(v.reshape(b.shape), WHEN), system.fields(v, WHEN)["u"])
    if system.problem.transient:
        close(system.mass(WHEN), np.broadcast_to(mass, b.shape).ravel())


@pytest.mark.parametrize("seed", range(200, 240))
def test_a_tiny_term_changes_nothing_and_a_nonlinear_one_has_its_jacobian(seed):
    linear, tiny, strong = (
        discretise(*drawn(seed, extra=extra)).equations
        for extra in ("", "+ 1e-12*u^2", "+ u^3" + ("" if seed % 2 else " + u*laplace(u)/9"))
    )
    random = np.random.default_rng(seed)
    v, step = 1 + random.random(linear.size), 1e-6 * random.random(linear.size)
    assert tiny.lowered is None
    close(tiny.forcing(v), linear.forcing(v))
    close(strong.jacobian(v) @ step, (strong.forcing(v - step) - strong.forcing(v + step)) / 2, 1e-6)


@pytest.mark.parametrize("name", [name for name in TRANSIENT if name not in ("leapfrog", "newmark")])
@pytest.mark.parametrize("seed", range(3))
def test_a_tuned_step_is_the_step_of_its_tableau(name, seed):
    pick = np.random.default_rng(seed).choice
    sides = {"left": "u = 1 + y", "right": "u_n + u = t", "bottom": "u_n = x*t", "top": pick(["u = 2", "u_n = 0"])}
    equation = "(1 + x)*u_t + dx((1 + x*y)*u) = dx((2 + y)*u_x) + u_yy - (1 + x)*u + sin(x + 3*t)"
    found = posed(problem(equation, sides, axes="xyt", initial="cos(x + y)"))
    system = discretise(
        found, GridSpec((6, 5), str(pick(["vertex", "cell"])), convection=str(pick(["central", "upwind"])))
    )
    method, results = TRANSIENT[name], []
    theta = method.theta_with(Options(theta=0.6 if "theta" in method.options else None))
    for operator in ThreePointOperator(system, Kernels()), GeneralOperator(system, Kernels()):
        v, step = operator.initial_state(), step_of(operator, method, 0.002, theta)
        for k in range(3):
            step(v, 0.002 * k, 0.002 * (k + 1))
        results.append(v.ravel())
    close(*results, 1e-12)


@pytest.mark.parametrize(
    ("equation", "boundary"),
    [
        ("u_t + dx((1 + x)*u) = laplace(u) + f", "dirichlet"),
        ("u_t + u_x + 2*u_y = f", "periodic"),
        ("u_t = u_xx + u_y + f", {"all": "periodic", "left": "dirichlet", "right": "robin"}),
        ("u_t + (u_xxxx + u_yyyy)/100 = f", "periodic"),
    ],
)
def test_a_factored_scheme_takes_any_linear_equation_that_couples_along_axes(equation, boundary):
    statement = problem(equation, boundary, "exp(-t)*sin(2*pi*x + 1)*cos(2*pi*y)", "xyt")
    table = pdelab.run({"problem": statement, "grid": {"n": [16, 32]}, "time": {"steps": "2*n"}, "scheme": "adi"})
    assert 1.85 < table["order_C_h"].iloc[-1] < 2.15


def test_a_typed_implicit_scheme_is_lowered_too(monkeypatch):
    laplacian = "(u[i+1,j,n+1] + u[i-1,j,n+1] + u[i,j+1,n+1] + u[i,j-1,n+1] - 4*u[i,j,n+1])/h^2"
    config = {"problem": problem("u_t = laplace(u) + f", "neumann", "exp(x + y/2 - t)", "xyt"), "grid": {"n": 48}}
    config["time"] = {"steps": 4}
    expected = pdelab.fields(config | {"scheme": "implicit"}).u
    monkeypatch.delattr("pdelab.solvers.linear.sparse.solver")
    found = pdelab.fields(config | {"scheme": {"stencil": f"(u[i,j,n+1] - u[i,j,n])/tau = {laplacian} + f[i,j,n+1]"}}).u
    close(found, expected, 1e-11)
