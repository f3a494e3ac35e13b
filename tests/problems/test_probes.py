"""Probes on and beside the Dirichlet sides of the cell layout."""

import numpy as np
import pytest

from pdelab.grids.grid import Grid
from pdelab.measures.interpolation import interpolate
from pdelab.measures.probes import probe
from pdelab.problems.dirichlet import dirichlet_values
from pdelab.studies.config.loading import load
from pdelab.studies.planning.plan import plan
from tests.helpers import problem

EXACT = "exp(3*x + y - z)"


def posed(boundary, axes="xy", exact="exp(3*x + y)", **params):
    """The problem, its grid, and a probe of the exact solution's values on the grid."""
    config = {"problem": problem("-laplace(u) = f", boundary, exact, axes), "params": params}
    run = plan(load({**config, "grid": {"n": [6], "layout": "cell"}})).runs[-1]
    grid = Grid(run.problem, run.grid)
    values = run.problem.exact["u"].at(grid.points)
    plain = lambda point: interpolate(run.problem, grid, values, [np.array([x]) for x in point]).item()  # noqa: E731
    return run.problem, plain, lambda point: probe(run.problem, grid, "u", values, point)


@pytest.mark.parametrize("point", [(1, 0.3, 0.7), (0.4, 0, 0.99), (1, 1, 0.2), (0, 1, 0), (0.02, 0.5, 1)])
def test_a_probe_on_a_side_an_edge_or_a_corner_is_the_datum(point):
    _, _, read = posed("dirichlet", "xyz", EXACT)
    assert read(point) == pytest.approx(np.exp(np.dot([3, 1, -1], point)), rel=1e-14)


@pytest.mark.parametrize("point", [(0.97, 0.5), (0.02, 0.3), (0.98, 0.97)])
def test_beside_a_side_the_datum_makes_a_probe_more_accurate(point):
    _, plain, read = posed("dirichlet")
    exact = np.exp(np.dot([3, 1], point))
    assert abs(read(point) - exact) < abs(plain(point) - exact) / 4


def test_other_probes_are_interpolated_from_the_grid_alone():
    _, plain, read = posed({"all": "dirichlet", "right": "robin"})
    for point in [(0.5, 0.5), (0.1, 0.9), (1, 0.5)]:
        assert read(point) == plain(point)


@pytest.mark.parametrize(("q", "on_side"), [(0, (0.2, 0.8)), (1, ()), ("where(y < 0.5, 0, 1)", (0.2,))])
def test_a_side_is_dirichlet_wherever_the_slope_has_no_coefficient(q, on_side):
    posed_problem, plain, read = posed({"all": "dirichlet", "right": "2*u + q*u_n = g"}, q=q)
    assert bool(dirichlet_values(posed_problem, posed_problem.sides[0][1])) == bool(on_side)
    for y in (0.2, 0.8):
        assert read((1, y)) == pytest.approx(np.exp(3 + y) if y in on_side else plain((1, y)), rel=1e-14)


def test_a_run_reads_the_datum_at_the_final_time(cli, tmp_path):
    heat = problem("u_t = u_xx", {"left": "u = 0", "right": "u = 8*t"}, axes="x", initial="0")
    heat["domain"]["t"] = [0, 0.25]
    cli("run", {"problem": heat, "grid": {"n": [4], "layout": "cell"}, "time": {"steps": 4}, "probes": {"end": [1]}})
    header, row = (line.split(",") for line in (tmp_path / "out" / "errors.csv").read_text().splitlines())
    assert float(row[header.index("end")]) == 2
