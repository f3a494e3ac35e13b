"""A problem with numbers for its parameters:

m u_t − Σ w ∂(k ∂u) + Σ b ∂u + c u = f,      p u + q u_n = g on each side.
"""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from pdelab.arrays import Array
from pdelab.errors import InputError
from pdelab.formulas.formula import Field, Formula
from pdelab.problems.derivation import SIGN, SideFormulas, derive
from pdelab.problems.parameters import split_numbers
from pdelab.problems.statement import Statement

# Fractions of an axis at which signs are tested: irrational, so that they miss poles and interfaces.
_TRIAL_FRACTIONS = np.sort((np.arange(1, 24) * (np.sqrt(5) - 1) / 2) % 1)


@dataclass(frozen=True, eq=False)
class Side:
    name: str
    key: str
    axis: int
    end: int  # 0 at the axis's start, 1 at its end
    p: Field
    q: Field
    g: Field
    dirichlet: bool
    neumann: bool


class Problem:
    def __init__(self, statement: Statement) -> None:
        params, given = split_numbers(statement.params)
        self.statement = statement
        self.derivation = formulas = derive(replace(statement, params=params))
        self.numbers = formulas.parameters.values(given)
        ranges = [self._range(ends) for ends in formulas.ranges]
        self.dim = len(statement.axes)
        self.box = ranges[: self.dim]
        self.transient = statement.transient
        self.start, self.end = ranges[-1] if self.transient else (0.0, 0.0)
        self._values = {**self.numbers, SIGN: self._sign()}
        self.m, self.c, self.f = map(self.field, (formulas.m, formulas.c, formulas.f))
        self.w, self.k, self.b = ([*map(self.field, each)] for each in (formulas.w, formulas.k, formulas.b))
        self.exact = self.field(formulas.exact) if formulas.exact else None
        self.initial = self.field(formulas.initial) if formulas.initial else None
        self.sides = [[self._side(s, d, end) for end, s in enumerate(pair)] for d, pair in enumerate(formulas.sides)]
        if self.transient and not all((self.m.at(self.trial_points(), t) > 0).all() for t in self.trial_times):
            raise InputError(
                "the coefficient of u_t has the wrong sign or vanishes: backward heat flow is ill-posed",
                "Write the equation as u_t = k*u_xx + … with k > 0",
                key="problem.equation",
            )

    def field(self, formula: Formula) -> Field:
        return Field(formula, self._values)

    @property
    def all_sides(self) -> list[Side]:
        return [side for pair in self.sides for side in pair]

    @property
    def terms(self) -> list[Field]:
        """The equation's coefficients and its source."""
        return [self.m, self.c, self.f, *self.w, *self.k, *self.b]

    def periodic(self, axis: int) -> bool:
        return not self.sides[axis]

    @cached_property
    def convective(self) -> bool:
        return not all(self._vanishes(b, self.trial_points()) for b in self.b)

    @cached_property
    def piecewise(self) -> bool:
        """Whether a coefficient or the source may jump."""
        return any(field.formula.jumps for field in self.terms)

    @cached_property
    def operator_moves(self) -> bool:
        sides = [field for side in self.all_sides for field in (side.p, side.q)]
        return any(field.moves for field in (self.m, self.c, *self.w, *self.k, *self.b, *sides))

    @property
    def trial_times(self) -> list[float]:
        fractions = _TRIAL_FRACTIONS[[0, 7, 15, -1]] if self.transient else [0.0]
        return [self.start + float(fraction) * (self.end - self.start) for fraction in fractions]

    def trial_points(self, axis: int | None = None, end: int = 0) -> list[Array]:
        """Points scattered through the box, or over one of its sides."""
        return [
            np.array([ends[end]]) if d == axis else ends[0] + (ends[1] - ends[0]) * _TRIAL_FRACTIONS
            for d, ends in enumerate(self.box)
        ]

    def _range(self, ends: list[Formula]) -> tuple[float, float]:
        start, end = (formula.number(self.numbers) for formula in ends)
        if not 1e-100 < end - start < 1e100:
            raise InputError(
                f"[{start:g}, {end:g}] is not a usable range", "Give [start, end] with start < end", key=ends[0].key
            )
        return start, end

    def _sign(self) -> float:
        values, points, signs = {**self.numbers, SIGN: 1.0}, self.trial_points(), set()
        for w, k in zip(self.derivation.w, self.derivation.k, strict=True):
            for t in self.trial_times:
                product = np.sign(Field(w, values).at(points, t)) * np.sign(Field(k, values).at(points, t))
                signs |= {product.min(), product.max()}
        if signs not in ({1.0}, {-1.0}):
            raise not_elliptic()
        return float(signs.pop())

    def _vanishes(self, field: Field, points: list[Array]) -> bool:
        if field.constant is not None:
            return field.constant == 0
        return not any(field.unchecked(points, t).any() for t in self.trial_times)

    def _side(self, formulas: SideFormulas, axis: int, end: int) -> Side:
        p, q, g = map(self.field, (formulas.p, formulas.q, formulas.g))
        points = self.trial_points(axis, end)
        dirichlet, neumann = self._vanishes(q, points), self._vanishes(p, points)
        if dirichlet and neumann:
            raise InputError("the coefficients of u and u_n are both zero", "Check the params", key=formulas.key)
        return Side(formulas.name, formulas.key, axis, end, p, q, g, dirichlet, neumann)


def not_elliptic() -> InputError:
    return InputError(
        "the diffusion coefficient vanishes or changes sign, so the equation is not elliptic or parabolic",
        "Give every second derivative a coefficient of one sign throughout the domain",
        key="problem.equation",
    )


pose = lru_cache(maxsize=4096)(Problem)
