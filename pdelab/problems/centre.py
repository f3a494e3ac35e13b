"""The sides of a curved domain that have no area: the axis, the centre and the poles."""

import math
from collections.abc import Sequence

from pdelab.errors import InputError
from pdelab.formulas.coordinates import Coordinates
from pdelab.formulas.formula import Formula
from pdelab.formulas.geometry import ANGLE, COLATITUDE, RADIUS
from pdelab.problems.positions import Locator, Place

_SAME_ANGLE = 1e-9  # radians: forgives round-off, and no rounded numeral such as 3.14
_WHOLE_TURN = 2 * math.pi + 0.02  # 2π, even if it is rounded up to 6.3
_RADIUS_NAMES = ("r", "R")


def sides_of_no_area(coordinates: Coordinates, ranges: Sequence[Sequence[Formula]], locator: Locator) -> set[Place]:
    """The sides that are the axis, the centre or a pole. A range that a coordinate cannot have is refused."""
    geometry, places = coordinates.geometry, set[Place]()
    if not geometry.is_curved:
        return places
    for axis, (name, role) in enumerate(zip(coordinates.axes, geometry.roles, strict=True)):
        key = f"problem.domain.{name}"
        if role != RADIUS and name in _RADIUS_NAMES:
            cause = f"the first coordinate, {coordinates.axes[0]}, would be the radius, and not {name}"
            raise InputError(cause, f"Write the domain in the order {', '.join(geometry.roles)}", key=key)
        if role == RADIUS:
            start = locator.number(ranges[axis][0])
            if start < 0:
                raise InputError(f"the radius {name} starts at {start:g}", "Start it at 0 or above", key=key)
            if start == 0:
                places.add((axis, 0))
        elif role == COLATITUDE:
            start, end = map(locator.number, ranges[axis])
            if start < -_SAME_ANGLE or end > math.pi + _SAME_ANGLE:
                cure = "Give a range within [0, pi], in radians; the longitude comes third"
                raise InputError(
                    f"{name} is the angle from the pole, and runs over [{start:g}, {end:g}]", cure, key=key
                )
            places |= {(axis, k) for k, gap in enumerate((start, math.pi - end)) if gap < _SAME_ANGLE}
        elif role == ANGLE and locator.number(ranges[axis][1]) - locator.number(ranges[axis][0]) > _WHOLE_TURN:
            raise InputError(f"the angle {name} spans more than a whole turn", "Give it in radians", key=key)
    return places
