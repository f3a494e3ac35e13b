"""A scheme in stages as one step, in symbols: its stages are eliminated, with their coefficients frozen."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import sympy

from pdelab.formulas.functions import Expr
from pdelab.schemes.scheme import Scheme
from pdelab.schemes.values import Plane, Value, values_in
from pdelab.schemes.written_out import WrittenRule

Weights = Mapping[tuple[Expr, ...], Expr]  # by the offsets in space

_HALF_SHIFTS = sympy.symbols("shift:3", cls=sympy.Dummy)  # each moves half a step along its axis
# Past these, the formulas would swell. The points are those that a whole step may reach, times its stages.
_MOST_PLANES, _MOST_VALUES, _MOST_POINTS, _MOST_OPERATIONS = 6, 20, 80, 800


def amplification(
    scheme: Scheme, stages: Sequence[Sequence[WrittenRule]], linearised: Callable[[WrittenRule], dict[Value, Expr]]
) -> list[list[Expr]] | None:
    """The matrix that takes the earlier levels one step on, in the shifts; None if it would be too long to show."""
    count = len(scheme.fields)
    earlier = scheme.planes[count : count * scheme.levels]
    offsets = ([v.offsets[:-1] for rule in rules for v in values_in(rule.residual)] for rules in stages)
    widths = sum(np.ptp(np.array(each, float), axis=0) for each in offsets)
    if len(earlier) > _MOST_PLANES or len(stages) * np.prod(widths + 1) > _MOST_POINTS:
        return None
    rows: dict[Plane, sympy.Matrix] = {plane: sympy.eye(len(earlier))[k, :] for k, plane in enumerate(earlier)}
    for rules in stages:
        planes = [rule.target.plane for rule in rules]
        own, known = sympy.zeros(len(planes)), sympy.zeros(len(planes), len(earlier))
        for k, slopes in enumerate(map(linearised, rules)):
            if len(slopes) > _MOST_VALUES or len(planes) > 3:
                return None
            for value, slope in slopes.items():
                weight = sympy.nsimplify(slope, rational=True) * sympy.Mul(
                    *map(_shift, _HALF_SHIFTS, value.offsets[:-1])
                )
                if value.plane in planes:
                    own[k, planes.index(value.plane)] += weight
                else:
                    known[k, :] += weight * rows[value.plane]
        if (determinant := own.det(method="berkowitz")) == 0 or sympy.count_ops(known) > _MOST_OPERATIONS:
            return None
        solved = (-own.adjugate() * known / determinant).applyfunc(sympy.cancel)
        rows |= {plane: solved[k, :] for k, plane in enumerate(planes)}
    found = [list(rows[plane]) for plane in scheme.planes[: len(earlier)]]
    return found if sympy.count_ops(sympy.Matrix(found)) <= _MOST_OPERATIONS else None


def over_one_denominator(entries: Sequence[Expr], dim: int) -> tuple[Sequence[Weights], Weights]:
    """Entries of that matrix as stencils, and the stencil that they are all divided by, which is centred on 0."""
    below, shifts = sympy.lcm([sympy.denom(each) for each in entries]), _HALF_SHIFTS[:dim]
    polynomials = [sympy.Poly(sympy.cancel(each * below), *shifts) for each in (*entries, sympy.S.One)]
    centre = [sympy.Rational(min(powers) + max(powers), 2) for powers in zip(*polynomials[-1].monoms(), strict=True)]
    *above, denominator = (
        {tuple((k - c) / 2 for k, c in zip(powers, centre, strict=True)): w for powers, w in each.terms() if w != 0}
        for each in polynomials
    )
    return above, denominator


def _shift(half_shift: Expr, offset: Expr) -> Expr:
    return half_shift ** (2 * offset)
