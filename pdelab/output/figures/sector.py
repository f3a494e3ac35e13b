"""A plane of a radius and an angle, drawn in its true shape: a disc, a ring or a sector of either."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pdelab.arrays import Array


class Sector(NamedTuple):
    """The ranges of the radius and the angle. An angle from the pole is measured from the top."""

    radii: Array
    angles: Array
    is_from_pole: bool

    def placed(self, radii: Array, angles: Array) -> tuple[Array, Array]:
        """The horizontal and vertical positions of a tensor grid, with the radius as the first index."""
        cosines, sines = np.outer(radii, np.cos(angles)), np.outer(radii, np.sin(angles))
        return (sines, cosines) if self.is_from_pole else (cosines, sines)

    def edges(self, points: Sequence[Array]) -> list[Array]:
        """Along each axis, the edges of patches around the points that together fill the sector."""
        return [
            np.concatenate([ends[:1], (each[1:] + each[:-1]) / 2, ends[1:]])
            for each, ends in zip(points, (self.radii, self.angles), strict=True)
        ]

    def labels(self, names: Sequence[str]) -> list[str]:
        """The names of the horizontal and the vertical axis."""
        functions = ("sin", "cos") if self.is_from_pole else ("cos", "sin")
        return [f"{names[0]} {function} {names[1]}" for function in functions]
