"""Expand a stencil in powers of its steps, all of which count as small alike."""

import copy
import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import cache, reduce
from itertools import count, product
from operator import mul
from typing import NamedTuple

import sympy

from pdelab.analysis.jets import Jets
from pdelab.formulas.coordinates import SPACE
from pdelab.formulas.exponentials import Bracket
from pdelab.formulas.functions import (
    AtMost,
    Both,
    Either,
    Equal,
    Expr,
    Less,
    Magnitude,
    Maximum,
    Minimum,
    Opposite,
    Sign,
    Where,
)
from pdelab.formulas.unknowns import Partial
from pdelab.schemes.values import STEPS, TAU, Indexed, Plane, Value

_MOST_TERMS = 12_000  # that all the products of one expansion may multiply out
_MOST_DIFFERENTIATED = 150  # terms of a stage's series
_BY_SINES = {sympy.coth: (sympy.cosh, sympy.sinh), sympy.cot: (sympy.cos, sympy.sin)}


class UndecidedError(ArithmeticError):
    """The analysis cannot go on. The message says why."""


class Expansion(NamedTuple):
    """The terms of each total degree in the steps, multiplied out. They are complete up to the degree `reach`."""

    terms: dict[int, Expr]
    reach: float

    @property
    def lowest(self) -> float:
        """The degree of the first term; past the reach if there is none."""
        return min(self.terms, default=self.reach + 1)


class Expander:
    """Taylor's series of an expression about a stencil's own point, with its values expanded to a given degree.

    A switch takes the branch that it would take at a typical point of a smooth solution. Each plane of the
    `stages` is a smooth function of its own. If the time step is a multiple of a power of h, it is given as `tau`.
    """

    def __init__(
        self, jets: Jets, steps: Sequence[Expr], degree: int, stages: Collection[Plane] = (), tau: Expr = TAU
    ) -> None:
        self._jets, self._degree, self._work, self._stages = jets, degree, 0, stages
        self._axes, self._series = [*zip(SPACE, steps, strict=False), ("t", tau)], dict[str, Expansion]()
        self.expand: Callable[[Expr], Expansion] = cache(self._expand)

    def with_stages(self, expansion: Expansion, series: Mapping[str, Expansion]) -> Expansion:
        """An expansion with these series in place of the stages that it holds."""
        if not series:
            return expansion
        parts, spare = [Expansion({}, expansion.reach)], -min(0, *(each.lowest for each in series.values()))
        for degree, terms in expansion.terms.items():
            inner, needed = copy.copy(self), expansion.reach - degree + spare  # beyond it, terms would be dropped
            inner._series = {stem: _collected(s.terms.items(), min(s.reach, needed)) for stem, s in series.items()}
            inner._work, inner.expand = 0, cache(inner._expand)
            parts += map(inner.expand, sympy.Add.make_args(terms))
        return _sum(parts)

    def _derived(self, stem: str, along: str) -> Expansion:
        """A derivative of a stage's series."""
        if not along:
            return self._series[stem]
        terms, reach = self.expand(Partial.of(stem, along[:-1]))
        if sum(len(sympy.Add.make_args(each)) for each in terms.values()) > _MOST_DIFFERENTIATED:
            raise UndecidedError("its Taylor series is too long")
        return _collected(((k, sympy.expand_mul(self._jets.derivative(t, along[-1]))) for k, t in terms.items()), reach)

    def _varies(self, expr: Expr) -> bool:
        return expr.has(Indexed, *STEPS, TAU) or any(each.unknown in self._series for each in expr.atoms(Partial))

    def _expand(self, expr: Expr) -> Expansion:
        if isinstance(expr, Partial) and expr.unknown in self._series:
            return self._derived(expr.unknown, expr.along)
        if isinstance(expr, Indexed):
            return self._taylor(expr)
        if expr in (*STEPS, TAU):
            return Expansion({1: expr}, math.inf)
        if not (self._varies(expr) or expr.has(Magnitude, Sign, Where, Minimum, Maximum)):
            return _collected([(0, expr)], math.inf)
        if isinstance(expr, Bracket):
            return self.expand(expr.args[0])
        if expr.is_Add:
            return _sum(map(self.expand, expr.args))
        if expr.is_Mul:
            return reduce(self._product, sorted(map(self.expand, expr.args), key=lambda each: len(each.terms)))
        if expr.is_Pow and not self._varies(expr.exp):
            return self._power(expr.base, expr.exp)
        if (branch := self.branch(expr)) is not None:
            return self.expand(branch)
        return self._function(expr)

    def _taylor(self, value: Indexed) -> Expansion:
        is_stage = isinstance(value, Value) and value.plane in self._stages
        stem, offsets = (
            (stage_stem(Plane(value.stem, value.level)), value.offsets[:-1])
            if is_stage
            else (value.stem, value.offsets)
        )
        moves = [(*axis, offset) for axis, offset in zip(self._axes, offsets, strict=False) if offset]
        degrees = [int(sum(step.as_powers_dict().get(each, 0) for each in (*STEPS, TAU))) for _, step, _ in moves]
        terms = []
        for powers in (
            each for each in product(range(self._degree + 1), repeat=len(moves)) if sum(each) <= self._degree
        ):
            pairs = list(zip(moves, powers, strict=True))
            jet = self._jets.of(stem, "".join(letter * k for (letter, _, _), k in pairs))
            weights = ((offset * step) ** k / math.factorial(k) for (_, step, offset), k in pairs)
            terms.append((sum(map(mul, powers, degrees)), sympy.Mul(jet, *weights)))
        return _collected(terms, self._degree if moves else math.inf)

    def _product(self, one: Expansion, other: Expansion) -> Expansion:
        reach, terms = min(one.reach + other.lowest, other.reach + one.lowest), []
        for (a, first), (b, second) in product(one.terms.items(), other.terms.items()):
            if a + b <= reach:
                terms += [(a + b, x * y) for x in sympy.Add.make_args(first) for y in sympy.Add.make_args(second)]
        self._work += len(terms)
        if self._work > _MOST_TERMS:
            raise UndecidedError("its Taylor series is too long")
        return _collected(terms, reach)

    def _leading(self, expr: Expr) -> Expansion:
        """The expansion, less any first terms that are 0 once the params have their values."""
        terms, reach = self.expand(expr)
        terms = dict(terms)
        while terms and self._jets.vanishes(terms[min(terms)]):
            del terms[min(terms)]
        return Expansion(terms, reach)

    def _power(self, base: Expr, exponent: Expr) -> Expansion:
        if exponent.is_Integer and 0 < exponent <= self._degree:
            return reduce(self._product, [self.expand(base)] * int(exponent))
        terms, reach = self._leading(base)
        if not terms or not (degree := (lowest := min(terms)) * exponent).is_Integer:
            raise UndecidedError("it has a root of a step, or a division by 0")
        first = sympy.factor_terms(terms[lowest])
        rest = _collected(
            ((k - lowest, t / first) for k in terms if k > lowest for t in sympy.Add.make_args(terms[k])),
            reach - lowest,
        )
        binomial = self._composed(rest, (sympy.ff(exponent, k) for k in count()))
        return self._product(
            Expansion({int(degree): sympy.expand_power_base(first**exponent, force=True)}, math.inf), binomial
        )

    def _function(self, expr: Expr) -> Expansion:
        varying = [each for each in expr.args if self._varies(each)]
        inner = self._leading(varying[0]) if len(varying) == 1 else None
        if inner and inner.lowest > 0 and expr.func in _BY_SINES:
            above, below = _BY_SINES[expr.func]
            return self.expand(above(*expr.args) / below(*expr.args))
        if inner is None or inner.lowest < 0:
            raise UndecidedError(f"its {type(expr).__name__.lower()}(…) has no Taylor series in the steps")

        slot, centre = sympy.Dummy(), inner.terms.get(0, sympy.S.Zero)
        outer = expr.func(*(slot if each == varying[0] else each for each in expr.args))
        rest = Expansion({k: term for k, term in inner.terms.items() if k}, inner.reach)
        return self._composed(rest, (outer.diff(slot, k).xreplace({slot: centre}) for k in count()))

    def _composed(self, small: Expansion, derivatives: Iterable[Expr]) -> Expansion:
        """Σ derivative·small^k/k!"""
        reach = min(small.reach, self._degree) if small.terms else small.reach
        parts, power = [], Expansion({0: sympy.S.One}, reach)
        for k, derivative in enumerate(derivatives):
            if derivative.has(sympy.nan, sympy.zoo, sympy.oo):
                raise UndecidedError("a function in it is not smooth as the steps shrink")
            parts.append(self._product(_collected([(0, derivative / math.factorial(k))], math.inf), power))
            if not small.terms or (k + 1) * small.lowest > reach:
                break
            power = self._product(power, small)
            power = Expansion({d: term for d, term in power.terms.items() if d <= reach}, reach)
        return _sum(parts)

    def _sign(self, expr: Expr) -> int:
        terms = self._leading(expr).terms
        return self._jets.sign(terms[min(terms)]) if terms else 0

    def branch(self, expr: Expr) -> Expr | None:
        """What a switch stands for; None for any other expression."""
        if isinstance(expr, Magnitude | Sign):
            return self._sign(expr.args[0]) * (expr.args[0] if isinstance(expr, Magnitude) else sympy.S.One)
        if isinstance(expr, Minimum | Maximum):
            return expr.args[(self._sign(expr.args[0] - expr.args[1]) > 0) == isinstance(expr, Minimum)]
        return expr.args[1 if self._holds(expr.args[0]) else 2] if isinstance(expr, Where) else None

    def _holds(self, condition: Expr) -> bool:
        if isinstance(condition, Both | Either | Opposite):
            parts = [self._holds(each) for each in condition.args]
            return all(parts) if isinstance(condition, Both) else any(parts) != isinstance(condition, Opposite)
        signs: dict[type, tuple[int, ...]] = {Less: (-1,), AtMost: (-1, 0), Equal: (0,)}
        return self._sign(condition.args[0] - condition.args[1]) in signs[type(condition)]


def stage_stem(plane: Plane) -> str:
    """The name of the smooth function that a stage is taken for."""
    return f"{plane.field} at {plane.level}"


def _sum(expansions: Iterable[Expansion]) -> Expansion:
    parts = list(expansions)
    return _collected((pair for each in parts for pair in each.terms.items()), min(each.reach for each in parts))


def _collected(terms: Iterable[tuple[int, Expr]], reach: float) -> Expansion:
    by_degree = defaultdict(list)
    for degree, term in terms:
        by_degree[degree].append(term)
    sums = {degree: sympy.Add(*each) for degree, each in sorted(by_degree.items()) if degree <= reach}
    return Expansion({degree: each for degree, each in sums.items() if each != 0}, reach)
