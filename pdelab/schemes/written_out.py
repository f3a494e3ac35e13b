"""A scheme as a book has it: away from the sides, on a uniform grid, in the steps and in named functions."""

from functools import lru_cache
from typing import NamedTuple

import sympy

from pdelab.formulas.functions import Expr
from pdelab.problems.problem import Problem
from pdelab.schemes.knowns import Knowns
from pdelab.schemes.parts import part_of
from pdelab.schemes.scheme import Scheme
from pdelab.schemes.values import TAU, Value, shifted


class WrittenRule(NamedTuple):
    """One equation of a scheme, and the value that it is solved for."""

    residual: Expr
    target: Value


class WrittenScheme(NamedTuple):
    """The inner equations of each of a scheme's `stages`, and the functions that their names stand for.

    For the method of lines, `masses` and `dampings` have an entry for each unknown, and `parts` has the equations of
    each part that the stepper takes F apart into.
    """

    stages: list[list[WrittenRule]]
    knowns: Knowns
    masses: list[Expr]
    dampings: list[Expr]
    parts: list[list[WrittenRule]]


@lru_cache(maxsize=256)
def written_out(scheme: Scheme, problem: Problem) -> WrittenScheme:
    """The very rules that a run evaluates, with each weight and coefficient as a formula."""
    knowns = Knowns(problem)

    def stages_of(own: Scheme) -> list[list[WrittenRule]]:
        return [
            [
                _about_its_point(residual, target) if scheme.stepper else WrittenRule(residual, target)
                for rule in stage.inner_equations
                for residual, target in zip(rule.expression.written_out(knowns), rule.targets, strict=True)
            ]
            for stage in own.stages
        ]

    stages, count = stages_of(scheme), scheme.stepper.parts if scheme.stepper else 1
    masses, dampings = (
        [datum.written_out(knowns) if datum else sympy.S.Zero for datum in data]
        for data in ([each.mass for each in scheme.fields], [each.damping for each in scheme.fields])
    )
    parts = [stages_of(part_of(scheme, axis))[0] for axis in range(count)] if count > 1 else stages[:1]
    return WrittenScheme(stages, knowns, masses, dampings, parts)


def _about_its_point(residual: Expr, target: Value) -> WrittenRule:
    """F of a staggered unknown, about the place where its rate is taken."""
    back = [-offset for offset in target.offsets]
    return WrittenRule(shifted(residual, back), target.moved(back)) if target.halves else WrittenRule(residual, target)


def holds_tau(scheme: Scheme, problem: Problem) -> bool:
    """Whether a scheme says how it depends on the time step, rather than having numbers for one."""
    rules = (rule for stage in written_out(scheme, problem).stages for rule in stage)
    return bool(scheme.stepper) or not problem.transient or any(rule.residual.has(TAU) for rule in rules)
