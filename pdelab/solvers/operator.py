"""The one protocol through which a scheme sees a problem on a grid, whatever its form."""

from collections.abc import Sequence
from typing import Protocol

from pdelab.arrays import Array
from pdelab.grids.grid import Grid
from pdelab.kernels.tridiagonal import Solve
from pdelab.problems.problem import Problem


class Operator(Protocol):
    """m v' = F(v, t), where v is one array of all the values that are unknown. A steady problem is F(v) = 0.

    J is minus the Jacobian of F, so that for diffusion it is positive definite.
    """

    problem: Problem
    grid: Grid
    is_linear: bool  # whether F is, in v
    jacobian_is_constant: bool  # in both v and t
    has_constraints: bool  # whether m is 0 in some rows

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

    def exact(self) -> dict[str, Array]:
        """The same for the exact solution at the final time; empty if there is none."""
