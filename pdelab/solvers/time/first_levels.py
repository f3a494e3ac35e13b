"""The levels that a scheme needs before it can step."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import sympy

from pdelab.arrays import Array
from pdelab.discrete.staggering import own_grid
from pdelab.discrete.system import System, discretise
from pdelab.errors import InputError
from pdelab.formulas.coordinates import TIME
from pdelab.formulas.formula import Formula
from pdelab.formulas.unknowns import applied_to
from pdelab.grids.timeline import Timeline
from pdelab.kernels.plain import Kernels
from pdelab.schemes.scheme import Field, Scheme
from pdelab.schemes.values import Plane
from pdelab.solvers.options import Options
from pdelab.solvers.registry import fastest
from pdelab.solvers.time.evolution import line_evolution, staged_evolution
from pdelab.solvers.time.method import TimeMethod
from pdelab.solvers.time.staged import Level, StagedStepper


class Starter(NamedTuple):
    """What gives the first levels: a scheme that its `method` steps; or, with no method, the lines of `first`."""

    scheme: Scheme
    method: TimeMethod | None = None
    options: Options = Options()


def first_levels(system: System, steps: int, starter: Starter | None = None) -> Iterator[Level]:
    """The initial state, and each further level that is needed: by the starter, `exact`, or the default scheme.

    An unknown that lives half a step behind has its levels at those times.
    """
    problem, count, tau = (
        system.problem,
        system.scheme.first_levels,
        (system.problem.end - system.problem.start) / steps,
    )
    initial = _initial_level(system)
    typed = _by_lines(system, starter.scheme, initial, tau) if starter and not starter.method else {}

    def level(k: int) -> Iterator[tuple[str, Array]]:
        for field in system.scheme.fields:
            own = k - (sympy.S.Half if field.is_behind else sympy.S.Zero)
            if Plane(field.name, own) in typed:
                yield field.name, typed[Plane(field.name, own)]
            elif own == 0:
                yield field.name, initial[field.name]
            elif problem.exact:
                yield (
                    field.name,
                    _sampled(system, field, problem.exact[field.name].formula, problem.start + float(own) * tau),
                )
            else:
                yield field.name, _half_step_back(system, field, tau)

    yield dict(level(0))
    if count > 1 and (starter.method if starter else not problem.exact):
        yield from _stepped(system, steps, starter or _default_starter(system))
    else:
        yield from (dict(level(k)) for k in range(1, count))


def _initial_level(system: System) -> dict[str, Array]:
    level, problem = {each.name: np.zeros(system.grid.shape) for each in system.scheme.fields}, system.problem
    for stage in system.stages:
        for block in (block for block in stage.blocks if block.plane in system.scheme.planes[: len(level)]):
            v = stage.state(
                {block.unknown: problem.initial[block.unknown]} if block.unknown in problem.initial else {},
                problem.start,
            )
            level[block.unknown][block.rows] = v[block.span].reshape(block.shape)
    return level


def _sampled(system: System, field: Field, formula: Formula, t: float, ghosts: int = 0) -> Array:
    """A formula at an unknown's own points, and at so many layers beyond them."""
    axes = zip(system.grid.axes, system.grid.shape, field.latest.offsets, strict=False)
    points = [axis.wrapped(axis.positions(np.arange(-ghosts, n + ghosts) + float(half))) for axis, n, half in axes]
    if not ghosts:  # the last entry of a staggered axis lies outside the domain, and is never read
        points = [*map(np.resize, own_grid(system.grid, field.latest.halves).points, system.grid.shape)]
    return np.broadcast_to(system.problem.field(formula).unchecked(points, t), [*map(len, points)])


def _half_step_back(system: System, field: Field, tau: float) -> Array:
    """v − τ/2·v′ at the first time, with the rate from the equation itself. It keeps the order 2."""
    problem, structure = system.problem, system.problem.structure
    balance, state = structure.balance_of(field.name), {u: each.formula.expr for u, each in problem.initial.items()}
    if structure.time_order > 1 or balance.mass == 0 or system.scheme.first_levels > 1:
        cause = f"{field.name} lives half a step behind, and its first levels cannot be derived"
        raise InputError(cause, "Give scheme.first, or problem.exact", key="scheme.stencil")
    rate = applied_to(structure.written_out(balance.forcing / balance.mass), state)
    earlier = (state[field.name] - tau / 2 * rate).xreplace({TIME: problem.start})
    return _sampled(system, field, Formula(earlier, "problem.initial"), problem.start)


def _by_lines(system: System, scheme: Scheme, initial: Level, tau: float) -> dict[Plane, Array]:
    """Each plane that the lines of `first` give. Their level 0 is the initial state, closed as their level 1 is."""
    problem, start = system.problem, system.problem.start
    own = System(scheme, problem, system.spec, Timeline(start, start + tau))
    stepper, planes = StagedStepper(own, Kernels(), iter(())), own.padding.planes
    state = stepper.new_state()
    for field in system.scheme.fields:
        zero, one = Plane(field.name, sympy.S.Zero), Plane(field.name, sympy.S.One)
        if zero in planes and field.name in problem.initial:
            state[planes[zero]] = _sampled(system, field, problem.initial[field.name].formula, start, own.padding.width)
        if zero in planes and one in planes:
            state[planes[one]] = state[planes[zero]]
            stepper.put(state, initial, [one], start)
            state[planes[zero]] = state[planes[one]]
    stepper.solve_stages(state, start, start + tau)
    return {plane: state[own.padding.whole(plane)] for stage in scheme.stages for plane in stage.planes}


def _default_starter(system: System) -> Starter:
    try:
        usual = discretise(system.problem, system.spec)
        method, options = fastest([usual])
    except InputError as error:
        count = system.scheme.first_levels
        cause = f"the stencil needs {count} levels to start, and no built-in scheme can take the first steps"
        cure = "Give scheme.first, or problem.exact"
        raise InputError(f"{cause}: {error.faults[0].cause}", cure, key="scheme.stencil") from None
    assert isinstance(method, TimeMethod)
    return Starter(usual.scheme.stepped_by(method.stepper(options, system.problem.dim)), method, options)


def _stepped(system: System, steps: int, starter: Starter) -> Iterator[Level]:
    """The levels after the initial one, by the steps of another scheme."""
    problem, (scheme, method, options) = system.problem, starter
    if staggered := [each.name for each in system.scheme.fields if each.is_staggered]:
        cause = f"{staggered[0]} is staggered, so no other scheme can give its first levels"
        raise InputError(cause, "Give scheme.first as lines, or problem.exact", key="scheme.stencil")
    assert method
    own, tau = System(scheme, problem, system.spec).in_steps(steps), (problem.end - problem.start) / steps
    if scheme.stepper:
        evolution = line_evolution(own, method, options, steps, Kernels())
    else:
        evolution = staged_evolution(own, Kernels(), first_levels(own, steps))
    evolution.start()
    for t, later in pairwise(problem.start + k * tau for k in range(system.scheme.first_levels)):
        evolution.advance([t, later])
        yield evolution.fields(later)
