"""One step of a scheme in stages."""

from collections.abc import Collection, Iterator, Mapping

import numpy as np

from pdelab.arrays import Array
from pdelab.discrete.equations import StageEquations
from pdelab.discrete.system import System
from pdelab.kernels.plain import Kernels
from pdelab.schemes.values import Plane, name_in
from pdelab.solvers.general_operator import jacobian_solver
from pdelab.solvers.newton.chord import ChordNewton
from pdelab.solvers.time.linear_stage import LinearStage

Level = Mapping[str, Array]  # each unknown at each of its points


class StagedStepper:
    """Solves the stages of a system in turn. Its `state` is the padded array of all the planes, the latest level first.

    `starts` gives the levels that the scheme needs before it can step, the earliest first.
    """

    def __init__(self, system: System, kernels: Kernels, starts: Iterator[Level]) -> None:
        self.system, self._kernels, self._starts = system, kernels, starts
        self._newtons = [ChordNewton([b.span for b in each.blocks], each.stage.is_linear) for each in system.stages]
        self._latest = {each.name: each.latest.plane for each in system.scheme.fields}

    def initial_state(self) -> Array:
        """The padded array, with the first level in it. That is also the first guess for each stage of an unknown."""
        state, planes = self.new_state(), self.system.padding.planes
        self.put(state, next(self._starts), self._latest.values(), self.system.problem.start)
        for plane in (each for stage in self.system.scheme.stages for each in stage.planes):
            if own := self._latest.get(name_in(plane.field)):
                state[planes[plane]] = state[planes[own]]
        return state

    def new_state(self) -> Array:
        """A padded array of zeros, which the stages read and write from now on."""
        state = np.zeros(self.system.padding.shape)
        for stage in self.system.stages:
            stage.known = state
        implicit = (each for each in self.system.stages if each.stage.is_linear and not each.stage.is_explicit)
        self._linear = {each: LinearStage(each, state, self._kernels) for each in implicit}
        return state

    def put(self, state: Array, level: Level, planes: Collection[Plane], t: float) -> None:
        """Lay each unknown's values in one of these planes, and close that at the sides for a step that ends at t."""
        padding, stages = self.system.padding, self.system.stages
        for block in (block for stage in stages for block in stage.blocks if block.plane in planes):
            state[padding.index(block.plane, block.rows)] = level[block.unknown][block.rows]
        padding.wrap(state, planes)
        with np.errstate(all="ignore"):
            for closure in (each for stage in stages for each in stage.closures if each.targets[0].plane in planes):
                closure.fill(state, t)

    def fields(self, v: Array, t: float) -> dict[str, Array]:
        """The latest level at every point of the grid."""
        return self.system.on_grid(v)

    def step(self, v: Array, t: float, later: float) -> None:
        """Move each level one back, and solve for the latest."""
        count = len(self._latest)
        for plane in reversed(range(count, count * self.system.scheme.levels)):
            v[plane] = v[plane - count]
        if (level := next(self._starts, None)) is not None:
            self.put(v, level, self._latest.values(), later)
        else:
            self.solve_stages(v, t, later)

    def solve_stages(self, state: Array, t: float, later: float) -> None:
        """Fill the planes of each stage in turn."""
        for equations, newton in zip(self.system.stages, self._newtons, strict=True):
            time = time_of(float(equations.stage.equations[0].level), t, later)
            if equations.stage.is_explicit:
                for each in equations.in_turn:
                    each.fill(state, time_of(float(each.rule.level), t, later))
            elif equations.stage.is_linear:
                self._linear[equations](time)
            else:
                self._solve(equations, newton, state, time)

    def _solve(self, equations: StageEquations, newton: ChordNewton, state: Array, t: float) -> None:
        solved = newton.solve(
            lambda y: equations.forcing(y, t, self._kernels.evaluate),
            lambda y: jacobian_solver(equations, y, t, self._kernels, reused=True),
            equations.gathered(state),
        )
        equations.padded(solved, t)


def time_of(level: float, t: float, later: float) -> float:
    """The time of a level, in the step between two times."""
    return later if level == 1 else t + level * (later - t)
