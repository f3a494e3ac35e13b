"""Whether the sides of a scheme in stages let a disturbance grow, though no Fourier mode does; and which side it is."""

import math
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from pdelab.analysis.frozen import frozen_problem
from pdelab.analysis.spectrum import outer_eigenvalues
from pdelab.analysis.symbol import Symbol
from pdelab.discrete.step_matrix import step_matrix
from pdelab.discrete.system import System
from pdelab.formulas.unknowns import partials_in
from pdelab.problems.conditions import Side
from pdelab.problems.problem import Problem
from pdelab.schemes.scheme import Origin, Scheme
from pdelab.schemes.typed.conditions import is_dirichlet

ROUND_OFF = 1e-6  # in a factor: a double root on the unit circle is found to about 1e-8
SMOOTH_COSINE = 0.5  # the cosine of a factor's angle, above which its mode is smooth in time
_SUBSTANTIAL = 10  # growth over a whole run
_SMALL = {1: 40, 2: 8, 3: 4}  # by dimension, the intervals of the grid on which powers of a step are taken
_EARLY, _LATE = 11, 17  # squarings: 2¹¹ steps let any wave cross that grid, and 2¹⁷ keep round-off small
_LEAST_COURANT = 0.02  # below it, a wave has not crossed that grid by the early one
_UNBOUNDED = 16  # a quarter of what linear growth gives between those two


def has_own_closures(scheme: Scheme) -> bool:
    """Whether a scheme in stages closes a side in a way that may add a mode of its own."""
    return not scheme.stepper and bool(scheme.sides_closed_by(Origin.TYPED_SIDE, Origin.FLUX_CONDITION))


def has_robin_side(problem: Problem) -> bool:
    """Whether a condition joins a value to a slope, and so may feed the solution or drain it."""
    conditions = (each for side in problem.derivation.all_sides for each in side.conditions)
    return any(len({bool(partial.along) for partial in partials_in(each.left)}) > 1 for each in conditions)


def sides_amplify(system: System, steps: int, held: Collection[Side] = ()) -> bool:
    """Whether an eigenvalue of a step grows, in a run of so many. The values on the sides that are `held` stay fixed.

    What the problem itself amplifies is smooth in time, so if it can amplify, only a mode that oscillates counts. Where
    coefficients vary, any scheme may add a growth of order τ to each step, so it has to be substantial.
    """
    problem = system.problem
    duration, symbol = problem.end - problem.start, Symbol(system.scheme, frozen_problem(problem, system.spec))
    stepped = system.with_step(duration / steps)
    try:
        with np.errstate(all="ignore"):
            factors = outer_eigenvalues(step_matrix(stepped, stepped.at_rest(), problem.start, held))
    except ZeroDivisionError:  # the step's own equations are singular
        return False
    allowed = 2 * float(symbol.own_growth.max(initial=0)) * duration
    if symbol.samples.shape[1] != 1:
        allowed += math.log(_SUBSTANTIAL)
    if allowed or has_robin_side(problem) or not system.scheme.is_linear or len(problem.unknowns) > 1:
        factors = factors[factors.real < SMOOTH_COSINE * np.abs(factors)]
    return bool(np.abs(factors).max(initial=0) > math.exp(min(allowed / steps, 1)) + ROUND_OFF)


def powers_grow(system: System, steps: int, held: Collection[Side] = ()) -> bool:
    """Whether the powers of a step grow without bound though no eigenvalue does, as at a defective one on the circle.

    It is tried on a small grid at the same Courant number. A system, or a wave that no side fixes, may drift like a
    free string, and two differences in time take that out.
    """
    problem, spec = system.problem, system.spec
    small = replace(spec, n=tuple(min(n, max(_SMALL[problem.dim], 4 * system.scheme.reach) + n % 2) for n in spec.n))
    paces = [(frozen := frozen_problem(problem, each)).fastest_pace(frozen.steps) for each in (spec, small)]
    is_alike = (
        len({*system.scheme.steps}) == problem.dim or len({n / m for n, m in zip(spec.n, small.n, strict=True)}) == 1
    )
    if not is_alike or (problem.end - problem.start) / steps * paces[0] < _LEAST_COURANT:
        return False
    is_free = not any(
        side.conditions and is_dirichlet(side, u) for side in problem.derivation.all_sides for u in problem.unknowns
    )
    may_drift = len(problem.unknowns) > 1 or (frozen.time_order > 1 and is_free)
    stepped = System(system.scheme, problem, small).with_step(
        (problem.end - problem.start) / steps * paces[0] / paces[1]
    )
    with np.errstate(all="ignore"):
        try:
            step = step_matrix(stepped, stepped.at_rest(), problem.start, held)
        except ZeroDivisionError:
            return False
        identity = np.eye(step.shape[0])
        power = step @ identity
        if not np.isfinite(power).all() or np.abs(np.linalg.eigvals(power)).max() > 1 + ROUND_OFF:
            return False
        change, sizes = np.linalg.matrix_power(power - identity, 2 if may_drift else 0), []
        for _ in range(_LATE):
            power = power @ power
            sizes.append(np.linalg.norm(change @ power))
    return bool(max(sizes[_EARLY:]) > _UNBOUNDED * max(sizes[:_EARLY]))


def growing_sides(system: System, steps: int, by_eigenvalues: bool) -> list[str] | None:
    """None if no disturbance grows. Otherwise the sides that are to blame: holding their values fixed ends the growth.

    The eigenvalues on the run's own grid are sought only `by_eigenvalues`.
    """
    typed = system.scheme.sides_closed_by(Origin.TYPED_SIDE)
    tests = [*([sides_amplify] if by_eigenvalues else []), *([powers_grow] if typed else [])]
    if not (grows := next((test for test in tests if test(system, steps)), None)):
        return None
    sides = system.scheme.sides_closed_by(Origin.TYPED_SIDE, Origin.FLUX_CONDITION)
    if grows(system, steps, sides):  # it lies inside, where von Neumann's condition allows a repeated root
        return None if grows is powers_grow else []
    alone = [side for side in sides if grows(system, steps, [other for other in sides if other != side])]
    blamed = alone or [side for side in sides if not grows(system, steps, [side])]
    # A mode may need two sides. Then the one at fault is that whose own condition was to fix the solution.
    return [side.name for side in [each for each in blamed if each.conditions and not alone] or blamed]
