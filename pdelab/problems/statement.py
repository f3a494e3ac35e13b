"""A problem as the user typed it."""

from dataclasses import dataclass

from pdelab.formulas.coordinates import Coordinates
from pdelab.formulas.geometry import Geometry

SIDES = (("left", "right"), ("bottom", "top"), ("back", "front"))
Texts = tuple[tuple[str, str], ...]  # formulas, each with what it is for


@dataclass(frozen=True)
class Statement:
    """The texts of a problem. It is plain data, so that it can be hashed, and sent to a worker.

    In `exact` and `initial` each formula comes with its unknown, or with "" if the config names none.
    """

    coordinates: Coordinates
    ranges: Texts  # the start and the end of each coordinate
    equations: tuple[str, ...]
    boundary: Texts = ()  # a side's name or "all", and one condition
    exact: Texts = ()
    initial: Texts = ()
    params: Texts = ()
    unknowns: tuple[str, ...] = ()  # only if the config lists them
    has_centre_row: bool = True  # whether a flux side at x = 0 has unknowns on it, where m/x would be infinite

    @property
    def axes(self) -> tuple[str, ...]:
        """The user's name for each axis."""
        return self.coordinates.axes

    @property
    def geometry(self) -> Geometry:
        """The geometry of the axes."""
        return self.coordinates.geometry

    @property
    def transient(self) -> bool:
        """Whether the domain has a range of time."""
        return self.coordinates.time is not None
