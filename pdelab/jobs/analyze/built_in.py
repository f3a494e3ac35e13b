"""The truncation error of a built-in scheme on a frozen problem, where every operator is a polynomial in ∂."""

import math
from collections import defaultdict
from collections.abc import Mapping
from itertools import count

import sympy

from pdelab.analysis.frozen import Term, linearised
from pdelab.analysis.truncation import Powers, Truncation
from pdelab.formulas.coordinates import SPACE
from pdelab.formulas.functions import Expr, Magnitude
from pdelab.formulas.unknowns import Partial
from pdelab.jobs.analyze.recurrence import central_weights, characteristic, count_parts, share_of
from pdelab.jobs.analyze.subjects import Subject
from pdelab.problems.structure import switched_on
from pdelab.schemes.values import STEPS, TAU
from pdelab.solvers.base import TimeMethod

DAMPING = sympy.Symbol("damping")
_RATE = sympy.Dummy()  # ∂/∂t


def polynomial_in_symbols(subject: Subject, parts: list[Expr]) -> list[Expr]:
    """The scheme's characteristic polynomial, with no denominators. Its first coefficient is the constant one."""
    assert isinstance(subject.scheme, TimeMethod)
    found = characteristic(subject.scheme, sympy.nsimplify(subject.theta, rational=True), parts, DAMPING)
    fractions = [sympy.fraction(sympy.cancel(each, extension=True)) for each in sympy.sympify(found)]
    common = max((below for _, below in fractions), key=sympy.count_ops)
    whole = [sympy.cancel(above * common / below, extension=True) for above, below in fractions]
    scale = sympy.radsimp(1 / whole[-1].xreplace(dict.fromkeys([*parts, DAMPING], 0)))
    return [sympy.expand(each * scale) for each in whole]


def extra_diffusions(subject: Subject, slopes: Mapping[Term, Expr], is_whole: bool) -> dict[Term, Expr]:
    """What `grid.convection` adds to the slopes: whole, or else its first term in h."""
    found = {}
    for (unknown, partial), speed in slopes.items():
        if subject.grid.convection != "central" and partial.unknown == unknown and partial.along in [*SPACE]:
            term, h = (unknown, partial.differentiated(partial.along)), STEPS[SPACE.index(partial.along)]
            if subject.grid.convection == "upwind" or not (k := slopes.get(term)):
                found[term] = Magnitude(speed) * h / 2
            else:
                flux = speed * h / 2
                found[term] = flux * sympy.coth(flux / k) - k if is_whole else flux**2 / (3 * k)
    return found


def built_in_truncations(subject: Subject) -> list[Truncation]:
    """One for each equation."""
    problem = subject.problem
    if problem.transient:
        unknowns, slopes = subject.frozen.unknowns, subject.frozen.slopes
    else:
        unknowns, slopes = list(problem.unknowns), _steady_slopes(subject)

    terms: dict[str, defaultdict[Powers, Expr]] = {u: defaultdict(lambda: sympy.S.Zero) for u in unknowns}
    for (unknown, partial), slope in slopes.items():
        for letter, h in zip(SPACE, subject.symbols, strict=False):
            order = partial.along.count(letter)
            moment = sum(w * j ** (order + 2) for j, w in central_weights(order).items()) / math.factorial(order + 2)
            terms[unknown][Powers(0, 2)] -= (
                slope * moment * h**2 * Partial.of(partial.unknown, partial.along + 2 * letter)
            )
    for (unknown, partial), extra in extra_diffusions(subject, slopes, is_whole=False).items():
        terms[unknown][Powers(0, int(sympy.degree(extra, STEPS[SPACE.index(partial.along[0])])))] -= extra * partial
    if problem.transient:
        order, errors = _error_in_time(subject)
        for unknown, error in zip(unknowns, errors, strict=True):
            terms[unknown][Powers(order, 0)] = TAU**order * error

    found = []
    for unknown in unknowns:
        lead = Partial.of(unknown, "t" * subject.frozen.time_order) if problem.transient else None
        equation = (lead or 0) - sympy.Add(*(slope * each for (u, each), slope in slopes.items() if u == unknown))
        found.append(Truncation("yes", equation, lead, {k: term for k, term in terms[unknown].items() if term != 0}))
    return found


def _steady_slopes(subject: Subject) -> dict[Term, Expr]:
    """With the sign that they would have on the right of a transient equation."""
    problem = subject.problem
    lefts = (switched_on(each.left, problem.numbers) for each in problem.equations)
    return {
        (unknown, partial): -slope
        for unknown, left in zip(problem.unknowns, lefts, strict=True)
        for partial, slope in linearised(left).items()
    }


def _error_in_time(subject: Subject) -> tuple[int, list[Expr]]:
    """Its order, and its leading term for each unknown."""
    frozen, parts = subject.frozen, list[Expr](sympy.Dummy() for _ in range(count_parts(subject)))
    order, error = _scalar_error(subject, parts)
    partials = [sympy.Dummy() for _ in subject.symbols]

    def operator(part: int, in_time: int = 0) -> sympy.Matrix:
        matrix = sympy.zeros(len(frozen.unknowns))
        for (unknown, partial), slope in frozen.slopes.items():
            if partial.along.count("t") == in_time:
                in_space = sympy.Mul(*(partials[SPACE.index(c)] for c in partial.along if c != "t"))
                share = 1 if in_time else share_of(partial, part, len(parts))
                matrix[frozen.unknowns.index(unknown), frozen.unknowns.index(partial.unknown)] += (
                    share * slope * in_space
                )
        return matrix

    matrices = [*map(operator, range(len(parts))), -operator(0, in_time=1), _RATE * sympy.eye(len(frozen.unknowns))]
    total = sympy.zeros(len(frozen.unknowns))
    for powers, weight in sympy.Poly(error, *parts, DAMPING, _RATE).terms():
        total += weight * math.prod(each**k for each, k in zip(matrices, powers, strict=True))

    def applied(entry: Expr, unknown: str) -> Expr:
        letters = [*SPACE[: len(partials)], "t"]
        return sympy.Add(
            *(
                weight * Partial.of(unknown, "".join(c * k for c, k in zip(letters, powers, strict=True)))
                for powers, weight in sympy.Poly(entry, *partials, _RATE, domain=sympy.EX).terms()
            )
        )

    return order, [sympy.Add(*map(applied, row, frozen.unknowns)) for row in total.tolist()]


def _scalar_error(subject: Subject, parts: list[Expr]) -> tuple[int, Expr]:
    """Put exp(τ∂ₜ) into the polynomial. Its first term is the equation; the first that this leaves is the error."""
    time_order = subject.frozen.time_order
    scaled = {part: part * TAU**time_order for part in parts} | {DAMPING: DAMPING * TAU}
    coefficients = [sympy.Poly(each.xreplace(scaled), TAU) for each in polynomial_in_symbols(subject, parts)]

    def term(degree: int) -> Expr:
        return sympy.expand(
            sum(
                weight * (level * _RATE) ** (degree - k) / math.factorial(degree - k)
                for level, each in enumerate(coefficients)
                for (k,), weight in each.terms()
                if k <= degree
            )
        )

    equation = term(time_order)
    scale = sympy.radsimp(1 / equation.coeff(_RATE, time_order))
    left = (sympy.rem(term(time_order + k), sympy.expand(scale * equation), _RATE) for k in count(1))
    return next((k, sympy.expand(scale * each)) for k, each in enumerate(left, 1) if sympy.expand(each) != 0)
