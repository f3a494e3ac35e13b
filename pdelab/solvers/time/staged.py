"""One step of a scheme in stages, and the levels that it needs to begin."""

from collections.abc import Iterator, Mapping

import numpy as np

from pdelab.arrays import Array
from pdelab.discrete.equations import StageEquations
from pdelab.discrete.system import System
from pdelab.kernels.plain import Kernels
from pdelab.solvers.general_operator import jacobian_solver
from pdelab.solvers.newton.chord import ChordNewton

Level = Mapping[str, Array]  # each unknown at every point of the grid


class StagedStepper:
    """Solves the stages of a system in turn. Its state is the padded array of all the planes, the latest level first.

    `starts` gives the levels after the first that the scheme needs before it can step.
    """

    def __init__(self, system: System, kernels: Kernels, starts: Iterator[Level]) -> None:
        self.system, self._kernels, self._starts = system, kernels, starts
        self._newtons = [ChordNewton([b.span for b in each.blocks], each.stage.is_linear) for each in system.stages]

    def initial_state(self) -> Array:
        """The padded array, with the first level in it."""
        problem, equations, state = self.system.problem, self.system.equations, np.zeros(self.system.padding.shape)
        for stage in self.system.stages:
            stage.known = state
        return equations.padded(equations.state(problem.initial, problem.start), problem.start)

    def fields(self, v: Array, t: float) -> dict[str, Array]:
        """The latest level at every point of the grid."""
        return self.system.on_grid(v)

    def step(self, v: Array, t: float, later: float) -> None:
        """Move each level one back, and solve for the latest."""
        system, count = self.system, len(self.system.scheme.fields)
        for plane in reversed(range(count, count * system.scheme.levels)):
            v[plane] = v[plane - count]
        if (level := next(self._starts, None)) is not None:
            system.equations.padded(system.gathered(level), later)
            return
        for equations, newton in zip(system.stages, self._newtons, strict=True):
            if equations.stage.is_explicit:
                for each in equations.in_turn:
                    each.fill(v, time_of(float(each.rule.level), t, later))
            else:
                self._solve(equations, newton, v, time_of(float(equations.stage.equations[0].level), t, later))

    def _solve(self, equations: StageEquations, newton: ChordNewton, state: Array, t: float) -> None:
        if equations.stage.is_linear and not equations.stage.has_constant_slopes:
            newton.kept = None
        solved = newton.solve(
            lambda y: equations.forcing(y, t, self._kernels.evaluate),
            lambda y: jacobian_solver(equations, y, t, self._kernels, reused=True),
            equations.gathered(state),
        )
        equations.padded(solved, t)


def time_of(level: float, t: float, later: float) -> float:
    """The time of a level, in the step between two times."""
    return later if level == 1 else t + level * (later - t)
