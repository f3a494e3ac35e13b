"""What a typed formula is for a constant solution: it tells a correction from a half step, and finds 0/0."""

from collections.abc import Collection
from functools import cache

import numpy as np
import sympy

from pdelab.arrays import Array
from pdelab.formulas.functions import Equal, Expr, Where
from pdelab.formulas.program import Program
from pdelab.schemes.values import Plane, Value, values_in

_TRIALS = 8  # random values of everything else in a formula
_CANCELS = 1e-12  # of the formula's size at a rough state


def is_same_for_any_constant(expr: Expr, zero: Collection[Plane]) -> bool:
    """Whether a formula does not depend on the level of a constant solution, when the planes in `zero` are 0."""
    low, high, rough = (_sampled(expr, zero, state) for state in (0.7, 1.9, None))
    return bool((np.abs(low - high) <= _CANCELS * (np.abs(rough) + np.abs(low))).all())


def with_safe_quotients(expr: Expr, zero: Collection[Plane]) -> Expr:
    """A formula in which a quotient is 0 where its divisor is, if that is made only of differences of values.

    The planes in `zero` hold such differences.
    """

    @cache
    def guarded(part: Expr) -> Expr:
        if not part.args or not part.has(Value):
            return part
        part = part.func(*map(guarded, part.args))
        if part.is_Pow and part.exp.is_negative and _is_difference(part.base, zero):
            return Where(Equal(part.base, 0), 0, part)
        return part

    return guarded(expr) if any(each.exp.is_negative and each.has(Value) for each in expr.atoms(sympy.Pow)) else expr


def has_safe_quotients(expr: Expr) -> bool:
    """Whether `with_safe_quotients` has changed a formula."""
    return any(
        isinstance(each.args[0], Equal) and each.args[1] == 0 and each.args[2].is_Pow for each in expr.atoms(Where)
    )


def _is_difference(divisor: Expr, zero: Collection[Plane]) -> bool:
    """Whether it is 0 for any constant solution. A tiny ε beside the differences is not."""
    uniform = {
        each: 0 if each.plane in zero else sympy.Symbol(f"uniform {each.stem.partition(' ')[0]}")
        for each in values_in(divisor)
    }
    at_rest = divisor.xreplace(uniform)
    return bool(at_rest == 0 or not _sampled(at_rest, (), None).any())


def _sampled(expr: Expr, zero: Collection[Plane], state: float | None) -> Array:
    """A formula's values at random data, and at a constant state or else a rough one."""
    program = Program(expr)
    draws = np.random.default_rng(0).uniform(0.5, 1.5, (len(program.names), _TRIALS))
    values = dict(zip(sorted(program.names), draws, strict=True))
    for each in values_in(expr) if state is not None else ():
        values[each.name] = np.full(_TRIALS, 0.0 if each.plane in zero else state)
    with np.errstate(all="ignore"):
        return np.broadcast_to(program.run(values), _TRIALS)
