"""The orders that theory allows a ladder of a built-in scheme, a stepper or an iteration."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from pdelab.analysis.truncation import truncations_of, worst_of
from pdelab.errors import InputError
from pdelab.grids.grid import GridSpec
from pdelab.kernels.plain import Kernels
from pdelab.measures.orders import Limit, space_limits, step_limit, step_power
from pdelab.problems.problem import Problem
from pdelab.schemes.scheme import Origin
from pdelab.schemes.typed.lines import parse_option
from pdelab.schemes.typed.text import StencilText
from pdelab.schemes.values import STEPS, TAU
from pdelab.solvers.iterated import Sweeps
from pdelab.solvers.newton.scheme import NEWTON
from pdelab.solvers.options import Options
from pdelab.solvers.steady import solve_steady
from pdelab.solvers.time.method import TimeMethod
from pdelab.studies.config.settings import Settings
from pdelab.studies.config.step_params import step_params
from pdelab.studies.planning.run import Run, refine_only_time
from pdelab.studies.planning.stencils import own_space_limits


def order_limits(runs: Sequence[Run], taus: Sequence[float], time_key: str, settings: Settings) -> list[Limit]:
    """Each source of error with the order that it allows; none where theory gives no order."""
    method = runs[0].method
    if isinstance(method, TimeMethod):
        limits = _transient_limits(runs, method, taus, time_key)
        raised = _order_of_weight(runs, taus, settings) if limits and "theta" in method.options else None
        return [Limit(raised)] if raised and raised > min(each.order for each in limits) else limits
    if runs[0].is_iteration and not settles_on_the_differences(min(runs, key=lambda run: run.grid.size)):
        return []
    return _steady_limits(runs)


def settles_on_the_differences(run: Run) -> bool:
    """Whether the solution of the built-in differences is a fixed point of a typed iteration, on a small grid."""
    common = math.gcd(*run.grid.n)
    small = replace(run, grid=replace(run.grid, n=tuple(n // common * min(common, 8) for n in run.grid.n)))
    assert small.typed_scheme
    with suppress(ArithmeticError, InputError):
        solution = solve_steady(small.system, NEWTON, Options(start=run.options.start), Kernels())
        return Sweeps(small.typed_scheme, small.system.grid, Kernels()).has_fixed_point(solution.fields)
    return False


def _order_of_weight(runs: Sequence[Run], taus: Sequence[float], settings: Settings) -> float | None:
    """The order of a weighted scheme whose θ is a formula in the steps, which may cancel its leading error.

    That holds only inside a uniform grid, so it counts where the sides add no error of their own.
    """
    run, text = runs[-1], settings.text("scheme.theta")
    problem, grid, scheme, power = (
        run.problem,
        run.grid,
        run.definition,
        step_power(run.problem, [r.grid for r in runs], taus),
    )
    is_plain = problem.dim == 1 and not grid.stretch and (grid.layout == "vertex" or problem.periodic(0))
    if not (text and power and is_plain and grid.quadrature == "point" and not problem.geometry.is_curved):
        return None
    with suppress(InputError):
        theta = parse_option(text, StencilText(step_params=tuple(step_params(settings).items())), problem)
        has_errors_at_sides = scheme.sides_closed_by(Origin.FLUX_CONDITION, Origin.EXTRAPOLATION) or run.options.damping
        if theta.has(TAU, *STEPS) and not (has_errors_at_sides or {"tau", "τ"} & problem.numbers.keys()):
            return worst_of(truncations_of(scheme, problem, TAU, theta)).order_along(power)
    return None


def _space_limits(run: Run) -> list[Limit]:
    if run.has_own_differences:
        return own_space_limits(run)
    return space_limits(run.problem, run.grid, run.method.space_order)


def _steady_limits(runs: Sequence[Run]) -> list[Limit]:
    """The limits on the order: the grid's, and that of a pseudo-time step of the user's if it leaves an error."""
    last, step = runs[-1], None
    if last.order_in_pseudo_time and last.options.tau:
        grids, taus = [run.grid for run in runs], [run.options.tau or 0.0 for run in runs]
        step = step_limit(last.problem, grids, taus, last.order_in_pseudo_time, "scheme.tau", last.method.space_order)
    return [*_space_limits(last), step] if step else _space_limits(last)


def _transient_limits(runs: Sequence[Run], scheme: TimeMethod, taus: Sequence[float], time_key: str) -> list[Limit]:
    """The limits on the order: the grid's, and last the time step's. On a single grid, only the latter."""
    problem, grids = runs[-1].problem, [run.grid for run in runs]
    assert scheme.tableau
    weights = [scheme.theta_with(run.options) or 0.0 for run in runs]
    order = scheme.tableau(weights[-1], problem.dim).order
    if refine_only_time(runs):
        return [Limit(order)]

    step = step_limit(problem, grids, taus, order, time_key, scheme.space_order)
    if step is None:
        return []

    # The error is O((θ − 1/2) τ^order) + O(τ^centred), so a θ that tends to 1/2 with h raises the order.
    centred = scheme.tableau(0.5, problem.dim).order
    if centred > order:
        raised = step.order + _centring_order(problem, grids, weights)
        step = step._replace(order=min(raised, step.order * centred / order))
    return [*_space_limits(runs[-1]), step]


def _centring_order(problem: Problem, grids: Sequence[GridSpec], weights: Sequence[float]) -> float:
    """The power of h with which θ tends to 1/2: 2 in the compact scheme, and 0 if θ is constant."""
    drift = step_limit(problem, grids, [abs(theta - 0.5) for theta in weights], order=1, key="", wanted=1)
    return drift.order if drift else 0
