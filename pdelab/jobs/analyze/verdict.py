"""Whether a scheme is stable always, up to a Courant number, or at none."""

import math
from functools import cache
from typing import NamedTuple

from pdelab.analysis.fourier import StableRange, stable_range
from pdelab.analysis.modes import Modes
from pdelab.analysis.region import is_always_stable
from pdelab.jobs.analyze.cases import AnalysisCase
from pdelab.schemes.written_out import holds_tau

_FINER = 1e-3  # of h: on such a grid, terms of lower order have all but lost their say
_SHRINKS = 0.1  # a limit that falls by so much on each such grid tends to 0
_SAME_LIMIT = 2e-3  # relative
_DIGITS = 6  # which the search for a limit is good for


class Verdict(NamedTuple):
    """`stable` is always, conditional or never, or None if the analysis cannot decide. `steps` are the stable τ."""

    stable: str | None
    words: str
    courant_limit: float | None = None
    steps: StableRange | None = None


def verdict(case: AnalysisCase, modes: Modes) -> Verdict:
    """Von Neumann's verdict. A limit is that of the config's finest grid or, with no grid, the one that it tends to."""
    if len(case.frozen.unknowns) < len(case.problem.unknowns):
        if case.scheme.stepper and is_always_stable(case.scheme.stepper):
            return Verdict("always", "always, as the scheme is A-stable")
        return Verdict(None, "undecided: some of the equations have no time derivative")
    if (own := stable_range(modes, case.steps)) is None:
        return Verdict(None, "undecided: the stencil has a switch or a kink at a uniform state, so no linearisation")
    if not holds_tau(case.scheme, case.problem):
        grows = "no wave grows" if own.high else "some waves grow"
        return Verdict(None, f"{grows} at the ratio of the steps that its numbers stand for", None, own)

    @cache
    def in_tau(shrunk: float) -> StableRange | None:
        return own if shrunk == 1 else stable_range(modes, [h * shrunk for h in case.steps])

    def in_courant(shrunk: float) -> StableRange:
        per_tau = case.frozen.courant_per_tau([h * shrunk for h in case.steps]) or 1
        return StableRange(*(float(f"{end * per_tau:.{_DIGITS}g}") for end in in_tau(shrunk) or (0, 0)))

    here, finer, grid = in_courant(1), in_courant(_FINER), f"n = {max(case.run.grid.n)}"
    if not case.frozen.courant_order:
        stable = "never" if not own.high else "always" if own == (0, math.inf) else "conditional"
        return Verdict(stable, _in_words(here, "τ"), None, own)
    if not finer.high or (finer.high < _SHRINKS * here.high and in_courant(_FINER**2).high <= _SHRINKS * finer.high):
        if not own.high:
            return Verdict("never", "never: some wave grows at every Courant number", None, own)
        words = f"at no fixed Courant number; at {grid}, {_in_words(own, 'τ')}, which shrinks faster as h does"
        return Verdict("never", words, None, own)
    if here == finer == (0, math.inf):
        return Verdict("always", "always", None, own)

    if finer.high == math.inf > own.high > 0 and math.isclose(own.high, (in_tau(0.5) or own).high, rel_tol=_SAME_LIMIT):
        words = f"{_in_words(own, 'τ')}, whatever h is"
        return Verdict("conditional", words, here.high if case.has_grid else None, own)

    limit, words = here, _in_words(here, "a Courant number")
    if not math.isclose(here.high, finer.high, rel_tol=_SAME_LIMIT):
        finest = in_courant(_FINER**2)
        if math.isclose(finer.high, finest.high, rel_tol=_SAME_LIMIT):
            in_the_limit = f"{_in_words(finest, 'a Courant number')} as h → 0"
            words = f"{in_the_limit}; at {grid}, {words}" if case.has_grid else in_the_limit
            limit = here if case.has_grid and 0 < here.high < math.inf else finest
        else:
            words = f"at {grid}, {words}, which depends on h"
    return Verdict("conditional", words, limit.high if 0 < limit.high < math.inf else None, own)


def _in_words(stable: StableRange, measure: str) -> str:
    if not stable.high:
        return "never"
    if stable.high == math.inf:
        return f"for {measure} of at least {stable.low:.4g}" if stable.low else "always"
    start = f"from {stable.low:.4g} " if stable.low else ""
    return f"for {measure} {start}up to {stable.high:.4g}"
