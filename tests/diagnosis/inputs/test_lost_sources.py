import pytest
from helpers import problem

import pdelab


@pytest.mark.parametrize(("flux", "warned"), [("where(x < 0.3, 0, 2)", True), ("where(x < 0.3, 0, x - 0.3)", False)])
def test_the_derivative_of_a_known_flux_that_jumps_is_warned_of(flux, warned):
    table = pdelab.run({"problem": problem(f"dx(u_x + {flux}) = 1", "u = 0", axes="x"), "grid": {"n": 10}})
    assert ["2*dirac(x - 0.3)" in warning for warning in table.attrs["warnings"]] == [True] * warned
