"""Refuse a problem in which an unknown is decided by nothing: no equation, no usable mass, or no initial state."""

import numpy as np

from pdelab.analysis.posedness.dispersion import MOST_COUPLED, Dispersion
from pdelab.analysis.posedness.frozen import FrozenCoefficients
from pdelab.errors import FaultKind, Faults, InputError
from pdelab.formulas.unknowns import Partial
from pdelab.problems.balance import Balance

_KEY = "problem.equation"
_OBLIQUE = np.array([[1.0, np.sqrt(2), np.pi]])  # a direction in which no terms cancel by chance


def check_determined(frozen: FrozenCoefficients) -> None:
    """Refuse a problem whose equations and initial state leave an unknown open."""
    problem, held = frozen.problem, {partial.unknown for _, partial in frozen.slopes}
    if unknown := next((each for each in frozen.constrained if each not in held), None):
        raise InputError(f"no equation holds the unknown {unknown}", "Check the equations and their params", key=_KEY)
    if problem.transient and not frozen.evolving:
        time = problem.coordinates.time
        cure = f"Check the params, or take {time} out of the domain"
        raise InputError("the coefficient of every time derivative vanishes", cure, key=_KEY)
    _check_constraints(frozen)

    faults = Faults()
    for balance in (each for each in frozen.structure.balances if each.mass != 0):
        with faults.caught():
            _check_evolution(frozen, balance)
    faults.raise_any()


def _check_evolution(frozen: FrozenCoefficients, balance: Balance) -> None:
    problem, unknown = frozen.problem, balance.unknown
    rate = problem.as_text(Partial.of(unknown, "t" * frozen.evolving[unknown]))
    mass = frozen.structure.in_reference(balance.mass)
    if any((mass.unchecked(problem.trial_points(), t) <= 0).any() for t in problem.trial_times):
        raise InputError(
            f"the coefficient of {rate} vanishes or changes sign, which is ill-posed",
            f"Give it one sign throughout, or leave {rate} out to make the equation a constraint",
            key=_KEY,
        )
    if unknown not in problem.initial:
        raise InputError(
            f"{unknown} has no initial state, and the equations hold {rate}",
            f"Add {unknown}: … to problem.initial",
            key="problem.initial",
            kind=FaultKind.MISSING,
        )
    velocity = Partial.of(unknown, "t")
    if frozen.evolving[unknown] == 2 and unknown not in problem.initial_rates:
        cause = f"{problem.as_text(velocity)} has no initial value, and the equations hold {rate}"
        cure = f"Write initial: {{{unknown}: …, {problem.as_text(velocity)}: 0}} to start from rest"
        raise InputError(cause, cure, key="problem.initial", kind=FaultKind.MISSING)
    if frozen.evolving[unknown] == 1 and velocity in problem.derivation.initial:
        cause = f"the equation gives {rate}, so it takes no initial value"
        raise InputError(cause, "Remove it", key="problem.initial")


def _check_constraints(frozen: FrozenCoefficients) -> None:
    """The equations with no time derivative must be solvable for the unknowns that have none."""
    unknowns = frozen.constrained
    if not 0 < len(unknowns) <= MOST_COUPLED:
        return
    if (Dispersion(frozen.in_any_state(frozen.inside), unknowns, {}, _OBLIQUE).degrees >= 0).any():
        return
    if not frozen.evolving:
        cause = f"the equations are not independent, so they do not determine {' and '.join(unknowns)}"
        raise InputError(cause, "Check that none follows from the others, and check the params", key=_KEY)
    held = {partial.unknown for row, partial in frozen.slopes if row in unknowns}
    names = " and ".join([each for each in unknowns if each not in held] or unknowns)
    raise InputError(
        f"the equations with no time derivative do not determine {names}, so the system has index 2 or more",
        f"Differentiate the constraint in time and put the other equations in, which gives an equation for {names}, "
        "like Poisson's for a pressure",
        key=_KEY,
        kind=FaultKind.UNSUPPORTED,
    )
