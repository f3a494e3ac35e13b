"""The operator of any differences in space, with a sparse Jacobian."""

from contextlib import suppress

import numpy as np
from scipy import sparse as matrices

from pdelab.arrays import Array, compact, largest
from pdelab.discrete.equations import StageEquations
from pdelab.discrete.system import System
from pdelab.kernels.plain import Kernels
from pdelab.kernels.tridiagonal import Solve
from pdelab.solvers.linear import fastest, shapes, sparse
from pdelab.solvers.linear.floating import Floating, anchored
from pdelab.solvers.newton.chord import ChordNewton, StepError

_BALANCED = 1e-9  # an imbalance below this share of the source counts as none


def jacobian_solver(
    equations: StageEquations, v: Array, t: float, kernels: Kernels, reused: bool, inertia: Array | None = None
) -> Solve:
    """The fastest way to solve with inertia + J. It may overwrite its right side."""
    if lowered := equations.lowered:
        stencil = lowered.stencil_at(t)
        if inertia is not None:
            stencil = stencil.shifted(compact(np.broadcast_to(inertia, v.shape).reshape(stencil.shape)))
        sign = 1.0 if stencil.diagonal.flat[0] > 0 else -1.0  # a typed equation may have either
        signed = stencil if sign > 0 else stencil.scaled(np.full([1] * stencil.dim, sign))
        is_diffusion = signed.is_definite_diffusion
        if tuned := fastest.solver(signed, kernels, reused) if is_diffusion else shapes.substitution(signed, kernels):
            return lambda r: tuned((r if sign > 0 else -r).reshape(signed.shape)).ravel()
    matrix = equations.jacobian(v, t)
    (block, *others), (rule, *_) = equations.blocks, equations.stage.equations
    has_corners = any(sum(map(bool, each.shifts)) == len(block.shape) > 1 for each in equations.stage.new_values(rule))
    if has_corners and inertia is None and not others and matrix.diagonal().all():
        with suppress(ArithmeticError):
            if solve := shapes.along_each_axis(matrix, block, equations.grid, kernels):
                return solve
    return _sparse_solver(equations, matrix if inertia is None else _shifted(matrix, inertia), kernels, reused)


def _shifted(matrix: matrices.spmatrix, inertia: Array) -> matrices.spmatrix:
    return matrix + matrices.diags(np.broadcast_to(inertia, matrix.shape[:1]))


def _sparse_solver(equations: StageEquations, matrix: matrices.spmatrix, kernels: Kernels, reused: bool) -> Solve:
    if not np.isfinite(matrix.data).all():
        raise StepError("a derivative of a formula is not finite at the solution")
    return sparse.solver(matrix.tocsr(), equations.blocks, equations.grid, kernels, reused)


class GeneralOperator:
    """An `Operator` on one flat array of all the unknowns."""

    def __init__(self, system: System, kernels: Kernels) -> None:
        self.system, self.kernels, self._equations = system, kernels, system.equations
        self.is_linear, self.spans = system.equations.stage.is_linear, [b.span for b in system.equations.blocks]
        constrained = {each.name for each in system.scheme.fields if not each.mass}
        floating = constrained.intersection(system.floating) if constrained else ()
        self._floating = {block.unknown: block.span for block in self._equations.blocks if block.unknown in floating}

    def initial_state(self) -> Array:
        """v at the first time, with the unknowns of the constraints solved from the others."""
        t = self.system.problem.start
        v = self._equations.state(self.system.problem.initial, t)
        if not self.system.has_constraints:
            return v

        is_constraint = self.mass(t) == 0

        def factorize(y: Array) -> Solve:
            keep = matrices.diags(is_constraint.astype(float))
            among = keep @ self._equations.jacobian(y, t) @ keep
            held = matrices.diags(np.where(is_constraint, 0.0, largest(among.diagonal()) or 1.0))
            return self._solver(among + held, reused=False)

        try:
            newton = ChordNewton(self.spans, self.is_linear)
            return newton.solve(lambda y: np.where(is_constraint, self.forcing(y, t), 0.0), factorize, v)
        except StepError as error:
            raise StepError(f"the constraints could not be solved from the initial state: {error}") from error

    def forcing(self, v: Array, t: float) -> Array:
        """F(v, t), in a new array."""
        return self._equations.forcing(v, t, self.kernels.evaluate)

    def mass(self, t: float) -> Array:
        """m, which is 0 in the rows of a constraint."""
        return self.system.mass(t)

    def solver(self, v: Array, t: float, inertia: Array) -> Solve:
        """The fastest way to solve with inertia + J. A Jacobian that depends on v serves for many iterations."""
        reused = self.system.jacobian_is_constant or not self.is_linear
        if self._floating:
            return self._solver(_shifted(self._equations.jacobian(v, t), inertia), reused)
        return jacobian_solver(self._equations, v, t, self.kernels, reused, inertia)

    def fields(self, v: Array, t: float) -> dict[str, Array]:
        """Each unknown at every point of the grid. One that floats gets the mean of `exact`, or 0."""
        fields, grid, exact = self.system.fields(v, t), self.system.grid, self.system.problem.exact
        for name in self._floating:
            grid.match_mean(fields[name], exact[name].at(grid.points, t) if exact else None)
        return fields

    def imbalance(self, v: Array, t: float) -> float:
        """The largest constant that is taken off the source of an unknown that floats, unless it is round-off."""
        found = [0.0]
        for span in self._floating.values():
            flat = v.copy()
            flat[span] = 0
            left = float(self.forcing(v, t)[span].mean())
            if abs(left) > _BALANCED * largest(self.forcing(flat, t)[span]):
                found.append(left)
        return max(found, key=abs)

    def _solver(self, matrix: matrices.spmatrix, reused: bool) -> Solve:
        spans = [*self._floating.values()]
        if not spans:
            return _sparse_solver(self._equations, matrix, self.kernels, reused)
        solve = _sparse_solver(self._equations, anchored(matrix, spans), self.kernels, reused=True)
        bordered = Floating(solve, spans, self._equations.size)
        return lambda r: bordered(r)[0]
