"""Causes of a wrong order that lie in a typed stencil: its sides, its first levels, and its switches."""

from pdelab.analysis.truncation import truncation_of
from pdelab.diagnosis.experiments.convergence import ConvergenceEvidence
from pdelab.diagnosis.experiments.trials import helps, outcome, trial_order
from pdelab.findings import Finding, warning
from pdelab.measures.columns import number

_LOCAL = 0.15  # by how much the order in the mean exceeds that in the max norm, if the error sits at a few points
_OF_A_KINK = 1  # the least order in the mean of a continuous solution; at a jump it is 1/2, whatever the scheme


def side_equation(convergence: ConvergenceEvidence) -> Finding | None:
    """The order comes back once the user's own equation is taken off a side, or off all of them."""
    stencil = convergence.run.stencil
    if not (stencil and stencil.sides and convergence.falls_short_in_space):
        return None

    sides = dict.fromkeys(name for name, _ in stencil.sides)
    for suspects in dict.fromkeys([*((name,) for name in sides), tuple(sides)]):
        kept = {name: [text for own, text in stencil.sides if own == name] for name in sides if name not in suspects}
        if helps(convergence, order := trial_order(convergence, {"scheme.sides": kept or None})):
            cause = f"the equation under scheme.sides for {' and '.join(suspects)} is less accurate than the stencil"
            cure = f"Give one of higher order, or none; without it, {outcome(order, 'control runs')}"
            return warning("side-equation", cause, cure, f"scheme.sides.{suspects[0]}")
    return None


def first_levels(convergence: ConvergenceEvidence) -> Finding | None:
    """The order comes back once the user's own start is taken off."""
    if not (convergence.run.first and convergence.observed < convergence.expected):
        return None
    if not helps(convergence, order := trial_order(convergence, {"scheme.first": None})):
        return None
    cure = f"Give a start of higher order, or none; without it, {outcome(order, 'control runs')}"
    return warning("first-levels", "the first levels are less accurate than the scheme", cure, "scheme.first")


def switches(convergence: ConvergenceEvidence) -> Finding | None:
    """A limiter falls back on a lower order at a few points."""
    run = convergence.run
    if not (
        run.stencil and convergence.falls_short_in_space and truncation_of(run.definition, run.problem).has_branched
    ):
        return None
    if (in_the_mean := number(convergence.row, "order_L2_h") or 0) < max(convergence.observed + _LOCAL, _OF_A_KINK):
        return None

    cause = (
        "the stencil has switches, which take a branch of lower order at a few points, as a limiter does at an "
        f"extremum: in L2_h the order is {in_the_mean:z.2f}"
    )
    return warning("switches", cause, "Judge it by norms: [L1_h], or on a solution with no extremum", "scheme.stencil")
