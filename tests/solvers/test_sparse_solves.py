"""Solves with any sparse matrix, against a known solution."""

import math
from functools import reduce
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import sparse as sp

from pdelab.grids.axis import Axis
from pdelab.kernels.plain import Kernels
from pdelab.solvers.linear import sparse
from pdelab.solvers.linear.block_multigrid import BlockMultigrid

MATRICES = {
    "negated and indefinite": lambda laplacian, slopes, one: 30 * one - laplacian,
    "convection": lambda laplacian, slopes, one: laplacian + one + 60 * slopes[0],
    "cross derivative": lambda laplacian, slopes, one: laplacian + one + slopes[0] @ slopes[-1],
    "system": lambda laplacian, slopes, one: sp.block_array([[laplacian + one, -one], [5 * one, laplacian + one]]),
    "no derivative": lambda laplacian, slopes, one: sp.block_array([[laplacian + one, -one], [5 * one, one]]),
}


def posed(build, shape, periodic=False):
    def on_axis(d, below, centre, above):
        n = shape[d]
        shift = sp.eye_array(n, k=1) + periodic * sp.eye_array(n, k=1 - n)
        line = below * shift.T + centre * sp.eye_array(n) + above * shift
        return reduce(sp.kron, [line if k == d else sp.eye_array(size) for k, size in enumerate(shape)])

    size = math.prod(shape)
    laplacian = sum(n * n * on_axis(d, -1, 2, -1) for d, n in enumerate(shape))
    slopes = [n / 2 * on_axis(d, -1, 0, 1) for d, n in enumerate(shape)]
    matrix = sp.csr_array(build(laplacian, slopes, sp.eye_array(size)))
    grid = SimpleNamespace(shape=shape, axes=[Axis(np.linspace(0, 1, n + 1), "cell", periodic, True) for n in shape])
    grid.measures = [axis.widths for axis in grid.axes]
    rows, starts = (slice(None),) * len(shape), range(0, matrix.shape[0], size)
    return matrix, [SimpleNamespace(rows=rows, shape=shape, span=slice(k, k + size)) for k in starts], grid


def error_of(matrix, blocks, grid):
    known = np.random.default_rng(0).random(matrix.shape[0])
    return abs(sparse.solver(matrix, blocks, grid, Kernels(), reused=False)(matrix @ known) - known).max()


@pytest.fixture
def cycles(monkeypatch):
    calls, cycle = [], BlockMultigrid.__call__
    monkeypatch.setattr(BlockMultigrid, "__call__", lambda self, r: calls.append(self) or cycle(self, r))
    return calls


@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize("shape", [(41,), (9, 12), (70, 53), (13, 12, 11)])
@pytest.mark.parametrize("kind", MATRICES)
def test_a_known_solution_is_recovered(kind, shape, periodic):
    assert error_of(*posed(MATRICES[kind], shape, periodic)) < 1e-9


@pytest.mark.parametrize("kind", MATRICES)
def test_the_count_of_cycles_does_not_grow_with_the_grid(kind, cycles):
    error_of(*posed(MATRICES[kind], (60, 60)))
    coarse = len(cycles)
    error_of(*posed(MATRICES[kind], (200, 200)))
    assert 5 < len(cycles) - coarse <= coarse + 3 < 30


def test_a_preconditioner_serves_a_nearby_matrix(cycles):
    matrix, blocks, grid = posed(MATRICES["system"], (40, 40))
    solve, b = sparse.SparseSolver(blocks, grid, Kernels(), by_lu=False), np.ones(matrix.shape[0])
    for each in (matrix, matrix + sp.eye_array(b.size, format="csr")):
        solve.use(each)
        assert abs(each @ solve(b) - b).max() < 1e-9
    assert len(set(cycles)) == 1


def test_lu_takes_over_where_multigrid_fails_unless_it_is_too_large(monkeypatch):
    swapped = posed(lambda laplacian, slopes, one: sp.block_array([[None, laplacian], [laplacian, one]]), (45, 45))
    assert error_of(*swapped) < 1e-9
    monkeypatch.setitem(sparse._LU_AFFORDABLE, 2, 100)
    with pytest.raises(ArithmeticError, match="too large for LU"):
        error_of(*swapped)


@pytest.mark.parametrize("shape", [(8,), (4, 4)])
def test_a_singular_matrix_is_an_error(shape):
    with pytest.raises(ZeroDivisionError, match="singular"):
        error_of(*posed(lambda laplacian, slopes, one: sp.block_array([[one, one], [one, one]]), shape))
