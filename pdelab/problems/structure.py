"""How any problem is posed for a solver: which equation advances which unknown, and what each side says of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from itertools import permutations

import numpy as np
import sympy

from pdelab.errors import FaultKind, InputError
from pdelab.formulas.coordinates import COORDINATES, SPACE
from pdelab.formulas.formula import Formula, KnownField
from pdelab.formulas.functions import Condition, Expr, Staircase
from pdelab.formulas.jacobian import partial_derivative
from pdelab.formulas.unknowns import FluxDerivative, Partial, applied_to, expanded, partials_in
from pdelab.problems.balance import Balance
from pdelab.problems.conditions import Side
from pdelab.problems.derivation import Derivation
from pdelab.problems.numeric import NumericProblem
from pdelab.problems.rates import solved_for_rates, time_order
from pdelab.problems.relation import Relation

_MOST_PERMUTED = 6  # equations with no time derivative; more than this pair with their unknowns in the order typed
_CANCELS = 1e-11  # of the equation's terms: a derived source below this is round-off


@dataclass(frozen=True)
class SideCondition:
    """residual = 0 on a side, solved for its `subject`: for the normal slope if it holds that, or else the value."""

    subject: str
    residual: Expr
    gives_slope: bool
    relation: Relation


@dataclass(frozen=True)
class PosedSide:
    """A side, with those of its typed `conditions` that an unknown needs, and the `symmetry` of a side of no area."""

    side: Side
    conditions: tuple[SideCondition, ...] = ()
    symmetry: tuple[SideCondition, ...] = ()

    @property
    def applied(self) -> tuple[SideCondition, ...]:
        """All the conditions that close the differences there."""
        return self.conditions + self.symmetry

    def gives_value(self, unknown: str) -> bool:
        """Whether the side is Dirichlet for this unknown."""
        return any(each.subject == unknown and not each.gives_slope for each in self.applied)

    def gives_slope(self, unknown: str) -> bool:
        """Whether the side has a flux condition for this unknown."""
        return any(each.subject == unknown and each.gives_slope for each in self.applied)

    def count(self, unknown: str) -> int:
        """How many typed conditions this unknown has here."""
        return sum(each.subject == unknown for each in self.conditions)


class Structure:
    """A problem as one `Balance` for each unknown, in their order, and the conditions of each side.

    The right side of each relation stands in these as one symbol, and `data` has the formula for it. Terms that a
    param of 0 switches off are left out, so that they ask for no condition. Two structures are equal if only the
    values of their params differ, so that they share their differences.
    """

    def __init__(self, problem: NumericProblem) -> None:
        self.problem, self.unknowns, self.data = problem, problem.unknowns, dict[Expr, Formula]()
        residuals = tuple(self._residual(each, each.left, "the source") for each in problem.equations)
        self._partials = {each for residual in residuals for each in expanded(residual).atoms(Partial)}
        rates, constraints = solved_for_rates(problem.derivation, residuals)
        self._rates, self.time_order = rates, time_order(residuals)
        self.sides = tuple(tuple(map(self._side, pair)) for pair in problem.sides)

        balances = {}
        for unknown, (mass, forcing, damping) in rates.items():
            sign = self._sign(mass)
            balances[unknown] = Balance(unknown, sign * mass, sign * forcing, sign * damping)
        others = [unknown for unknown in problem.unknowns if unknown not in rates]
        for unknown, residual in zip(others, self._paired(others, constraints), strict=True):
            balances[unknown] = Balance(unknown, sympy.S.Zero, -self._orientation(unknown, residual) * residual)
        self.balances = [balances[unknown] for unknown in problem.unknowns]
        self._in_symbols = (*self.balances, self.sides, *self.data.values())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Structure) and self._in_symbols == other._in_symbols

    def __hash__(self) -> int:
        return hash(self._in_symbols)

    @property
    def all_sides(self) -> list[PosedSide]:
        """The sides of every axis that is not periodic."""
        return [side for pair in self.sides for side in pair]

    def balance_of(self, unknown: str) -> Balance:
        """The balance that advances an unknown."""
        return self.balances[self.unknowns.index(unknown)]

    @property
    def has_cross_derivative(self) -> bool:
        """Whether any derivative is along two axes."""
        return any(len(set(each.along) - {"t"}) > 1 for each in self._partials)

    @property
    def has_constraints(self) -> bool:
        """Whether a transient problem has an equation with no time derivative."""
        return self.problem.transient and any(balance.mass == 0 for balance in self.balances)

    @cached_property
    def is_linear(self) -> bool:
        """Whether every equation and condition is."""
        return not any(
            partial_derivative(expr, each).has(Partial) or _switches_on_unknowns(expr)
            for expr in self._relations
            for each in partials_in(expr)
        )

    @cached_property
    def floating(self) -> tuple[str, ...]:
        """The unknowns that appear only in derivatives, so that a steady problem fixes them only up to a constant."""
        return tuple(u for u in self.problem.unknowns if not any(e.has(Partial.of(u)) for e in self._relations))

    @cached_property
    def jumps(self) -> bool:
        """Whether a coefficient, a source or a side's flux may be discontinuous."""
        fluxes = [each.residual for side in self.all_sides for each in side.conditions if each.gives_slope]
        relations = [*fluxes, *(part for each in self.balances for part in (each.mass, each.damping, each.forcing))]
        switches = (each for expr in relations for each in self.written_out(expr).atoms(Condition, Staircase))
        return any(not each.has(Partial) for each in switches)

    def order(self, unknown: str, axis: int) -> int:
        """The order of the highest derivative of an unknown along an axis, in any equation."""
        return max((each.along.count(SPACE[axis]) for each in self._partials if each.unknown == unknown), default=0)

    def written_out(self, expr: Expr) -> Expr:
        """An expression of a balance or a condition, with the formulas of the right sides in place of their symbols."""
        return expr.xreplace({symbol: formula.expr for symbol, formula in self.data.items()})

    @cached_property
    def reference(self) -> Mapping[str, Expr]:
        """A state at which to try coefficients that depend on the unknowns: exact, or initial, or else 1."""
        derivation = self.problem.derivation
        known = {each.unknown: formula.expr for each, formula in derivation.initial.items() if not each.along}
        return dict.fromkeys(self.problem.unknowns, sympy.S.One) | known | derivation.solution

    def in_reference(self, expr: Expr) -> KnownField:
        """An expression in the unknowns, as a field in the reference state."""
        return self.problem.field(_formula(applied_to(self.written_out(expr), self.reference), "problem.equation"))

    @cached_property
    def _relations(self) -> list[Expr]:
        conditions = [each.residual for side in self.all_sides for each in side.conditions]
        return [*(expanded(balance.forcing) for balance in self.balances), *conditions]

    def _residual(self, relation: Relation, left: Expr, role: str) -> Expr:
        right = sympy.Symbol(f"right side {len(self.data)}")
        self.data[right] = right_side(self.problem.derivation, relation, role)
        left = switched_on(left, self.problem.numbers)
        if not left.has(Partial):
            raise InputError(f"'{relation.text[:40]}' holds no unknown", "Check the params", key=relation.key)
        return left - right

    def _side(self, side: Side) -> PosedSide:
        conditions, letter = [], SPACE[side.axis]
        for relation, subject in zip(side.conditions, self._subjects(side), strict=True):
            slope = Partial.of(subject, letter)
            terms = (c * term for term, c in relation.terms.items() if term != slope or not self._is_zero_on(side, c))
            residual = self._residual(relation, sympy.Add(*terms), f"the {side.name} side's value")
            for partial in (each for each in partials_in(residual) if len(each.along) > 1 or "t" in each.along):
                raise InputError(
                    f"{self.problem.as_text(partial)} in a condition is not supported",
                    "A condition may hold the unknowns and their first derivatives in space",
                    key=relation.key,
                    kind=FaultKind.UNSUPPORTED,
                )
            if self.order(subject, side.axis):
                conditions.append(SideCondition(subject, residual, residual.has(slope), relation))

        # One unknown that diffuses is symmetric about the axis. Those of a system may be the components of a vector.
        unknown, *others = self.unknowns
        if side.has_area or others or self.has_cross_derivative or self.order(unknown, side.axis) != 2:
            return PosedSide(side, tuple(conditions))
        return PosedSide(side, symmetry=(_no_slope(unknown, letter),))

    def _is_zero_on(self, side: Side, coefficient: Expr) -> bool:
        """Whether a condition's coefficient is 0 all over its side, as that of x·u_n is at x = 0."""
        formula = _formula(coefficient, "problem.boundary")
        along_side = formula.program.names.intersection(COORDINATES) - {SPACE[side.axis]}
        if coefficient.is_number or (formula.jumps and along_side):  # it may switch on between the trial points
            return False
        field, points = self.problem.field(formula), self.problem.trial_points(side.axis, side.end)
        return not any(field.unchecked(points, t).any() for t in self.problem.trial_times)

    def _subjects(self, side: Side) -> list[str]:
        """The unknown that each condition is for. One that reflects a wave, like u = v, gives the one that enters."""
        subjects = list(side.subjects)
        for k, relation in enumerate(side.conditions):
            held = partials_in(relation.left)
            if len(held) > 1 and not any(each.along for each in held) and self._inflow(subjects[k], side) < 0:
                free = (each.unknown for each in held if each.unknown not in subjects)
                subjects[k] = next((u for u in free if self._inflow(u, side) > 0), subjects[k])
        return subjects

    def _inflow(self, unknown: str, side: Side) -> float:
        """The mean speed at which an unknown of first order carries itself in through a side; 0 for any other."""
        if unknown not in self._rates or self.order(unknown, side.axis) != 1:
            return 0.0
        mass, forcing, _ = self._rates[unknown]
        inward = side.outward * partial_derivative(expanded(forcing), Partial.of(unknown, SPACE[side.axis])) / mass
        points = self.problem.trial_points(side.axis, side.end)
        return float(self.in_reference(inward).unchecked(points, self.problem.start).mean())

    def _paired(self, unknowns: Sequence[str], residuals: Sequence[Expr]) -> Sequence[Expr]:
        """The residuals in the order of their unknowns: as typed, unless another order fits the sides better.

        An equation holds wherever its unknown is not given. So in a clamped plate, u_xx = w belongs to w: it holds on
        the side too, where both conditions on u make it meaningful.
        """
        if not 1 < len(unknowns) <= _MOST_PERMUTED:
            return residuals
        misfits = {(u, residual): self._misfit(u, residual) for u in unknowns for residual in residuals}
        return min(
            permutations(residuals), key=lambda order: sum(map(misfits.__getitem__, zip(unknowns, order, strict=True)))
        )

    def _misfit(self, unknown: str, residual: Expr) -> int:
        """Mostly, the number of sides on which the equation would lack a slope; and then how weakly it holds this."""
        partials, lacking = partials_in(expanded(residual)), 0
        for side in (each for each in self.all_sides if not each.gives_value(unknown)):
            axis = side.side.axis
            for other in {each.unknown for each in partials if SPACE[axis] in each.along}:
                if not side.gives_slope(other):
                    lacking += 1 if any(each.count(other) for each in self.sides[axis]) else 2
        highest = max((len(each.along) for each in partials if each.unknown == unknown), default=-1)
        return 100 * lacking - highest

    def _orientation(self, unknown: str, residual: Expr) -> int:
        """The sign that makes a residual like −u_xx; or like u_x, if its condition is on the left; or like u."""
        residual, axes = expanded(residual), range(self.problem.dim)
        leads = [-partial_derivative(residual, Partial.of(unknown, SPACE[d] * 2)) for d in axes]
        for d in (d for d in axes if self.sides[d]):
            inward = self.sides[d][0].count(unknown) - self.sides[d][1].count(unknown)
            leads.append(inward * partial_derivative(residual, Partial.of(unknown, SPACE[d])))
        leads.append(partial_derivative(residual, Partial.of(unknown)))
        return next((self._sign(lead) for lead in leads if lead != 0), 1)

    def _sign(self, expr: Expr) -> int:
        if expr.is_number:
            return -1 if expr.is_negative else 1
        values = self.in_reference(expr).unchecked(self.problem.trial_points(), self.problem.trial_times[0])
        return -1 if (values < 0).sum() > (values > 0).sum() else 1


@cache
def _no_slope(unknown: str, letter: str) -> SideCondition:
    slope = Partial.of(unknown, letter)
    return SideCondition(unknown, slope, True, Relation.of(f"{unknown}_n = 0", "problem.boundary", slope, "g"))


_formula = lru_cache(maxsize=4096)(Formula)


@lru_cache(maxsize=4096)
def right_side(derivation: Derivation, relation: Relation, role: str) -> Formula:
    """The right side of an equation or a condition, as it was typed or as `exact` implies it."""
    if not relation.is_derived:
        return Formula(relation.known, relation.key, role)
    role = f"{role} derived from it" if relation in derivation.equations else role
    return Formula(relation.right(derivation.solution), "problem.exact", role)


@lru_cache(maxsize=1024)
def side_formulas(derivation: Derivation, side: Side) -> list[Formula]:
    """The coefficients and the right sides of a side's conditions."""
    coefficients = [Formula(each, relation.key) for relation in side.conditions for each in relation.terms.values()]
    return [*coefficients, *(right_side(derivation, each, "the side's value") for each in side.conditions)]


def vanishes(problem: NumericProblem, source: Formula) -> bool:
    """Whether a source is 0, as one that is derived from a solution of the homogeneous equation is."""
    if source.expr == 0:
        return True
    derived = [each for each in problem.equations if each.is_derived and source.key == "problem.exact"]
    if source.has_point_sources or (source.jumps and not derived):
        return False  # it may lie between the trial points
    terms = [_formula(term, each.key) for each in derived for term in each.terms_on(problem.derivation.solution)]

    def largest(formula: Formula, t: float) -> float:
        return float(np.abs(problem.field(formula).unchecked(problem.trial_points(), t)).max())

    return all(
        largest(source, t) <= _CANCELS * max((largest(term, t) for term in terms), default=0.0)
        for t in problem.trial_times
    )


def switched_on(left: Expr, numbers: Mapping[str, float]) -> Expr:
    """The left side of a relation, without the terms that a param of 0 switches off."""
    rest = left.xreplace({each: sympy.S.Zero for each in left.free_symbols if numbers.get(each.name) == 0})
    if rest.has(sympy.nan, sympy.zoo, sympy.oo):
        return left
    return rest.xreplace({each: each.written_out() for each in rest.atoms(FluxDerivative) if not each.has(Partial)})


def _switches_on_unknowns(expr: Expr) -> bool:
    """Whether it has a `where` or a `sign` of an unknown, whose derivative does not show that it is nonlinear."""
    return any(each.has(Partial) for each in expr.atoms(Condition, Staircase))
