"""Figures, tables and typeset formulas use the user's names, for each unknown."""

import numpy as np
import pytest
from helpers import problem
from matplotlib.text import Text

from pdelab.output.figures import convergence
from pdelab.output.figures.fields import fields
from pdelab.output.figures.sampled import sampled_unknowns
from pdelab.output.figures.selection import Gallery
from pdelab.output.report.lines import as_svg
from pdelab.output.report.statement import problem_lines
from pdelab.output.report.writing import read_outcome
from pdelab.output.views import views
from pdelab.studies.execution.record import Record, array_name
from pdelab.studies.execution.store import Store
from pdelab.studies.results.outcome import LadderRows, Outcome
from pdelab.studies.results.table import Table


def words(drawing):
    return {text.get_text() for text in drawing.figure.findobj(Text)}


def outcome_of(ladders, swept=()):
    rows = [row for ladder in ladders for row in ladder]
    series = [LadderRows(str(k), ladder) for k, ladder in enumerate(ladders)]
    return Outcome("run", "study", {"errors.csv": Table(list(rows[0]), rows)}, series=series, swept=list(swept))


def test_figures_are_labelled_as_the_problem_was_written(cli):
    rod = problem("T_t = T_zz + f", exact="exp(-t)*sin(z)", axes="zt")
    folder = cli("run", {"problem": rod, "grid": {"n": [4, 8]}, "time": {"steps": 2}}).folder
    drawn = {each.name: each for each in Gallery(read_outcome(folder)[0], Store(folder)).drawings()}
    assert {"z", "T", "error in T"} <= words(drawn["solution"])
    assert {"z", "T", "t = 1"} <= words(drawn["snapshots"])
    assert {"z", "t", "T(z, t)"} <= words(drawn["surface-in-time"])


def test_each_unknown_is_drawn_from_its_own_values():
    x = np.linspace(0, 1, 5)
    arrays = {"axis0": x, "error": x} | {array_name("u", k): x + k for k in range(6)}
    record = Record({}, arrays=arrays, axes=("s",), unknowns=tuple("abcdpq"))
    drawn = [each for unknown in sampled_unknowns(record, "t") for each in fields(unknown, "run")]
    assert len({each.name for each in drawn}) == 6
    assert [each.name for each in drawn[:2]] == ["solution", "solution-2"]

    (panel,) = drawn[1].figure.axes  # the first unknown's error is not the second's
    assert (panel.get_xlabel(), panel.get_ylabel()) == ("s", "b")
    assert panel.lines[0].get_ydata() == pytest.approx(x + 1)


def test_a_system_shows_the_error_and_the_order_of_each_unknown():
    rows = [
        {"scheme": "direct", "n": n, "h": 1 / n, "C_h": 1 / n, "status": "ok"}
        | {"C_h_v": 1 / n, "order_C_h_v": 1.0, "C_h_w": 1 / n**2, "order_C_h_w": 2.0}
        for n in (5, 10)
    ]
    (view,) = views(outcome_of([rows]))
    assert [column.heading for column in view.columns][-4:] == ["C_h_v", "order", "C_h_w", "order"]
    assert view.rows[-1][-4:] == ("1.000e-01", "1.00", "1.000e-02", "2.00")
    assert {"C_h_v", "C_h_w"} <= words(list(convergence.errors(outcome_of([rows])))[-1])


@pytest.mark.parametrize(("theory", "label", "colour"), [(4, "observed − predicted", -1), (None, "observed order", 3)])
def test_the_map_of_orders_assumes_no_order(theory, label, colour):
    row = {"scheme": "direct", "C_h": 0.1, "order_C_h": 3.0, "order_theory": theory}
    (drawing,) = convergence.order_map(outcome_of([[row | {"a": a, "b": b}] for a in (1, 2) for b in (1, 2)], "ab"))
    assert {label, "3.00"} <= words(drawing)
    assert (drawing.figure.axes[0].images[0].get_array() == colour).all()


@pytest.mark.parametrize(
    ("equation", "axes", "boundary"),
    [
        ("T_t = (k*T_z)_z + f", "zt", ["T(0, t) = 0", "T_z(1, t) = 0"]),
        ("-u_rr - u_θθ + u_theta = f", "rθ", "dirichlet"),
        ("-y'' - (k*y')' = f", "x", ["y(0) = 0", "y'(1) + y(1) = g"]),
        ("d2u/dx2 + d²u/dx² + d^2u/dx^2 + d/dx(k*du/dx) + diff(u, x, 2) = f", "x", "dirichlet"),
        ("∂u/∂t = ∂²u/∂x∂y + dx(k*u_x)", "xyt", {"all": "neumann", "left": "u_n + u = g"}),
        ("∇²u + ∇·(k∇u) + dot([1, k], grad(u)) + div([k*u, u]) + abs(grad(u)) = f", "xy", "dirichlet"),
        (["-laplace(u) + dot(grad(u), grad(v)) = f", "-laplace(v) = u"], "xy", "dirichlet"),
        ("-dr(r*φ_r) = f", "r", ["φ_r(0) = 0", "φ(1) = 1"]),
    ],
)
def test_every_notation_is_typeset(equation, axes, boundary):
    lines = problem_lines({"problem": problem(equation, boundary, axes=axes), "params": {"k": "1 + 2^2"}})
    assert len(lines) >= 4
    assert [line.text for line in lines if not as_svg(line.latex)] == []
