"""Singular points, lines and surfaces: of the exact solution, or of the data where there is none."""

import math
from collections.abc import Iterator
from functools import lru_cache, partial
from typing import Any

import numpy as np

from pdelab.arrays import Array
from pdelab.diagnosis.experiments.convergence import ConvergenceEvidence
from pdelab.diagnosis.experiments.trials import helps, outcome, trial_order
from pdelab.diagnosis.inputs.roughness import SHAPES, describe_place, exact_singularity
from pdelab.findings import Finding, note, warning
from pdelab.formulas.formula import KnownField
from pdelab.measures.breaks import may_break
from pdelab.measures.data import source_fields
from pdelab.measures.posed import LinearCondition, linear_conditions
from pdelab.measures.smoothness import SingularSet, on_plane, roughness, singular_set
from pdelab.measures.thresholds import JUMP_EXPONENT, ORDER_TOLERANCE
from pdelab.problems.problem import Problem

_STRONGEST_GRADING = 4  # the power of s; past it, the smallest cells near round-off
_SMOOTH_EXACT = "Choose a smooth exact solution, or expect less"


def singularity(convergence: ConvergenceEvidence) -> Finding | None:
    """The exact solution is too rough for the expected order."""
    found = exact_singularity(convergence.problem, convergence.expected) if convergence.falls_short else None
    if found is None:
        return None

    grading = _grading(convergence, found.place) if found.place else None
    return warning("rough", found.cause, grading or _SMOOTH_EXACT, "problem.exact")


def singular_source(convergence: ConvergenceEvidence) -> Finding | None:
    """The source is too rough for the expected order, and there is no exact solution to look at."""
    if convergence.problem.exact or not convergence.falls_short_in_space:
        return None
    return next(filter(None, (_rough_source(convergence, each) for each in source_fields(convergence.problem))), None)


def _rough_source(convergence: ConvergenceEvidence, source: KnownField) -> Finding | None:
    problem = convergence.problem
    sample, order = partial(source.unchecked, t=problem.end), convergence.expected
    found = roughness(sample, problem.box, order)
    if found.exponent is None or (found.exponent < JUMP_EXPONENT and source.formula.jumps):  # that is an interface
        return None
    # The solution has two derivatives more than the source, and order p needs p + 1. An unbounded source shows as 0.
    if found.exponent > 0 and found.exponent + 2 >= order + 1:
        return None

    place = singular_set(sample, problem.box, order, found.point)
    cause = f"the source is singular {describe_place(problem, place)}, so the solution is not smooth"
    return _about_data(convergence, "rough-source", cause, place, "problem.equation")


def singular_side(convergence: ConvergenceEvidence) -> Finding | None:
    """A side's condition changes abruptly part of the way along it, and there is no exact solution to look at."""
    found = _rough_side(convergence.problem, convergence.expected) if convergence.falls_short_in_space else None
    return _about_data(convergence, "rough-side", *found) if found else None


def possible_singular_side(convergence: ConvergenceEvidence) -> Finding | None:
    """A note on a side whose condition changes abruptly. On coarse grids an order may agree by chance."""
    found = _rough_side(convergence.problem, convergence.run.method.space_order)
    if found is None:
        return None
    cause, _, key = found
    return note("rough-side", f"{cause}, which may lower the order", key=key)


@lru_cache(maxsize=64)
def _rough_side(problem: Problem, order: float) -> tuple[str, SingularSet, str] | None:
    """The first abrupt change along a side: its description, its place, and the key of the side."""
    if problem.exact or problem.dim == 1:
        return None

    for condition in linear_conditions(problem):
        for what, place in _breaks_along(problem, condition, order):
            cause = f"{what} on the {condition.side.name} side, so the solution is singular"
            return f"{cause} {describe_place(problem, place)}", place, condition.relation.key
    return None


def _about_data(convergence: ConvergenceEvidence, code: str, cause: str, place: SingularSet, key: str) -> Finding:
    return warning(code, cause, _grading(convergence, place) or "Smooth the data there, or expect less", key)


def _breaks_along(problem: Problem, condition: LinearCondition, order: float) -> Iterator[tuple[str, SingularSet]]:
    """What is too rough in p·u + q·u_n = g, and where: first the kind of condition, and then its value."""
    if not any(may_break(field.formula.expr) for field in (condition.p, condition.q, condition.g)):
        return

    def share(field: KnownField, points: list[Array]) -> Array:
        """A coefficient over |p| + |q|, since a factor common to all three changes nothing."""
        p, q, value = (each.unchecked(points, problem.end) for each in (condition.p, condition.q, field))
        with np.errstate(all="ignore"):
            return value / (np.abs(p) + np.abs(q))

    axis, whose = condition.side.axis, f" of {condition.unknown}" if len(problem.unknowns) > 1 else ""
    position, box = problem.box[axis][condition.side.end], [*problem.box[:axis], *problem.box[axis + 1 :]]
    gained = 1 if condition.gives_slope else 0  # the solution has a derivative more than its flux
    for field, what in ((condition.q, "the kind of condition"), (condition.g, f"the given value{whose}")):
        sample = on_plane(partial(share, field), axis, position)
        found = roughness(sample, box, order)
        if found.exponent is not None and found.exponent + gained < order - ORDER_TOLERANCE:
            verb = "changes abruptly" if found.exponent < JUMP_EXPONENT else "is not smooth"
            yield f"{what} {verb}", singular_set(sample, box, order, found.point).in_plane(axis, position)


def _grading(convergence: ConvergenceEvidence, place: SingularSet) -> str | None:
    """Advice to stretch toward a singularity, if control runs show it to help. A tensor grid cannot follow a slope."""
    if not place.follows_the_axes:
        return None

    problem = convergence.problem
    # Cells of size h^power at the singularity turn an error of order p into one of order power·p.
    needed = convergence.expected / max(convergence.observed, convergence.expected / _STRONGEST_GRADING)
    maps = {}
    for d in place.fixed_axes:
        start, end = problem.box[d]
        maps[problem.axes[d]] = _map_toward((place.point[d] - start) / (end - start), math.ceil(needed))

    changes: dict[str, Any] = {f"grid.stretch.{axis}": text for axis, text in maps.items()}
    stretch = ", ".join(f'{axis}: "{text}"' for axis, text in maps.items())
    # Such a map puts a node on the singularity, where the source may be infinite.
    for layout in dict.fromkeys([convergence.run.grid.layout, "cell"]):
        order = trial_order(convergence, changes | {"grid.layout": layout})
        if helps(convergence, order):
            also = " and layout: cell" if layout != convergence.run.grid.layout else ""
            shape = SHAPES[place.dimension]
            return f"Grade the grid toward that {shape}, with stretch: {{{stretch}}}{also}; {outcome(order)}"
    return None


def _map_toward(fraction: float, power: int) -> str:
    """A map of [0, 1] that crowds the nodes at this fraction of it."""
    at = round(fraction, 6)
    if at in (0, 1):
        return f"1 - (1 - s)^{power}" if at else f"s^{power}"
    return f"{at:g} + where(s < 1/2, -{at:g}, {1 - at:g})*abs(2*s - 1)^{power}"
