"""What can be found wrong with a run before it starts."""

from dataclasses import replace

import numpy as np

from pdelab.discrete.singular import check_balance
from pdelab.discrete.system import System, discretise
from pdelab.discrete.three_point import ThreePointSystem
from pdelab.errors import InputError
from pdelab.grids.grid import GridSpec
from pdelab.grids.quadrature import links_rule, mean
from pdelab.measures.jumps import broken_solution
from pdelab.problems.linear_diffusion import not_elliptic
from pdelab.problems.problem import Problem
from pdelab.schemes.scheme import Scheme
from pdelab.solvers.base import SteadyMethod
from pdelab.solvers.newton.start import first_iterate
from pdelab.studies.planning.run import SMALL_GRID, Run, system_for

LEAST_BYTES = 48  # for each point, with the leanest scheme
_STAND_IN = {1: 4096, 2: 64, 3: 16}  # intervals on each axis, by dimension: a few thousand points in all
_CHECK_SECONDS = 2e-6  # for each point; a run that takes longer hardly notices a check on its own grid
_MOST_POINTS = 10**100  # keeps an absurd count within the range of a float


def check_memory(
    grid: GridSpec, bytes_per_point: float, available: float, key: str = "grid.n", cure: str = "Use a coarser grid"
) -> None:
    """Refuse a grid that needs more bytes than are available."""
    needed = bytes_per_point * float(min(grid.size, _MOST_POINTS))
    if needed > available:
        counts = " × ".join(f"{n:.7g}" for n in grid.n)
        cause = (
            f"the grid {counts} needs about {needed / 2**30:.3g} GiB of memory, and there are {available / 2**30:.3g}"
        )
        raise InputError(cause, cure, key=key)


def representative(problem: Problem, grid: GridSpec, typed: Scheme | None = None) -> System:
    """The system on this grid or, if that is large, on a coarser one whose operator is of the same kind."""
    if grid.size <= SMALL_GRID:
        return system_for(problem, grid, typed)

    # An even count has a point in the middle and an odd one has not; keep that.
    counts = tuple(min(n, _STAND_IN[problem.dim] + n % 2) for n in grid.n)
    coarse = system_for(problem, replace(grid, n=counts), typed)
    lowered = coarse.equations.lowered if not typed and problem.is_diffusion else None
    is_alike = not lowered or (lowered.stencil.monotone and lowered.stencil.absorbing)
    return coarse if is_alike else discretise(problem, grid)


def check_data(run: Run, system: System) -> None:
    """Evaluate all the data, so that a value that is not finite is found now."""
    problem = system.problem
    if system.spec != run.grid and run.seconds > _CHECK_SECONDS * run.grid.size:
        system = discretise(problem, run.grid)

    try:
        _evaluate_data(system)
    except InputError as error:
        raise _with_a_better_cure(error, system) from None

    if problem.transient:
        _check_transient(system)
    else:
        _check_steady(run, system)


def _evaluate_data(system: System) -> None:
    problem = system.problem
    if problem.is_diffusion and (lowered := system.equations.lowered):
        _check_conduction(lowered)
        lowered.stencil_at(problem.end)
        lowered.rhs(problem.end)
        lowered.complete(np.zeros(lowered.shape), problem.end)
    else:
        system.equations.forcing(np.zeros(system.equations.size), problem.end)
    for exact in problem.exact.values():
        exact.at(system.grid.points, problem.end)


def _check_conduction(system: ThreePointSystem) -> None:
    """Refuse a diffusion coefficient that vanishes or changes sign between the points at which it was tried."""
    problem, structure = system.problem, system.problem.structure
    for d, axis in enumerate(system.grid.axes):
        outside, inside = map(structure.in_reference, (structure.balances[0].conduction(d) or ())[:2])
        if outside.constant is None or inside.constant is None:
            links = [
                links_rule(axis, system.spec) if a == d else own for a, own in enumerate(system.patch.control_volumes())
            ]
            w, k = outside.over_time(system.points), mean(inside, links, harmonic_along=d)
            for t in {problem.start, problem.end}:
                if not np.abs(np.sign(w(t)).mean(d) + np.sign(k(t)).mean(d)).min() == 2:
                    raise not_elliptic()


def _with_a_better_cure(error: InputError, system: System) -> InputError:
    """For data that fail at a node: a break in `exact` is the cause, or else the cell layout may avoid the point."""
    if system.spec.layout == "cell":
        return error
    try:
        _evaluate_data(discretise(system.problem, replace(system.spec, layout="cell")))
        broken = broken_solution(system.problem)
    except InputError:
        return error

    if broken:
        return InputError.of([*error.faults, broken.fault])
    cure = "Use layout: cell under grid, whose points avoid that place"
    return InputError.of(
        replace(fault, cure=f"{cure}; or {fault.cure[:1].lower()}{fault.cure[1:]}") for fault in error.faults
    )


def _check_transient(system: System) -> None:
    problem = system.problem
    system.equations.state(problem.initial, problem.start)
    pairs = zip(system.scheme.fields, system.masses, strict=True)
    masses = {field.name: mass(problem.end) for field, mass in pairs if field.mass}
    for unknown in (unknown for unknown, values in masses.items() if not values.min() > 0):
        rate = f"{unknown}_{problem.coordinates.time}"
        raise InputError(f"the coefficient of {rate} vanishes at a point", "Keep it positive", key="problem.equation")


def _check_steady(run: Run, system: System) -> None:
    first_iterate(system, run.options.start)
    assert isinstance(run.method, SteadyMethod)
    if (tuned := run.method.tuned_system(system)) and tuned.stencil.singular:
        check_balance(system.problem)
