"""Small solvers of our own, with planted bugs and without, and the reasons that verify gives."""

import re

import numpy as np
import pytest
import scipy.sparse as sp
from helpers import problem
from scipy.optimize import fsolve
from scipy.sparse.linalg import spsolve
from scipy.spatial import Delaunay

import pdelab
from pdelab.diagnosis.external.causes import Inquiry
from pdelab.interchange.readers.cloud import Cloud
from pdelab.interchange.readers.output import Output
from pdelab.studies.config.loading import load
from pdelab.studies.planning.subject import read_subject

BLAME = "factor|stands (in|out)side"


def reasons(statement, solver, n=(8, 16, 32), expect=None, **more):
    config = {"problem": statement, "grid": {"n": list(n)}, "expect": expect or {"order": 2}, **more}
    return " ".join(pdelab.verify(config, solver, check=False).attrs["warnings"])


def differences(n, dim):
    """The nodes, which of them are on a side, and the first and second differences along each axis."""
    x = [each.ravel() for each in np.meshgrid(*[np.linspace(0, 1, n + 1)] * dim, indexing="ij")]

    def along(weights, d):
        line = sp.diags(weights, [-1, 0, 1], (n + 1, n + 1), dtype=float)
        return sp.kron(sp.kron(sp.eye((n + 1) ** d), line), sp.eye((n + 1) ** (dim - 1 - d))).tocsr()

    first, second = ([along(w, d) for d in range(dim)] for w in ([-n / 2, 0, n / 2], [n * n, -2 * n * n, n * n]))
    return x, np.any([each % 1 == 0 for each in x], axis=0), first, second


def dirichlet(matrix, source, side, data):
    return spsolve((sp.diags(1.0 * ~side) @ matrix + sp.diags(1.0 * side)).tocsc(), np.where(side, data, source))


def drift(dim, diffusion=1, slope=1, speed=3, decay=5, source=1, wall=0, upwind=0):
    """-div(k grad u) + 3 u_x + 5 u = f, with k = 1 + x² and u = sin(2x + y + z + 1) + x³."""

    def solver(n):
        (x, *others), side, first, second = differences(n, dim)
        phase, k = 2 * x + sum(others) + 1, 1 + x**2
        u, u_x = np.sin(phase) + x**3, 2 * np.cos(phase) + 3 * x**2
        f = -k * (6 * x - (3 + dim) * np.sin(phase)) + (3 - 2 * x) * u_x + 5 * u
        matrix = -diffusion * (sp.diags(k) @ sum(second) + sp.diags(slope * 2 * x) @ first[0])
        matrix += speed * (first[0] - upwind * second[0] / (2 * n)) + decay * sp.eye(len(x))
        return dirichlet(matrix, source * f, side, u + wall * (x == 1)).reshape([n + 1] * dim)

    return solver


def about_drift(dim, equation="-div(k*grad(u)) + 3*u_x + 5*u = f", **bug):
    axes = "xyz"[:dim]
    statement = problem(equation, exact=f"sin(2*{' + '.join(axes)} + 1) + x^3", axes=axes)
    return reasons(statement, drift(dim, **bug), (7, 14) if dim == 3 else (8, 16, 32), params={"k": "1 + x^2"})


@pytest.mark.parametrize(
    ("dim", "bug", "cause"),
    [
        (1, {"speed": -3}, "the term 3*u_x has the wrong sign"),
        (2, {"speed": 6}, "the term 3*u_x has the factor 2"),
        (3, {"decay": 0}, "the term 5*u is missing"),
        (2, {"diffusion": 0.5}, "the term div(k*grad(u)) has the factor 0.5"),
        (2, {"source": -1}, "the source f has the wrong sign"),
        (1, {"source": 0}, "the source f is missing"),
        (2, {"slope": 0}, "k stands outside the derivative in the term div(k*grad(u))"),
        (2, {"speed": -3, "decay": 0}, "the term 3*u_x has the wrong sign (factor -1) and the term 5*u is missing"),
    ],
)
def test_the_wrong_term_is_named_alone(dim, bug, cause):
    said = about_drift(dim, **bug)
    assert f"fits the equation if {cause}" in said and "finer" not in said, said


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_no_term_is_blamed_for_a_side_or_for_truncation(dim):
    assert about_drift(dim) == ""
    for said in about_drift(dim, wall=0.1), about_drift(dim, upwind=1):
        assert "the order is" in said and not re.search(BLAME, said), said


def poisson(n, decay=1.0, sweeps=0, dtype=float):
    """-u'' + u = f with u = sin(πx), by elimination or by Jacobi's method."""
    x = np.linspace(0, 1, n + 1)
    f, u = ((np.pi**2 + 1) * np.sin(np.pi * x) / n**2).astype(dtype), np.zeros(n + 1, dtype)
    pivots = np.full(n + 1, 2 + decay / n**2, dtype)
    for _ in range(sweeps):
        u[1:-1] = (f[1:-1] + u[2:] + u[:-2]) / pivots[1:-1]
    if not sweeps:
        for i in range(2, n):
            pivots[i] -= 1 / pivots[i - 1]
            f[i] += f[i - 1] / pivots[i - 1]
        for i in range(n - 1, 0, -1):
            u[i] = (f[i] + u[i + 1]) / pivots[i]
    return u


SINE = problem("-u_xx + u = f", exact="sin(pi*x)", axes="x")


def test_proportional_terms_are_all_named():
    said = reasons(SINE, lambda n: poisson(n, decay=-1), (16, 32, 64))
    assert all(part in said for part in ["equally: the term u has the wrong sign", "u_xx", "source f", "richer"]), said


@pytest.mark.parametrize("sweeps", [30, 1000])
def test_an_iteration_that_stops_early(sweeps):
    said = reasons(SINE, lambda n: poisson(n, sweeps=sweeps), (16, 32, 64))
    assert "stopped early" in said and not re.search(BLAME + "|finer", said), said


def test_single_precision():
    assert "single precision" in reasons(SINE, lambda n: poisson(n, dtype=np.float32), (100, 200, 400))
    assert reasons(SINE, lambda n: poisson(n, dtype=np.float32), (4, 8, 16)) == ""


@pytest.mark.parametrize(
    ("error", "expect", "cause"),
    [
        (lambda h: h**2 * (1 - 5.5 * h), {"order": 2}, "still rising.*Add a finer one"),
        (lambda h: h**1.85, {"order": 2}, "the order is 1.85, not 2, and no side"),
        (lambda h: h**3, {"order": 2}, "faster than expected"),
        (lambda h: h**2, {"C_h": [0, 1e-9]}, "converges as expected"),
    ],
)
def test_a_failed_gate_has_a_reason(error, expect, cause):
    said = reasons(SINE, lambda n: (1 + error(1 / n)) * np.sin(np.linspace(0, np.pi, n + 1)), (16, 32, 64), expect)
    assert re.search(cause, said) and ("finer" in said) == ("finer" in cause) and not re.search(BLAME, said), said


def inquiry(statement, outputs):
    return Inquiry(read_subject(load({"problem": statement})).problem, outputs)


@pytest.mark.parametrize(
    ("inside", "sign", "cause"),
    [
        (0, -1, "if the term u*v in equation 2 (for v) has the wrong sign"),
        (1, 1, "if u^2 + 1 stands inside the derivative in the term (1 + u^2)*u_xx in equation 1"),
    ],
)
def test_a_nonlinear_system(inside, sign, cause):
    def output(n):
        (x,), side, (first,), (second,) = differences(n, 1)
        exact = p, q = np.exp(x), np.cos(3 * x)

        def residual(both):
            u, v = both.reshape(2, -1)
            one = -(1 + u**2) * (second @ u) - inside * 2 * u * (first @ u) ** 2 + v + (1 + p**2) * p - q
            two = -(second @ v) + sign * u * v - 9 * q - p * q
            return np.where(side, [u - p, v - q], [one, two]).ravel()

        fields = fsolve(residual, np.ravel(exact), xtol=1e-11).reshape(2, -1)
        return Output("", Cloud((x,), np.full(n + 1, 1 / n), 1 / n), dict(zip("uv", fields, strict=True)))

    statement = problem(
        ["-(1 + u^2)*u_xx + v = f", "-v_xx + u*v = f"], exact={"u": "exp(x)", "v": "cos(3*x)"}, axes="x"
    )
    found = inquiry(statement, [output(32), output(64)]).wrong_terms
    assert cause in found.cause and "; and" not in found.cause


@pytest.mark.parametrize(("decay", "wall", "cause"), [(8, 0, None), (8, 0.1, None), (-8, 0, "8*u has the wrong sign")])
def test_linear_elements_on_an_irregular_mesh(decay, wall, cause):
    def output(n):
        points, side, _, _ = differences(n, 2)
        points = np.transpose(points + ~side * np.random.default_rng(n).uniform(-0.3, 0.3, (2, len(side))) / n)
        cells, (x, y) = Delaunay(points).simplices, points.T
        corners = np.dstack([np.ones(cells.shape), points[cells]])
        areas, slopes = np.abs(np.linalg.det(corners)) / 2, np.linalg.inv(corners)[:, 1:]
        blocks = areas[:, None, None] * slopes.transpose(0, 2, 1) @ slopes
        stiffness = sp.coo_matrix((blocks.ravel(), (np.repeat(cells, 3), np.tile(cells, 3).ravel())))
        mass = np.bincount(cells.ravel(), np.repeat(areas / 3, 3))
        u = np.sin(2 * x + y) + x**3
        f = 5 * np.sin(2 * x + y) - 6 * x + 8 * u
        values = dirichlet(stiffness + sp.diags(decay * mass), mass * f, side, u + wall * x)
        return Output("", Cloud((x, y), mass, 1 / n), {"u": values})

    found = inquiry(problem("-laplace(u) + 8*u = f", exact="sin(2*x + y) + x^3"), [output(16), output(32)]).wrong_terms
    assert found is None if cause is None else f"if the term {cause}" in found.cause


def march(theta=0.5, speed=2, lag=0.0, wall=0.0):
    """u_t + 2 u_x = u_xx + f with u = sin(3x + 2t) + x t², by the θ-method."""

    def solver(n):
        (x,), side, (first,), (second,) = differences(n, 1)
        operator, u = (second - speed * first) / n, np.sin(3 * x)
        for step in range(n):
            t, end = (step + theta - lag) / n, (step + 1) / n
            f = 8 * np.cos(3 * x + 2 * t) + 9 * np.sin(3 * x + 2 * t) + 2 * x * t + 2 * t**2
            data = np.sin(3 * x + 2 * end) + x * end**2 + wall * x * end
            u = dirichlet(sp.eye(n + 1) - theta * operator, u + (1 - theta) * operator @ u + f / n, side, data)
        return u

    return solver


@pytest.mark.parametrize(
    ("bug", "cause"),
    [
        ({}, "^$"),
        ({"theta": 1}, "time scheme looks first order: the error fits a multiple of u_tt"),
        ({"lag": 0.5}, "source taken at the wrong time"),
        ({"speed": -2}, r"if the term 2\*u_x has the wrong sign"),
        ({"speed": 1}, r"if the term 2\*u_x has the factor 0.5"),
        ({"wall": 0.1}, "right side"),
    ],
)
def test_a_march(bug, cause):
    statement = problem("u_t + 2*u_x = u_xx + f", exact="sin(3*x + 2*t) + x*t^2", axes="xt")
    said = reasons(statement, march(**bug), (32, 64))
    assert re.search(cause, said) and "final time" not in said, said
    assert bool(re.search(BLAME, said)) == ("speed" in bug)


def test_backward_euler_on_one_mode_is_named_with_the_shift_that_fits_as_well():
    def solver(n):
        return np.sin(np.linspace(0, np.pi, n + 1)) / (1 + 0.4 * n * np.sin(np.pi / (2 * n)) ** 2) ** n

    said = reasons(problem("u_t = 0.1*u_xx", exact="exp(-0.1*pi^2*t)*sin(pi*x)", axes="xt"), solver, (32, 64))
    assert "time scheme looks first order" in said and "a shift in time fits as well" in said, said
