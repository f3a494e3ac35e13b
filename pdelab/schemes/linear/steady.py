"""Solve A v = b by any steady scheme."""

import math
import time

import numpy as np

from pdelab.arrays import Array, largest
from pdelab.discrete.conditioning import condition_bound, laplacian_condition, round_off
from pdelab.discrete.discretisation import Discretisation
from pdelab.discrete.norms import MAX
from pdelab.discrete.singular import balanced_rhs
from pdelab.discrete.stencil import Stencil
from pdelab.discrete.system import System
from pdelab.evidence import Evidence
from pdelab.kernels.plain import Kernels
from pdelab.schemes.base import Iteration, Progress, SteadyScheme
from pdelab.schemes.linear.confirmation import confirm, is_ill_conditioned
from pdelab.schemes.linear.fastest import solver as fastest_solver
from pdelab.schemes.linear.iteration import Loop
from pdelab.schemes.linear.refinement import is_worth_measuring, refine
from pdelab.schemes.newton.start import first_iterate
from pdelab.schemes.newton.steady import solve_general
from pdelab.schemes.options import Options
from pdelab.schemes.solution import Solution

_ERROR_SHARE = 1e-3  # `tol: auto` leaves the errors right to three digits
_SOLUTION_SHARE = 1e-10  # with no exact solution, it leaves the solution right to ten
_SUSPECT = 50  # times the slack: what remains may then be 5% of the error, which is worth a control solve
_MISSED = 1e-6  # of the solution: a gap that `tol: auto` must not leave unsaid
_MISSED_BY_CHOICE = 1e-4  # the same, where the user's `tol` or a scheme's own O(τ) leaves some gap in any case


def solve_steady(
    system: Discretisation, scheme: SteadyScheme, options: Options, kernels: Kernels, progress: Progress | None = None
) -> Solution:
    """Solve a steady system by this scheme, and gather the evidence that the diagnosis needs.

    If the user's `tol` may have stopped an iteration early, a control solve measures how early. Round-off is
    measured only where a bound on it is not harmless.
    """
    if not isinstance(system, System):
        assert scheme.general, "check_fit refuses the others"
        return solve_general(system, scheme.general, options, kernels, progress)

    grid, stencil, (b, imbalance) = system.grid, system.stencil, balanced_rhs(system)
    unknown, truth = system.problem.form.unknown, system.exact()
    exact = truth.get(unknown)

    def on_grid(v: Array) -> Array:
        values = system.complete(v)
        if stencil.singular:
            grid.match_mean(values, exact)
        return values

    def slack(v: Array) -> float:
        """A change that moves no error by 0.1%: the mean square error is the smallest of them."""
        values = on_grid(v)
        if exact is None:
            return _SOLUTION_SHARE * largest(values)
        values -= exact
        return _ERROR_SHARE * math.sqrt(grid.mean(np.square(values, out=values)))

    condition = condition_bound(stencil)
    started = time.perf_counter()
    method = scheme.build(system, options, kernels)
    if not isinstance(method, Iteration):
        v = method(b.copy())
        seconds = time.perf_counter() - started
        values = on_grid(v)
        noise = round_off(condition, largest(values))
        if is_worth_measuring(noise, values, exact):
            v, noise = refine(stencil, method, b, v)
            values = on_grid(v)
        del method  # its factors may be the largest arrays of the run

        columns: dict[str, float | None] = {"residual": kernels.residual(stencil, MAX)(v, b, np.empty_like(v))}
        return Solution({unknown: values}, truth, seconds, "ok", columns, Evidence(imbalance=imbalance, noise=noise))

    guess = method.guess if options.tol is None and options.start is None else None
    v = guess(b) if guess else first_iterate(system, options.start)
    loop = Loop(stencil, method, options, kernels, slack)
    ill_conditioned = is_ill_conditioned(stencil, condition)
    if ill_conditioned:
        loop.shorten_if_hopeless()
    history = loop.run(v, b, progress)
    seconds = time.perf_counter() - started

    columns = {
        **method.parameters,
        "iterations": len(history.steps),
        "residual": history.residuals[-1],
        "rho": history.radius(),
        "rho_theory": method.rate if method.proven else None,
    }
    evidence = Evidence(imbalance=imbalance, optimum=method.optimum, residual_is_round_off=history.at_round_off)
    with np.errstate(over="ignore", invalid="ignore"):
        values = on_grid(v)

    evidence.is_ill_conditioned = ill_conditioned
    bound = round_off(condition, largest(values))
    is_doubtful = ill_conditioned or (method.consistent and is_worth_measuring(bound, values, exact))
    if history.status == "ok" and is_doubtful:
        gap = confirm(stencil, kernels, b, on_grid, values, exact, evidence)
        status = _judge_gap(gap, method, options, evidence)
        return Solution({unknown: values}, truth, seconds, status, columns, evidence, history)

    evidence.noise = round_off(laplacian_condition(v.shape), largest(values)) if is_doubtful else bound
    stopped_at_tol = options.tol is not None and history.status == "ok" and method.consistent
    ahead = min(1, 3 * (columns["rho"] or 1))  # `remaining` counts the last step, which is behind it
    if stopped_at_tol and (not history.steps or loop.remaining() * ahead > _SUSPECT * slack(v)):
        converged = on_grid(_converged_solution(stencil, method, kernels, v, b))
        evidence.unconverged = largest(values - converged)
        evidence.converged_error = None if exact is None else largest(converged - exact)
    return Solution({unknown: values}, truth, seconds, history.status, columns, evidence, history)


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


def _converged_solution(stencil: Stencil, method: Iteration, kernels: Kernels, v: Array, b: Array) -> Array:
    """The solution that an iterate is heading for."""
    if not method.step_estimates_error:
        return fastest_solver(stencil, kernels, reused=False)(b.copy())

    assert method.correct is not None
    r = np.empty_like(v)
    kernels.residual(stencil)(v, b, r)
    return v + method.correct(v, r)
