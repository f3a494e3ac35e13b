"""Solve a steady problem by any method: by a tuned solver on its three-point form, or else by Newton's method."""

import time
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from pdelab.arrays import Array, largest
from pdelab.discrete.conditioning import condition_bound, laplacian_condition, round_off
from pdelab.discrete.norms import MAX
from pdelab.discrete.singular import balanced_rhs
from pdelab.discrete.system import System
from pdelab.discrete.three_point import ThreePointSystem
from pdelab.errors import about
from pdelab.evidence import Evidence
from pdelab.kernels.plain import Kernels
from pdelab.memory import release_freed
from pdelab.solvers.base import Iteration, Progress, SteadyMethod
from pdelab.solvers.history import History
from pdelab.solvers.linear.confirmation import confirm, is_ill_conditioned, reference_solution
from pdelab.solvers.linear.fastest import solver as fastest_solver
from pdelab.solvers.linear.iteration import Loop
from pdelab.solvers.linear.refinement import Refined, is_worth_measuring, refine, refine_once
from pdelab.solvers.linear.slack import Slack
from pdelab.solvers.newton.start import typed_start
from pdelab.solvers.newton.steady import solve_general
from pdelab.solvers.options import Options
from pdelab.solvers.solution import Solution

_SUSPECT = 50  # times the slack: what remains may then be 5% of the error, which is worth a control solve
_MISSED = 1e-6  # of the solution: a gap that `tol: auto` must not leave unsaid
_MISSED_BY_CHOICE = 1e-4  # the same, where the user's `tol` or a scheme's own O(τ) leaves some gap in any case


def solve_steady(
    whole: System, scheme: SteadyMethod, options: Options, kernels: Kernels, progress: Progress | None = None
) -> Solution:
    """Solve a steady system by this scheme, and gather the evidence that the diagnosis needs.

    If the user's `tol` may have stopped an iteration early, a control solve measures how early. Round-off is
    measured only where a bound on it is not harmless.
    """
    if not (scheme.build and (system := scheme.tuned_system(whole))):
        assert scheme.general, "check_fit refuses the others"
        if scheme.general.solve:
            return scheme.general.solve(whole, options, kernels, progress)
        return solve_general(whole, scheme.general, options, kernels, progress)

    stencil, (b, imbalance) = system.stencil, balanced_rhs(system)
    condition, started = condition_bound(stencil), time.perf_counter()
    method = scheme.build(system, options, kernels)
    if isinstance(method, Iteration):
        iterated = _iterate(system, method, options, kernels, b, condition, progress)
        method = replace(method, correct=None, guess=None)  # their arrays are the largest of the run
        release_freed(stencil.size)
        solution = _reviewed(system, method, options, kernels, b, condition, iterated)
        solution.seconds, solution.evidence.imbalance = iterated.ended - started, imbalance
        return solution

    v = method(b.copy())
    seconds, truth = time.perf_counter() - started, system.exact()
    values, exact = _on_grid(system, truth, v), truth.get(system.unknown)
    noise = round_off(condition, largest(values))
    if is_worth_measuring(noise, values, exact):
        v, noise = refine(stencil, method, b, v)
        values = _on_grid(system, truth, v)
    del method  # its factors, likewise

    columns: dict[str, float | None] = {"residual": kernels.residual(stencil, MAX)(v, b, np.empty_like(v))}
    fields = {system.unknown: values}
    return Solution(fields, truth, seconds, "ok", columns, Evidence(imbalance=imbalance, noise=noise))


class _Iterated(NamedTuple):
    """An iteration's last iterate and its history, and when it ended."""

    v: Array
    history: History
    ended: float
    may_be_early: bool  # whether the user's `tol` may have stopped it far enough from its limit to matter
    limit: Refined | None  # that limit, if it may be wanted and one more step gives it


def _iterate(
    system: ThreePointSystem,
    method: Iteration,
    options: Options,
    kernels: Kernels,
    b: Array,
    condition: float,
    progress: Progress | None,
) -> _Iterated:
    stencil, slack = system.stencil, Slack(system)
    release_freed(stencil.size)
    guess = method.guess if options.tol is None and options.start is None else None
    v = guess(b) if guess else _first_iterate(system, options)
    loop = Loop(stencil, method, options, kernels, slack)
    if ill_conditioned := is_ill_conditioned(stencil, condition):
        loop.shorten_if_hopeless()
    history, ended = loop.run(v, b, progress), time.perf_counter()

    stopped_at_tol = options.tol is not None and history.status == "ok" and method.consistent
    ahead = min(1, 3 * (history.radius() or 1))  # `remaining` counts the last step, which is behind it
    may_be_early = stopped_at_tol and (not history.steps or loop.remaining() * ahead > _SUSPECT * slack(v))

    limit = None
    if history.status == "ok" and method.correct and method.step_estimates_error and not ill_conditioned:
        is_doubtful = is_worth_measuring(round_off(condition, largest(v)), *slack.samples(v), stencil.shape)
        if may_be_early or (is_doubtful and not stencil.singular):
            release_freed(stencil.size)
            limit = refine_once(stencil, partial(method.correct, v), b, v)
    return _Iterated(v, history, ended, may_be_early, limit)


def _first_iterate(system: ThreePointSystem, options: Options) -> Array:
    """The formula of `scheme.start` at the unknowns, or else 0."""
    with about("scheme.start"):
        typed = typed_start(system.grid, options.start).values()
        return sum((field.at(system.points) for field in typed), np.zeros(system.shape))


def _reviewed(
    system: ThreePointSystem,
    method: Iteration,
    options: Options,
    kernels: Kernels,
    b: Array,
    condition: float,
    iterated: _Iterated,
) -> Solution:
    """The solution of an iteration, with its round-off and how far it is from its limit."""
    stencil, unknown, history, truth = system.stencil, system.unknown, iterated.history, system.exact()
    exact, on_grid = truth.get(unknown), partial(_on_grid, system, truth)
    with np.errstate(over="ignore", invalid="ignore"):
        values = on_grid(iterated.v)
    columns = {
        **method.parameters,
        "iterations": len(history.steps),
        "residual": history.residuals[-1],
        "rho": history.radius(),
        "rho_theory": method.rate if method.proven else None,
    }
    evidence = Evidence(optimum=method.optimum, residual_is_round_off=history.at_round_off)
    solution = Solution({unknown: values}, truth, 0.0, history.status, columns, evidence, history)

    evidence.is_ill_conditioned = is_ill_conditioned(stencil, condition)
    bound = round_off(condition, largest(values))
    is_doubtful = evidence.is_ill_conditioned or (method.consistent and is_worth_measuring(bound, values, exact))
    if history.status == "ok" and is_doubtful:
        is_known = iterated.limit and not stencil.singular
        reference = iterated.limit if is_known else reference_solution(stencil, kernels, b)
        solution.status = _judge_gap(confirm(reference, on_grid, values, exact, evidence), method, options, evidence)
        return solution

    evidence.noise = round_off(laplacian_condition(stencil.shape), largest(values)) if is_doubtful else bound
    if iterated.may_be_early:
        limit = iterated.limit.v if iterated.limit else fastest_solver(stencil, kernels, reused=False)(b.copy())
        converged = on_grid(limit)
        evidence.unconverged = largest(values - converged)
        evidence.converged_error = None if exact is None else largest(converged - exact)
    return solution


def _on_grid(system: ThreePointSystem, truth: Mapping[str, Array], v: Array) -> Array:
    """The solution at every point. One that floats gets the mean of `exact`, or 0."""
    values = system.complete(v)
    if system.stencil.singular:
        system.grid.match_mean(values, truth.get(system.unknown))
    return values


def _judge_gap(gap: float, method: Iteration, options: Options, evidence: Evidence) -> str:
    """Put in the evidence what is to blame for this relative gap to the solution of A v = b, and give the status."""
    seeks_solution = options.tol is None and method.consistent
    if evidence.is_ill_conditioned and gap > (_MISSED if seeks_solution else _MISSED_BY_CHOICE):
        evidence.stopped_short = True
        return "stalled" if seeks_solution else "ok"

    if seeks_solution:  # the gap is the iteration's own round-off
        evidence.noise = max(evidence.noise, 2 * (evidence.unconverged or 0))
    if options.tol is None or not method.consistent:  # no `tol` is to blame
        evidence.unconverged = None
    return "ok"
