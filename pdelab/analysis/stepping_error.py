"""The leading term of a tableau's error in time, on a linear problem with frozen coefficients and any source."""

import math
from functools import lru_cache
from operator import mul

import sympy

from pdelab.analysis.frozen import frozen_problem
from pdelab.formulas.coordinates import SPACE
from pdelab.formulas.functions import Expr
from pdelab.formulas.unknowns import Partial
from pdelab.grids.grid import GridSpec
from pdelab.problems.problem import Problem
from pdelab.schemes.tableau import Tableau

_TAU, _RATE, _DAMPING = sympy.symbols("tau rate damping", cls=sympy.Dummy)
_PARTS = sympy.symbols("part:3", cls=sympy.Dummy)  # of the operator F/m
_DERIVATIVES = sympy.symbols("derivative:3", cls=sympy.Dummy)  # along each axis


def error_in_time(tableau: Tableau, problem: Problem) -> dict[str, Expr]:
    """For each unknown that evolves, the factor of τ^order in the error of its equation over its mass."""
    frozen, count = frozen_problem(problem, GridSpec((2,) * problem.dim)), tableau.parts
    unknowns = frozen.unknowns

    def operator(part: int, in_time: int = 0) -> sympy.Matrix:
        """One part of the frozen terms with so many time derivatives, as a matrix of polynomials in the derivatives."""
        matrix = sympy.zeros(len(unknowns))
        for (unknown, partial), slope in frozen.slopes.items():
            axes = [SPACE.index(letter) for letter in partial.along if letter != "t"]
            if partial.along.count("t") == in_time and (count == 1 or not axes or axes[0] == part):
                share = 1 if axes or in_time else sympy.Rational(1, count)
                entry = unknowns.index(unknown), unknowns.index(partial.unknown)
                matrix[entry] += share * slope * math.prod(_DERIVATIVES[d] for d in axes)
        return matrix

    matrices = [*map(operator, range(count)), -operator(0, in_time=1), _RATE * sympy.eye(len(unknowns))]
    total = sympy.zeros(len(unknowns))
    for powers, weight in sympy.Poly(_scalar_error(tableau), *_PARTS[:count], _DAMPING, _RATE).terms():
        total += weight * math.prod(each**k for each, k in zip(matrices, powers, strict=True))

    def applied(entry: Expr, unknown: str) -> Expr:
        terms = sympy.Poly(entry, *_DERIVATIVES, _RATE, domain=sympy.EX).terms()
        return sympy.Add(*(c * Partial.of(unknown, "".join(map(str.__mul__, "xyzt", powers))) for powers, c in terms))

    return {u: sympy.Add(*map(applied, row, unknowns)) for u, row in zip(unknowns, total.tolist(), strict=True)}


@lru_cache(maxsize=64)
def _scalar_error(tableau: Tableau) -> Expr:
    """The error's leading term, as a polynomial in the parts of the operator, the damping and ∂/∂t.

    One step is taken from the solution exp(rate·t), with the source that makes it one, as a series in τ. A constant
    that is added to the source shows what the step multiplies the equation by.
    """
    power, degree, unit = tableau.derivative, tableau.order + tableau.derivative, sympy.Dummy()
    parts, drag = _PARTS[: tableau.parts], _DAMPING * _TAU / 2 if power == 2 else 0

    def cut(series: Expr) -> Expr:
        terms = sympy.Add.make_args(sympy.expand(series))
        return sympy.Add(*(each for each in terms if each.as_coeff_exponent(_TAU)[1] <= degree))

    def solution(time: Expr) -> Expr:
        return sympy.Add(*((_RATE * time * _TAU) ** k / math.factorial(k) for k in range(degree + 1)))

    def source(time: Expr) -> Expr:
        return (_RATE**power + 2 * drag / _TAU * _RATE - sum(parts)) * solution(time) + unit

    values = [solution(time) for time in tableau.times[: tableau.levels]]
    if tableau.ahead:  # each round of substitution gains a power of τ
        slopes = [sympy.S.Zero] * len(tableau.times)
        for _ in range(degree + 1):
            stages = [cut(1 + _TAU * sum(map(mul, own, slopes))) for own in tableau.slope_weights]
            slopes = [
                sum(parts) * y + source(time) for y, time in zip([sympy.S.One, *stages], tableau.times, strict=True)
            ]
        values = stages
    for alpha, beta, implicit, axis in () if tableau.ahead else tableau.rows:
        z, weights = sum(parts) if axis is None else parts[axis], [*beta, implicit]
        sources = tuple(zip(weights, tableau.times, strict=False))
        if tableau.is_factored:
            sources = tableau.source if len(values) == tableau.levels else ()
        known = sum((a + _TAU**power * b * z) * y for a, b, y in zip(alpha, beta, values, strict=True))
        known = cut(known + drag * values[0] + _TAU**power * sum(weight * source(time) for weight, time in sources))
        own = _TAU**power * implicit * z - drag
        values.append(cut(known * sum(own**k for k in range(degree + 1))))

    defect = sympy.expand(solution(sympy.S.One) - values[-1])
    scale = -defect.coeff(_TAU, power).coeff(unit)
    return sympy.expand(sympy.radsimp(1 / scale) * defect.coeff(_TAU, degree).xreplace({unit: 0}))
