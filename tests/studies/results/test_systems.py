"""Results with several unknowns, from fields whose errors are known in closed form."""

import math

import numpy as np
import pytest

from pdelab.evidence import Evidence
from pdelab.grids.grid import Grid, GridSpec
from pdelab.measures.columns import MEASURED, measured_columns
from pdelab.studies.config.loading import load
from pdelab.studies.config.nodes import from_python
from pdelab.studies.execution.distance import distance
from pdelab.studies.execution.perform import assess, size_columns
from pdelab.studies.execution.record import Record
from pdelab.studies.execution.samples import Animation
from pdelab.studies.planning.expectations import read_expectations
from pdelab.studies.planning.subject import read_subject
from pdelab.studies.results.expectations import unmet
from pdelab.studies.results.refinement import Refinement


@pytest.fixture(scope="module")
def system():
    problem = {
        "domain": {"s": [0, 1], "t": [0, 1]},
        "equation": ["a_t = a_ss + a^2*b + f", "b_t = where(s < 0.3, 1, 2)*b_ss - a^2*b + f"],
        "boundary": "dirichlet",
        "exact": {"a": "10*s*t", "b": "s^2"},
    }
    return read_subject(load({"problem": problem})).problem


def solved(problem, n, a_error, b_error):
    """The stored record of the exact solution plus a constant in each unknown."""
    grid = Grid(problem, GridSpec((n,)))
    exact = {name: field.at(grid.points, 1.0) for name, field in problem.exact.items()}
    record = Record({"scheme": "any", **size_columns(problem, (n,)), "status": "ok"}, evidence=Evidence(noise=1e-13))
    assess(record, problem, grid, {"b": exact["b"] + b_error, "a": exact["a"] + a_error}, exact, (("p", (0.55,)),))
    return record


def test_one_unknown_adds_no_columns():
    assert measured_columns(["T"]) == list(MEASURED)


def test_errors_combine_over_unknowns(system):
    record = solved(system, 10, 0.4, 0.3)
    expected = {"C_h": 0.4, "L2_h": 0.5, "delta": 0.3, "C_h_a": 0.4, "L2_h_a": 0.4, "C_h_b": 0.3, "L2_h_b": 0.3}
    assert {column: record.row[column] for column in expected} == pytest.approx(expected)
    assert record.row["p"] == pytest.approx(5.9)
    assert np.allclose(record.arrays["error"], 0.4)
    assert np.allclose(record.arrays["error_1"], 0.3)


def test_stored_runs_keep_names_and_compare_in_every_unknown(system):
    one, other = (Record.from_bytes(solved(system, n, 0, b).to_bytes("k"), "k") for n, b in [(10, 0.5), (20, 0.2)])
    assert (one.axes, one.unknowns) == (("s",), ("a", "b"))
    assert distance(one, other) == pytest.approx(0.3)


@pytest.mark.parametrize(("b_size", "b_order"), [(1e-6, pytest.approx(1, abs=1e-6)), (1e-14, None)])
def test_the_expected_order_holds_for_each_unknown(system, b_size, b_order):
    records = [solved(system, n, n**-2, b_size / n) for n in (10, 20)]
    rows = Refinement("ladder", system, {}, records, [0.1, 0.05], 2, 0).rows
    assert rows[-1]["order_C_h"] == pytest.approx(2)
    assert rows[-1].get("order_L2_h_b") == b_order

    expectations = read_expectations(from_python({"order": 2}, ""), measured_columns(system.unknowns), {})
    failed = [finding.fields["column"] for finding in unmet(expectations, [("ladder", rows)])]
    assert failed == ["order_C_h_b", "order_L2_h_b"]


def test_an_animation_has_frames_of_each_unknown(system):
    grid = Grid(system, GridSpec((4,)))
    (s,), animation = grid.points, Animation(system, grid)
    for t in (0.5, 1.0):
        animation.add(t, {"a": 10 * s * t, "b": s**2 + t})
    samples = animation.samples()
    assert np.allclose(samples["frames_1"], [s**2 + 0.5, s**2 + 1])
    assert np.allclose(samples["relative_error"], 0)
    assert math.isclose(samples["relative_error_1"][0], 0.5)
