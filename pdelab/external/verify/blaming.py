"""Which term of an equation another solver has wrong."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

from pdelab.external.verify.locating import Culprit
from pdelab.external.verify.patches import Sample
from pdelab.external.verify.residuals import Fit, Residual
from pdelab.external.verify.responses import Responses
from pdelab.external.verify.suspects import Suspect, suspects
from pdelab.problems.problem import Problem

# The share of the defect that a true slip leaves is truncation: it is below the first, or below the second and falling.
_EXPLAINED, _NEARLY_EXPLAINED, _FALLING = 0.03, 0.2, 0.65
_AS_GOOD, _ALL_NOISE = 2.0, 0.004  # a fit is as good as the best within this ratio, or if it leaves less than this
_STEADY = 0.4  # the most that an amount's order in h may be: a truncation error may look like a term, but it shrinks
_NEAR = 0.03  # how far a factor may be from −1, and a misplacement's amount from 1, beyond its change between grids
_NOTHING = 0.005  # a factor that counts as 0
_MOST_NAMED = 4
_MOST_RUN = 16  # suspects of a transient problem, each of which takes a few runs


class Trend(NamedTuple):
    """The ratio by which the last grid refines the one before, and the order of the error between them."""

    ratio: float
    order: float

    @property
    def has_settled(self) -> bool:
        """Whether the solver converges, but to something else. Truncation is then not what a slip would be fitting."""
        return abs(self.order) < _STEADY


class Verdict(NamedTuple):
    """Some slips, and their fits on the last two grids."""

    slips: Sequence[Suspect]
    fine: Fit
    coarse: Fit

    @property
    def explains(self) -> bool:
        """Whether they leave only truncation error."""
        left = self.fine.left
        return bool(self.fine.amounts and self.coarse.amounts) and (
            left < _EXPLAINED or left < min(_NEARLY_EXPLAINED, _FALLING**self.rivals * self.coarse.left)
        )

    @property
    def rivals(self) -> int:
        """How many slips there are. Two can fit more by chance, and so must do better."""
        return len(self.slips)

    def persists(self, trend: Trend) -> bool:
        """Whether each amount stays as the grid is refined."""
        is_close = self.fine.left < _EXPLAINED
        if not trend.has_settled and not (is_close and self.coarse.left < _NEARLY_EXPLAINED):
            return False
        # Patches on a very coarse grid misjudge an amount.
        leeway = _STEADY * (2 if trend.has_settled and is_close and self.coarse.left > _EXPLAINED else 1)
        for slip, fine, coarse in zip(self.slips, self.fine.amounts, self.coarse.amounts, strict=True):
            change = abs(fine - coarse)
            if fine * coarse <= 0 or abs(math.log(coarse / fine)) > leeway * math.log(trend.ratio):
                return False
            if slip.kind != "factor" and abs(fine - 1) > 2 * _NEAR + change:
                return False
            if slip.is_source and change > max(abs(1 + fine) / 4, 2 * _NOTHING):  # as when an iteration barely starts
                return False
        return True


def steady_culprit(problem: Problem, index: int, fine: Residual, coarse: Residual, trend: Trend) -> Culprit | None:
    """The slip in one equation that its residuals on the last two grids show; or else a pair of slips."""
    every = list(suspects(problem, index))
    typed = [each for each in every if not each.whole]
    for groups in combinations(every, 1), combinations(typed, 2):
        verdicts = [Verdict(group, fine.fit(group), coarse.fit(group)) for group in groups]
        if any(each.explains for each in verdicts):
            return _culprit(problem, verdicts, trend)
    return None


def transient_culprit(
    responses: Responses, problem: Problem, samples: Sequence[Sample], trend: Trend, least: float
) -> Culprit | None:
    """The slip that would leave the errors of the last two samples, if its amount is at least so large."""
    every = [each for index in range(len(problem.equations)) for each in suspects(problem, index)]
    every = sorted(every, key=lambda each: bool(each.whole))[:_MOST_RUN]
    verdicts = [Verdict([each], *responses.fit(each, samples[-1], samples[-2])) for each in every]
    # An error is smoother than a residual, so a wrong suspect fits it more easily.
    verdicts = [each for each in verdicts if each.fine.left < _EXPLAINED and abs(each.fine.amounts[0]) >= least]
    return _culprit(problem, verdicts, trend)


def _culprit(problem: Problem, verdicts: Sequence[Verdict], trend: Trend) -> Culprit | None:
    good = [each for each in verdicts if each.explains]
    enough = max(_AS_GOOD * min((each.fine.left for each in good), default=0), _ALL_NOISE)
    best = [each for each in good if each.fine.left <= enough and each.persists(trend)]
    if not best:
        return None

    best.sort(key=lambda verdict: (any(slip.whole for slip in verdict.slips), -_plainness(verdict)))
    first, *others = dict.fromkeys(_described(problem, each) for each in best)
    if not others:
        return Culprit(f"the solution fits the equation if {first}", "Check that term in the solver")
    if _are_the_two_sides(problem, best):
        return Culprit(f"the solution fits the equation if {first}, or equally if {others[0]}", "Check those terms")
    listed = "; or ".join([first, *others[: _MOST_NAMED - 1]]) + "; or others" * (len(others) >= _MOST_NAMED)
    cure = "Use a richer exact solution, on which no two terms are proportional, to tell them apart"
    return Culprit(f"several slips fit the solution equally: {listed}", cure)


def _are_the_two_sides(problem: Problem, best: Sequence[Verdict]) -> bool:
    """Whether they are an equation's only two terms, which no solution tells apart."""
    slips = {slip for each in best for slip in each.slips}
    typed = {each for each in suspects(problem, best[0].slips[0].equation) if each.kind == "factor" and not each.whole}
    return len(best) == len(slips) == 2 and slips == typed


def _factors(verdict: Verdict) -> list[float]:
    """Each slip's factor, to the digits that the fit supports."""
    factors = []
    for fine, coarse in zip(verdict.fine.amounts, verdict.coarse.amounts, strict=True):
        doubt = min(abs(fine - coarse) + verdict.fine.left * abs(fine), 0.1)
        if abs(fine + 2) < _NEAR + doubt:
            factors.append(-1.0)
        elif abs(fine + 1) < _NOTHING + doubt / 2:
            factors.append(0.0)
        else:
            slack = min(doubt / 2 + abs(fine) / 200, abs(fine) / 15, abs(1 + fine) / 15)
            roundings = (float(f"{1 + fine:.{digits}g}") for digits in range(1, 18))
            factors.append(next(each for each in roundings if abs(each - 1 - fine) <= slack + 1e-15))
    return factors


def _plainness(verdict: Verdict) -> int:
    """How many of the slips are a sign or an omission, which are likelier than an odd factor."""
    return sum(factor in (0, -1) for factor in _factors(verdict))


def _described(problem: Problem, verdict: Verdict) -> str:
    phrases = []
    for slip, factor in zip(verdict.slips, _factors(verdict), strict=True):
        term = f"the source {slip.text}" if slip.is_source else f"the term {slip.text}"
        if slip.whole:
            term = f"the part {slip.text} of {slip.whole}"
        if len(problem.equations) > 1:
            term += f" in equation {slip.equation + 1} (for {problem.unknowns[slip.equation]})"
        if slip.kind != "factor":
            phrases.append(f"{slip.coefficient} stands {slip.kind} the derivative in {term}")
        else:
            words = {-1.0: "has the wrong sign (factor -1)", 0.0: "is missing (factor 0)"}
            phrases.append(f"{term} {words.get(factor, f'has the factor {factor:.6g}')}")
    return " and ".join(phrases)
