"""Every scheme, by name, and the choice of one that fits."""

from collections.abc import Mapping, Sequence

from pdelab.discrete.system import System
from pdelab.errors import InputError
from pdelab.schemes import (
    alternating_directions,
    alternating_triangular,
    direct,
    douglas,
    explicit,
    fractional_steps,
    jacobi,
    sor,
    splitting,
    theta,
)
from pdelab.schemes.base import SteadyScheme, TimeScheme
from pdelab.schemes.options import Options

Scheme = SteadyScheme | TimeScheme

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
    )
}
NAMES = list({**STEADY, **TRANSIENT})
ALIASES = {
    **dict.fromkeys(["adi", "pr"], "peaceman-rachford"),
    **dict.fromkeys(["gauss-seidel", "gs"], "seidel"),
    **dict.fromkeys(
        ["douglas", "douglas-rachford", "douglas-gunn", "stabilising-correction"], "stabilizing-correction"
    ),
    **dict.fromkeys(["ftcs", "forward-euler", "explicit-euler", "simple-iteration"], "explicit"),
    **dict.fromkeys(["btcs", "backward-euler", "implicit-euler"], "implicit"),
    **dict.fromkeys(["cn", "crank-nicholson"], "crank-nicolson"),
    **dict.fromkeys(["lod", "fractional-steps"], "splitting"),
    **dict.fromkeys(["lu", "thomas"], "direct"),
    "approximate-factorisation": "approximate-factorization",
    "successive-over-relaxation": "sor",
    "weighted": "theta",
}


def schemes_for(transient: bool) -> Mapping[str, Scheme]:
    return TRANSIENT if transient else STEADY


def fastest(systems: Sequence[System]) -> tuple[Scheme, Options]:
    """The fastest second-order scheme that fits every rung of a ladder."""
    problem = systems[0].problem
    if not problem.transient:
        return STEADY["direct"], Options()
    if problem.dim == 3:
        return TRANSIENT["stabilizing-correction"], Options(theta=0.5)
    return TRANSIENT["peaceman-rachford" if problem.dim == 2 else "crank-nicolson"], Options()


def check_fit(scheme: Scheme, system: System, options: Options) -> None:
    if objection := scheme.objection(system, options):
        other, its_options = fastest([system])
        choice = other.name if its_options.theta is None else f"{{name: {other.name}, theta: {its_options.theta}}}"
        raise InputError(f"{scheme.name} does not fit this problem: {objection}", f"Use scheme: {choice}", key="scheme")
