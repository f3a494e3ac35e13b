"""Whether a scheme is stable always, up to a Courant number, or at none."""

import math
from functools import cache
from typing import NamedTuple

from pdelab.analysis.fourier import Modes, StableRange, StencilModes
from pdelab.jobs.analyze.recurrence import BuiltInModes
from pdelab.jobs.analyze.subjects import Subject
from pdelab.schemes.scheme import DifferenceScheme
from pdelab.schemes.values import TAU
from pdelab.solvers.base import TimeMethod
from pdelab.solvers.time.stability import is_always_stable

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


def modes_of(subject: Subject) -> Modes:
    """What a step of a transient subject does to each mode."""
    if isinstance(subject.scheme, DifferenceScheme):
        return StencilModes(subject.scheme, subject.frozen)
    return BuiltInModes(subject)


def verdict(subject: Subject, modes: Modes) -> Verdict:
    """A limit is that of the config's finest grid or, with no grid, the one that it tends to."""
    if len(subject.frozen.unknowns) < len(subject.problem.unknowns):
        if isinstance(subject.scheme, TimeMethod) and is_always_stable(subject.scheme, subject.theta):
            return Verdict("always", "always, as the scheme is A-stable")
        return Verdict(None, "undecided: some of the equations have no time derivative")
    if (own := modes.stable_range(subject.steps)) is None:
        return Verdict(None, "undecided: the stencil has a switch or a kink at a uniform state, so no linearisation")
    if isinstance(subject.scheme, DifferenceScheme) and not subject.scheme.residual.has(TAU):
        grows = "no wave grows" if own.high else "some waves grow"
        return Verdict(None, f"{grows} at the ratio of the steps that its numbers stand for", None, own)

    @cache
    def in_tau(shrunk: float) -> StableRange | None:
        return own if shrunk == 1 else modes.stable_range([h * shrunk for h in subject.steps])

    def in_courant(shrunk: float) -> StableRange:
        per_tau = subject.frozen.courant_per_tau([h * shrunk for h in subject.steps]) or 1
        return StableRange(*(float(f"{end * per_tau:.{_DIGITS}g}") for end in in_tau(shrunk) or (0, 0)))

    here, finer, grid = in_courant(1), in_courant(_FINER), f"n = {max(subject.grid.n)}"
    if not subject.frozen.courant_order:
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
        return Verdict("conditional", words, here.high if subject.has_grid else None, own)

    limit, words = here, _in_words(here, "a Courant number")
    if not math.isclose(here.high, finer.high, rel_tol=_SAME_LIMIT):
        finest = in_courant(_FINER**2)
        if math.isclose(finer.high, finest.high, rel_tol=_SAME_LIMIT):
            words = f"{_in_words(finest, 'a Courant number')} as h → 0" + f"; at {grid}, {words}" * subject.has_grid
            limit = here if subject.has_grid and 0 < here.high < math.inf else finest
        else:
            words = f"at {grid}, {words}, which depends on h"
    return Verdict("conditional", words, limit.high if 0 < limit.high < math.inf else None, own)


def _in_words(stable: StableRange, measure: str) -> str:
    if not stable.high:
        return "never"
    if stable.high == math.inf:
        return f"for {measure} of at least {stable.low:.4g}" if stable.low else "always"
    return f"for {measure} " + f"from {stable.low:.4g} " * bool(stable.low) + f"up to {stable.high:.4g}"
