"""The tables of coefficients, and the schemes that are nothing but a table."""

from functools import lru_cache

from sympy import Rational, sqrt

from pdelab.schemes.table import Tableau, TableauRow
from pdelab.solvers.base import Cost, TimeMethod
from pdelab.solvers.linear import fastest

_HALF, _THIRD, _QUARTER, _SIXTH = (Rational(1, n) for n in (2, 3, 4, 6))
_GAMMA = 2 - sqrt(2)  # at which both stages of TR-BDF2 solve with the same matrix
_STAGE_BYTES = 24  # for one unknown: a stage, its F, and a temporary
_EXPLICIT_STAGE = Cost(20, 100)


@lru_cache(maxsize=64)
def weighted_table(theta: float) -> Tableau:
    """The weighted scheme, with θ as the decimal that it is written as."""
    weight = Rational(str(theta))
    return Tableau((TableauRow((1,), (1 - weight,), weight),), order=2 if weight == _HALF else 1)


BDF2_TABLE = Tableau((TableauRow((-_THIRD, 4 * _THIRD), (0, 0), 2 * _THIRD),), order=2, starter=weighted_table(1.0))
TR_BDF2_TABLE = Tableau(
    (
        TableauRow((1,), (_GAMMA / 2,), _GAMMA / 2),
        TableauRow(((1 - sqrt(2)) / 2, (1 + sqrt(2)) / 2), (0, 0), _GAMMA / 2),
    ),
    order=2,
)
SSPRK3_TABLE = Tableau(
    (
        TableauRow((1,), (1,)),
        TableauRow((3 * _QUARTER, _QUARTER), (0, _QUARTER)),
        TableauRow((_THIRD, 0, 2 * _THIRD), (0, 0, 2 * _THIRD)),
    ),
    order=3,
)
RK4_TABLE = Tableau(
    (
        TableauRow((1,), (_HALF,)),
        TableauRow((1, 0), (0, _HALF)),
        TableauRow((1, 0, 0), (0, 0, 1)),
        TableauRow((1, 0, 0, 0), (_SIXTH, _THIRD, _THIRD, _SIXTH)),
    ),
    order=4,
)


def tabulated(name: str, table: Tableau, theta: float) -> TimeMethod:
    """The scheme of a table. `theta` is that of the weighted scheme which samples data most like it."""

    def cost(n: tuple[int, ...]) -> Cost:
        stages = [fastest.cost(n) if stage.implicit else _EXPLICIT_STAGE for stage in table.stages]
        memory = max(each.bytes for each in stages) + _STAGE_BYTES * len(table.times)
        return Cost(sum(each.nanoseconds for each in stages), memory, fills_in=any(each.fills_in for each in stages))

    return TimeMethod(name, (), None, cost, theta, table=lambda theta: table, is_weighted=False)


BDF2 = tabulated("bdf2", BDF2_TABLE, 1.0)
TR_BDF2 = tabulated("tr-bdf2", TR_BDF2_TABLE, 0.5)
SSPRK3 = tabulated("ssprk3", SSPRK3_TABLE, 0.0)
RK4 = tabulated("rk4", RK4_TABLE, 0.0)
