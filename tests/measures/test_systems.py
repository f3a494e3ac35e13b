"""The measures of a system, on fields that are given rather than solved for."""

import math

import numpy as np
import pytest
from helpers import problem

from pdelab.grids.grid import Grid, GridSpec
from pdelab.measures.columns import measured_columns, order_columns
from pdelab.measures.errors import measure_errors
from pdelab.measures.probe_values import ProbeReader
from pdelab.problems.problem import pose
from pdelab.studies.config.loading import load
from pdelab.studies.config.statements import read_statement

SIDES = {"left": "dirichlet", "right": ["u_n^3 + u^4*v = g", "v = g"]}
SYSTEM = problem(["-u_xx + v = f", "-v_xx + u^2 = f"], SIDES, {"u": "exp(x)", "v": "cos(x)"}, "x")


def sampled(n, layout):
    posed = pose(read_statement(load({"problem": SYSTEM}).settings))
    grid = Grid(posed, GridSpec((n,), layout))
    return posed, grid, {name: field.at(grid.points) for name, field in posed.exact.items()}


@pytest.mark.parametrize(("text", "truth"), [("u_x(1)", math.e), ("integral(u + v)", math.e - 1 + math.sin(1))])
def test_probes_of_a_system_with_a_nonlinear_side_are_of_second_order(text, truth):
    coarse, fine = (ProbeReader(*sampled(n, "cell")).read(text).value - truth for n in (64, 128))
    assert 1.9 < math.log2(coarse / fine) < 2.1


def test_each_unknown_has_its_own_errors_and_orders():
    posed, grid, exact = sampled(8, "vertex")
    errors = measure_errors(posed, grid, {"u": exact["u"] + 3, "v": exact["v"] - 4}, exact, ["L1_h"])
    names = ["C_h", "L2_h", "L1_h", "C_h_u", "L2_h_v", "L1_h_u", "L1_h_v"]
    assert np.allclose([errors[name] for name in names], [4, 5, 7, 3, 4, 3, 4])

    bounded = order_columns(measured_columns(posed.unknowns, ["L1_h"]))
    assert set(bounded) == {f"order_{norm}{each}" for norm in ("C_h", "L2_h") for each in ("", "_u", "_v")}
