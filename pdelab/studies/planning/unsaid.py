"""Notes on what pdelab supplies where typed lines leave it unsaid: first levels, 0/0, and a stage's side values."""

from collections.abc import Iterator

import numpy as np

from pdelab.findings import Finding, note, warning
from pdelab.problems.conditions import Side
from pdelab.problems.problem import Problem
from pdelab.problems.structure import right_side
from pdelab.schemes.scheme import Origin, Scheme
from pdelab.schemes.typed.uniform import has_safe_quotients
from pdelab.schemes.values import name_in
from pdelab.studies.planning.run import Run

_ROUND_OFF = 1e-12  # what is left of data such as sin(πx) at x = 1


def about_lines(run: Run) -> Iterator[Finding]:
    """What pdelab has supplied that the typed lines leave unsaid."""
    if not (run.stencil and (scheme := run.typed_scheme)):
        return
    if any(has_safe_quotients(each) for rule in scheme.rules for each in rule.expression.formulas):
        cause = "a quotient whose divisor is made of differences is taken as 0 where that is 0, as in 0/0"
        yield note("safe-quotient", cause, key=run.stencil.key)
    yield from _about_zero_data(scheme, run.problem)
    is_behind = any(each.is_behind for each in scheme.fields)
    if run.problem.transient and not run.first and (is_behind or scheme.levels > 2):
        origin = "half a step back by the equation" if is_behind else "the default scheme"
        cause = f"the first levels come from {'exact' if run.problem.exact else origin}"
        yield note("first-levels", cause, "To start in another way, give scheme.first")


def _about_zero_data(scheme: Scheme, problem: Problem) -> Iterator[Finding]:
    """A stage that takes the conditions with no data suits a correction, and sides whose data stand still."""
    for plane, is_correction in scheme.zero_data:
        rules = (rule for rule in scheme.rules if rule.targets[0].plane == plane and rule.origin != Origin.TYPED_SIDE)
        name, sides = name_in(plane.field), list(dict.fromkeys(rule.side for rule in rules if rule.side))
        data = [each for side in sides for each in _data_by_time(problem, side)]
        if not is_correction and any(np.abs(each).max() > _ROUND_OFF for each in data):
            cause = f"{name} takes the sides' conditions with their data set to 0, though it is no correction"
            cure = f"For the conditions themselves write it as {problem.unknowns[0]}[*], or give it lines under sides"
            yield warning("zero-data", cause, cure, "scheme", stage=name)
        elif any(np.ptp(each, axis=0).max() > _ROUND_OFF * max(1, np.abs(each).max()) for each in data):
            cause = f"the correction {name} is 0 on the sides while their data move, which may cost an order"
            cure = f"Give it a line under sides, such as {name} = (g[n+1] - g[n])/tau"
            yield note("zero-data", cause, cure, "scheme", stage=name)


def _data_by_time(problem: Problem, side: Side) -> Iterator[np.ndarray]:
    for relation in side.conditions:
        field = problem.field(right_side(problem.derivation, relation, "the side's value"))
        yield np.array([field.unchecked(problem.trial_points(side.axis, side.end), t) for t in problem.trial_times])
