"""Plan the runs of a stencil: its grids, its default step, its predicted order, and what can be said beforehand."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from pdelab.analysis.frozen import frozen_problem
from pdelab.analysis.side_growth import has_own_closures, sides_amplify
from pdelab.analysis.stability import SMALL_SYSTEM, stable_steps
from pdelab.analysis.truncation import Truncation, truncation_of
from pdelab.analysis.wording import as_equation, big_o
from pdelab.arrays import largest
from pdelab.discrete.equations import StageEquations
from pdelab.discrete.system import System
from pdelab.errors import InputError
from pdelab.findings import Finding, note, warning
from pdelab.measures.orders import Limit, step_power, step_rule
from pdelab.schemes.scheme import Origin, Scheme
from pdelab.schemes.typed.conditions import example_of_given, is_dirichlet
from pdelab.schemes.values import Value
from pdelab.schemes.written_out import holds_tau
from pdelab.solvers.linear.elimination import eliminate
from pdelab.solvers.linear.floating import anchored
from pdelab.solvers.time.first_levels import first_levels
from pdelab.solvers.time.time_step import SAFETY, steps_for
from pdelab.studies.planning.run import Run, refine_only_time

_CHECKED_INTERVALS = {1: 200, 2: 24, 3: 8}  # by dimension: on more, a sound system may be as ill-conditioned
_SINGULAR = 1e12  # the condition number of a system with rows of size 1
_CENTRAL = Limit(2, "scheme.sides", "the central difference at a flux side", "Give that side an equation of its own")
_POWERS = (1, 1.5, 2, 3, 4)  # of h, that a default step may follow
_AFFORDABLE = 20  # times the steps that a rung would need by itself
_SHORTENINGS = 0.5 ** np.arange(3)  # of a default step, that are tried in turn


def _truncation(run: Run) -> Truncation:
    return truncation_of(run.definition, run.problem)


def default_taus(runs: Sequence[Run]) -> list[float]:
    """τ ∝ h to the lowest power that shows the scheme's best order, and safely stable.

    Where a coarse rung needs a shorter step than that, the finer ones keep in proportion if they can afford to.
    """
    truncation = _truncation(runs[-1])
    if not holds_tau(runs[-1].definition, runs[-1].problem):
        raise InputError(
            "the stencil holds no tau, so its numbers fit only one time step", "Give that step", key="time"
        )
    orders = [min(truncation.order_along(power) or 0, truncation.order_space or 2) for power in _POWERS]
    power, taus = _POWERS[orders.index(max(orders))], list[float]()
    for before, run in zip([None, *runs], runs, strict=False):
        tau = _past_the_sides(run, _stable_step(run, power))
        in_proportion = taus[-1] * (max(before.grid.n) / max(run.grid.n)) ** power if before else tau
        taus.append(in_proportion if tau / _AFFORDABLE <= in_proportion < tau * (1 - 1e-9) else tau)
    return taus


def _past_the_sides(run: Run, tau: float) -> float:
    """A shorter step, if the sides make this one unstable and that one is not."""
    if run.grid.size > SMALL_SYSTEM or not (run.definition.is_explicit and has_own_closures(run.definition)):
        return tau
    shorter = (float(each) for each in tau * _SHORTENINGS)
    return next((each for each in shorter if not sides_amplify(run.system, steps_for(run.problem, each))), tau)


def _stable_step(run: Run, power: float) -> float:
    problem, n = run.problem, max(run.grid.n)
    frozen, duration = frozen_problem(problem, run.grid), problem.end - problem.start
    per_tau = frozen.courant_per_tau()
    tau = duration / n * (4 / n) ** (power - 1)
    stable = stable_steps(run.system)
    if per_tau and (frozen.courant_order <= power * frozen.time_order or not (stable and stable.high)):
        tau = min(tau, SAFETY / per_tau / (1 if stable or frozen.courant_order == frozen.time_order else 2))
    return min(max(tau, stable.low / SAFETY), SAFETY * stable.high) if stable and stable.high else tau


def check_stencil(run: Run) -> None:
    """Evaluate the data of one step, and refuse a system that cannot be solved."""
    problem, most, common = run.problem, _CHECKED_INTERVALS[run.problem.dim], math.gcd(*run.grid.n)
    # A large grid is checked on a small one of the same proportions, parity and Courant number.
    kept = min(common, max(2, common * most // max(run.grid.n) // 2 * 2) + common % 2)
    grid, steps = replace(run.grid, n=tuple(n // common * kept for n in run.grid.n)), 1
    if run.steps:
        frozen = frozen_problem(problem, grid)
        steps = max(1, round(run.steps * (kept / common) ** (frozen.courant_order / frozen.time_order)))
    system = replace(run, grid=grid).system.in_steps(steps)
    if problem.transient:
        for _ in islice(first_levels(system, steps, run.starter), 2):
            pass  # evaluating them is the check
    for exact in problem.exact.values():
        exact.at(system.grid.points, problem.end)
    for equations in system.stages:
        equations.known = system.at_rest() if system.scheme.levels > 1 else None
        v = equations.state(problem.initial, problem.start)
        equations.forcing(v, problem.end)
        is_solved = equations.stage.is_linear and not run.stepper and max(grid.n) <= 2 * most
        is_outright = equations.stage.is_explicit and len(system.stages) > 1
        if not is_solved or is_outright or not _is_singular(system, equations, v):
            continue
        subject = "the equations for the latest level are" if problem.transient else "the stencil's system is"
        cause = f"{subject} singular at n = {run.grid.n[0]}: they have no solution, or many"
        if side := _side_without_its_point(system.scheme):
            cure = f"An equation under sides gives the side's own points, and the {side} one holds none of them"
            raise InputError(cause, f"{cure}. Put a ghost's value into the stencil there", key=f"scheme.sides.{side}")
        raise InputError(cause, "Check the stencil's weights, and what holds at its sides", key="scheme.stencil")


def check_grid(run: Run) -> None:
    """Refuse unequal steps for a stencil that needs equal ones, and a grid too small for its sides."""
    problem, scheme = run.problem, run.typed_scheme
    assert scheme
    gaps = [(end - start) / n for (start, end), n in zip(problem.box, run.grid.n, strict=True)]
    if len(set(scheme.steps)) < len(gaps) and np.ptp(gaps) > 1e-9 * max(gaps):
        cause = f"the stencil is for equal steps, and the grid has {' and '.join(f'{h:g}' for h in gaps)}"
        raise InputError(cause, "Make them equal, as grid.h does; or write hx, hy and hz", key="grid.n")
    for rule in (rule for stage in scheme.stages for rule in stage.inner_equations):
        for d, (n, span) in enumerate(zip(run.grid.n, rule.region, strict=True)):
            if not problem.periodic(d) and n < (least := scheme.reach + span.start - span.stop - 1):
                cause = f"n = {n} is too few for the stencil and the equations of its sides"
                raise InputError(cause, f"Use at least {least}", key="grid.n")


def _side_without_its_point(scheme: Scheme) -> str | None:
    """A side with an equation of the user's that does not hold the points which it is for."""
    lacking = (rule.side for rule in scheme.rules if rule.targets[0] not in rule.expression.values)
    return next((side.name for side in lacking if side), None)


def _overridden(run: Run) -> list[tuple[str, Value]]:
    """The sides whose Dirichlet points have an equation of the user's that does not just give their value."""
    latest = [each.latest for each in run.definition.fields]
    typed = (rule for rule in run.definition.rules if rule.origin == Origin.TYPED_SIDE and rule.targets[0] in latest)
    outermost = {(rule.side, rule.targets[0]): rule for rule in typed if rule.side}
    return [
        (side.name, target)
        for (side, target), rule in outermost.items()
        if run.grid.layout == "vertex" and is_dirichlet(side, target.stem) and len(rule.expression.values) > 1
    ]


def _is_singular(system: System, equations: StageEquations, v: np.ndarray) -> bool:
    matrix = equations.jacobian(v, system.problem.end)
    matrix = (
        anchored(matrix, [b.span for b in equations.blocks if b.unknown in system.floating])
        if system.floating
        else matrix
    )
    load = abs(matrix).sum(axis=1) * np.random.default_rng(0).uniform(-1, 1, v.size)
    try:
        with np.errstate(all="ignore"):
            return not largest(eliminate(matrix.tocsr(), equations.blocks, system.grid)(load)) < _SINGULAR
    except ArithmeticError:
        return True


def own_space_limits(run: Run) -> list[Limit]:
    """The limits that typed differences and their sides set on the order in h."""
    limits = [
        Limit(run.method.space_order),
        *([_CENTRAL] if run.definition.sides_closed_by(Origin.FLUX_CONDITION) else []),
    ]
    return [*limits, Limit(0)] if _truncation(run).consistent == "no" else limits


def stencil_limits(runs: Sequence[Run], taus: Sequence[float], time_key: str) -> list[Limit]:
    """The limits that the truncation error sets on the order: the grid's, and last the time step's."""
    truncation, last = _truncation(runs[-1]), runs[-1]
    limits = own_space_limits(last)
    if truncation.consistent == "no":
        return limits
    in_time = [each for each in truncation.terms if each.tau]
    if refine_only_time(runs):
        return [Limit(max(0, min(each.tau for each in in_time)))] if in_time else []
    if not truncation.terms or (taus and (power := step_power(last.problem, [run.grid for run in runs], taus)) is None):
        return []
    if not (taus and in_time):
        return limits

    assert power is not None
    worst = min(in_time, key=lambda each: (each.tau * power + each.h, each.h))
    if min(worst) < 0 and worst.tau * power + worst.h <= 0:  # which `about_stencil` warns of
        return [*limits, Limit(0)]
    reason = f"the term in {big_o(worst)} of the scheme's error, as {step_rule(power)},"
    step = Limit(max(0, worst.tau * power + worst.h), time_key, reason, _better_power(truncation, power))
    return [*limits, step] if truncation.order_space else [step]


def _better_power(truncation: Truncation, power: float) -> str:
    best = max(_POWERS, key=lambda each: (truncation.order_along(each) or 0, -each))
    if (order := truncation.order_along(best) or 0) <= (truncation.order_along(power) or 0):
        return ""
    return f"For order {order:g} take {step_rule(best)}"


def about_stencil(runs: Sequence[Run], taus: Sequence[float], time_key: str) -> Iterator[Finding]:
    """What the analysis says of a ladder, and what it cannot."""
    last, truncation = runs[-1], _truncation(runs[-1])
    if sides := [side.name for side in last.definition.sides_closed_by(Origin.EXACT)]:
        cause = f"exact gives the points beyond the {' and '.join(sides)} {'sides' if len(sides) > 1 else 'side'}"
        yield note("exact-ghosts", f"{cause}, so no closure is being tested there", "To test one, give scheme.sides")
    for side, target in [] if last.problem.exact else _overridden(last):  # with exact, the errors show it
        cause = f"the equation under scheme.sides replaces the {side} side's condition, whose value is not used"
        given = example_of_given(target, last.definition.levels > 1)
        cure = f'To keep the condition, begin that side\'s list with "{given}"'
        yield warning("condition-dropped", cause, cure, f"scheme.sides.{side}", side=side)
    if truncation.consistent is None:
        cause = f"the analysis cannot decide the stencil's order, since {truncation.doubt}"
        yield note("order-undecided", cause, key="scheme.stencil")
    if last.steps and stable_steps(last.system) is None:
        cause = "the analysis cannot decide whether the stencil is stable, since it has no linearisation"
        yield note("stability-undecided", cause, key="scheme.stencil")

    if truncation.consistent == "no":
        solved = as_equation(truncation.equation, last.problem, last.definition.steps).text
        cause = f"the stencil is not consistent with the equation: it solves {solved}"
        cure = "Check its signs, and its powers of h and tau"
        if last.steps and last.definition.letters[0] == "n":
            cure = "The index of time comes last, and here n comes first: check their order"
        yield warning("inconsistent", cause, cure, "scheme.stencil")
        return

    on_one_grid = refine_only_time(runs)
    power = math.inf if on_one_grid else step_power(last.problem, [run.grid for run in runs], taus) if taus else None
    negative = [each for each in truncation.leading if min(each) < 0 and power is not None]
    if stays := next((each for each in negative if each.tau * (power or 0) + each.h <= 0), None):
        cause = f"{last.scheme} is not consistent along this ladder: the term in {big_o(stays)} of its error"
        cause += " does not shrink, so it solves another equation"
        cure = "Refine the grid with the step" if on_one_grid else _better_power(truncation, power or 0)
        yield warning("inconsistent-ladder", cause, cure, time_key)
