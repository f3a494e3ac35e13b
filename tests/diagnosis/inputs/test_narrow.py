"""Where the strength of a narrow feature is not enough, the study says so, and never that the scheme is exact."""

import pytest
from helpers import problem

import pdelab

THIN = "where(0.51 < {0} < 0.5101, {1}, {2})"
ENDS = {"left": "u = 0", "right": "u_n = 0"}
STUDIES = {
    "narrower than a time step": {
        "problem": problem(f"u_t = u_xx - {THIN.format('t', 3e4, 0)}*u", "u_n = 0", axes="xt", initial=1)
    },
    "which side of the other": {
        "problem": problem(f"-dx({THIN.format('x', 1e-4, 1)}*u_x) = {THIN.format('x', 1e4, 0)}", ENDS, axes="x")
    },
    "in or behind a layer": {
        "problem": problem("dx(where(x > 0.9999, 1e-4, 1)*u_x) = 0", ENDS | {"right": "u_n = 1e4"}, axes="x"),
        "probes": {"end": 1},
    },
    "placed only to within": {"problem": problem(f"-u_xx = {THIN.format('x', 1e4, 0)}", ENDS, axes="x")},
}


@pytest.mark.parametrize("words", STUDIES)
def test_it_is_warned_of(words):
    layout = "cell" if "probes" in STUDIES[words] else "vertex"
    said = pdelab.run(STUDIES[words] | {"grid": {"n": [8, 16, 32], "layout": layout}}).attrs
    assert any(words in warning for warning in said["warnings"])
    assert not any("is exact" in note for note in said["notes"])
