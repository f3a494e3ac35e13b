"""The truncation error of a stencil: what is left when a smooth solution of the equation is put into it."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
import sympy

from pdelab.analysis.jets import Jets
from pdelab.analysis.series import Expander, Expansion, UndecidedError
from pdelab.errors import InputError
from pdelab.formulas.functions import Expr
from pdelab.formulas.jacobian import partial_derivative
from pdelab.formulas.unknowns import Partial, expanded, partials_in
from pdelab.problems.problem import Problem
from pdelab.problems.structure import switched_on
from pdelab.schemes.scheme import DifferenceScheme
from pdelab.schemes.values import STEPS, TAU, Indexed

HIGHEST_ORDER = 8  # that is looked for
_SAME_EQUATION = 1e-8  # relative


class Powers(NamedTuple):
    """Those of τ and of h in a term."""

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

    @property
    def order_time(self) -> int | None:
        """The lowest power of τ alone."""
        return min((each.tau for each in self.terms if each.tau > 0 == each.h), default=None)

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


def rank(partial: Partial) -> tuple[int, int, int]:
    """Derivatives in time come first, so that the equation replaces those by derivatives in space."""
    return partial.along.count("t"), len(partial.along), partial.along.count("x")


@lru_cache(maxsize=256)
def truncation_of(scheme: DifferenceScheme, problem: Problem) -> Truncation:
    """Expanded just far enough to find the lowest powers of τ and of h."""
    if problem.transient and not scheme.residual.has(TAU):
        cure = "to have it analysed, write that ratio with tau, as in let: {r: tau/h^2}"
        return Truncation(None, doubt=f"it holds no tau, so its numbers fit only one ratio of the steps; {cure}")
    taylor, found = _Taylor(scheme, problem), None
    offsets = np.array([node.offsets for node in scheme.nodes], float)
    order = len(taylor.lead.along)
    least = max(taylor.order + 2, min(int(np.ptp(offsets, axis=0).max()), order + HIGHEST_ORDER))
    for degree in range(least, taylor.order + HIGHEST_ORDER + 1, 2) or [least]:
        try:
            found = taylor.to_degree(degree)
        except (UndecidedError, InputError) as error:
            doubt = error.faults[0].cause if isinstance(error, InputError) else str(error)
            return found if found and found.terms else Truncation(None, doubt=doubt)
        if found and (found.consistent == "no" or (found.order_space and (found.order_time or not problem.transient))):
            break
    return found or Truncation(None, doubt="its first terms all cancel")


class _Taylor:
    def __init__(self, scheme: DifferenceScheme, problem: Problem) -> None:
        self.scheme, self.problem, self.jets = scheme, problem, Jets(problem, scheme.knowns)
        (relation,) = problem.equations
        left = expanded(switched_on(relation.left, problem.numbers))
        self.wanted = left - relation.right(problem.derivation.solution)
        self.lead, self.order = max(partials_in(left), key=rank), max(len(each.along) for each in partials_in(left))

        self.residual = scheme.residual
        divisors = (each.base for each in self.residual.atoms(sympy.Pow) if each.exp.is_negative and each.base.is_Add)
        if any(each.has(TAU) and not each.has(Indexed) for each in divisors):  # such as 1 + 2τ/h², which has no series
            self.residual = self.residual.as_numer_denom()[0]

    def to_degree(self, degree: int) -> Truncation | None:
        """None if nothing is left at that degree."""
        expansion = Expander(self.jets, self.scheme.steps, degree).expand(self.residual)
        if (scale := self._scale(expansion)) is None:
            return None
        groups = _by_powers(
            sympy.Add(*(t / scale for each in expansion.terms.values() for t in sympy.Add.make_args(each)))
        )
        equation = groups.pop(Powers(0, 0), sympy.S.Zero)

        if any(max(each) <= 0 and not self.jets.vanishes(term) for each, term in groups.items()) or not self._is_wanted(
            equation
        ):
            left = {
                each: term for each, term in [*groups.items(), (Powers(0, 0), equation)] if not self.jets.vanishes(term)
            }
            lowest = min(map(sum, left))
            return Truncation("no", sympy.Add(*(term for each, term in left.items() if sum(each) == lowest)), self.lead)

        reduced, terms = self._reducer(equation), dict[Powers, Expr]()
        for powers in sorted(groups, key=sum):
            rivals = [each for each in terms if each.is_below(powers)]
            is_first_pure = min(powers) == 0 and not any(min(each) == 0 for each in rivals)
            if (is_first_pure or not rivals) and not self.jets.vanishes(term := reduced(groups[powers])):
                terms[powers] = term if self.problem.transient else groups[powers]
        consistent = "conditional" if any(min(each) < 0 for each in terms) else "yes"
        return Truncation(consistent, equation, self.lead, terms, has_branched=self.jets.has_branched)

    def _scale(self, expansion: Expansion) -> Expr | None:
        """What the stencil is the equation times, as its ranking derivative shows; or else its first term."""
        slopes = (partial_derivative(each, self.lead) for each in expansion.terms.values())
        own = next((each for each in slopes if not self.jets.vanishes(each)), None)
        if own is None:
            first = next((each for each in expansion.terms.values() if not self.jets.vanishes(each)), None)
            return None if first is None else sympy.Add.make_args(first)[0].as_independent(*STEPS, TAU)[1]

        own = min(_by_powers(sympy.expand_mul(own)).items(), key=lambda pair: (self.jets.vanishes(pair[1]), pair[0]))[1]
        steps = sympy.Add.make_args(own)[0].as_independent(*STEPS, TAU)[1]
        factor, wanted = sympy.factor_terms(sympy.expand_mul(own / steps)), partial_derivative(self.wanted, self.lead)
        if all(each.name in self.problem.numbers for each in (factor / wanted).free_symbols):
            return steps * factor / wanted
        ratios = self.jets.values(factor / wanted)
        is_constant = np.isfinite(ratios).all() and np.ptp(ratios) <= _SAME_EQUATION * np.abs(ratios).max()
        return steps * (sympy.nsimplify(ratios.flat[0], tolerance=1e-12, rational=True) if is_constant else factor)

    def _is_wanted(self, equation: Expr) -> bool:
        """Whether the scheme's limit is the problem's equation, times anything."""
        if not equation.has(self.lead):
            return False
        sums = []
        for each in equation, self.wanted:
            terms = self.jets.values(sympy.Tuple(partial_derivative(each, self.lead), *sympy.Add.make_args(each)))
            with np.errstate(all="ignore"):
                sums.append(terms[1:] / terms[0])
        terms = np.vstack([sums[0], -sums[1]])
        terms = terms[:, np.isfinite(terms).all(axis=0)]
        return bool((np.abs(terms.sum(axis=0)) <= _SAME_EQUATION * np.abs(terms).sum(axis=0)).all())

    def _reducer(self, equation: Expr) -> Callable[[Expr], Expr]:
        """What replaces the ranking derivative, and every derivative of that, by means of the equation."""
        lead, slope = self.lead, partial_derivative(equation, self.lead)
        if slope.has(lead):
            raise UndecidedError(f"the equation is not linear in {self.problem.as_text(lead)}")

        @cache
        def replacement(partial: Partial) -> Expr:
            if partial == lead:
                return _multiplied_out(-equation.xreplace({lead: sympy.S.Zero}) / slope)
            letter = min(Counter(partial.along) - Counter(lead.along), key=lambda each: each == "t")
            lower = Partial.of(lead.unknown, partial.along.replace(letter, "", 1))
            return reduced(self.jets.derivative(replacement(lower), letter))

        def reduced(expr: Expr) -> Expr:
            held = (
                p for p in partials_in(expr) if p.unknown == lead.unknown and Counter(lead.along) <= Counter(p.along)
            )
            return _multiplied_out(expr.xreplace({each: replacement(each) for each in held}))

        return reduced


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
