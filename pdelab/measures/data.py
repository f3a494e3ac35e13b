"""The data of a problem, each with where a grid samples it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

from pdelab.formulas.coordinates import COORDINATES, SPACE
from pdelab.formulas.formula import Formula, KnownField
from pdelab.formulas.functions import Series
from pdelab.formulas.point_sources import regular_part
from pdelab.grids.grid import GridSpec
from pdelab.grids.patch import field_for
from pdelab.measures.posed import structure_of
from pdelab.problems.problem import Problem
from pdelab.problems.statement import SIDES
from pdelab.problems.structure import right_side
from pdelab.schemes.differences.built_in import built_in_differences
from pdelab.schemes.differences.coefficients import Coefficient, FaceCoefficient, SideCoefficient

_UNNAMED = "a coefficient"  # the role of a known part that is neither a source nor a mass
_ANY_COUNT = 4  # of intervals: where data are sampled does not depend on it


@dataclass(frozen=True)
class SampledField:
    """A field that a grid samples, and the words for what its integral is.

    It lives in the control volumes, on the links along `axis`, on the side at this `end` of `axis`, or in the state at
    one `time`. It is taken at single points, whatever the quadrature, if `is_pointwise`. A source
    multiplies no unknown.
    """

    field: KnownField
    place: Literal["volume", "link", "side", "state"]
    quantity: str = "strength"
    axis: int = 0
    end: int = 0
    time: float | None = None
    is_pointwise: bool = False
    is_source: bool = False


def data_of(problem: Problem) -> list[SampledField]:
    """All the data that vary. Those derived from `exact` are left out, since `exact` itself stands for them."""
    states = [(problem.initial, problem.start), (problem.exact, problem.end)]
    data = [
        SampledField(field, "state", time=t, is_pointwise=True)
        for fields, t in states
        for field in fields.values()
        if not _is_expansion(field.formula)
    ]
    typed = (each for each in _coefficients(problem) if each.formula.key != "problem.exact")
    data += [datum for each in typed for datum in _sampled(problem, each)]
    return [datum for datum in map(_without_point_sources, data) if datum.field.constant is None]


def term_fields(problem: Problem) -> list[KnownField]:
    """The coefficients and the sources of the equations."""
    return _fields(problem, lambda each: not isinstance(each, SideCoefficient))


def source_fields(problem: Problem) -> list[KnownField]:
    """The right side of each equation."""
    return [field_for(problem, right_side(problem.derivation, each, "the source")) for each in problem.equations]


def side_fields(problem: Problem) -> list[KnownField]:
    """The coefficients and the values of the sides' conditions."""
    return _fields(problem, lambda each: isinstance(each, SideCoefficient))


def averaged_in_time(problem: Problem, only_sources: bool) -> list[KnownField]:
    """The data that `quadrature: fitted` averages over a step in which they switch, or the right sides among them."""
    return _fields(problem, lambda each: each.is_amount and (bool(each.source_of) or not only_sources))


def _fields(problem: Problem, is_wanted: Callable[[Coefficient], bool]) -> list[KnownField]:
    return [field_for(problem, each.formula) for each in _coefficients(problem) if is_wanted(each)]


def _coefficients(problem: Problem) -> list[Coefficient]:
    """The known parts of the built-in differences: those of the equations first, and of those the sources."""
    if structure_of(problem) is None:
        return []
    scheme = built_in_differences(problem, GridSpec((_ANY_COUNT,) * problem.dim))
    inertia = (datum for each in scheme.fields for datum in (each.mass, each.damping))
    known = (datum for datum in (*scheme.data, *inertia) if isinstance(datum, Coefficient))
    below = (each for each in known if not (isinstance(each, FaceCoefficient) and each.end))  # each face once
    return sorted(below, key=lambda each: (isinstance(each, SideCoefficient), not each.source_of))


def _sampled(problem: Problem, coefficient: Coefficient) -> list[SampledField]:
    """A known part of a difference expression, by where that samples it."""
    formula, is_source = _named(coefficient.formula, _role(problem, coefficient)), bool(coefficient.source_of)
    field = field_for(problem, formula)
    if isinstance(coefficient, SideCoefficient):
        axis, end, is_pointwise = coefficient.axis, coefficient.end, not coefficient.is_amount
        return [SampledField(field, "side", axis=axis, end=end, is_pointwise=is_pointwise, is_source=is_source)]
    if not isinstance(coefficient, FaceCoefficient):
        is_pointwise = coefficient.is_pointwise or not (coefficient.is_amount or formula.jumps)
        return [SampledField(field, "volume", is_pointwise=is_pointwise, is_source=is_source)]
    field = _without_metric(problem, field, coefficient.axis)
    if coefficient.in_series:
        return _conduction(field, coefficient.axis)
    return [SampledField(field, "link", axis=coefficient.axis)]


def _role(problem: Problem, coefficient: Coefficient) -> str:
    """The words for a known part. How it is sampled tells what it multiplies, though not in every equation."""
    role = coefficient.formula.role
    if role != _UNNAMED:
        return role
    if isinstance(coefficient, SideCoefficient):
        return f"{role} on the {SIDES[coefficient.axis][coefficient.end]} side"
    is_on_face = isinstance(coefficient, FaceCoefficient)
    if coefficient.is_pointwise or (isinstance(coefficient, FaceCoefficient) and coefficient.in_series):
        return "the diffusion coefficient"
    if not problem.is_diffusion:
        return role
    return "the velocity" if is_on_face or not coefficient.is_amount else f"the coefficient of {problem.unknowns[0]}"


@lru_cache(maxsize=256)
def _named(formula: Formula, role: str) -> Formula:
    return formula if role == formula.role else replace(formula, role=role)


def _without_point_sources(datum: SampledField) -> SampledField:
    """A grid sees a point source in full, wherever it lies."""
    formula = datum.field.formula
    if not formula.has_point_sources:
        return datum
    return replace(datum, field=replace(datum.field, formula=replace(formula, expr=regular_part(formula.expr))))


def _is_expansion(formula: Formula) -> bool:
    """Whether it is an exact solution in the form of a series: dear to evaluate, and with nothing narrow to hide."""
    return formula.key == "problem.exact" and formula.expr.has(Series)


def _without_metric(problem: Problem, field: KnownField, axis: int) -> KnownField:
    """Along an angle, a flux is divided by the radius, whose steepness near the axis is no feature of the data."""
    fluxes = (term for balance in problem.structure.balances for term in balance.fluxes(axis))
    scale = next((term.scale for term in fluxes if field.formula.expr.has(1 / term.scale)), 1)
    return field if scale == 1 else replace(field, formula=replace(field.formula, expr=field.formula.expr * scale))


def _conduction(k: KnownField, axis: int) -> list[SampledField]:
    """Along its own axis a diffusion coefficient adds up as resistances in series, and along others in parallel."""
    data = []
    if k.depends_on(SPACE[axis]):
        data.append(SampledField(replace(k, formula=_reciprocal(k.formula)), "link", "resistance", axis))
    if any(k.depends_on(letter) for letter in COORDINATES if letter != SPACE[axis]):
        data.append(SampledField(k, "link", "conductance", axis))
    return data


@lru_cache(maxsize=256)
def _reciprocal(formula: Formula) -> Formula:
    return replace(formula, expr=1 / formula.expr)
