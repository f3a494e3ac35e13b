import pytest
from helpers import ROOT

import pdelab
from pdelab.studies.config.loading import load
from pdelab.studies.config.shipped import shipped


@pytest.mark.parametrize("name", shipped())
def test_study_meets_its_expectations_with_no_warning(name):
    assert "expect" in load(name).settings.entries
    assert (ROOT / "results" / name / "errors.csv").is_file()
    warnings = pdelab.run(name, check=True).attrs["warnings"]
    assert ["unstable" in warning for warning in warnings] == [True] * (name == "heat-rod-stability")


@pytest.mark.parametrize(
    ("name", "mistake"),
    [
        ("anisotropic", {"grid.layout": "vertex", "grid.neumann": "first-order", "grid.n": [8, 16]}),
        ("heat-rod-variable", {"scheme": "implicit"}),
        ("heat-plate", {"scheme": "douglas"}),
        ("own-problem", {"grid.neumann": "first-order"}),
    ],
)
def test_expectations_catch_a_wrong_scheme(name, mistake):
    with pytest.raises(pdelab.ExpectationError, match="order"):
        pdelab.run(name, set=mistake, check=True)
