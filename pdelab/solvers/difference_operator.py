"""The operator of any problem that is not of the diffusion form, and the choice between the two operators."""

import numpy as np
from scipy import sparse as matrices

from pdelab.arrays import Array, largest
from pdelab.discrete.discretisation import Discretisation
from pdelab.discrete.system import System
from pdelab.discrete.three_point import ThreePointSystem
from pdelab.kernels.plain import Kernels
from pdelab.kernels.tridiagonal import Solve
from pdelab.solvers.diffusion_operator import DiffusionOperator
from pdelab.solvers.linear import sparse
from pdelab.solvers.linear.floating import Floating, anchored
from pdelab.solvers.operator import Operator
from pdelab.solvers.time.implicit_stage import ChordNewton, StepError

_BALANCED = 1e-9  # an imbalance below this share of the source counts as none


def operator_for(system: Discretisation, kernels: Kernels) -> Operator:
    """The operator of a system of either kind."""
    return (
        DiffusionOperator(system, kernels)
        if isinstance(system, ThreePointSystem)
        else DifferenceOperator(system, kernels)
    )


def jacobian_solver(system: System, matrix: matrices.spmatrix, kernels: Kernels, reused: bool) -> Solve:
    """The fastest way to solve with a matrix on a system's rows."""
    if not np.isfinite(matrix.data).all():
        raise StepError("a derivative of a formula is not finite at the solution")
    return sparse.solver(matrix.tocsr(), system.blocks, system.grid, kernels, reused)


class DifferenceOperator:
    """An `Operator` on one flat array of all the unknowns, with a sparse Jacobian."""

    def __init__(self, system: System, kernels: Kernels) -> None:
        self.system, self.kernels = system, kernels
        self.problem, self.grid = system.problem, system.grid
        self.is_linear, self.jacobian_is_constant = system.is_linear, system.jacobian_is_constant
        self.has_constraints, self.spans = system.has_constraints, [block.span for block in system.blocks]
        constrained = [each.unknown for each in self.problem.structure.balances if each.mass == 0]
        self._floating = {b.unknown: b.span for b in system.blocks if b.unknown in {*system.floating} & {*constrained}}

    def initial_state(self) -> Array:
        """v at the first time, with the unknowns of the constraints solved from the others."""
        v, t = self.system.initial_state(), self.problem.start
        if not self.has_constraints:
            return v
        is_constraint = self.mass(t) == 0

        def factorize(y: Array) -> Solve:
            keep = matrices.diags(is_constraint.astype(float))
            among = keep @ self.system.jacobian(y, t) @ keep
            held = matrices.diags(~is_constraint * (largest(among.diagonal()) or 1.0))
            return self._solver(among + held, reused=False)

        try:
            newton = ChordNewton(self.spans, self.is_linear)
            return newton.solve(lambda y: np.where(is_constraint, self.forcing(y, t), 0.0), factorize, v)
        except StepError as error:
            raise StepError(f"the constraints could not be solved from the initial state: {error}") from error

    def forcing(self, v: Array, t: float) -> Array:
        """F(v, t)."""
        return self.system.forcing(v, t, self.kernels.evaluate)

    def mass(self, t: float) -> Array:
        """m, which is 0 in the rows of a constraint."""
        return self.system.mass(t)

    def solver(self, v: Array, t: float, inertia: Array) -> Solve:
        """The fastest way to solve with inertia + J. A Jacobian that depends on v serves for many iterations."""
        matrix = self.system.jacobian(v, t) + matrices.diags(np.broadcast_to(inertia, v.shape))
        return self._solver(matrix, reused=self.jacobian_is_constant or not self.is_linear)

    def fields(self, v: Array, t: float) -> dict[str, Array]:
        """Each unknown at every point of the grid. One that floats gets the mean of `exact`, or 0."""
        fields, exact = self.system.fields(v, t), self.problem.exact
        for name in self._floating:
            self.grid.match_mean(fields[name], exact[name].at(self.grid.points, t) if exact else None)
        return fields

    def imbalance(self, v: Array, t: float) -> float:
        """The largest constant that is taken off the source of an unknown that floats, unless it is round-off."""
        found = [0.0]
        for span in self._floating.values():
            flat = v.copy()
            flat[span] = 0
            left = float(self.forcing(v, t)[span].mean())
            found += [left] * (abs(left) > _BALANCED * largest(self.forcing(flat, t)[span]))
        return max(found, key=abs)

    def exact(self) -> dict[str, Array]:
        """The exact solution at the final time."""
        return self.system.exact()

    def _solver(self, matrix: matrices.spmatrix, reused: bool) -> Solve:
        spans = [*self._floating.values()]
        if not spans:
            return jacobian_solver(self.system, matrix, self.kernels, reused)
        solve = jacobian_solver(self.system, anchored(matrix, spans), self.kernels, reused=True)
        bordered = Floating(solve, spans, self.system.size)
        return lambda r: bordered(r)[0]
