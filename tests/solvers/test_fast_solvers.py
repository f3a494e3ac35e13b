"""fft, cg and multigrid, against sparse LU."""

from itertools import product

import numpy as np
import pytest
from helpers import poisson, problem, system_of
from scipy.sparse.linalg import cg

import pdelab
from pdelab.discrete.coarsening import coarsen
from pdelab.discrete.layers import layers_to_drop
from pdelab.discrete.singular import left_null_vector
from pdelab.problems.statement import SIDES
from pdelab.solvers.linear import fastest as implicit

WAVE = "exp(sin(2*pi*x)*cos(2*pi*y))"
PAIRS = [*product(["dirichlet", "neumann"], repeat=2), ("periodic", "periodic")]


def assert_same_as_direct(config, scheme, within=1e-10):
    ours, direct = (pdelab.fields(config | {"scheme": name}) for name in (scheme, "direct"))
    assert ours.status == "ok"
    assert np.abs(ours.u - direct.u).max() < within * np.abs(direct.u).max()


@pytest.mark.parametrize("layout", ["vertex", "cell"])
@pytest.mark.parametrize("ends", PAIRS)
@pytest.mark.parametrize("others", ["robin", "neumann", "periodic"])
def test_fft_with_every_pair_of_ends_on_either_axis(layout, ends, others):
    for sides, n in product(SIDES[:2], [[3, 3], [9, 12]]):
        statement = problem("-u_xx - 3*u_yy = f", {"all": others, **dict(zip(sides, ends, strict=True))}, WAVE)
        assert_same_as_direct({"problem": statement, "grid": {"n": [n], "layout": layout}}, "fft")


@pytest.mark.parametrize(
    ("equation", "axes", "grid"),
    [
        ("-u_xx + 3*u_x = f", "x", {}),
        ("-laplace(u) - 50*u = f", "xy", {}),
        ("-laplace(u) = f", "xy", {"n": 2}),
        ("-div(exp(y)*grad(u)) + 4*u_y + y*u = f", "xy", {"stretch": {"y": "s^2"}}),
        ("-div(where(z < 0.5, 9, 1)*grad(u)) = f", "xyz", {"layout": "cell"}),
    ],
)
def test_fft_allows_anything_along_one_axis(equation, axes, grid):
    statement = problem(equation, {"all": "dirichlet", "left": "neumann"}, f"exp({'*'.join(axes)})", axes)
    assert_same_as_direct({"problem": statement, "grid": {"n": 10, **grid}}, "fft")


@pytest.mark.parametrize(
    ("equation", "boundary", "n", "scheme", "instead"),
    [
        ("-div((1 + x*y)*grad(u)) = 1", "u = 0", 8, "fft", "multigrid"),
        ("-laplace(u) = 1", "u_n + u = 0", 8, "fft", "multigrid"),
        ("-div(where(abs(x - 0.503) + abs(y - 0.503) < 0.002, 9, 1)*grad(u)) = 1", "u = 0", 999, "fft", "multigrid"),
        ("-laplace(u) + u_x + u_y = 1", "u = 0", 8, "cg", "direct"),
        ("-laplace(u) + 99*u_x = 1", "u = 0", 8, "multigrid", "fft"),
    ],
)
def test_a_misfit_is_refused_with_a_scheme_that_fits(equation, boundary, n, scheme, instead):
    with pytest.raises(pdelab.InputError, match=f"{scheme} does not fit.*Use scheme: {instead}"):
        pdelab.run({"problem": problem(equation, boundary), "grid": {"n": n}, "scheme": scheme})


def test_cg_counts_as_scipy_does():
    config = poisson(24, {"name": "cg", "stop": "relative-residual", "norm": "euclid", "tol": 1e-8})
    system, iterates = system_of(config), []
    cg(system.stencil.matrix, system.rhs().ravel(), rtol=1e-8, callback=iterates.append)
    assert pdelab.run(config).iterations[0] == len(iterates)


DIFFUSION = "-div(({})*grad(u)) = 1"
HARD = {
    "one dimension": (problem(DIFFUSION.format("exp(5*x)"), "u = 0", axes="x"), {}, 10),
    "Poisson": (problem("-laplace(u) = 1", "u = 0"), {}, 10),
    "all Neumann": (problem("-laplace(u) = f", "neumann", "exp(x*y)"), {"layout": "cell"}, 10),
    "periodic": (problem("-laplace(u) = f", "periodic", WAVE), {}, 10),
    "anisotropic": (problem("-u_xx - 1e4*u_yy = 1", "u = 0"), {}, 10),
    "anisotropic both ways": (problem("-dx(exp(8*x)*u_x) - dy(exp(8*y)*u_y) = 1", "u = 0"), {}, 10),
    "stretched": (problem("-laplace(u) = 1", "u = 0"), {"stretch": {"x": "s^2", "y": "s^3"}}, 10),
    "inclusion": (problem(DIFFUSION.format("where(abs(x - 0.5) + abs(y - 0.5) < 0.3, 1000, 1)"), "u = 0"), {}, 16),
    "convection": (problem("-0.01*laplace(u) + u_x + u_y/2 = 1", "u = 0"), {"convection": "upwind"}, 12),
    "no diffusion left": (problem("-1e-4*laplace(u) + u_x + u_y/2 = 1", "u = 0"), {"convection": "exponential"}, 22),
    "a weak axis in 3D": (problem("-u_xx - u_yy - 1e-3*u_zz = 1", "u = 0", axes="xyz"), {}, 10),
    "stretched in 3D": (problem("-laplace(u) = 1", "u = 0", axes="xyz"), {"stretch": {"x": "s^2", "z": "s^2"}}, 12),
}


@pytest.mark.parametrize("name", HARD)
def test_multigrid_needs_few_cycles_on_any_grid(name):
    statement, grid, most = HARD[name]
    ladder = [13, 34] if "z" in statement["domain"] else [21, 64, 130]
    scheme = {"name": "multigrid", "stop": "relative-residual", "norm": "euclid", "tol": 1e-8}
    table = pdelab.run({"problem": statement, "grid": {"n": ladder, **grid}, "scheme": scheme}, check=True)
    assert table.iterations.between(2, most).all()
    assert_same_as_direct({"problem": statement, "grid": {"n": ladder[0], **grid}}, "multigrid", 1e-3)


@pytest.mark.parametrize("scheme", ["cg", "multigrid"])
def test_amplified_round_off_ends_an_iteration(scheme):
    statement = problem(DIFFUSION.format("where(max(abs(x - 0.5), abs(y - 0.5)) < 0.25, 1e6, 1)"), "u = 0")
    config = {"problem": statement, "grid": {"n": 32}}
    row = pdelab.run(config | {"scheme": scheme}).iloc[0]
    assert row.iterations < (5000 if scheme == "cg" else 20) and row.rho < 1
    assert_same_as_direct(config, scheme, 1e-7)


@pytest.mark.parametrize("sign", "+-")
def test_a_singular_problem_under_strong_convection_either_way(sign):
    statement = problem(f"-0.01*u_xx {sign} u_x = f", "neumann", "cos(x + 0.3)", "x")
    config = {"problem": statement, "grid": {"n": 32, "convection": "exponential"}}
    assert (pdelab.run(config | {"scheme": ["direct", "fft"]}).C_h < 5e-3).all()
    with pytest.raises(pdelab.InputError, match="multigrid does not fit"):
        pdelab.run(config | {"scheme": "multigrid"})


def test_coarsening_keeps_symmetry_and_the_null_space():
    statement = problem("-(2 + x*y)*div(where(x + y < 0.8, 50, 1)*grad(u)) = 0", "u_n = 0")
    stencil = system_of({"problem": statement, "grid": {"n": [[9, 12]]}}).stencil
    w = stencil.symmetrizer
    for axis in range(2):
        stencil = coarsen(stencil, axis, layers_to_drop(stencil, axis, True), w).coarse
        w = stencil.axes[axis].w
    weighted = (stencil.volumes / w).reshape(-1, 1) * stencil.matrix.toarray()
    assert stencil.shape == (6, 7) and stencil.singular
    assert weighted == pytest.approx(weighted.T, rel=1e-10)


def test_full_multigrid_starts_within_the_discretisation_error():
    direct, first = (pdelab.run(poisson(128, s)).C_h[0] for s in ("direct", {"name": "mg", "max-iterations": 1}))
    assert first == pytest.approx(direct, rel=0.1)


@pytest.mark.parametrize(
    ("config", "name"),
    [
        ({"problem": "poisson"}, "fft"),
        ({"problem": "poisson", "scheme": {"tol": 1e-8}}, "multigrid"),
        ({"problem": "variable-elliptic"}, "multigrid"),
        ({"problem": problem("-u_xx = 1", "u = 0", axes="x")}, "direct"),
        ({"problem": problem("-laplace(u) - 99*x*y*u = 1", "u = 0")}, "direct"),
        ({"problem": "heat-plate"}, "peaceman-rachford"),
        ({"problem": "heat-rod"}, "crank-nicolson"),
    ],
)
def test_the_default_is_the_fastest_that_fits(config, name):
    assert list(pdelab.run(config | {"grid": {"n": [8, 16]}}).scheme) == [name, name]


@pytest.mark.parametrize("k", ["1", "1 + x*y", "1 + t*x*y"])
def test_implicit_steps_agree_whatever_solves_them(k, monkeypatch):
    statement = problem(f"u_t = div(({k})*grad(u)) + f", "dirichlet", "sin(x + 2*y + t)", "xyt")
    config = {"problem": statement, "grid": {"n": 14}, "time": {"steps": 5}, "scheme": "crank-nicolson"}
    by_lu = pdelab.fields(config).u
    for name, value in (("_TINY", 0), ("_LU_REUSED", {2: 0}), ("_LU_ONCE", {2: 0})):
        monkeypatch.setattr(implicit, name, value)
    other = pdelab.fields(config).u
    assert 0 < np.abs(other - by_lu).max() < 1e-11


@pytest.mark.parametrize("equation", ["-laplace(u) + 5*u_x = f", "-div((2 + sin(2*pi*x))*grad(u)) + 5*u_x = f"])
def test_the_left_null_vector_leaves_out_passive_axes(equation):
    sides = {"all": "neumann", "left": "periodic", "right": "periodic"}
    config = {"problem": problem(equation, sides, "sin(2*pi*x)*cos(y)"), "grid": {"n": [[9, 7]]}, "scheme": "fft"}
    stencil = system_of(config).stencil
    vector = left_null_vector(stencil)
    assert vector.shape == stencil.shape and vector.sum() == pytest.approx(1)
    assert vector.ravel() @ stencil.matrix.toarray() == pytest.approx(0, abs=1e-12)
