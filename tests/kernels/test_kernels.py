"""The plain kernels against dense algebra, and the compiled ones against the same."""

import os
import subprocess
import sys
from unittest.mock import Mock

import numpy as np
import pytest
from helpers import ROOT, poisson, problem, system_of

import pdelab
from pdelab import threads
from pdelab.discrete.coarsening import coarsen
from pdelab.discrete.layers import layers_to_drop
from pdelab.discrete.norms import Norm
from pdelab.kernels import choice
from pdelab.studies.planning.run import Run

RING = {"all": "robin", "left": "periodic", "right": "periodic"}
SYSTEMS = {
    "line": (problem("-dx((1 + x)*u_x) + u_x = 1", "u = 0", axes="x"), [11]),
    "one point": (problem("-laplace(u) = 1", "u = 0"), [2, 2]),
    "one column": (problem("-laplace(u) = 1", "u = 0"), [9, 2]),
    "constant": (problem("-laplace(u) = 1", {"all": "u = 0", "top": "u_n = 0"}), [11, 23]),
    "varying along rows": (problem("-u_xx - dy(exp(y)*u_y) = 1", "u = 0"), [10, 9]),
    "wide": (problem("-div((1 + x*y)*grad(u)) + u_y = 1", "u = 0"), [4, 600]),
    "ring": (problem("-div((2 + y)*grad(u)) = f", RING, "y"), [6, 7]),
    "torus": (problem("-laplace(u) + u_y + u = 1", "periodic"), [5, 6]),
    "layered": (problem("-dx(exp(x)*u_x) - u_yy + u_y = 1", {"all": "u_n + u = 0", "top": "u = 0"}), [30, 9]),
    "long torus": (problem("-div((2 + sin(2*pi*y))*grad(u)) + u_x + u = 1", "periodic"), [31, 9]),
    "ring of three": (problem("-laplace(u) + u_y + u = 1", "periodic"), [3, 3]),
    "periodic box": (problem("-laplace(u) + u_x + u_z + u = 1", "periodic", axes="xyz"), [14, 6, 7]),
    "box": (problem("-laplace(u) = 1", "u = 0", axes="xyz"), [5, 7, 6]),
    "mixed box": (problem("-dx(exp(z)*u_x) - dy(exp(x)*u_y) - dz(exp(y)*u_z) = 1", "u = 0", axes="xyz"), [4, 10, 5]),
}


@pytest.fixture
def compiled_kernels():
    """Skips where Numba is absent, since pdelab then falls back on the plain kernels."""
    pytest.importorskip("numba")
    kernels = choice.kernels(True)
    assert not kernels.is_plain
    return kernels


@pytest.fixture(params=["plain", "compiled"])
def kernels(request):
    return choice.kernels(False) if request.param == "plain" else request.getfixturevalue("compiled_kernels")


@pytest.fixture(params=SYSTEMS)
def stencil(request):
    statement, n = SYSTEMS[request.param]
    return system_of({"problem": statement, "grid": {"n": [n]}, "scheme": "direct"}).stencil


def noise(shape, count):
    return np.random.default_rng(1).standard_normal((count, *shape))


def close(values):
    return pytest.approx(values, rel=1e-10, abs=1e-11 * np.abs(values).max())


@pytest.mark.parametrize("name", ["max", "l2", "euclid"])
def test_residuals_steps_and_their_norms(kernels, stencil, name):
    (v, b, out), norm, scale = noise(stencil.shape, 3), Norm.named(name, stencil), 0.7 / stencil.diagonal
    r = b - (stencil.matrix.toarray() @ v.ravel()).reshape(v.shape)
    assert kernels.residual(stencil, norm)(v, b, out) == close(norm(r))
    assert out == close(r)
    assert kernels.relaxation(stencil, scale, norm)(v, b, out) == close((norm(r), norm(scale * r)))
    assert out == close(v + scale * r)
    assert kernels.advance(v.shape, scale, norm)(v, r.copy()) == close(norm(scale * r))
    assert v == close(out)
    assert kernels.inner(v, b, stencil.weights) == close((v * b * stencil.weights).sum())


def test_a_nan_reaches_the_norm(kernels, stencil):
    v, b, out = noise(stencil.shape, 3)
    b.flat[b.size // 2] = np.nan
    assert np.isnan(kernels.residual(stencil, Norm())(v, b, out))


@pytest.mark.parametrize("upper", [False, True])
def test_triangles(kernels, stencil, upper):
    (r,), dense = noise(stencil.shape, 1), stencil.matrix.toarray()
    z = kernels.triangle(stencil, stencil.diagonal, upper)(r.copy())
    assert (np.triu if upper else np.tril)(dense) @ z.ravel() == close(r.ravel())


@pytest.mark.parametrize("shift", [1, -40.5])
def test_lines_definite_or_not(kernels, stencil, shift):
    r, extra = noise(stencil.shape, 2)
    for part in stencil.axes:
        for added in (np.full([1] * r.ndim, shift), shift + extra**2):
            z = kernels.lines(stencil.shape, part, added)(r.copy())
            assert part.apply(z) + added * z == pytest.approx(r, abs=1e-7)


@pytest.mark.parametrize("name", ["max", "l2"])
def test_a_successive_sweep(kernels, stencil, name):
    (v, b, out), dense, norm = noise(stencil.shape, 3), stencil.matrix.toarray(), Norm.named(name, stencil)
    r = b.ravel() - dense @ v.ravel()
    step = np.linalg.solve(np.tril(dense, -1) + np.diag(dense.diagonal() / 1.5), r).reshape(v.shape)
    norms = kernels.successive(stencil, stencil.diagonal / 1.5, norm)(v, b, out)
    assert out == close(v + step)
    assert norms == pytest.approx((norm(r.reshape(v.shape)), norm(step)))
    b.flat[b.size // 2] = np.nan
    assert np.isnan(kernels.successive(stencil, stencil.diagonal, norm)(v, b, out)).all()


@pytest.mark.parametrize("from_zero", [False, True])
def test_sweeps_in_bands(kernels, stencil, from_zero, monkeypatch):
    if not kernels.is_plain:
        monkeypatch.setattr("pdelab.kernels.compiled.WORTH_THREADS", 0)
        monkeypatch.setattr("pdelab.kernels.compiled._TILE", 1)
    v, b, spare = noise(stencil.shape, 3)
    expected = v * (not from_zero)
    for weight in (0.6, 0.9):
        expected = expected + weight * (b - stencil.apply(expected)) / stencil.diagonal
    kernels.sweeps(stencil, [0.6, 0.9, 0], from_zero)(v, b, spare)
    assert v == close(expected)
    assert spare == close(b - stencil.apply(expected))


@pytest.mark.parametrize("uses_symmetry", [False, True])
def test_transfers_are_those_of_cyclic_reduction(kernels, stencil, uses_symmetry):
    for axis, part in enumerate(stencil.axes):
        dropped, (r,) = layers_to_drop(stencil, axis, False), noise(stencil.shape, 1)
        coarsening = coarsen(
            stencil, axis, dropped, stencil.row_factor, uses_symmetry and stencil.symmetrizer is not None
        )
        (coarse,), fine, kept = noise(coarsening.coarse.shape, 1), np.ones(stencil.shape), np.flatnonzero(~dropped)
        kernels.interpolation(coarsening, adds=False)(coarse, fine)
        assert fine.take(kept, axis) == close(coarse)
        assert part.apply(fine).compress(dropped, axis) == pytest.approx(0, abs=1e-9 * part.diagonal.max())
        twice = fine.copy()
        kernels.interpolation(coarsening, adds=True)(coarse, twice)
        assert twice == close(2 * fine)

        # Along its own axis the elimination is exact, whatever the dropped layers hold.
        kernels.restriction(coarsening)(part.apply(r), coarse)
        assert coarse == close(coarsening.coarse.axes[axis].apply(r.take(kept, axis)))


@pytest.mark.parametrize("scheme", ["jacobi", "seidel", "sor", "alternating-triangular", "adi", "cg", "multigrid"])
def test_compiling_keeps_the_iteration_count(scheme, compiled_kernels, monkeypatch):
    method = "successive" if scheme in ("seidel", "sor") else "relaxation"
    residuals = Mock(wraps=getattr(compiled_kernels, method))
    monkeypatch.setattr(compiled_kernels, method, residuals)
    config = poisson([[20, 27]], {"name": scheme, "tol": 1e-6}, case=7)
    plain = pdelab.run(config)
    assert not residuals.called

    monkeypatch.setattr(Run, "compiled", True)
    compiled = pdelab.run(config)
    assert residuals.called
    assert compiled.iterations[0] == plain.iterations[0]
    assert compiled.C_h[0] == pytest.approx(plain.C_h[0], rel=1e-8)


@pytest.mark.parametrize("scheme", ["fft", {"name": "multigrid", "norm": "l2"}])
def test_threads_change_no_bit(scheme, monkeypatch, request):
    if scheme != "fft":  # multigrid has threads only in its compiled loops
        request.getfixturevalue("compiled_kernels")
    pool = Mock(wraps=threads._pool)
    monkeypatch.setattr(threads, "_pool", pool)
    tables = []
    for count in (1, 3):
        monkeypatch.setattr(threads, "_allowed", count)
        tables.append(pdelab.run(poisson(750, scheme, case=11)).to_csv())
        assert pool.called == (count > 1)
    assert tables[0] == tables[1]


def python(code, **environment):
    command = [sys.executable, "-c", code]
    return subprocess.run(command, capture_output=True, text=True, check=True, env=os.environ | environment, cwd=ROOT)


LONG_RUN = "{'problem': 'poisson', 'grid': {'n': 200}, 'scheme': {'name': 'jacobi', 'max-iterations': 5000}}"


def test_without_numba_a_long_run_gets_a_hint():
    hide = "import sys; sys.modules['numba'] = None; import pdelab"
    out = python(f"{hide}; table = pdelab.run({LONG_RUN}); print(table.iterations[0], table.attrs['notes'])").stdout
    assert out.startswith("5000") and "pdelab[fast]" in out


@pytest.mark.usefixtures("compiled_kernels")
def test_kernels_compile_where_no_cache_can_be_written():
    code = (
        "import tempfile, numpy as np\n"
        "def refuse(*arguments, **options): raise PermissionError\n"
        "tempfile.TemporaryFile = refuse\n"  # how Numba tries each folder
        "from pdelab.kernels import choice, loops\n"
        "print(choice.kernels(True).inner(np.ones(4), np.ones(4), np.ones(1)), loops.inner.stats.cache_path)"
    )
    assert python(code).stdout.split() == ["4.0", "None"]


@pytest.mark.usefixtures("compiled_kernels")
def test_a_small_study_does_not_load_numba():
    assert python("import sys, pdelab; pdelab.run('anisotropic'); print('numba' in sys.modules)").stdout == "False\n"
