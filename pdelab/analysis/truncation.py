"""The truncation error of a scheme: what is left when a smooth solution of the equation is put into it."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache, partial
from typing import NamedTuple

import numpy as np
import sympy

from pdelab.analysis.jets import Jets
from pdelab.analysis.series import Expander, Expansion, UndecidedError
from pdelab.analysis.stage_series import stage_series
from pdelab.analysis.stepping_error import error_in_time
from pdelab.arrays import EPSILON
from pdelab.errors import InputError
from pdelab.formulas.functions import Expr
from pdelab.formulas.jacobian import partial_derivative
from pdelab.formulas.unknowns import Partial, expanded, partials_in
from pdelab.problems.problem import Problem
from pdelab.problems.structure import switched_on
from pdelab.schemes.scheme import Scheme
from pdelab.schemes.values import STEPS, TAU, Indexed, Value, shifted, values_in
from pdelab.schemes.written_out import holds_tau, written_out

HIGHEST_ORDER = 8  # that is looked for
_SAME_EQUATION = 1e-8  # relative
_LARGEST_DENOMINATOR = 10**6  # few numbers are so near such a fraction by chance
_LONGEST_REDUCED = 60  # terms; past this, time derivatives say more than what they stand for


class Powers(NamedTuple):
    """The powers of τ and of h in a term."""

    tau: int
    h: int

    def is_below(self, other: "Powers") -> bool:
        """Whether a term with these powers outweighs one with the others, however the steps shrink."""
        return self != other and self.tau <= other.tau and self.h <= other.h


@dataclass(frozen=True)
class Truncation:
    """A scheme is `equation` + Σ `terms` = 0, scaled like the problem's, where `lead` is the ranking derivative.

    `consistent` is yes, conditional or no; or None, with the reason in `doubt`. `has_branched` says that the terms hold
    only where the scheme's switches take the branch that was tried.
    """

    consistent: str | None
    equation: Expr = sympy.S.Zero
    lead: Partial | None = None
    terms: Mapping[Powers, Expr] = field(default_factory=dict)
    doubt: str = ""
    has_branched: bool = False
    order_of_stepper: int | None = None  # by its order conditions, which hold for any problem

    @property
    def order_time(self) -> int | None:
        """The lowest power of τ alone."""
        return self.order_of_stepper or min((each.tau for each in self.terms if each.tau > 0 == each.h), default=None)

    @property
    def order_space(self) -> int | None:
        """The lowest power of h alone."""
        return min((each.h for each in self.terms if each.h > 0 == each.tau), default=None)

    @property
    def leading(self) -> dict[Powers, Expr]:
        """The terms that no other outweighs."""
        return {own: term for own, term in self.terms.items() if not any(each.is_below(own) for each in self.terms)}

    def order_along(self, power: float) -> float | None:
        """The order in h if τ ∝ h^power."""
        return min((each.tau * power + each.h for each in self.terms), default=None)


def rank(derivative: Partial) -> tuple[int, int, int]:
    """Derivatives in time come first, so that the equation replaces those by derivatives in space."""
    return derivative.along.count("t"), len(derivative.along), derivative.along.count("x")


def truncation_of(scheme: Scheme, problem: Problem) -> Truncation:
    """The truncation error of a scheme: that of its least consistent equation, with the powers of them all."""
    return worst_of(truncations_of(scheme, problem))


def worst_of(truncations: list[Truncation]) -> Truncation:
    """One truncation for the orders of a whole system."""
    worst = min(truncations, key=lambda each: ["no", None, "conditional", "yes"].index(each.consistent))
    return replace(worst, terms={powers: term for each in [*truncations, worst] for powers, term in each.terms.items()})


@lru_cache(maxsize=256)
def truncations_of(scheme: Scheme, problem: Problem, tau: Expr = TAU, theta: Expr | None = None) -> list[Truncation]:
    """The truncation error of each equation, expanded just far enough to find the lowest powers of τ and of h.

    `tau` may be a formula in h. `theta` is the weight of a weighted scheme, if that is a formula in the steps.
    """
    written = written_out(scheme, problem)
    residuals = [rule.residual for stage in written.stages for rule in stage]
    if problem.transient and tau == TAU and not holds_tau(scheme, problem):
        cure = "to have it analysed, give analyze a time step, or write that ratio with tau, as in let: {r: tau/h^2}"
        return [Truncation(None, doubt=f"it holds no tau, so its numbers fit only one ratio of the steps; {cure}")]

    taylor, found = _Taylor(scheme, problem, tau, theta), None
    offsets = np.array([value.offsets for each in residuals for value in values_in(each)], float)
    width = int(np.ptp(offsets, axis=0).max()) if offsets.size else 0
    least = max(taylor.order + 2, min(width, taylor.order + HIGHEST_ORDER))
    for degree in range(least, taylor.order + HIGHEST_ORDER + 1, 2) or [least]:
        try:
            found = taylor.to_degree(degree)
        except (UndecidedError, InputError) as error:
            doubt = error.faults[0].cause if isinstance(error, InputError) else str(error)
            return found if found and any(each.terms for each in found) else [Truncation(None, doubt=doubt)]
        if found and _is_settled(found, problem.transient and tau == TAU):
            break
    return found or [Truncation(None, doubt="its first terms all cancel")]


def _is_settled(truncations: list[Truncation], has_tau: bool) -> bool:
    if any(each.consistent == "no" for each in truncations):
        return True
    has_order_in_time = any(each.order_time for each in truncations) or not has_tau
    return has_order_in_time and any(each.order_space for each in truncations)


class _Equation(NamedTuple):
    """A scheme's `residual` for one unknown, the problem's equation that it is `wanted` to be, and its ranking term."""

    residual: Expr
    wanted: Expr
    lead: Partial


class _Taylor:
    """Puts a smooth solution into a scheme's equations, and collects what is left by the powers of the steps."""

    def __init__(self, scheme: Scheme, problem: Problem, tau: Expr, theta: Expr | None) -> None:
        self.scheme, self.problem, written = scheme, problem, written_out(scheme, problem)
        self.jets, self._masses = Jets(problem, written.knowns), written.masses
        self._tau, self._tableau = tau, scheme.stepper if theta is None else None
        latest = scheme.planes[: len(scheme.fields)]
        rules = {
            rule.target.plane: rule._replace(residual=_exact(rule.residual))
            for stage in written.stages
            for rule in stage
        }
        self._stages = [
            [rules[r.target.plane] for r in stage if r.target.plane not in latest] for stage in written.stages
        ]
        residuals = [rules[plane].residual for plane in latest]
        if theta is not None:
            terms = zip(residuals, written.masses, scheme.fields, strict=True)
            residuals = [_weighted(forcing, mass, field.latest, theta) for forcing, mass, field in terms]
        elif scheme.stepper:
            rates = (
                (Partial.of(f.name, "t" * scheme.stepper.derivative), Partial.of(f.name, "t")) for f in scheme.fields
            )
            parts = zip(residuals, written.masses, written.dampings, rates, strict=True)
            residuals = [m * highest + d * first - forcing for forcing, m, d, (highest, first) in parts]

        self.equations = []
        for unknown, residual, wanted in zip(problem.unknowns, residuals, _wanted(problem), strict=True):
            lead = max(partials_in(wanted), key=lambda each: (rank(each)[:2], each.unknown == unknown, rank(each)))
            self.equations.append(_Equation(_without_divisors(residual), wanted, lead))
        self.order = max(len(each.along) for equation in self.equations for each in partials_in(equation.wanted))

    def to_degree(self, degree: int) -> list[Truncation] | None:
        """The errors up to a total degree in the steps; None if nothing is left at that degree."""
        planes = [rule.target.plane for stage in self._stages for rule in stage]
        expander, by_powers, scales = Expander(self.jets, self.scheme.steps, degree, planes, self._tau), [], []
        series = stage_series(expander, self._stages)
        for equation in self.equations:
            expansion = expander.with_stages(expander.expand(equation.residual), series)
            if (scale := self._scale(expansion, equation)) is None:
                return None
            terms = (term / scale for each in expansion.terms.values() for term in sympy.Add.make_args(each))
            by_powers.append(_by_powers(sympy.Add(*terms)))
            scales.append(scale)

        limits = [groups.pop(Powers(0, 0), sympy.S.Zero) for groups in by_powers]
        if other := [*filter(None, map(self._other_equation, self.equations, limits, by_powers))]:
            return other
        if tableau := self._tableau:
            errors = error_in_time(tableau, self.problem)
            for groups, mass, scale, unknown in zip(
                by_powers, self._masses, scales, self.problem.unknowns, strict=True
            ):
                error = expander.expand(mass).terms.get(0, 0) * errors.get(unknown, 0) / scale
                groups[Powers(tableau.order, 0)] = TAU**tableau.order * error
        reduced = self._reducer(limits)
        return [*map(partial(self._truncation, reduced), self.equations, limits, by_powers)]

    def _truncation(
        self, reduced: Callable[[Expr], Expr], equation: _Equation, limit: Expr, groups: dict[Powers, Expr]
    ) -> Truncation:
        terms, tableau = dict[Powers, Expr](), self._tableau
        for powers in sorted(groups, key=sum):
            rivals = [each for each in terms if each.is_below(powers)]
            is_first_pure = min(powers) == 0 and not any(min(each) == 0 for each in rivals)
            if (is_first_pure or not rivals) and not self.jets.vanishes(term := reduced(groups[powers])):
                terms[powers] = term if self.problem.transient else groups[powers]
        consistent = "conditional" if any(min(each) < 0 for each in terms) else "yes"
        order = tableau.order if tableau else None
        return Truncation(consistent, limit, equation.lead, terms, "", self.jets.has_branched, order)

    def _other_equation(self, equation: _Equation, limit: Expr, groups: dict[Powers, Expr]) -> Truncation | None:
        """The verdict on a scheme that tends to another equation than the problem's, if it does."""
        blows_up = any(max(each) <= 0 and not self.jets.vanishes(term) for each, term in groups.items())
        if not blows_up and self._is_wanted(limit, equation):
            return None
        left = {each: term for each, term in [*groups.items(), (Powers(0, 0), limit)] if not self.jets.vanishes(term)}
        lowest = min(map(sum, left))
        return Truncation("no", sympy.Add(*(term for each, term in left.items() if sum(each) == lowest)), equation.lead)

    def _scale(self, expansion: Expansion, equation: _Equation) -> Expr | None:
        """What the stencil is the equation times, as its ranking derivative shows; or else its first term."""
        slopes = (partial_derivative(each, equation.lead) for each in expansion.terms.values())
        own = next((each for each in slopes if not self.jets.vanishes(each)), None)
        if own is None:
            first = next((each for each in expansion.terms.values() if not self.jets.vanishes(each)), None)
            return None if first is None else sympy.Add.make_args(first)[0].as_independent(*STEPS, TAU)[1]

        own = min(_by_powers(sympy.expand_mul(own)).items(), key=lambda pair: (self.jets.vanishes(pair[1]), pair[0]))[1]
        steps = sympy.Add.make_args(own)[0].as_independent(*STEPS, TAU)[1]
        factor = sympy.factor_terms(sympy.expand_mul(own / steps))
        ratio = factor / partial_derivative(equation.wanted, equation.lead)
        if all(each.name in self.problem.numbers for each in ratio.free_symbols):
            return steps * ratio
        ratios = self.jets.values(ratio)
        is_constant = np.isfinite(ratios).all() and np.ptp(ratios) <= _SAME_EQUATION * np.abs(ratios).max()
        return steps * (sympy.nsimplify(ratios.flat[0], tolerance=1e-12, rational=True) if is_constant else factor)

    def _is_wanted(self, limit: Expr, equation: _Equation) -> bool:
        """Whether the scheme's limit is the problem's equation, times anything."""
        if not limit.has(equation.lead):
            return False
        sums = []
        for each in limit, equation.wanted:
            terms = self.jets.values(sympy.Tuple(partial_derivative(each, equation.lead), *sympy.Add.make_args(each)))
            with np.errstate(all="ignore"):
                sums.append(terms[1:] / terms[0])
        terms = np.vstack([sums[0], -sums[1]])
        terms = terms[:, np.isfinite(terms).all(axis=0)]
        return bool((np.abs(terms.sum(axis=0)) <= _SAME_EQUATION * np.abs(terms).sum(axis=0)).all())

    def _reducer(self, limits: list[Expr]) -> Callable[[Expr], Expr]:
        """What replaces each ranking derivative, and every derivative of that, by means of its equation.

        In a system only time derivatives are replaced. A term that would grow too long stays as it is.
        """
        solved = {}
        for (_, _, lead), limit in zip(self.equations, limits, strict=True):
            slope = partial_derivative(limit, lead)
            if slope.has(lead) and not self.scheme.is_built_in:
                raise UndecidedError(f"the equation is not linear in {self.problem.as_text(lead)}")
            if not slope.has(lead) and (len(limits) == 1 or "t" in lead.along):
                solved[lead] = _multiplied_out(-limit.xreplace({lead: sympy.S.Zero}) / slope)

        def lead_in(held: Partial) -> Partial | None:
            own = (lead for lead in solved if lead.unknown == held.unknown)
            return next((lead for lead in own if Counter(lead.along) <= Counter(held.along)), None)

        @cache
        def replacement(held: Partial, lead: Partial) -> Expr:
            if held == lead:
                return solved[lead]
            letter = min(Counter(held.along) - Counter(lead.along), key=lambda each: each == "t")
            lower = Partial.of(lead.unknown, held.along.replace(letter, "", 1))
            return reduced(self.jets.derivative(replacement(lower, lead), letter))

        def reduced(expr: Expr) -> Expr:
            leads = {each: lead for each in partials_in(expr) if (lead := lead_in(each))}
            found = _multiplied_out(expr.xreplace({each: replacement(each, lead) for each, lead in leads.items()}))
            if self.scheme.is_built_in and len(sympy.Add.make_args(found)) > _LONGEST_REDUCED:
                raise UndecidedError("its error is too long")
            return found

        def as_far_as_it_is_short(expr: Expr) -> Expr:
            try:
                return reduced(expr)
            except UndecidedError:
                return expr

        return as_far_as_it_is_short


def _exact(expr: Expr) -> Expr:
    """An expression with its decimals as fractions, so that no round-off of terms that cancel passes for an error."""

    def fraction(value: float) -> Expr:
        """The short fraction that it is but for round-off, as 0.02·2/3 is 1/75; or else the decimal."""
        unit = sympy.Integer(10) ** math.floor(math.log10(abs(value) or 1))
        short = sympy.Rational(value / float(unit)).limit_denominator(_LARGEST_DENOMINATOR) * unit
        return short if math.isclose(short, value, rel_tol=8 * EPSILON) else sympy.Rational(repr(value))

    return expr.xreplace({each: fraction(float(each)) for each in expr.atoms(sympy.Float)})


def _weighted(forcing: Expr, mass: Expr, value: Value, theta: Expr) -> Expr:
    """The residual of m(v⁺ − v)/τ = θF⁺ + (1 − θ)F."""
    later = [*[0] * len(value.shifts), 1]
    mean_mass = theta * shifted(mass, later) + (1 - theta) * mass
    return mean_mass * (value.moved(later) - value) / TAU - theta * shifted(forcing, later) - (1 - theta) * forcing


def _wanted(problem: Problem) -> list[Expr]:
    """Each unknown's equation as a residual, with its derivatives written out."""
    if len(problem.unknowns) == 1:
        (relation,) = problem.equations
        return [expanded(switched_on(relation.left, problem.numbers)) - relation.right(problem.derivation.solution)]
    structure, found = problem.structure, []
    for each in structure.balances:
        highest, first = Partial.of(each.unknown, "t" * structure.time_order), Partial.of(each.unknown, "t")
        found.append(expanded(structure.written_out(each.mass * highest + each.damping * first - each.forcing)))
    return found


def _without_divisors(residual: Expr) -> Expr:
    """A residual times its denominator, if that holds a sum such as 1 + 2τ/h², which has no series."""
    divisors = (each.base for each in residual.atoms(sympy.Pow) if each.exp.is_negative and each.base.is_Add)
    return (
        residual.as_numer_denom()[0] if any(each.has(TAU) and not each.has(Indexed) for each in divisors) else residual
    )


def _multiplied_out(expr: Expr) -> Expr:
    return sympy.expand_mul(expr, deep=False) if not expr.is_Add else sympy.Add(*map(_multiplied_out, expr.args))


def _by_powers(expr: Expr) -> dict[Powers, Expr]:
    groups = defaultdict(list)
    for term in sympy.Add.make_args(expr):
        powers = term.as_powers_dict()
        if any(base not in (*STEPS, TAU) and base.has(*STEPS, TAU) for base in powers):
            raise UndecidedError("its error is no sum of powers of the steps")
        groups[Powers(int(powers.get(TAU, 0)), sum(int(powers.get(step, 0)) for step in STEPS))].append(term)
    return {powers: sympy.Add(*terms) for powers, terms in groups.items()}
