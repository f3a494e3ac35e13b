"""Interfaces: where a formula changes branch. Each is where some level function changes sign."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
import sympy

from pdelab.arrays import Array
from pdelab.formulas.coordinates import SPACE
from pdelab.formulas.formula import Formula, KnownField
from pdelab.formulas.functions import AtMost, Expr, Floor, Less, Magnitude, Maximum, Minimum, Sign
from pdelab.formulas.unknowns import Partial
from pdelab.measures.data import source_fields
from pdelab.measures.point_sources import position_at
from pdelab.measures.posed import structure_of
from pdelab.problems.point_sources import sources_of
from pdelab.problems.problem import Problem

_MOST_LEVELS, _MOST_CROSSINGS = 12, 64  # to a formula and to a line, to bound the search
_TRIAL_LINES = (11, 1, 4, 8, 14, 18, 21)  # through these of the problem's trial points, the middle one first
_SAMPLES, _ZOOMS = 1024, 4  # a look along a line and four closer ones reach double precision
_MARGIN = 1e-5  # of an axis; a change of branch so near its end belongs to the side
_SAME_PLACE = 1e-10  # of an axis


@lru_cache(maxsize=256)
def levels(expr: Expr, kinks: bool) -> list[Formula]:
    """The level functions of an expression's jumps and, if asked, of its kinks."""
    comparisons = expr.atoms(Less, AtMost, Minimum, Maximum) if kinks else expr.atoms(Less, AtMost)
    signs = expr.atoms(Sign, Magnitude) if kinks else expr.atoms(Sign)
    found = {each.args[0] - each.args[1] for each in comparisons} | {each.args[0] for each in signs}
    found |= {sympy.sin(sympy.pi * each.args[0]) for each in expr.atoms(Floor)}
    return [Formula(level) for level in sorted(found, key=str) if not level.atoms(sympy.Dummy)][:_MOST_LEVELS]


def crossings(problem: Problem, level: KnownField, axis: int) -> Iterator[Array]:
    """Points of an interface, on a few lines along one axis."""
    if not level.depends_on(SPACE[axis]):
        return
    for line in _TRIAL_LINES if problem.dim > 1 else _TRIAL_LINES[:1]:
        points, (start, end) = [trial[line : line + 1] for trial in problem.trial_points()], problem.box[axis]

        def changes(low: float, high: float, count: int, points: list[Array] = points) -> Array:
            points[axis] = np.linspace(low, high, count)
            found = np.flatnonzero(np.diff(level.unchecked(points, problem.end).ravel() > 0))
            return np.stack([points[axis][found], points[axis][found + 1]], axis=1)

        margin = _MARGIN * (end - start)
        for bracket in changes(start + margin, end - margin, _SAMPLES)[:_MOST_CROSSINGS]:
            for _ in range(_ZOOMS):
                bracket = next(iter(changes(bracket[0], bracket[1], _SAMPLES)), bracket)
            yield np.array([bracket[0] if d == axis else each[0] for d, each in enumerate(points)])


@lru_cache(maxsize=256)
def straight_interfaces(problem: Problem, axis: int) -> Array:
    """Where the coefficients or the source jump across planes normal to an axis, or a source lies on one; in order."""
    found = _sheet_sources(problem, axis)
    for expr in _piecewise_terms(problem):
        fixed_levels = [level for level in levels(expr, kinks=False) if not level.expr.has(Partial)]
        for level in map(problem.field, fixed_levels):
            places = np.array([point[axis] for point in crossings(problem, level, axis)])
            alike = np.abs(places[:, None] - places) < _SAME_PLACE * np.ptp(problem.box[axis])
            found += list(places[alike.sum(axis=1) >= min(2, problem.dim)])  # the same on several lines
    places = np.sort(found)
    return places[np.diff(places, prepend=-np.inf) > _SAME_PLACE * np.ptp(problem.box[axis])]


def _sheet_sources(problem: Problem, axis: int) -> list[float]:
    """Where a point source across this axis alone gives the solution a kink at the final time."""
    sheets = (source for source in sources_of(problem.derivation) if [*source.positions] == [axis])
    places = [position_at(problem, each.positions[axis], problem.end) for each in sheets]
    start, end = problem.box[axis]
    if problem.periodic(axis):
        return [start + (place - start) % (end - start) for place in places]
    return [
        place for place in places if start < place - _MARGIN * (end - start) and place + _MARGIN * (end - start) < end
    ]


def _piecewise_terms(problem: Problem) -> list[Expr]:
    """The parts of the equations in which to look for jumps."""
    typed = [part for each in problem.equations for part in (*each.terms, *each.terms.values(), each.known)]
    sources = source_fields(problem) if structure_of(problem) else []  # a derived one jumps at a kink of exact
    return [*typed, *(field.formula.expr for field in (*sources, *problem.exact.values()))]
