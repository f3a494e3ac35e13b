import numpy as np
import pytest

from pdelab.output.figures.fields import fields
from pdelab.output.figures.sampled import sampled_unknowns
from pdelab.studies.execution.record import Record


@pytest.mark.parametrize(
    ("geometry", "turn", "extent"), [("polar", 2 * np.pi, [[-2, -2], [2, 2]]), ("spherical", np.pi, [[0, -2], [2, 2]])]
)
def test_a_radius_and_an_angle_are_drawn_in_their_true_shape(geometry, turn, extent):
    centres = (np.arange(8) + 0.5) / 8
    arrays = {"axis0": 2 * centres, "axis1": turn * centres, "u": np.eye(8), "box": np.array([[0, 2], [0, turn]])}
    (unknown,) = sampled_unknowns(Record({}, arrays=arrays, axes=("r", "a"), geometry=geometry), "t")
    panel = next(fields(unknown, "run")).figure.axes[0]
    corners = np.asarray(panel.collections[0].get_coordinates())
    assert np.hypot(*corners[:, -1].T) == pytest.approx(2)
    assert [corners.min(axis=(0, 1)), corners.max(axis=(0, 1))] == pytest.approx(np.array(extent), abs=1e-12)
    assert panel.get_aspect() == 1
