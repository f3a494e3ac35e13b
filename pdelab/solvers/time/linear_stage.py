"""A linear stage of a typed scheme, solved by one correction that is made in the padded array itself."""

from collections.abc import Callable
from functools import partial

import numpy as np

from pdelab.arrays import Array
from pdelab.discrete.equations import Piece, StageEquations
from pdelab.formulas.program import program_of
from pdelab.kernels.plain import Kernels
from pdelab.kernels.tridiagonal import Solve
from pdelab.solvers.general_operator import jacobian_solver
from pdelab.solvers.newton.chord import solving

_SUM = program_of(lambda v, z: v + z)


class LinearStage:
    """Solves J z = F(v), and adds z to the stage's planes of one `state`. What does not change is bound only once."""

    def __init__(self, equations: StageEquations, state: Array, kernels: Kernels) -> None:
        self._equations, self._state, self._kernels = equations, state, kernels
        self._r, self._solve = np.empty(equations.size), list[Solve]()
        self._forcing = [self._evaluation(piece) for piece in equations.pieces]
        self._adding = []
        for block in equations.blocks:
            own = state[equations.padding.index(block.plane, block.rows)]
            self._adding.append(kernels.bound(_SUM, {"v": own, "z": self._r[block.span].reshape(block.shape)}, [own]))
        rules = equations.stage.closures
        self._has_fixed_sides = all(
            each.expression.values == list(each.targets) and not each.expression.depends_on_time for each in rules
        )

    def __call__(self, t: float) -> None:
        """Solve the stage of the step that ends at t."""
        equations, state, is_first = self._equations, self._state, not self._solve
        is_constant, needs_closing = equations.stage.has_constant_slopes, is_first or not self._has_fixed_sides
        with solving():
            if is_first or not is_constant:
                self._solve = [jacobian_solver(equations, equations.gathered(state), t, self._kernels, is_constant)]
            if needs_closing:
                equations.close(state, t)
            for evaluate in self._forcing:
                evaluate(t)
            if not np.shares_memory(z := self._solve[0](self._r), self._r):
                self._r[...] = z
        for add in self._adding:
            add()
        if needs_closing:
            equations.close(state, t)
        else:
            equations.padding.wrap(state, equations.stage.planes)

    def _evaluation(self, piece: Piece) -> Callable[[float], None]:
        """What puts one equation's F at a time into its rows of the residual."""
        expression, start = piece.rule.expression, self._equations.problem.start
        rows = [self._r[piece.block.span].reshape(piece.block.shape)[piece.part]]
        inputs = partial(piece.placed.inputs, self._state, needed=expression.program.names)
        if expression.depends_on_time:
            return lambda t: self._kernels.evaluate(expression.program, inputs(t), rows)
        bound = self._kernels.bound(expression.program, inputs(start), rows)
        return lambda t: bound()
