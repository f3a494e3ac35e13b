"""A step of a fully implicit Runge–Kutta method, whose stages are solved together:

    y_i = v + τ Σ_j A_ij F(y_j, t + c_j τ)/m,      v⁺ = v + τ Σ_j b_j F(y_j, t + c_j τ)/m.

See Hairer and Wanner, Solving Ordinary Differential Equations II, 1996, §IV.8.
"""

import numpy as np
from scipy import sparse

from pdelab.arrays import Array
from pdelab.discrete.sparse_lu import sparse_lu
from pdelab.kernels.tridiagonal import Solve
from pdelab.schemes.tableau import Tableau
from pdelab.solvers.general_operator import GeneralOperator
from pdelab.solvers.newton.chord import ChordNewton


class CoupledStepper:
    """A `Step` of length τ."""

    def __init__(self, operator: GeneralOperator, tableau: Tableau, tau: float) -> None:
        tableau, count = tableau.in_floats, len(tableau.rows) - 1
        weights = tau * np.array([own[1 : count + 1] for own in tableau.slope_weights])
        self._operator, self._times, self._matrix = operator, tableau.times[1:-1], weights[:-1]
        # v⁺ comes from the stages' changes where it can, since F magnifies their round-off if it is stiff.
        self._of_changes = np.linalg.lstsq(self._matrix.T, weights[-1], rcond=None)[0]
        self._of_slopes = None if np.allclose(self._of_changes @ self._matrix / tau, weights[-1] / tau) else weights[-1]
        size = operator.system.equations.size
        spans = [slice(k * size + span.start, k * size + span.stop) for k in range(count) for span in operator.spans]
        self._newton = ChordNewton(spans, operator.is_linear)

    def __call__(self, v: Array, t: float, later: float) -> None:
        """Take v from one time to the next, in place."""
        operator, times = self._operator, [t + fraction * (later - t) for fraction in self._times]
        masses = [operator.mass(each) for each in times]
        if operator.is_linear and not operator.system.jacobian_is_constant:
            self._newton.kept = None

        def slopes(stages: Array) -> Array:
            rows = zip(stages.reshape(len(times), -1), times, masses, strict=True)
            return np.array([operator.forcing(y, time) / mass for y, time, mass in rows])

        def factorize(stages: Array) -> Solve:
            rows = zip(stages.reshape(len(times), -1), times, masses, strict=True)
            blocks = [sparse.diags_array(1 / m) @ operator.system.equations.jacobian(y, time) for y, time, m in rows]
            coupled = sparse.kron(self._matrix, sparse.eye_array(v.size)) @ sparse.block_diag(blocks)
            return sparse_lu(sparse.eye_array(stages.size) + coupled).solve

        start = np.tile(v, len(times))
        stages = self._newton.solve(lambda y: start + (self._matrix @ slopes(y)).ravel() - y, factorize, start)
        changes = (stages - start).reshape(len(times), -1)
        v += self._of_changes @ changes if self._of_slopes is None else self._of_slopes @ slopes(stages)
