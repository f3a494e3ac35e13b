"""A typed iteration as a steady method. Its residual is that of the built-in differences."""

import math
import time
from collections.abc import Iterator
from functools import lru_cache, partial

import numpy as np

from pdelab.arrays import Array, along, compact, largest
from pdelab.discrete.conditioning import laplacian_condition, round_off
from pdelab.discrete.singular import balanced_rhs
from pdelab.discrete.stencil import AxisOperator, Stencil
from pdelab.discrete.system import System
from pdelab.discrete.three_point import ThreePointSystem
from pdelab.evidence import Evidence
from pdelab.grids.grid import Grid
from pdelab.kernels.plain import Kernels
from pdelab.schemes.scheme import Scheme
from pdelab.solvers.base import ITERATION_OPTIONS, General, Iteration, Progress, SteadyMethod, sweeps
from pdelab.solvers.linear import fastest
from pdelab.solvers.linear.iteration import Loop
from pdelab.solvers.newton.chord import StepError
from pdelab.solvers.newton.start import first_iterate
from pdelab.solvers.options import Options
from pdelab.solvers.solution import Solution
from pdelab.solvers.time.staged import Level, StagedStepper

_SAME = 1e-9  # relative: what round-off may leave between two forms of one sweep
_SETTLED = 1e-10  # of the solution: what `tol: auto` may leave on a problem that is not linear diffusion


class Sweeps:
    """The sweeps of a typed iteration on a grid, from a start at which all its earlier iterates are the same."""

    def __init__(self, scheme: Scheme, grid: Grid, kernels: Kernels) -> None:
        self.system, self._count = System(scheme, grid.problem, grid.spec), 0
        self._stepper = StagedStepper(self.system, kernels, iter(()))
        self.state: Array | None = None

    def start(self, level: Level) -> Array:
        """Begin again from each unknown at every point of the grid, and give the padded state."""
        scheme, count = self.system.scheme, len(self.system.scheme.fields)
        state, self._count = self._stepper.new_state(), 0
        self._stepper.put(state, level, scheme.planes[:count], 0.0)
        for k, plane in enumerate(scheme.planes):
            state[k] = next((state[j] for j in range(count) if scheme.fields[j].name == plane.field.split()[0]), 0.0)
        self.state = state
        return state

    def __call__(self) -> dict[str, Array]:
        """The next iterate at every point of the grid. It is not finite if a line cannot be solved."""
        assert self.state is not None
        try:
            self._stepper.step(self.state, self._count, self._count + 1)
        except StepError:
            self.state[...] = np.nan
        self._count += 1
        return self.system.on_grid(self.state)

    def has_fixed_point(self, solution: Level) -> bool:
        """Whether a sweep leaves a solution as it is, but for round-off."""
        self.start(solution)
        with np.errstate(all="ignore"):
            swept = self()
        self.state = None
        return all(largest(swept[name] - values) <= _SAME * largest(values) for name, values in solution.items())


@lru_cache(maxsize=256)
def iteration_method(name: str, scheme: Scheme) -> SteadyMethod:
    """The method of a typed iteration, under the name that tables give it."""
    return SteadyMethod(
        name,
        ("tau", "omega", *ITERATION_OPTIONS),
        partial(_build, scheme),
        sweeps(50, 2, 450 + 24 * len(scheme.planes)),
        general=General(nonlinear=True, solve=partial(_solve_any, scheme)),
    )


def _parameters(options: Options) -> dict[str, float]:
    return {name: value for name, value in (("tau", options.tau), ("omega", options.omega)) if value is not None}


def _build(scheme: Scheme, system: ThreePointSystem, options: Options, kernels: Kernels) -> Iteration:
    """The iteration on linear diffusion. One that is a relaxation of A v = b gets the tuned loops."""
    typed, unknown, parameters = Sweeps(scheme, system.grid, kernels), system.unknown, _parameters(options)
    if relaxation := _as_relaxation(typed, system):
        return Iteration(None, relaxation[0], None, parameters=parameters, triangle=relaxation[1])

    def correct(v: Array, r: Array) -> Array:
        if typed.state is None:
            typed.start({unknown: system.complete(v)})
        step = np.subtract(typed()[unknown][system.rows], v, out=r)
        return step - step.mean() if system.stencil.singular else step

    solution = fastest.solver(system.stencil, kernels, reused=False)(balanced_rhs(system)[0])
    return Iteration(
        correct,
        1.0,
        None,
        parameters=parameters,
        consistent=typed.has_fixed_point({unknown: system.complete(solution)}),
    )


def _as_relaxation(typed: Sweeps, system: ThreePointSystem) -> tuple[Array | float, Array | None] | None:
    """The `scale` and the `triangle` of a sweep B(v⁺ − v) = S(b − A v), where S is diagonal, and B is S times a
    diagonal or a lower triangle of A. None for any other."""
    scheme, equations, a = typed.system.scheme, typed.system.equations, system.stencil
    is_stationary = scheme.levels == 2 and scheme.is_linear and not any(each.depends_on_time for each in scheme.data)
    if not (is_stationary and len(scheme.stages) == 1 and equations.lowered and equations.lowered.rows == system.rows):
        return None
    own, b, signs = equations.lowered.stencil, system.rhs(), np.indices(a.shape).sum(axis=0) % 2 * 2 - 1.0
    size = largest(b / a.diagonal) or 1.0

    def both_residuals(v: Array) -> tuple[Array, Array]:
        own_residual = equations.forcing_in(typed.start({system.unknown: system.complete(v)}), 1.0)
        typed.state = None
        return own_residual.reshape(a.shape), b - a.apply(v)

    # On a large checkerboard no residual is small, so their quotient keeps its digits.
    with np.errstate(all="ignore"):
        row_scale = np.divide(*both_residuals(100 * size * signs))
    row_scale = (
        np.full([1] * a.dim, row_scale.flat[0]) if np.ptp(row_scale) <= _SAME * abs(row_scale.flat[0]) else row_scale
    )
    typed_residual, residual = both_residuals(size * np.random.default_rng(0).uniform(-1, 1, a.shape))
    if not largest(typed_residual / row_scale - residual) <= _SAME * largest(residual) or any(
        p.upper.any() for p in own.axes
    ):
        return None
    if not any(part.lower.any() for part in own.axes):
        return compact(row_scale / own.diagonal), None
    pairs = zip(own.axes, a.axes, strict=True)
    is_triangle = all(
        not p.periodic and largest(p.lower / row_scale - q.lower) <= _SAME * largest(q.lower) for p, q in pairs
    )
    return (1.0, compact(own.diagonal / row_scale)) if is_triangle else None


class _AnyLoop(Loop):
    """The loop on any steady system. Its stencil is only the diagonal of the Jacobian, for the norms and round-off."""

    def __init__(self, typed: Sweeps, system: System, v: Array, options: Options, kernels: Kernels) -> None:
        self._typed, self._system, zeros = typed, system, np.zeros(v.size)
        with np.errstate(all="ignore"):
            diagonal = np.nan_to_num(np.abs(system.equations.jacobian(v).diagonal()), posinf=0)
        stencil = Stencil(
            (AxisOperator(0, zeros, zeros, zeros, system.equations.volumes, along(np.ones(1), 0, 1), False),), diagonal
        )
        method = Iteration(None, 1.0, None, consistent=False)
        super().__init__(stencil, method, options, kernels, lambda v: _SETTLED * largest(v), max(system.grid.shape))

    def _iterates(self, v: Array, b: Array) -> Iterator[tuple[Array, float, float]]:
        self._typed.start(self._system.fields(v))
        step = 0.0
        while True:
            yield v, step, self.norm(self._system.equations.forcing(v, 0.0, self.kernels.evaluate))
            before, v = v, self._system.gathered(self._typed())
            step = self.norm(v - before)


def _solve_any(
    scheme: Scheme, system: System, options: Options, kernels: Kernels, progress: Progress | None
) -> Solution:
    """Iterate on a problem that is not linear diffusion, from `scheme.start` or else from 0."""
    started, v = time.perf_counter(), first_iterate(system, options.start)
    history = _AnyLoop(Sweeps(scheme, system.grid, kernels), system, v, options, kernels).run(v, v, progress)
    with np.errstate(all="ignore"):
        fields, truth = system.fields(v), system.exact()
        for name in system.floating:
            system.grid.match_mean(fields[name], truth.get(name))
    columns = {"iterations": len(history.steps), "residual": history.residuals[-1], "rho": history.radius()}
    noise = round_off(laplacian_condition(system.grid.shape), largest(v)) if math.isfinite(largest(v)) else 0.0
    seconds, evidence = time.perf_counter() - started, Evidence(noise=noise)
    return Solution(fields, truth, seconds, history.status, _parameters(options) | columns, evidence, history)
