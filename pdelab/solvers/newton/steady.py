"""Solve a steady problem that is not of the diffusion form."""

import time
from dataclasses import replace
from functools import lru_cache

import numpy as np

from pdelab.arrays import Array, largest
from pdelab.discrete.conditioning import round_off
from pdelab.discrete.system import System, discretise
from pdelab.errors import InputError
from pdelab.evidence import Evidence
from pdelab.grids.grid import GridSpec
from pdelab.kernels.plain import Kernels
from pdelab.problems.problem import Problem
from pdelab.solvers.base import General, Progress
from pdelab.solvers.linear.sparse import SparseSolver, lu_is_faster
from pdelab.solvers.newton.equations import Equations
from pdelab.solvers.newton.iteration import Newton
from pdelab.solvers.newton.start import starts
from pdelab.solvers.options import Options, Start
from pdelab.solvers.solution import Solution

_SAFETY = 4  # one correction is one sample of the noise
_BALANCE_GRIDS = {1: (1021, 2039, 4093), 2: (23, 47, 97), 3: (7, 13, 23)}  # prime, so no two cut a jump alike
_BALANCED = 1e-9  # an imbalance below this share of the data's size counts as none
_SECOND_ORDER = (2.5, 6)  # the ratio of two changes in the imbalance, if the data are smooth


def solve_general(
    system: System, way: General, options: Options, kernels: Kernels, progress: Progress | None = None
) -> Solution:
    """Solve F(v) = 0, and gather the evidence that the diagnosis needs.

    If the user's `tol` ends the iteration, a control goes on from there: to measure how early that was, and to see
    that there is a solution at all.
    """
    started = time.perf_counter()
    newton = _iterate(system, way.by_lu, options, kernels, progress)
    seconds, history, truth = time.perf_counter() - started, newton.history, system.exact()

    last, status = newton, history.status
    if status == "ok" and options.tol is not None:
        last = Newton(newton.equations, Options(), newton.equations.split(newton.x)[0])
        last.run()
        status = last.history.status

    fields = _fields(newton, truth)
    evidence = Evidence(obstacle=last.obstacle, residual_is_round_off=history.at_round_off)
    if status != "diverged":
        size = max(map(largest, fields.values()))
        evidence.noise = max(round_off(0, size, steps=max(system.grid.shape)), _SAFETY * last.remaining)
    if status == "ok" and system.floating:
        evidence.imbalance = _imbalance(last)
        if evidence.imbalance:
            check_balance(system.problem, replace(system.spec, n=()), options.start)
    if status == "ok" and last is not newton:
        converged = _fields(last, truth)
        evidence.unconverged = max(largest(fields[name] - converged[name]) for name in fields)
        evidence.converged_error = max((largest(converged[name] - truth[name]) for name in truth), default=None)

    columns: dict[str, float | None] = {"residual": history.residuals[-1]}
    if way.by_lu:  # any further steps only restore digits
        return Solution(fields, truth, seconds, status, columns, evidence)
    return Solution(fields, truth, seconds, status, {"iterations": len(history.steps), **columns}, evidence, history)


@lru_cache(maxsize=256)
def check_balance(problem: Problem, spec: GridSpec, start: Start | None) -> None:
    """Refuse a problem with a floating unknown whose sources and fluxes do not cancel.

    An imbalance that is only discretisation error changes from grid to grid by as much as its size.
    """
    found = []
    for n in _BALANCE_GRIDS[problem.dim]:
        system = discretise(problem, replace(spec, n=(n,) * problem.dim))
        newton = _iterate(system, None, Options(start=start), Kernels())
        if newton.history.status != "ok":
            return
        found.append(newton.equations.split(newton.x)[1])

    names = [block.unknown for block in system.equations.blocks if block.unknown in system.floating]
    for name, size, coarse, middle, fine in zip(names, _data_sizes(newton), *found, strict=True):
        first, second = abs(middle - coarse), abs(fine - middle)
        is_smooth = _SECOND_ORDER[0] * second <= first <= _SECOND_ORDER[1] * second or first <= _BALANCED * size
        if abs(fine) > size * (_BALANCED if is_smooth else 1 / n) + 3 * max(second, first / 4):
            raise InputError(
                f"no solution exists: nothing fixes the level of {name}, so its sources and fluxes must balance, "
                f"but the imbalance is about {fine:.3g} per unit volume",
                f"Change the source or the fluxes so that they cancel, or fix {name} on a side",
                key="problem.boundary",
            )


def _iterate(
    system: System, by_lu: bool | None, options: Options, kernels: Kernels, progress: Progress | None = None
) -> Newton:
    """The iteration from the first start that allows a step; or, if none does, from the very first."""
    if by_lu is None:
        by_lu = lu_is_faster(system.equations.size, system.problem.dim, reused=False)
    attempts = []
    for v in starts(system, options.start, kernels):
        newton = Newton(
            Equations(system, SparseSolver(system.equations.blocks, system.grid, kernels, by_lu)), options, v
        )
        newton.run(progress)
        if newton.history.steps or not newton.obstacle:
            return newton
        attempts.append(newton)
    return attempts[0]


def _fields(newton: Newton, truth: dict[str, Array]) -> dict[str, Array]:
    """The last iterate on the grid. An unknown that floats gets the mean of `exact`, or 0."""
    system = newton.equations.system
    with np.errstate(all="ignore"):
        fields = system.fields(newton.equations.split(newton.x)[0].copy(), 0.0)
        for name in system.floating:
            system.grid.match_mean(fields[name], truth.get(name))
    return fields


def _data_sizes(newton: Newton) -> list[float]:
    """For each floating unknown, the mean size of what drives it: its equation's residual when it is nearly flat."""
    system, sizes = newton.equations.system, []
    for block in system.equations.blocks:
        if block.unknown in system.floating:
            v = newton.equations.split(newton.x)[0].copy()
            v[block.span] *= _BALANCED  # not 0, at which a coefficient may be infinite
            with np.errstate(all="ignore"):
                drive = np.nan_to_num(np.abs(system.equations.forcing(v, 0.0)[block.span]), posinf=0)
            sizes.append(float(np.average(drive, weights=system.equations.volumes[block.span])))
    return sizes


def _imbalance(newton: Newton) -> float:
    """The largest constant that was taken off a source, unless it is round-off."""
    pairs = zip(newton.equations.split(newton.x)[1], _data_sizes(newton), strict=True)
    return max((float(each) for each, size in pairs if abs(each) > _BALANCED * size), key=abs, default=0.0)
