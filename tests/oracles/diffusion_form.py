"""The coefficients that the oracle assembles, found without pdelab's own balances:

m u_t − Σ w ∂(k ∂u) + Σ b ∂u + c u = f,      p u + q u_n = g on each side.

In curved coordinates ∂(k ∂u) stands for ∂(area·k ∂u)/area, and w includes 1/scale.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from oracles.recognition import SIGN, DiffusionFormulas, SideFormulas, recognise

from pdelab.arrays import Array
from pdelab.errors import InputError
from pdelab.formulas.formula import Formula, KnownField
from pdelab.problems.linear_diffusion import not_elliptic
from pdelab.problems.problem import Problem


@dataclass(frozen=True, eq=False)
class LinearSide:
    """A side with the condition p u + q u_n = g. It is `dirichlet` if q = 0, and `neumann` if p = 0."""

    name: str
    key: str  # of its condition in the config
    axis: int
    end: int  # 0 at the axis's start, 1 at its end
    p: KnownField
    q: KnownField
    g: KnownField
    dirichlet: bool
    neumann: bool
    is_derived: bool  # whether g follows from `exact`
    has_area: bool = True  # one with none is Neumann, with g = 0


class DiffusionForm:
    """The coefficients as fields, signed so that w·k is positive. `w`, `k`, `b` and `sides` have one entry per axis.

    So have `areas` and `scales`, in symbols, and `carried`: the part of b that was typed inside a derivative.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem, formulas = problem, recognise(problem.derivation)
        self.unknown = formulas.unknown
        self._values = {**problem.numbers, SIGN: self._sign(formulas)}
        self.m, self.c, self.f = map(self.field, (formulas.m, formulas.c, formulas.f))
        self.w, self.k, self.b = ([*map(self.field, each)] for each in (formulas.w, formulas.k, formulas.b))
        self.areas, self.scales, self.carried = formulas.areas, formulas.scales, [*map(self.field, formulas.carried)]
        self.exact, self.initial = problem.exact.get(self.unknown), problem.initial.get(self.unknown)
        self.sides = [[*map(self._side, pair)] for pair in formulas.sides]

    def field(self, formula: Formula) -> KnownField:
        """A formula that is made from the coefficients, with the values of the params and of the sign."""
        return KnownField(formula, self._values, self._problem.coordinates, self._problem.approaches)

    @property
    def all_sides(self) -> list[LinearSide]:
        """Those of every axis that is not periodic."""
        return [side for pair in self.sides for side in pair]

    @cached_property
    def convective(self) -> bool:
        """Whether there is a first derivative."""
        return not all(self._vanishes(b, self._problem.trial_points()) for b in self.b)

    @cached_property
    def piecewise(self) -> bool:
        """Whether a coefficient or the source may jump."""
        return any(field.formula.jumps for field in self.terms)

    @cached_property
    def operator_depends_on_time(self) -> bool:
        """Whether any coefficient, in the equation or on a side, varies with t. The data f and g do not count."""
        sides = [field for side in self.all_sides for field in (side.p, side.q)]
        return any(field.depends_on_time for field in (self.m, self.c, *self.w, *self.k, *self.b, *sides))

    def _sign(self, formulas: DiffusionFormulas) -> float:
        """The factor, 1 or −1, that makes w·k positive. Diffusion that only vanishes may be sound, in another form."""
        problem = self._problem
        values, points = {**problem.numbers, SIGN: 1.0}, problem.trial_points()

        def signs_of(*factors: Formula) -> set[float]:
            fields = [KnownField(formula, values, problem.coordinates) for formula in factors]
            products = (math.prod(np.sign(field.at(points, t)) for field in fields) for t in problem.trial_times)
            return {float(sign) for product in products for sign in np.unique(product)}

        by_axis = [signs_of(*pair) for pair in zip(formulas.w, formulas.k, strict=True)]
        signs = set[float]().union(*by_axis)
        if signs in ({1.0}, {-1.0}):
            return signs.pop()
        raise not_elliptic()

    def _vanishes(self, field: KnownField, points: list[Array]) -> bool:
        if field.constant is not None:
            return field.constant == 0
        return not any(field.unchecked(points, t).any() for t in self._problem.trial_times)

    def _side(self, formulas: SideFormulas) -> LinearSide:
        side, (p, q, g) = formulas.side, map(self.field, (formulas.p, formulas.q, formulas.g))
        points = self._problem.trial_points(side.axis, side.end)
        dirichlet, neumann = self._vanishes(q, points), self._vanishes(p, points)
        if dirichlet and neumann:
            cause = f"the coefficients of {self.unknown} and {self.unknown}_n are both zero"
            raise InputError(cause, "Check the params", key=formulas.key)
        return LinearSide(
            side.name,
            formulas.key,
            side.axis,
            side.end,
            p,
            q,
            g,
            dirichlet,
            neumann,
            formulas.is_derived,
            side.has_area,
        )


form_of = lru_cache(maxsize=256)(DiffusionForm)
