"""Which term of an equation another solver has wrong."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

from pdelab.diagnosis.external.locating import Culprit
from pdelab.diagnosis.external.patches import ErrorSample
from pdelab.diagnosis.external.residuals import LeastSquaresFit, Residual
from pdelab.diagnosis.external.responses import Responses
from pdelab.diagnosis.external.suspects import Suspect, suspects
from pdelab.problems.problem import Problem

# The share of the defect that a true slip leaves is truncation: it is below the first, or below the second and falling.
_EXPLAINED, _NEARLY_EXPLAINED, _FALLING = 0.03, 0.2, 0.65
_AS_GOOD, _ALL_NOISE = 2.0, 0.004  # a fit is as good as the best within this ratio, or if it leaves less than this
_STEADY = 0.4  # the most that an amount's order in h may be: a truncation error may look like a term, but it shrinks
_NEAR = 0.03  # how far a factor may be from −1, and a misplacement's amount from 1, beyond its change between grids
_NOTHING = 0.005  # a factor that counts as 0
_LIKELIHOODS: dict[float, float] = {0: 1, -1: 1, **dict.fromkeys((2, 3, 4, 10, 0.5, 0.25, 0.1), 0.5)}  # by factor
_UNSOLVED = 0.02  # the most of a source that a loose tolerance is likely to leave
_ENRICH = "Use a richer exact solution, on which no two terms are proportional, to tell them apart"
_MOST_NAMED = 4
_MOST_RUN = 16  # suspects of a transient problem, each of which takes a few runs


class Trend(NamedTuple):
    """The last grid's step, the ratio by which it refines the one before, and the order of the error between them."""

    h: float
    ratio: float
    order: float

    @property
    def has_settled(self) -> bool:
        """Whether the solver converges, but to something else. Truncation is then not what a slip would be fitting."""
        return abs(self.order) < _STEADY


class SlipFit(NamedTuple):
    """Some slips, and their fits on the last two grids."""

    slips: Sequence[Suspect]
    fine: LeastSquaresFit
    coarse: LeastSquaresFit

    @property
    def explains(self) -> bool:
        """Whether the slips leave only truncation error."""
        if not (self.fine.amounts and self.coarse.amounts):
            return False
        fall = _FALLING ** len(self.slips)  # two slips can fit more by chance, and so must do better
        return self.fine.left < _EXPLAINED or self.fine.left < min(_NEARLY_EXPLAINED, fall * self.coarse.left)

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
        fits = [SlipFit(group, fine.fit(group), coarse.fit(group)) for group in groups]
        if any(each.explains for each in fits):
            return _lost_power(problem, fits, trend) or _culprit(problem, _best(fits, trend))
    return None


def transient_culprit(
    responses: Responses, problem: Problem, samples: Sequence[ErrorSample], trend: Trend, least: float
) -> Culprit | None:
    """The slip that would leave the errors of the last two samples, if its amount is at least so large."""
    every = [each for index in range(len(problem.equations)) for each in suspects(problem, index)]
    every = sorted(every, key=lambda each: bool(each.whole))[:_MOST_RUN]
    fits = [SlipFit([each], *responses.fit(each, samples[-1], samples[-2])) for each in every]
    # An error is smoother than a residual, so a wrong suspect fits it more easily.
    best = _best([each for each in fits if each.fine.left < _EXPLAINED], trend)
    if all(abs(each.fine.amounts[0]) < least for each in best):
        return None
    if len(best) > 1 and not _likelihood(best[0]):
        return Culprit("a wrong coefficient would explain the error, but several fit equally", _ENRICH)
    return _culprit(problem, best)


def _best(fits: Sequence[SlipFit], trend: Trend) -> list[SlipFit]:
    """The fits that are equally good and persist, the likeliest first. A part of a term yields to whole terms."""
    good = [each for each in fits if each.explains]
    enough = max(_AS_GOOD * min((each.fine.left for each in good), default=0), _ALL_NOISE)
    best = [each for each in good if each.fine.left <= enough and each.persists(trend)]
    whole = [each for each in best if not each.slips[0].whole]
    if any(map(_likelihood, whole)) or not any(map(_likelihood, best)):
        best = whole or best
    return sorted(best, key=lambda fit: -_likelihood(fit))


def _lost_power(problem: Problem, fits: Sequence[SlipFit], trend: Trend) -> Culprit | None:
    """A term whose factor is a power of h, as when a difference is not divided by it."""
    phrases = []
    for (slip, *others), fine, coarse in fits:
        if others or slip.whole or slip.kind != "factor" or max(fine.left, coarse.left) > _EXPLAINED:
            continue
        now, before = 1 + fine.amounts[0], 1 + coarse.amounts[0]
        power = math.log(before / now) / math.log(trend.ratio) if now * before > 0 else 0
        if round(power) and abs(power - round(power)) < _NEAR and abs(now / trend.h ** round(power) - 1) < _NEAR:
            name = "h" if abs(round(power)) == 1 else f"h^{abs(round(power))}"
            if power < 0:
                name = f"1/{name}"
            phrases.append(f"{_named(problem, slip)} has the factor {name} ({now:.3g} on the last grid)")
    cause = f"the solution fits the equation if {', or equally if '.join(phrases)}"
    return Culprit(cause, "Check the powers of h in the solver") if phrases else None


def _culprit(problem: Problem, best: Sequence[SlipFit]) -> Culprit | None:
    if not best:
        return None
    first, *others = dict.fromkeys(_described(problem, each) for each in best)
    # A fixed tolerance leaves the same share of the source unsolved on every grid.
    if any(each.slips[0].is_source and -_UNSOLVED < each.fine.amounts[0] < 0 for each in best):
        others.insert(0, "an iteration stopped early, at a fixed tolerance")
    if not others:
        return Culprit(f"the solution fits the equation if {first}", "Check that term in the solver")
    if len(best) == 1 or _are_the_two_sides(problem, best):
        return Culprit(f"the solution fits the equation if {', or equally if '.join([first, *others])}", "Check each")
    listed = "; or ".join([first, *others[: _MOST_NAMED - 1]])
    if len(others) >= _MOST_NAMED:
        listed += "; or others"
    return Culprit(f"several slips fit the solution equally: {listed}", _ENRICH)


def _are_the_two_sides(problem: Problem, best: Sequence[SlipFit]) -> bool:
    """Whether the best fits blame an equation's only two terms, which no solution tells apart."""
    slips = {slip for each in best for slip in each.slips}
    typed = {each for each in suspects(problem, best[0].slips[0].equation) if each.kind == "factor" and not each.whole}
    return len(best) == len(slips) == 2 and slips == typed


def _factors(fit: SlipFit) -> list[float]:
    """Each slip's factor, to the digits that the fit supports."""
    factors = []
    for fine, coarse in zip(fit.fine.amounts, fit.coarse.amounts, strict=True):
        doubt = min(abs(fine - coarse) + fit.fine.left * abs(fine), 0.1)
        if abs(fine + 2) < _NEAR + doubt:
            factors.append(-1.0)
        elif abs(fine + 1) < _NOTHING + doubt / 2:
            factors.append(0.0)
        else:
            slack = min(doubt / 2 + abs(fine) / 200, abs(fine) / 15, abs(1 + fine) / 15)
            roundings = (float(f"{1 + fine:.{digits}g}") for digits in range(1, 18))
            factors.append(next(each for each in roundings if abs(each - 1 - fine) <= slack + 1e-15))
    return factors


def _likelihood(fit: SlipFit) -> float:
    """How likely the slips are: a sign or an omission most, then a factor like 2, and an odd factor least."""
    return sum(_LIKELIHOODS.get(factor, 0) for factor in _factors(fit))


def _named(problem: Problem, slip: Suspect) -> str:
    term = f"the source {slip.text}" if slip.is_source else f"the term {slip.text}"
    if slip.whole:
        term = f"the part {slip.text} of {slip.whole}"
    if len(problem.equations) > 1:
        term += f" in equation {slip.equation + 1} (for {problem.unknowns[slip.equation]})"
    return term


def _described(problem: Problem, fit: SlipFit) -> str:
    phrases = []
    for slip, factor, coarse in zip(fit.slips, _factors(fit), fit.coarse.amounts, strict=True):
        term = _named(problem, slip)
        if slip.kind != "factor":
            phrases.append(f"{slip.coefficient} stands {slip.kind} the derivative in {term}")
        elif factor in (0, -1):
            phrases.append(f"{term} {'has the wrong sign (factor -1)' if factor else 'is missing (factor 0)'}")
        elif abs(1 + coarse - factor) > abs(factor - 1) / 10:
            phrases.append(f"{term} has the factor {factor:.6g} ({1 + coarse:.3g} on the rung before)")
        else:
            phrases.append(f"{term} has the factor {factor:.6g}")
    return " and ".join(phrases)
