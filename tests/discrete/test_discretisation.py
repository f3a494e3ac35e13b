"""The assembled system against a slow one, written point by point from the documented formulas."""

from itertools import product

import numpy as np
import pytest
from helpers import poisson, problem, system_of

import pdelab

GAUSS = np.array([0.5 - 0.5 / np.sqrt(3), 0.5 + 0.5 / np.sqrt(3)])
W = [lambda x, y: 2 + y, lambda x, y: 1 + x]
K = [lambda x, y: 1 + x * y, lambda x, y: np.exp(x - y)]
EQUATION = "-(2 + y)*dx((1 + x*y)*u_x) - (1 + x)*dy(exp(x - y)*u_y) + (1 + x^2)*u = sin(x + 2*y)"
BOUNDARY = {"left": "u = y^2", "right": "u_n = cos(y)", "bottom": "2*u + (1 + x)*u_n = x^2", "top": "3*u = 3 + x^2"}
SIDES = {  # (axis, end): p, q, g
    (0, 0): (lambda x, y: 1, lambda x, y: 0, lambda x, y: y**2),
    (0, 1): (lambda x, y: 0, lambda x, y: 1, lambda x, y: np.cos(y)),
    (1, 0): (lambda x, y: 2, lambda x, y: 1 + x, lambda x, y: x**2),
    (1, 1): (lambda x, y: 3, lambda x, y: 0, lambda x, y: 3 + x**2),
}


def slow_solution(nodes, layout, gauss):
    points = [line if layout == "vertex" else (line[1:] + line[:-1]) / 2 for line in nodes]
    edges = [line if layout == "cell" else np.r_[0, (line[1:] + line[:-1]) / 2, 1] for line in nodes]
    shape = tuple(map(len, points))
    A, b = np.zeros(shape * 2), np.zeros(shape)
    for i in np.ndindex(shape):
        at = [points[d][i[d]] for d in range(2)]
        width = [edges[d][i[d] + 1] - edges[d][i[d]] for d in range(2)]
        volume = [edges[d][i[d]] + GAUSS * width[d] if gauss else [at[d]] for d in range(2)]
        A[i + i] += np.mean([1 + x**2 for x, y in product(*volume)])
        b[i] += np.mean([np.sin(x + 2 * y) for x, y in product(*volume)])
        pinned = None
        for d, end in product(range(2), range(2)):
            j = tuple(i[e] + (2 * end - 1) * (e == d) for e in range(2))

            def value(function, along, across, d=d):
                return function(along, across) if d == 0 else function(across, along)

            if 0 <= j[d] < shape[d]:
                gap = points[d][j[d]] - at[d]
                line = at[d] + gap * (GAUSS if gauss else np.array([0.5]))
                k = np.mean([1 / np.mean(1 / value(K[d], line, across)) for across in volume[1 - d]])
                A[i + i] += W[d](*at) * k / (abs(gap) * width[d])
                A[i + j] -= W[d](*at) * k / (abs(gap) * width[d])
                continue
            face = volume[1 - d] if layout == "cell" else [at[1 - d]]
            p, q, g, k = (np.mean([value(f, end, across) for across in face]) for f in (*SIDES[d, end], K[d]))
            if q == 0 and layout == "vertex":
                pinned = g / p
            else:
                gain = W[d](*at) * k / ((q + p * abs(end - at[d])) * width[d])
                A[i + i] += gain * p
                b[i] += gain * g
        if pinned is not None:
            A[i], b[i] = 0, pinned
            A[i + i] = 1
    return np.linalg.solve(A.reshape(b.size, -1), b.ravel()).reshape(shape)


@pytest.mark.parametrize("layout", ["vertex", "cell"])
@pytest.mark.parametrize("quadrature", ["point", "gauss"])
@pytest.mark.parametrize("stretch", [{}, {"x": "(s + s^2)/2"}])
def test_solution_matches_the_slow_assembly(layout, quadrature, stretch):
    grid = {"n": [[5, 7]], "layout": layout, "quadrature": quadrature, "stretch": stretch}
    found = pdelab.fields({"problem": problem(EQUATION, BOUNDARY), "grid": grid, "scheme": "direct"})
    s = np.linspace(0, 1, 6)
    nodes = [(s + s**2) / 2 if stretch else s, np.linspace(0, 1, 8)]
    np.testing.assert_allclose(found.u, slow_solution(nodes, layout, quadrature == "gauss"), atol=1e-13)


def test_error_of_a_sine_mode_is_the_ratio_of_eigenvalues():
    n = np.array([8, 16, 32])
    table = pdelab.run({"problem": problem("-laplace(u) = f", exact="sin(pi*x)*sin(pi*y)"), "grid": {"n": n}})
    error = (np.pi / (2 * n) / np.sin(np.pi / (2 * n))) ** 2 - 1
    np.testing.assert_allclose(table.C_h, error, rtol=1e-9)
    np.testing.assert_allclose(table.L2_h, error / 2, rtol=1e-9)
    np.testing.assert_allclose(table.order_C_h[1:], np.log2(error[:-1] / error[1:]), rtol=1e-9)


def test_distance_from_a_line_to_its_cell_means():
    table = pdelab.run({"problem": problem("u_xx = 0", exact="x", axes="x"), "grid": {"n": [4, 8], "layout": "cell"}})
    np.testing.assert_allclose(table.L2_cells, table.h / np.sqrt(12))
    assert table.order_L2_cells[1] == pytest.approx(1)
    assert table.order_C_h.isna().all()


def test_first_order_closure_is_a_one_sided_difference():
    sides = {"left": "u = 0", "right": "u_x = 2"}
    found = pdelab.fields(
        {"problem": problem("u_xx = 2", sides, axes="x"), "grid": {"n": 10, "neumann": "first-order"}}
    )
    x = found.points[0]
    np.testing.assert_allclose(found.u, x**2 + 0.1 * x, atol=1e-13)


@pytest.mark.parametrize(
    "equation",
    ["u_xx + u_yy = f", "f = -laplace(u)", "0 = div(grad(u)) + f", "dx(dx(u)) = f - dy(u_y)", "2*(u_xx + u_yy)/2 = f"],
)
def test_any_arrangement_gives_one_operator(equation):
    config = {"problem": problem(equation, exact="x*exp(y)"), "grid": {"n": 4}}
    assert (system_of(config).stencil.matrix != system_of(poisson(4)).stencil.matrix).nnz == 0


def test_two_diffusion_terms_on_one_axis_are_merged():
    config = {"problem": problem("x*u_xx + dx(exp(x)*u_x) = 4*x + exp(x)*(4 + 4*x)", exact="2*x^2", axes="x")}
    assert pdelab.run(config | {"grid": {"n": [16, 32]}}).order_C_h[1] == pytest.approx(2, abs=0.05)


def test_a_probe_between_points_keeps_the_order():
    config = poisson([32, 64, 128], layout="cell") | {"probes": {"p": [0.25, 0.5]}}
    errors = pdelab.run(config).p.to_numpy() - np.exp(0.125) * np.cos(1.5 * np.pi)
    assert np.log2(errors[1] / errors[2]) == pytest.approx(2, abs=0.1)
