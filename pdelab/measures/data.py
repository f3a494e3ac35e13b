"""The data of a problem, each with where a grid samples it."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

from sympy import Expr

from pdelab.formulas.coordinates import COORDINATES, SPACE
from pdelab.formulas.formula import Formula, KnownField
from pdelab.formulas.functions import Series
from pdelab.formulas.point_sources import regular_part
from pdelab.grids.grid import GridSpec
from pdelab.grids.patch import field_for
from pdelab.measures.linear_form import general_form, linear_form
from pdelab.problems.problem import Problem
from pdelab.schemes.differences.built_in import built_in_differences
from pdelab.schemes.differences.coefficients import Coefficient, FaceCoefficient, SideCoefficient

_ANY_COUNT = 4  # of intervals: where data are sampled does not depend on it


@dataclass(frozen=True)
class Datum:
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


def data_of(problem: Problem) -> list[Datum]:
    """All the data that vary. Those derived from `exact` are left out, since `exact` itself stands for them."""
    states = [(problem.initial, problem.start), (problem.exact, problem.end)]
    data = [Datum(field, "state", time=t, is_pointwise=True) for fields, t in states for field in fields.values()]

    data = [datum for datum in data if not _is_expansion(datum.field.formula)]

    typed: list[Datum] = []
    if form := linear_form(problem):
        typed += [Datum(form.f, "volume", is_source=True), Datum(form.c, "volume")]
        typed += [Datum(field, "volume", is_pointwise=not field.formula.jumps) for field in (form.m, *form.b)]
        for axis, (w, k, scale) in enumerate(zip(form.w, form.k, form.scales, strict=True)):
            typed.append(Datum(_without_metric(w, scale), "volume", is_pointwise=True))
            typed += _conduction(_without_metric(k, scale), axis)
        typed += [
            Datum(field, "side", axis=side.axis, end=side.end, is_pointwise=side.dirichlet, is_source=field is side.g)
            for side in form.all_sides
            for field in (side.g, side.p, side.q)
        ]
    elif structure := general_form(problem):
        for each in _coefficients(problem):
            typed += _sampled(each, field_for(problem, each.formula), each.formula in structure.data.values())

    data += [datum for datum in typed if datum.field.formula.key != "problem.exact"]
    return [datum for datum in map(_without_point_sources, data) if datum.field.constant is None]


def term_fields(problem: Problem) -> list[KnownField]:
    """The coefficients and the sources of the equations."""
    if form := linear_form(problem):
        return list(form.terms)
    known = (each for each in _coefficients(problem) if not isinstance(each, SideCoefficient))
    masses = [Formula(each.mass) for each in structure.balances] if (structure := general_form(problem)) else []
    return [*(field_for(problem, each.formula) for each in known), *map(problem.field, masses)]


def source_fields(problem: Problem) -> list[KnownField]:
    """The right side of each equation."""
    if form := linear_form(problem):
        return [form.f]
    solution = problem.derivation.solution
    return [problem.field(Formula(regular_part(each.right(solution)), each.key)) for each in problem.equations]


def side_fields(problem: Problem) -> list[KnownField]:
    """The coefficients and the values of the sides' conditions."""
    if form := linear_form(problem):
        return [field for side in form.all_sides for field in (side.p, side.q, side.g)]
    return [field_for(problem, each.formula) for each in _coefficients(problem) if isinstance(each, SideCoefficient)]


def averaged_in_time(problem: Problem) -> list[KnownField]:
    """The data that `quadrature: fitted` averages over a step in which they switch: sources and fluxes."""
    if form := linear_form(problem):
        return [form.f, *(side.g for side in form.all_sides if not side.dirichlet)]
    return [field_for(problem, each.formula) for each in _coefficients(problem) if each.is_amount]


def _coefficients(problem: Problem) -> list[Coefficient]:
    """The known parts of the difference expressions, of a problem that is not of the diffusion form."""
    if general_form(problem) is None:
        return []
    data = built_in_differences(problem, GridSpec((_ANY_COUNT,) * problem.dim)).data
    return [datum for datum in data if isinstance(datum, Coefficient)]


def _sampled(coefficient: Coefficient, field: KnownField, is_source: bool) -> list[Datum]:
    """A known part of a difference expression, by where that samples it."""
    if isinstance(coefficient, SideCoefficient):
        axis, end = coefficient.axis, coefficient.end
        return [Datum(field, "side", axis=axis, end=end, is_pointwise=not coefficient.is_amount, is_source=is_source)]
    if not isinstance(coefficient, FaceCoefficient):
        is_pointwise = not (coefficient.is_amount or field.formula.jumps)
        return [Datum(field, "volume", is_pointwise=is_pointwise, is_source=is_source)]
    if coefficient.end:  # the face above is the next point's face below
        return []
    return (
        _conduction(field, coefficient.axis) if coefficient.in_series else [Datum(field, "link", axis=coefficient.axis)]
    )


def _without_point_sources(datum: Datum) -> Datum:
    """A grid sees a point source in full, wherever it lies."""
    formula = datum.field.formula
    if not formula.has_point_sources:
        return datum
    return replace(datum, field=replace(datum.field, formula=replace(formula, expr=regular_part(formula.expr))))


def _is_expansion(formula: Formula) -> bool:
    """Whether it is an exact solution in the form of a series: dear to evaluate, and with nothing narrow to hide."""
    return formula.key == "problem.exact" and formula.expr.has(Series)


def _without_metric(field: KnownField, scale: Expr) -> KnownField:
    """Along an angle, w and k are each divided by the radius, whose steepness near the axis is no feature of theirs."""
    return field if scale == 1 else replace(field, formula=replace(field.formula, expr=field.formula.expr * scale))


def _conduction(k: KnownField, axis: int) -> list[Datum]:
    """Along its own axis a diffusion coefficient adds up as resistances in series, and along others in parallel."""
    data = []
    if k.depends_on(SPACE[axis]):
        data.append(Datum(replace(k, formula=_reciprocal(k.formula)), "link", "resistance", axis))
    if any(k.depends_on(letter) for letter in COORDINATES if letter != SPACE[axis]):
        data.append(Datum(k, "link", "conductance", axis))
    return data


@lru_cache(maxsize=256)
def _reciprocal(formula: Formula) -> Formula:
    return replace(formula, expr=1 / formula.expr)
