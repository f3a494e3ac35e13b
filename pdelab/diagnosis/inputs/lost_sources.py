"""Before any run: whether the config differentiates a known formula across a jump.

Formulas are differentiated piece by piece, so the point source that such a derivative has would be left out.
"""

from collections.abc import Iterator

import numpy as np

from pdelab.arrays import Array, largest_finite
from pdelab.findings import Finding, warning
from pdelab.formulas.coordinates import SPACE
from pdelab.formulas.formula import Formula, KnownField
from pdelab.formulas.switches import resolution, switches
from pdelab.measures.point_sources import has_source_at
from pdelab.problems.problem import Problem

_JUMP = 1e-6  # of a formula's size; across a few floats a continuous one changes by far less
_MOST_PLACES = 64  # at which one formula is looked at


def lost_point_sources(problem: Problem) -> Iterator[Finding]:
    """A warning for each known formula that jumps along a coordinate that it is differentiated by."""
    for expr, letter in problem.derivation.parameters.calculus.piecewise_operands:
        if jump := _first_jump(problem, problem.field(Formula(expr)), letter):
            (place, size), name = jump, problem.coordinates.name_of(letter)
            term = f"{size:.6g}*dirac({name} {'+' if place < 0 else '-'} {abs(place):.6g})"
            yield warning(
                "lost-source",
                f"d{name}({problem.as_text(expr)[:80]}) leaves out a point source: what it differentiates "
                f"jumps by {size:.4g} at {name} = {place:.6g}",
                "Smooth the jump" if letter == "t" else f"Add the term {term} to it, or smooth the jump",
                "problem.equation",
                formula=expr,
            )


def _first_jump(problem: Problem, field: KnownField, letter: str) -> tuple[float, float] | None:
    """The place and the size of a jump inside the domain."""
    start, end = (problem.start, problem.end) if letter == "t" else problem.box[SPACE.index(letter)]
    offset, points, t = resolution(start, end), problem.trial_points(), problem.trial_times[-1]

    def at(place: float) -> Array:
        moved = [np.array([place]) if own == letter else each for own, each in zip(SPACE, points, strict=False)]
        return field.unchecked(moved, place if letter == "t" else t)

    for place in switches(field, letter, start, end)[:_MOST_PLACES]:
        if letter != "t" and has_source_at(problem, {SPACE.index(letter): place}, t):
            continue
        change = at(place + offset) - at(place - offset)
        size = max(largest_finite(field.unchecked(points, t)), largest_finite(at(place + offset)))
        if start + offset < place < end - offset and largest_finite(change) > _JUMP * size:
            return float(place), float(change.flat[np.nanargmax(np.abs(change))])
    return None
