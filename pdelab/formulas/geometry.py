"""Cartesian, polar, cylindrical and spherical coordinates: their scale factors and volume elements."""

import math
from dataclasses import dataclass

import sympy

from pdelab.errors import InputError
from pdelab.formulas.functions import Expr

RADIUS, ANGLE, COLATITUDE, LENGTH = "radius", "angle", "angle from the pole", "length"
GEOMETRIES = ("cartesian", "polar", "cylindrical", "spherical")


@dataclass(frozen=True)
class Geometry:
    """Orthogonal coordinates, in pdelab's x, y and z. Each tuple has an entry for each axis.

    A step dx along an axis is `scales`·dx long. The volume element is `omitted` times the product of the `areas`,
    each of which depends on its own axis alone. `omitted` is the whole range of the angles that the domain leaves out.
    """

    name: str
    roles: tuple[str, ...]
    areas: tuple[Expr, ...]
    scales: tuple[Expr, ...]
    omitted: float = 1.0

    @property
    def is_curved(self) -> bool:
        """Whether the first coordinate is a radius."""
        return RADIUS in self.roles

    @property
    def has_angle(self) -> bool:
        """Whether an angle is among the coordinates."""
        return ANGLE in self.roles or COLATITUDE in self.roles


_ONE, _R, _SINE = sympy.S.One, sympy.Symbol("x"), sympy.sin(sympy.Symbol("y"))
_KNOWN = (
    *(Geometry("cartesian", (LENGTH,) * dim, (_ONE,) * dim, (_ONE,) * dim) for dim in (1, 2, 3)),
    Geometry("polar", (RADIUS,), (_R,), (_ONE,), 2 * math.pi),
    Geometry("polar", (RADIUS, ANGLE), (_R, _ONE), (_ONE, _R)),
    Geometry("cylindrical", (RADIUS,), (_R,), (_ONE,), 2 * math.pi),
    Geometry("cylindrical", (RADIUS, LENGTH), (_R, _ONE), (_ONE, _ONE), 2 * math.pi),
    Geometry("cylindrical", (RADIUS, ANGLE, LENGTH), (_R, _ONE, _ONE), (_ONE, _R, _ONE)),
    Geometry("spherical", (RADIUS,), (_R**2,), (_ONE,), 4 * math.pi),
    Geometry("spherical", (RADIUS, COLATITUDE), (_R**2, _SINE), (_ONE, _R), 2 * math.pi),
    Geometry("spherical", (RADIUS, COLATITUDE, ANGLE), (_R**2, _SINE, _ONE), (_ONE, _R, _R * _SINE)),
)


def geometry_of(name: str, dim: int) -> Geometry:
    """The geometry of this name with so many axes."""
    for geometry in _KNOWN:
        if (geometry.name, len(geometry.roles)) == (name, dim):
            return geometry
    raise InputError(
        f"{name} coordinates cannot have {dim} axes", "Use cylindrical or spherical", key="problem.geometry"
    )
