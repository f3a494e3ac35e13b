"""The tableaus of the built-in time schemes. Those with a weight θ are made from it."""

from collections.abc import Sequence
from functools import lru_cache

from sympy import Rational, sqrt

from pdelab.schemes.tableau import Exact, Tableau, TableauRow

_HALF, _THIRD, _QUARTER, _SIXTH = (Rational(1, n) for n in (2, 3, 4, 6))
_GAMMA = 2 - sqrt(2)  # at which both stages of TR-BDF2 solve with the same matrix


@lru_cache(maxsize=256)
def weighted(theta: float) -> Tableau:
    """The weighted scheme, m(v⁺ − v)/τ = θF⁺ + (1 − θ)F, with θ as the decimal that it is written as."""
    weight = Rational(str(theta))
    return Tableau((TableauRow((1,), (1 - weight,), weight),))


@lru_cache(maxsize=256)
def douglas(theta: float, dim: int, midpoint_source: bool = False) -> Tableau:
    """An explicit step, and then an implicit correction along each axis in turn (Douglas, Numer. Math. 4, 1962).

    f is weighted like F, or else taken at the half time. With that and θ = 1/2, it is Peaceman and Rachford's scheme.
    """
    weight = Rational(str(theta))
    corrections = (TableauRow((*[0] * (d + 1), 1), (-weight, *[0] * (d + 1)), weight, d) for d in range(dim))
    source = ((1, _HALF),) if midpoint_source else ((1 - weight, 0), (weight, 1))
    return Tableau((TableauRow((1,), (1,)), *corrections), source=source)


@lru_cache(maxsize=256)
def splitting(theta: float, dim: int) -> Tableau:
    """One weighted step along each axis in turn (Yanenko, The Method of Fractional Steps, 1971)."""
    weight = Rational(str(theta))
    rows = (TableauRow((*[0] * d, 1), (*[0] * d, 1 - weight), weight, d) for d in range(dim))
    return Tableau(tuple(rows), source=((1 - weight, 0), (weight, 1)))


def butcher(matrix: Sequence[Sequence[Exact]], weights: Sequence[Exact], rounding: float = 0.0) -> Tableau:
    """The Runge–Kutta method y_i = v + τ Σ A_ij F(y_j)/m, with v⁺ = v + τ Σ b_j F(y_j)/m.

    See Butcher, Math. Comp. 18, 1964. An explicit first stage is v, and a last stage whose row is b is v⁺.
    """
    rows = [[0, *row] for row in (*matrix, weights)]
    ahead = tuple(tuple(row[k + 1 :]) for k, row in enumerate(rows, 1))
    if not any(map(any, ahead)):
        ahead, rows = (), rows[:-1] if rows[-1] == rows[-2] else rows
        rows = rows if any(rows[0]) else [row[1:] for row in rows[1:]]
    stages = (TableauRow((1, *[0] * (k - 1)), tuple(row[:k]), [*row, 0][k]) for k, row in enumerate(rows, 1))
    return Tableau(tuple(stages), ahead=ahead, rounding=rounding)


BDF2 = Tableau((TableauRow((-_THIRD, 4 * _THIRD), (0, 0), 2 * _THIRD),), starter=weighted(1.0))
TR_BDF2 = Tableau(
    (
        TableauRow((1,), (_GAMMA / 2,), _GAMMA / 2),
        TableauRow(((1 - sqrt(2)) / 2, (1 + sqrt(2)) / 2), (0, 0), _GAMMA / 2),
    )
)
SSPRK3 = Tableau(
    (
        TableauRow((1,), (1,)),
        TableauRow((3 * _QUARTER, _QUARTER), (0, _QUARTER)),
        TableauRow((_THIRD, 0, 2 * _THIRD), (0, 0, 2 * _THIRD)),
    )
)
RK4 = Tableau(
    (
        TableauRow((1,), (_HALF,)),
        TableauRow((1, 0), (0, _HALF)),
        TableauRow((1, 0, 0), (0, 0, 1)),
        TableauRow((1, 0, 0, 0), (_SIXTH, _THIRD, _THIRD, _SIXTH)),
    )
)
LEAPFROG = Tableau((TableauRow((-1, 2), (0, 1)),), derivative=2)
NEWMARK = Tableau((TableauRow((-1, 2), (_QUARTER, _HALF), _QUARTER),), derivative=2)
