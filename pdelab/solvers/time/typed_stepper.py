"""One step of a stencil, and the levels that it needs to begin."""

from collections.abc import Iterator

from pdelab.arrays import Array
from pdelab.discrete.assignment import ExplicitStep
from pdelab.discrete.closure import Closure, as_assignments
from pdelab.discrete.discretisation import discretise
from pdelab.discrete.typed_system import StencilSystem
from pdelab.errors import InputError
from pdelab.kernels.plain import Kernels
from pdelab.solvers.base import TimeMethod
from pdelab.solvers.difference_operator import jacobian_solver, operator_for
from pdelab.solvers.registry import fastest
from pdelab.solvers.time.evolution import Fused
from pdelab.solvers.time.implicit_stage import ChordNewton
from pdelab.solvers.time.marching import step_of


class StencilStepper:
    """Its state is the padded array of all the levels, the latest first."""

    def __init__(self, system: StencilSystem, kernels: Kernels) -> None:
        self.system, self.problem, self._kernels = system, system.problem, kernels
        self._newton = ChordNewton([slice(None)], system.is_linear)
        self._starts = starting_levels(system, kernels)
        self._in_turn: list[Closure] = []
        if all(rule.is_explicit for rule in system.closing.equations):
            rules = zip(system.pieces, system.closing.equations, strict=True)
            updates = [Closure(piece.placed, [rule.target], []) for piece, rule in rules]
            self._in_turn = [*system.given, *updates, *system.ghosts]

    def initial_state(self) -> Array:
        """The first level."""
        return self.system.padded(self.system.initial_state(), self.problem.start)

    def fields(self, v: Array, t: float) -> dict[str, Array]:
        """The latest level at every point of the grid."""
        return {unknown: v[self.system.padding.whole(unknown)] for unknown in self.problem.unknowns}

    def fused(self) -> Fused | None:
        """The same march in compiled loops, if each point has a formula of its own."""
        system, padding = self.system, self.system.padding
        assignments = None if self._kernels.is_plain else as_assignments(self._in_turn, padding)
        step = ExplicitStep(assignments, padding.shape, 1, system.closing.levels) if assignments else None
        steps = step and self._kernels.fused(step, self.problem.start)

        def first_levels() -> Iterator[Array]:
            v = self.initial_state()
            yield v[:1]
            for k in range(1, system.closing.levels - 1):
                self.step(v, *(self.problem.start + each * system.timeline.tau for each in (k - 1, k)))
                yield v[:1]
            system.levels = []

        return Fused(system, steps, first_levels()) if steps else None

    def step(self, v: Array, t: float, later: float) -> None:
        """Each level moves one back, and the latest is solved for."""
        system, (block,) = self.system, self.system.blocks
        for back in reversed(range(1, len(v))):
            v[back] = v[back - 1]
        system.levels = [v]
        if (values := next(self._starts, None)) is not None:
            v[...] = system.padded(values, later)
        elif self._in_turn:
            for closure in self._in_turn:
                closure.fill(v, later)
                system.padding.wrap(v[:1])
        else:
            if not system.jacobian_is_constant and system.is_linear:
                self._newton.kept = None
            solved = self._newton.solve(
                lambda y: system.forcing(y, later, self._kernels.evaluate),
                lambda y: jacobian_solver(system, system.jacobian(y, later), self._kernels, reused=True),
                v[system.padding.index(block.unknown, block.rows)].ravel(),
            )
            v[...] = system.padded(solved, later)


def starting_levels(system: StencilSystem, kernels: Kernels) -> Iterator[Array]:
    """The levels after the first that a stencil needs before it can step: from `exact`, or else the default scheme."""
    problem, tau, (block,) = system.problem, system.timeline.tau, system.blocks
    times = [problem.start + k * tau for k in range(1, system.closing.levels - 1)]
    if problem.exact or not times:
        yield from (system.state(problem.exact, t) for t in times)
        return

    try:
        usual = discretise(problem, system.spec)
        operator, (scheme, options) = operator_for(usual, kernels), fastest([usual])
    except InputError as error:
        cause = f"the stencil needs {len(times) + 1} levels to start, and no built-in scheme can take the first steps"
        raise InputError(f"{cause}: {error.faults[0].cause}", "Give problem.exact", key="scheme.stencil") from None
    assert isinstance(scheme, TimeMethod)
    step, v = step_of(scheme, operator, tau, scheme.weight(options)), operator.initial_state()
    for t, later in zip([problem.start, *times], times, strict=False):
        step(v, t, later)
        yield operator.fields(v, later)[block.unknown][block.rows].ravel()
