"""Data narrower than a cell or a step keep their true strength, by series resistances and by heat balances."""

import numpy as np
import pytest
from helpers import problem

import pdelab
from pdelab.formulas.formula import KnownField, formula_in
from pdelab.formulas.switches import switches

LAYOUTS = pytest.mark.parametrize("layout", ["vertex", "cell"])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("where(abs(x - 0.3) < 1e-9, 1, 0)", [0.3 - 1e-9, 0.3 + 1e-9]),
        ("where((x - 0.7)^2 < 1e-14, 1, 0)", [0.7 - 1e-7, 0.7 + 1e-7]),
        ("heaviside(x - 0.25) + sign(x - 0.5)*y", [0.25, 0.5]),
        ("where(max(abs(x - 0.5), abs(y)) < 0.1, 1, 0)", [0.4, 0.6]),
        ("where(hypot(x, y) < 0.5, 1, 0)", []),
        ("where(mod(x + 1e-4, 2e-4) < 1e-7, 1, 0)", np.add.outer(1e-4 + 2e-4 * np.arange(5000), [0, 1e-7]).ravel()),
    ],
)
def test_every_switch_is_found(text, expected):
    found = switches(KnownField(formula_in(text, ("x", "y")), {}), "x", 0.0, 1.0)
    assert list(found) == pytest.approx(list(expected), abs=1e-14)


def heat(config):
    """Σ volume · u, on the unit box."""
    fields = pdelab.fields(config)
    values = fields.u
    for points in fields.points[::-1]:
        faces = np.concatenate([[0], (points[1:] + points[:-1]) / 2, [1]])
        values = values @ np.diff(faces)
    return float(values)


@LAYOUTS
@pytest.mark.parametrize("axes", ["x", "xy", "xyz"])
@pytest.mark.parametrize("start", [0.0, 0.013, 0.5, 0.62, 1 - 1e-6])
def test_a_thin_layer_has_its_resistance_wherever_it_lies(layout, axes, start):
    sides = {"all": "u_n = 0", "left": "k*u_n + 2*u = 2", "right": "u = 0"}
    params = {"k": f"where({start} < x < {start} + 1e-6, 1e-6, 1)"}
    if start == 0:  # the layer ends on the side, where the condition is in its terms
        sides["left"] = "1e-6*u_n + 2*u = 2"
    config = {"problem": problem("div(k*grad(u)) = 0", sides, axes=axes), "params": params, "scheme": "direct"}
    fields = pdelab.fields(config | {"grid": {"n": 8, "layout": layout}})
    x = fields.points[0]
    resistance_to_the_right = 1 - x + (1e6 - 1) * np.clip(start + 1e-6 - x, 0, 1e-6)
    expected = resistance_to_the_right / (0.5 + 2 - 1e-6)
    assert fields.u.reshape(len(x), -1)[:, -1] == pytest.approx(expected, abs=1e-8)


@LAYOUTS
@pytest.mark.parametrize("scheme", ["implicit", "crank-nicolson", "explicit", "peaceman-rachford", "splitting"])
@pytest.mark.parametrize("window", ["0.0313 < t < 0.0314", "0.03 < t < 0.04", "0.02 <= t < 0.0777"])
def test_a_small_source_and_a_small_patch_put_in_their_heat(layout, scheme, window):
    first, last = (float(word) for word in window.split()[::4])
    source = f"where(0.3 < x < 0.3001 and abs(y - 0.5) < 1e-3 and {window}, 1e7*t, 0)"
    sides = {"all": "u_n = 0", "top": f"u_n = where(abs(x - 0.41) < 1e-4 and {window}, 5e4, 0)"}
    posed = problem(f"u_t = 0.1*laplace(u) + {source}", sides, initial=0)
    posed["domain"]["t"] = [0, 0.1]
    config = {"problem": posed, "grid": {"n": 6, "layout": layout}, "time": {"steps": 10}, "scheme": scheme}
    # A step that no switch falls in weighs the smooth factor t as its scheme does: by up to τ/2 a step.
    bias = 0 if scheme in ("crank-nicolson", "peaceman-rachford") or last - first < 1e-3 else 0.01 * (last - first)
    assert heat(config) == pytest.approx(last**2 - first**2 + (last - first), rel=1e-8, abs=1.001 * bias)


def test_a_brief_exchange_through_a_side_is_averaged_whole():
    """With u = 5 inside and out nothing flows, unless p and g are treated unlike."""
    posed = problem("u_t = u_xx", "u_n + where(0.31 < t < 0.32, 100, 0)*(u - 5) = 0", axes="xt", initial=5)
    assert pdelab.fields({"problem": posed, "grid": {"n": 4}, "time": {"steps": 5}}).u == pytest.approx(5, rel=1e-12)


@LAYOUTS
def test_switches_on_the_nodes_leave_the_numbers_of_gauss(layout):
    exact = "where(x < 0.5, x, 0.5 + (x - 0.5)/3)*cos(y) + where(x < 0.5, 1, 1/3)*(x - 0.5)^3"
    posed = problem("-div(where(x < 0.5, 1, 3)*grad(u)) = f", {"all": "dirichlet", "right": "robin"}, exact)
    config = {"problem": posed, "grid": {"n": 8, "layout": layout}}
    assert pdelab.fields(config).u == pytest.approx(
        pdelab.fields(config, set={"grid.quadrature": "gauss"}).u, rel=1e-12
    )


def test_a_layer_across_the_seam_of_a_periodic_axis():
    def solution(start):
        source = f"where(mod(x - {start}, 1) < 0.002, 500, 0)"
        return pdelab.fields({"problem": problem(f"u - u_xx = {source}", "periodic", axes="x"), "grid": {"n": 8}}).u

    assert solution(0.9995).mean() == pytest.approx(1, rel=1e-10)
    assert solution(0.9995) == pytest.approx(np.roll(solution(0.4995), 4), rel=1e-9)


def test_dirichlet_data_are_not_averaged_across_a_switch():
    sides = {"all": "u = 0", "top": "u = where(x < 0.7, 1, 0)"}
    config = {"problem": problem("laplace(u) = 0", sides), "grid": {"n": 4, "layout": "cell"}}
    assert pdelab.fields(config, set={"grid.quadrature": "fitted"}).u == pytest.approx(pdelab.fields(config).u)


@LAYOUTS
@pytest.mark.parametrize(("axes", "speed"), [("x", 40), ("x", -3), ("xy", 40)])
def test_exponential_fitting_is_exact_on_either_layout(layout, axes, speed):
    sides = {"all": "u_n = 0", "left": "dirichlet", "right": "dirichlet"}
    posed = problem(f"laplace(u) + {speed}*u_x = 0", sides, f"exp({-speed}*x)", axes)
    grid = {"n": [5, 11], "layout": layout, "convection": "exponential", "stretch": {"x": "s^2"}}
    assert pdelab.run({"problem": posed, "grid": grid}).delta.max() < 1e-12
