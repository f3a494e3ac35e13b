"""The modified equation, which a scheme solves better than its own, and what its leading term does to a wave."""

from collections.abc import Sequence
from functools import reduce
from itertools import product

import numpy as np
import sympy

from pdelab.analysis.jets import Jets
from pdelab.analysis.truncation import Powers, Truncation
from pdelab.analysis.wording import Printed, as_equation, as_sum, by_derivative, plus
from pdelab.formulas.coordinates import SPACE
from pdelab.formulas.functions import Expr
from pdelab.formulas.jacobian import partial_derivative
from pdelab.formulas.unknowns import Partial, partials_in
from pdelab.jobs.analyze.cases import AnalysisCase
from pdelab.jobs.analyze.notation import Notation
from pdelab.schemes.values import TAU
from pdelab.schemes.written_out import written_out

_MOST_TERMS = 6  # that are shown, for each power of the steps
_CANCELS = 1e-9  # of a coefficient's size at other steps
_MORE = Printed("…", r"\ldots")


def shortened(case: AnalysisCase, groups: Sequence[Expr]) -> Printed:
    """A sum of groups of terms. A long group keeps those with the highest derivatives."""
    parts = []
    for terms in (by_derivative(group, case.problem) for group in groups):
        ranked = sorted(terms, key=lambda term: -max((len(each.along) for each in partials_in(term[0])), default=0))
        parts.append(as_sum([each for each in terms if each in ranked[:_MOST_TERMS]], case.problem, case.symbols))
        if len(terms) > _MOST_TERMS:
            parts.append(_MORE)
    return reduce(plus, parts)


def leading_term(case: AnalysisCase, truncation: Truncation) -> Expr:
    """The terms of an error that are of the lowest order at a fixed Courant number."""
    power = max(1, case.frozen.courant_order) / case.frozen.time_order if case.problem.transient else 1

    def order(powers: Powers) -> float:
        return powers.tau * power + powers.h

    lowest = min(map(order, truncation.terms), default=0)
    return sympy.Add(*(term for powers, term in truncation.terms.items() if order(powers) == lowest))


def modified_equation(case: AnalysisCase, truncation: Truncation, notation: Notation | None) -> Printed:
    """The modified equation up to its leading term, which is in the Courant number if there is just one."""
    term = -leading_term(case, truncation)
    if notation:
        term = notation.in_courant(notation.decided(term))
    more = shortened(case, [term])
    more = more if more.text.endswith(_MORE.text) else plus(more, _MORE)
    return as_equation(truncation.equation, case.problem, case.symbols, more)


def effect(case: AnalysisCase, truncation: Truncation, tau: float) -> str:
    """What the leading term does to the longest wave in the box, at this step and with its coefficients frozen."""
    problem, term, lead = case.problem, leading_term(case, truncation), truncation.lead
    partials = [each for each in partials_in(term) if each.unknown in problem.unknowns and each.along]
    frozen = {each: sympy.S.Zero for each in partials_in(term) if each.along}
    slopes = {each: slope for each in partials if (slope := partial_derivative(term, each).xreplace(frozen)) != 0}
    if not (lead and slopes):
        return ""

    knowns = written_out(case.scheme, problem).knowns
    jets, steps = Jets(problem, knowns), dict(zip(case.symbols, case.steps, strict=True))
    scaled = sympy.Tuple(*(slope / partial_derivative(truncation.equation, lead) for slope in slopes.values()))
    here, elsewhere = (np.nan_to_num(jets.values(scaled.xreplace(steps | {TAU: t}))) for t in (tau, 0.37 * tau))
    if np.abs(here).max() <= _CANCELS * np.abs(elsewhere).max():
        return "vanishes"

    orders, wave_number = np.array([len(each.along) for each in slopes]), 2 * np.pi / np.ptp(problem.box, axis=1).max()
    order = orders[(np.abs(here).max(axis=1) * wave_number**orders).argmax()]
    partials, here = [each for each in slopes if len(each.along) == order], here[orders == order]
    if (order - len(lead.along)) % 2 == 0:
        return "disperses: waves of different lengths move at different speeds"
    if any(each.unknown != lead.unknown for each in partials):
        return "is a diffusion, which damps short waves or amplifies them"

    if truncation.has_branched and len(set(np.sign(here).ravel())) > 1:  # elsewhere another branch holds
        return "is a diffusion, whose coefficient changes with the branch"

    decay = _on_waves(partials, case.problem.dim) @ here
    if decay.min() >= -_CANCELS * decay.max():
        return "damps short waves: it is a numerical diffusion"
    if decay.max() <= -_CANCELS * decay.min():
        return "is a negative damping: short waves decay too slowly, or grow"
    return "damps in some places or directions, and amplifies in others"


def _on_waves(partials: Sequence[Partial], dim: int) -> np.ndarray:
    """What each derivative multiplies a wave by, with a row for each of several directions."""
    directions = 1j * np.array(list(product((-1, -0.4, 0, 0.4, 1), repeat=dim)))
    columns = [directions[:, [SPACE.index(c) for c in each.along if c != "t"]].prod(axis=1) for each in partials]
    return np.array(columns).real.T
