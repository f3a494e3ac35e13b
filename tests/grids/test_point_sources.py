import math

import numpy as np
import pytest
from helpers import problem, system_of

import pdelab
from pdelab.discrete.system import discretise
from pdelab.errors import InputError
from pdelab.grids.grid import GridSpec
from pdelab.problems.problem import pose
from pdelab.studies.config.loading import load
from pdelab.studies.config.statements import read_statement

LAYOUTS = ["vertex", "cell"]
GREEN = "where(x < a, (1 - a)*x, a*(1 - x))"


def run(statement, n=(8, 16), grid=None, **more):
    return pdelab.run({"problem": statement, "grid": {"n": list(n), **(grid or {})}, **more})


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("a", [0.01, 0.3, 0.5, 0.995])
def test_the_points_have_the_values_of_greens_function(layout, a):
    grid = {"layout": layout, "stretch": {"x": "s*(1 + s)/2"}}
    table = run(problem("-u_xx = dirac(x - a)", "u = 0", GREEN, "x"), grid=grid, params={"a": a})
    assert table.C_h.max() < 1e-14
    assert not table.attrs["warnings"]


@pytest.mark.parametrize("grid", [{"layout": "cell"}, {"layout": "vertex"}, {"neumann": "first-order"}])
def test_a_robin_side_takes_its_share_of_a_source_beside_it(grid):
    exact = "where(x < 0.02, 0.98*(1 + 3*x), 1.06*(1 - x))/4"
    statement = problem("-u_xx = dirac(x - 0.02)", {"left": "u_n + 3*u = 0", "right": "u = 0"}, exact, "x")
    assert run(statement, grid=grid, probes={"u": 0.5}).u.tolist() == pytest.approx([1.06 / 8] * 2)


@pytest.mark.parametrize("source", ["2*dirac(2x - 0.6)", "delta(0.3 - x)", "dirac(x - 0.3)*x/0.3"])
def test_a_probe_does_not_smooth_the_kink(source):
    table = run(problem(f"-u_xx = {source}", "u = 0", axes="x"), probes={"peak": 0.3, "slope": "u_x(0.29)"})
    assert [*table.peak, *table.slope] == pytest.approx([0.21, 0.21, 0.7, 0.7])


def test_a_param_hides_delta():
    table = run(problem("-u_xx = delta*(1 + 0*x)", "u = 0", axes="x"), params={"delta": 8}, probes={"u": 0.5})
    assert table.u[0] == pytest.approx(1)


def test_a_source_is_shared_across_a_periodic_seam():
    statement = problem("-u_xx + u = dirac(x + 0.05)", "periodic", axes="x")
    assert system_of({"problem": statement, "grid": {"n": 4}}).rhs() == pytest.approx([3.2, 0, 0, 0.8])


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("scheme", ["crank-nicolson", "douglas"])
def test_moving_and_initial_sources_add_their_mass(layout, scheme):
    equation = "u_t = laplace(u) + 2*dirac(x - t)*dirac(y - 0.3) + y*dirac(x)"
    statement = problem(equation, "u_n = 0", axes="xyt", initial="1 + 3*dirac(x - 0.01)*dirac(y - 0.7)")
    table = run(statement, [6], {"layout": layout}, scheme=scheme, probes={"mass": "integral(u)"})
    assert table.mass[0] == pytest.approx(4 + 2 + 0.5)


def test_an_initial_source_spreads_as_the_heat_kernel():
    kernel = "exp(-(x - 0.5)^2/(0.04*t))/sqrt(0.04*pi*t)"
    statement = problem("u_t = 0.01*u_xx", "u = 0", axes="xt", initial="dirac(x - 0.5)")
    statement["domain"]["t"] = [0, 0.2]
    table = run(statement | {"exact": kernel}, [64, 128], scheme="implicit", time={"steps": "n^2/64"})
    assert 1.9 < table.order_C_h[1] < 2.1
    assert not table.attrs["warnings"]


def test_a_sink_in_proportion_to_the_solution():
    statement = problem("-u_xx + 4*dirac(x - 0.5)*u = 0", "u = 1", "0.5 + abs(x - 0.5)", "x")
    table = run(statement)
    assert table.C_h.max() < 1e-14
    assert not table.attrs["warnings"]


def test_a_derived_source_leaves_the_point_source_in_place():
    table = run(problem("-dx((1 + x)*u_x) = f + 3*dirac(x - 0.5)", "u = g", "sin(x) - abs(x - 0.5)", "x"), [16, 32])
    assert 1.9 < table.order_C_h[1] < 2.1
    assert not table.attrs["warnings"]


def test_a_point_in_the_plane_is_of_second_order_away_from_it():
    statement = problem("-laplace(u) = dirac(x - 0.5)*dirac(y - 0.5)", "u = 0")
    k = np.arange(1, 99, 2)
    truth = (np.sinh(k * math.pi / 4) / np.cosh(k * math.pi / 2) / (k * math.pi)).sum()
    table = run(statement, [32, 64], probes={"u": [0.5, 0.25]})
    coarse, fine = table.u - truth
    assert 1.9 < math.log2(coarse / fine) < 2.1
    assert any("unbounded" in each for each in table.attrs["notes"])


def test_a_ring_source_fits_its_greens_function():
    statement = problem("-laplace(u) = dirac(r - 0.5)", "u = 0", "-0.5*log(max(r, 0.5))", "r", geometry="polar")
    table = run(statement, [16, 32])
    assert 1.9 < table.order_C_h[1] < 2.1
    assert not table.attrs["warnings"]


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(("source", "mass"), [("dirac(r)/(4*pi*r^2)", 1), ("dirac(r - 0.3)", 4 * math.pi * 0.09)])
def test_a_source_in_a_ball_amounts_to_its_integral(layout, source, mass):
    statement = problem(f"u_t = laplace(u) + {source}", "u_n = 0", axes="rt", initial=0, geometry="spherical")
    assert run(statement, [8], {"layout": layout}, probes={"mass": "integral(u)"}).mass[0] == pytest.approx(mass)


@pytest.mark.parametrize(
    ("source", "says"),
    [
        ("dirac(x - 2)", r"x = 2 is outside \[0, 1\]"),
        ("dirac(x - 2*t)", "outside.*at t = "),
        ("dirac(t - 0.5)", "needs a coordinate in space"),
        ("dirac(x^2 - 0.5)", "linear in a single axis"),
        ("dirac(x - 0.5)^2", "no meaning inside"),
        ("sin(dirac(x - 0.5))", "no meaning inside"),
        ("dirac(x - 0.5)*dirac(x - 0.2)", "along one axis"),
        ("dx(dirac(x - 0.5))", "derivative of a point source"),
        ("dirac(x - 0.5)*u_x", "cannot multiply a derivative"),
        ("dirac(x - u)", "cannot depend on the solution"),
        ("delta*x", "unknown name 'delta'"),
    ],
)
def test_a_use_with_no_meaning_is_refused(source, says):
    with pytest.raises(InputError, match=says):
        run(problem(f"u_t = u_xx + {source}", "u = 0", axes="xt", initial=0))


def differenced(statement, layout):
    return discretise(pose(read_statement(load({"problem": statement}).settings)), GridSpec((8,), layout))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_unknown_of_a_system_shares_a_source_with_its_own_sides(layout):
    equations = ["-u_xx = dirac(x - 0.02)", "-v_xx = dirac(x - 0.02)"]
    exact = {"u": "where(x < 0.02, 0.98*x, 0.02*(1 - x))", "v": "1 - max(x, 0.02)"}
    system = differenced(
        problem(equations, {"left": ["u = 0", "v_n = 0"], "right": ["u = 0", "v = 0"]}, exact, "x"), layout
    )
    assert np.abs(system.equations.forcing(system.equations.state(system.problem.exact))).max() < 1e-12


def test_a_source_may_multiply_a_power_of_the_solution():
    system = differenced(problem("-u_xx + 8*dirac(x - 0.5)*u^2 = 0", "u = 1", "0.5 + abs(x - 0.5)", "x"), "vertex")
    assert np.abs(system.equations.forcing(system.equations.state(system.problem.exact))).max() < 1e-12


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_nonlinear_problem_starts_with_all_of_an_initial_source(layout):
    system = differenced(problem("u_t = dx((1 + u)*u_x)", "u_n = 0", axes="xt", initial="3*dirac(x - 0.02)"), layout)
    assert system.equations.volumes @ system.equations.state(system.problem.initial) == pytest.approx(3)


def test_a_condition_cannot_hold_one():
    with pytest.raises(InputError, match="condition cannot hold"):
        run(problem("laplace(u) = u", "u_n = dirac(x - 0.5)"))
