"""Waves and transport smooth nothing: any roughness that a solution starts with lasts, and lowers the order."""

import functools
from collections.abc import Iterator, Mapping

import numpy as np
import sympy

from pdelab.analysis.frozen import frozen_problem
from pdelab.arrays import Array, largest
from pdelab.diagnosis.experiments.convergence import ConvergenceEvidence
from pdelab.findings import Finding, warning
from pdelab.formulas.coordinates import SPACE, TIME
from pdelab.formulas.formula import Formula
from pdelab.formulas.functions import Expr
from pdelab.formulas.unknowns import Partial, applied_to, expanded, partials_in
from pdelab.measures.smoothness import roughness
from pdelab.measures.thresholds import JUMP_EXPONENT
from pdelab.problems.problem import Problem

_CLASHES = 1e-6  # of the largest value in the box
_SMOOTH_JOIN = 3  # derivatives that are compared across a periodic side


def rough_start(convergence: ConvergenceEvidence) -> Finding | None:
    """The initial state is not smooth, or does not join its sides smoothly."""
    problem = convergence.problem
    if problem.exact or not (problem.transient and convergence.falls_short_in_space):
        return None
    frozen = frozen_problem(problem, convergence.run.grid)
    if frozen.time_order == 1 and any(order and order % 2 == 0 for order in frozen.strengths):
        return None

    if flaw := next(_flaws(problem, convergence.expected), None):
        cause = f"{flaw}, and the equation carries that along with nothing to smooth it"
        cure = "Start from a smooth state that fits the sides, such as a narrow bell; or expect less"
        return warning("rough-start", cause, cure, "problem.initial")
    return None


def _flaws(problem: Problem, order: float) -> Iterator[str]:
    for state in [*problem.initial.values(), *problem.initial_rates.values()]:
        found = roughness(functools.partial(state.unchecked, t=problem.start), problem.box, order)
        if found.exponent is not None:
            what = "jumps" if found.exponent < JUMP_EXPONENT else "is not smooth"
            yield f"the initial state {what} near {problem.describe(found.point)}"

    start = {each.unknown: formula.expr for each, formula in problem.derivation.initial.items() if not each.along}
    start = {unknown: state.xreplace({TIME: sympy.Float(problem.start)}) for unknown, state in start.items()}
    if start.keys() >= {*problem.unknowns}:
        yield from _unjoined(problem, start)
        yield from _unmatched(problem, start)


def _at_start(problem: Problem, expr: Expr, axis: int | None = None, end: int = 0) -> Array:
    return problem.field(Formula(expr)).unchecked(problem.trial_points(axis, end), problem.start)


def _unjoined(problem: Problem, start: Mapping[str, Expr]) -> Iterator[str]:
    for d in filter(problem.periodic, range(problem.dim)):
        for partial in (Partial.of(u, SPACE[d] * k) for k in range(_SMOOTH_JOIN) for u in problem.unknowns):
            expr = applied_to(partial, start)
            gap = largest(_at_start(problem, expr, d, 1) - _at_start(problem, expr, d, 0))
            if gap > _CLASHES * largest(_at_start(problem, expr)):
                yield f"the initial {problem.as_text(partial)} differs between the two ends of {problem.axes[d]}"


def _unmatched(problem: Problem, start: Mapping[str, Expr]) -> Iterator[str]:
    """Each condition that the initial state breaks; and the equation, if it fails on a Dirichlet side."""
    conditions = [(each, relation) for each in problem.derivation.all_sides for relation in each.conditions]
    for side, relation in conditions:
        datum, equation = relation.right({}), problem.equations[0]
        tests = {"condition": applied_to(relation.left, start) - datum}
        if len(problem.unknowns) == 1 and relation.left == Partial.of(problem.unknowns[0]):
            left = expanded(equation.left)
            rates = {each: applied_to(each, {each.unknown: datum}) for each in partials_in(left) if "t" in each.along}
            tests["equation"] = applied_to(left.xreplace(rates), start) - equation.right({})

        for what, residual in tests.items():
            with np.errstate(all="ignore"):
                on_side, anywhere = _at_start(problem, residual, side.axis, side.end), _at_start(problem, residual)
            if largest(on_side) > _CLASHES * largest(anywhere):
                yield f"at the start, the initial state and the {side.name} side together do not satisfy the {what}"
