"""Where a problem's point sources are."""

import numpy as np

from pdelab.formulas.formula import Formula
from pdelab.formulas.functions import Expr
from pdelab.problems.point_sources import sources_of
from pdelab.problems.problem import Problem

SAME_PLACE = 1e-5  # of an axis; advice gives a place to six digits


def position_at(problem: Problem, position: Expr, t: float) -> float:
    """The coordinate of a source, which may move, at a time."""
    return Formula(position).number({**problem.numbers, "t": t})


def is_at(problem: Problem, position: Expr, axis: int, place: float, t: float) -> bool:
    """Whether a source's position along an axis is this place, at a time."""
    return bool(abs(place - position_at(problem, position, t)) <= SAME_PLACE * np.ptp(problem.box[axis]))


def has_source_at(problem: Problem, place: dict[int, float], t: float) -> bool:
    """Whether an equation has a point source at a place, which is given as a coordinate for each of some axes."""
    return any(
        all(d in place and is_at(problem, position, d, place[d], t) for d, position in source.positions.items())
        for source in sources_of(problem.derivation)
    )
