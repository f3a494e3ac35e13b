"""Take a difference equation apart by axis, as the factored schemes and the tuned solvers need it."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import sympy

from pdelab.formulas.functions import Expr
from pdelab.schemes.expression import DifferenceExpression
from pdelab.schemes.scheme import Rule, Scheme, Stage


class Parts(NamedTuple):
    """A residual as the sum of the terms that couple points along each axis, those at the point, and the `source`."""

    axes: tuple[Expr, ...]
    reaction: Expr
    source: Expr

    def share(self, axis: int) -> Expr:
        """The terms along one axis, with an equal share of those at the point."""
        return self.axes[axis] + self.reaction / len(self.axes)


@lru_cache(maxsize=1024)
def parts_of(stage: Stage, rule: Rule) -> Parts | None:
    """The parts of an equation, in the values that its stage is solved for. None if a term spans several axes."""
    new, dim = set(stage.new_values(rule)), len(rule.region)

    def axes_of(term: Expr) -> set[int]:
        return {d for value in new & term.free_symbols for d, shift in enumerate(value.shifts) if shift}

    def terms(expr: Expr) -> Iterator[Expr]:
        """Products are multiplied out only as far as it takes to part the axes, and the source from the rest."""
        for term in sympy.Add.make_args(expr):
            factors = [each for each in sympy.Mul.make_args(term) if each.free_symbols & new]
            is_sum = len(factors) == 1 and factors[0].is_Add
            if is_sum and (len(axes_of(term)) > 1 or any(not each.free_symbols & new for each in factors[0].args)):
                yield from (term / factors[0] * each for each in terms(factors[0]))
            else:
                yield term

    along: list[list[Expr]] = [[] for _ in range(dim)]
    at_point, source = [], []
    for term in terms(rule.expression.formulas[0]):
        if len(axes := axes_of(term)) > 1:
            return None
        if axes:
            along[axes.pop()].append(term)
        elif term.free_symbols & new:
            at_point.append(term)
        else:
            source.append(term)
    return Parts(tuple(sympy.Add(*each) for each in along), sympy.Add(*at_point), sympy.Add(*source))


def couples_along_axes(scheme: Scheme) -> bool:
    """Whether each term of a scheme in space couples points along one axis only."""
    (stage,) = scheme.stages
    return all(rule.side is None and parts_of(stage, rule) for rule in stage.equations)


@lru_cache(maxsize=256)
def part_of(scheme: Scheme, axis: int | None) -> Scheme:
    """The share of one axis in a scheme that couples along axes, with all its closures. For None it is the source."""
    (stage,), equations = scheme.stages, []
    for rule in stage.equations:
        parts = parts_of(stage, rule)
        assert parts
        part = parts.source if axis is None else parts.share(axis)
        equations.append(replace(rule, expression=DifferenceExpression([part], rule.expression.data)))
    return replace(scheme, stages=(Stage(tuple(equations), stage.closures),), stepper=None)
