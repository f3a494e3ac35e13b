"""Solve A v = b by any steady scheme."""

import math
import time

import numpy as np

from pdelab.arrays import Array, largest
from pdelab.discrete.grid import grid_names
from pdelab.discrete.norms import MAX
from pdelab.discrete.singular import balanced_rhs
from pdelab.discrete.stencil import Stencil
from pdelab.discrete.system import System
from pdelab.errors import about
from pdelab.evidence import Evidence
from pdelab.kernels.plain import Kernels
from pdelab.schemes.base import Iteration, Progress, SteadyScheme
from pdelab.schemes.linear.fastest import solver as fastest_solver
from pdelab.schemes.linear.iteration import Loop
from pdelab.schemes.options import Options
from pdelab.schemes.solution import Solution


def first_iterate(system: System, text: str | None) -> Array:
    v, problem = np.zeros(system.shape), system.problem
    if text is not None:
        numbers = grid_names(problem, system.spec.n)
        with about("scheme.start"):
            v += problem.field_of(text, numbers, "the first iterate").at(system.points)
    return v


def solve_steady(
    system: System, scheme: SteadyScheme, options: Options, kernels: Kernels, progress: Progress | None = None
) -> Solution:
    grid, stencil, (b, imbalance) = system.grid, system.stencil, balanced_rhs(system)
    unknown, truth = system.problem.form.unknown, system.exact()
    exact = truth.get(unknown)

    def everywhere(v: Array) -> Array:
        values = system.complete(v)
        if stencil.singular:
            grid.match_mean(values, exact)
        return values

    def slack(v: Array) -> float:
        """A change that moves no error by 0.1%: the mean square error is the smallest of them."""
        values = everywhere(v)
        if exact is None:
            return 1e-10 * largest(values)
        values -= exact
        return 1e-3 * math.sqrt(grid.mean(np.square(values, out=values)))

    started = time.perf_counter()
    method = scheme.build(system, options, kernels)
    if not isinstance(method, Iteration):
        v = method(b.copy())
        seconds = time.perf_counter() - started
        del method  # its factors may be the largest arrays of the run
        columns: dict[str, float | None] = {"residual": kernels.residual(stencil, MAX)(v, b, np.empty_like(v))}
        return Solution({unknown: everywhere(v)}, truth, seconds, "ok", columns, Evidence(imbalance=imbalance))

    guess = method.guess if options.tol is None and options.start is None else None
    v = guess(b) if guess else first_iterate(system, options.start)
    loop = Loop(stencil, method, options, kernels, slack)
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
        values = everywhere(v)
    hurried = options.tol is not None and history.status == "ok" and method.consistent
    ahead = min(1, 3 * (columns["rho"] or 1))  # `remaining` counts the last step, which is behind it
    if hurried and (not history.steps or loop.remaining() * ahead > 50 * slack(v)):
        converged = everywhere(_control(stencil, method, kernels, v, b))
        evidence.unconverged = largest(values - converged)
        evidence.converged_error = None if exact is None else largest(converged - exact)
    return Solution({unknown: values}, truth, seconds, history.status, columns, evidence, history)


def _control(stencil: Stencil, method: Iteration, kernels: Kernels, v: Array, b: Array) -> Array:
    """The solution that an iterate is heading for. One more cycle of multigrid is as good as all of them."""
    if not (method.guess and method.correct):
        return fastest_solver(stencil, kernels, reused=False)(b.copy())
    r = np.empty_like(v)
    kernels.residual(stencil)(v, b, r)
    return v + method.correct(v, r)
