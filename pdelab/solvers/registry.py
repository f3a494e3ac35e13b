"""Every scheme, by name, and the choice of one that fits."""

from collections.abc import Collection, Mapping, Sequence

from pdelab.discrete.layers import is_patchy
from pdelab.discrete.system import System
from pdelab.errors import InputError
from pdelab.schemes.typed.catalogue import catalogue
from pdelab.schemes.typed.matching import objection as stencil_objection
from pdelab.solvers.base import SteadyMethod
from pdelab.solvers.linear import (
    alternating_directions,
    alternating_triangular,
    direct,
    explicit,
    fft,
    jacobi,
    krylov,
    multigrid,
    sor,
    splitting,
)
from pdelab.solvers.newton.scheme import NEWTON
from pdelab.solvers.options import Options
from pdelab.solvers.time import douglas, fractional_steps, method, theta
from pdelab.solvers.time.method import TimeMethod

Method = SteadyMethod | TimeMethod

STEADY = {
    scheme.name: scheme
    for scheme in (
        explicit.EXPLICIT,
        splitting.SPLITTING,
        alternating_directions.PEACEMAN_RACHFORD,
        alternating_directions.STABILIZING_CORRECTION,
        alternating_directions.APPROXIMATE_FACTORIZATION,
        alternating_triangular.ALTERNATING_TRIANGULAR,
        jacobi.JACOBI,
        sor.SEIDEL,
        sor.SOR,
        direct.DIRECT,
        fft.FFT,
        krylov.CG,
        multigrid.MULTIGRID,
        NEWTON,
    )
}
TRANSIENT = {
    scheme.name: scheme
    for scheme in (
        theta.EXPLICIT,
        fractional_steps.SPLITTING,
        douglas.PEACEMAN_RACHFORD,
        douglas.STABILIZING_CORRECTION,
        douglas.APPROXIMATE_FACTORIZATION,
        theta.THETA,
        theta.CRANK_NICOLSON,
        theta.IMPLICIT,
        method.BDF2,
        method.TR_BDF2,
        method.SSPRK3,
        method.RK4,
        method.LEAPFROG,
        method.NEWMARK,
    )
}
NAMES = list({**STEADY, **TRANSIENT, **catalogue()})


def schemes_for(transient: bool) -> Mapping[str, Method]:
    """The schemes for transient problems, or for steady ones, by name."""
    return TRANSIENT if transient else STEADY


def usual_taker(option: str, dim: int) -> SteadyMethod:
    """The scheme whose `omega` or `tau` is scanned when the config names none."""
    if option == "omega":
        return sor.SOR
    return alternating_directions.STABILIZING_CORRECTION if dim == 3 else alternating_directions.PEACEMAN_RACHFORD


def fastest(systems: Sequence[System], options: Collection[str] = ()) -> tuple[Method, Options]:
    """The fastest second-order scheme that fits every rung of a ladder and, if one does, takes these options."""
    candidates = _candidates(systems)
    candidates.sort(key=lambda each: not set(options) <= {"name", *each[0].options})
    return next(each for each in candidates if not any(each[0].objection_to(system, each[1]) for system in systems))


def _candidates(systems: Sequence[System]) -> list[tuple[Method, Options]]:
    problem = systems[0].problem
    if problem.transient:
        # Near the axis the operator along an angle is so stiff that splitting it off costs the order.
        is_unsplit = problem.dim == 1 or problem.geometry.has_angle
        names = ["crank-nicolson", "theta"] if is_unsplit else ["peaceman-rachford", "stabilizing-correction"]
        if not problem.is_diffusion:  # the trapezoidal rule alone would leave a stiff reaction ringing
            names = ["tr-bdf2", "crank-nicolson", "theta", "leapfrog"]
        return [(TRANSIENT[name], Options(theta=0.5 if "theta" in TRANSIENT[name].options else None)) for name in names]
    first = ["direct"] if problem.dim == 1 else []
    if not problem.is_diffusion:
        return [(STEADY[name], Options()) for name in [*first, "multigrid", "newton"]]
    # Convection, negative terms in u and patches can slow multigrid down, and in two dimensions LU is affordable.
    stencils = [lowered.stencil for system in systems if (lowered := system.equations.lowered)]
    sure = all(each.absorbing and (each.symmetrizer is not None or problem.dim == 3) for each in stencils)
    sure &= problem.dim != 2 or not any(map(is_patchy, stencils))
    names = [*first, "fft", *(("multigrid", "direct") if sure else ("direct", "multigrid"))]
    return [(STEADY[name], Options()) for name in names]


def fitting(system: System) -> list[str]:
    """The names of all the schemes and stencils that fit a system."""
    problem = system.problem
    names = [name for name, each in schemes_for(problem.transient).items() if not each.objection_to(system, Options())]
    return names + [name for name, entry in catalogue().items() if not stencil_objection(entry, problem)]


def check_fit(scheme: Method, system: System, options: Options) -> None:
    """Refuse a scheme whose needs a system does not meet, and name one that fits."""
    if objection := scheme.objection_to(system, options):
        other, its_options = fastest([system])
        choice = other.name if its_options.theta is None else f"{{name: {other.name}, theta: {its_options.theta}}}"
        cure = f"Use scheme: {choice}"
        if not system.problem.is_diffusion:
            others = [name for name in fitting(system) if name != other.name]
            cure += f", or one of: {', '.join(others)}" if others else ""
        raise InputError(f"{scheme.name} does not fit this problem: {objection}", cure, key="scheme")
