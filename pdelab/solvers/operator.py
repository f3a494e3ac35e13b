"""What a tableau's stepper needs of differences in space, whether they are lowered or not."""

from collections.abc import Sequence
from typing import Protocol

from pdelab.arrays import Array
from pdelab.discrete.system import System
from pdelab.kernels.tridiagonal import Solve


class Operator(Protocol):
    """m v' = F(v, t) of a `system`, where v is one array of all the values that are unknown.

    J is minus the Jacobian of F, so that for diffusion it is positive definite.
    """

    system: System
    is_linear: bool  # whether F is, in v

    @property
    def spans(self) -> Sequence[slice]:
        """The part of v that holds each unknown."""

    def initial_state(self) -> Array:
        """v at the first time, which satisfies any constraints."""

    def forcing(self, v: Array, t: float) -> Array:
        """F(v, t), in a new array."""

    def mass(self, t: float) -> Array:
        """m, which may be broadcast against v."""

    def solver(self, v: Array, t: float, inertia: Array) -> Solve:
        """A function that solves (inertia + J) z = r, with J taken at v and t. The inertia is a multiple of m."""

    def fields(self, v: Array, t: float) -> dict[str, Array]:
        """Each unknown at every point of the grid, the sides' own values included."""
