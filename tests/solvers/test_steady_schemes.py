"""Each iterative scheme against its definition, B(v⁺ − v) = s(b − Av), in dense matrices."""

import numpy as np
import pytest
from helpers import poisson, problem

import pdelab

NX, NY, TAU, OMEGA = 5, 4, 0.02, 1.4
I = np.eye((NX - 1) * (NY - 1))  # noqa: E741
MODEL = problem("-laplace(u) = 1 + x", "u = 0")
CONSISTENT = [
    "explicit",
    "peaceman-rachford",
    "stabilizing-correction",
    "alternating-triangular",
    "jacobi",
    "seidel",
    "sor",
]


def second_difference(n):
    return n**2 * (2 * np.eye(n - 1) - np.eye(n - 1, k=1) - np.eye(n - 1, k=-1))


AX, AY = np.kron(second_difference(NX), np.eye(NY - 1)), np.kron(np.eye(NX - 1), second_difference(NY))
A = AX + AY
D, L = np.diag(np.diag(A)), np.tril(A, -1)
RHS = np.repeat(1 + np.arange(1, NX) / NX, NY - 1)
DEFINITIONS = {
    "explicit": ({"tau": 0.005}, I, 0.005),
    "jacobi": ({"omega": 0.7}, D, 0.7),
    "seidel": ({}, D + L, 1),
    "sor": ({"omega": OMEGA}, D + OMEGA * L, OMEGA),
    "peaceman-rachford": ({"tau": TAU}, (I + TAU / 2 * AX) @ (I + TAU / 2 * AY), TAU),
    "stabilizing-correction": ({"tau": TAU}, (I + TAU * AX) @ (I + TAU * AY), TAU),
    "approximate-factorization": ({"tau": TAU}, (I + TAU * AX) @ (I + TAU * AY), TAU),
    "alternating-triangular": ({"tau": TAU}, (I + TAU * (D / 2 + L)) @ (I + TAU * (D / 2 + L.T)), TAU),
    "splitting": ({"tau": TAU}, None, None),
}


def model(name, **options):
    return {"problem": MODEL, "grid": {"n": [[NX, NY]]}, "scheme": {"name": name, **DEFINITIONS[name][0], **options}}


def dense_step(name, v):
    _, B, s = DEFINITIONS[name]
    if name == "splitting":
        return np.linalg.solve(I + TAU * AY, np.linalg.solve(I + TAU * AX, v + TAU * RHS))
    return v + np.linalg.solve(B, s * (RHS - A @ v))


@pytest.mark.parametrize("name", DEFINITIONS)
def test_three_iterations_follow_the_definition(name):
    v = np.zeros(len(RHS))
    for _ in range(3):
        v = dense_step(name, v)
    found = pdelab.fields(model(name, max_iterations=3))
    np.testing.assert_allclose(found.u[1:-1, 1:-1].ravel(), v, rtol=1e-12)
    assert found.status == "max-iterations"


@pytest.mark.parametrize("name", [name for name in DEFINITIONS if name != "alternating-triangular"])
def test_predicted_radius_is_that_of_the_iteration_matrix(name):
    matrix = np.array([dense_step(name, unit) - dense_step(name, 0 * unit) for unit in I])
    assert pdelab.run(model(name)).rho_theory[0] == pytest.approx(max(abs(np.linalg.eigvals(matrix))), rel=1e-7)


@pytest.mark.parametrize("stop", ["residual", "relative-residual", "step"])
@pytest.mark.parametrize("norm", ["max", "l2", "euclid"])
def test_iterations_count_updates_until_the_norm_is_below_tol(stop, norm):
    def size(values):
        return (
            abs(values).max() if norm == "max" else np.linalg.norm(values) / (np.sqrt(NX * NY) if norm == "l2" else 1)
        )

    v, count, measure = np.zeros(len(RHS)), 0, 1
    while measure >= 1e-7:
        before, v, count = v, dense_step("jacobi", v), count + 1
        measure = size(v - before if stop == "step" else RHS - A @ v) / (size(RHS) if stop[:3] == "rel" else 1)
    assert pdelab.run(model("jacobi", tol=1e-7, stop=stop, norm=norm)).iterations[0] == count


@pytest.mark.parametrize("case", range(15))
def test_default_options_reach_the_direct_errors(case):
    table = pdelab.run(poisson([[8, 12]], ["direct", *CONSISTENT], test=1 + case % 4, case=case), check=True)
    assert len(table) == 1 + len(CONSISTENT)
    for column in ("C_h", "L2_h"):
        np.testing.assert_allclose(table[column], table[column][0], rtol=1e-3, equal_nan=False)


def test_textbook_radii():
    table = pdelab.run({"problem": MODEL, "grid": {"n": 16}, "scheme": ["jacobi", "seidel", "sor"]})
    mu = np.cos(np.pi / 16)
    omega = 2 / (1 + np.sin(np.pi / 16))
    np.testing.assert_allclose(table.rho_theory, [mu, mu**2, omega - 1], rtol=1e-9)
    np.testing.assert_allclose(table.rho[:2], [mu, mu**2], rtol=1e-5)
    assert table.rho[2] == pytest.approx(omega - 1, abs=0.04)


@pytest.mark.parametrize("name", ["peaceman-rachford", "stabilizing-correction"])
@pytest.mark.parametrize("case", [0, 9, 14])
def test_default_tau_is_near_the_best(name, case):
    config = poisson([[16, 24]], {"name": name, "tol": 1e-6}, case=case)
    default = pdelab.run(config).iloc[0]
    scanned = pdelab.run(config | {"sweep": {"scheme.tau": default.tau * 1.4 ** np.arange(-3, 4)}})
    assert scanned.iterations.min() <= default.iterations <= 1.3 * scanned.iterations.min()


def test_auto_without_an_exact_solution_settles_to_ten_digits():
    config = {"problem": problem("-div((1 + 9*x*y)*grad(u)) = 1", "u = 0"), "grid": {"n": 12}}
    direct = pdelab.fields(config | {"scheme": "direct"}).u
    for name in CONSISTENT:
        assert abs(pdelab.fields(config | {"scheme": name}).u - direct).max() < 1e-10 * direct.max()


@pytest.mark.parametrize(
    ("scheme", "status"),
    [
        ({"name": "explicit", "tau": "h^2/3"}, "diverged"),
        ({"name": "explicit", "tau": "h^2/3.9", "tol": 1e-12}, "diverged"),
        ({"name": "sor", "omega": 2.05}, "diverged"),
        ({"name": "jacobi", "omega": 1e6}, "diverged"),
        ({"name": "sor", "tol": 1e-30}, "stalled"),
        ({"name": "splitting", "tau": 0.01, "tol": 1e-8}, "stalled"),
    ],
)
def test_a_hopeless_run_ends_early(scheme, status):
    table = pdelab.run(poisson(16, [scheme, "direct"]))
    assert list(table.status) == [status, "ok"]
    assert table.iterations[0] < 3000
    assert np.isnan(table.C_h[0]) == (status == "diverged")


def test_start_is_the_first_iterate():
    config = {"problem": problem("laplace(u) = 4", exact="x^2 + y^2"), "grid": {"n": 8}}
    assert pdelab.run(config | {"scheme": {"name": "jacobi", "start": "x^2 + y^2", "tol": 1e-9}}).iterations[0] == 0
