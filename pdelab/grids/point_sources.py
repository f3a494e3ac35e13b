"""Point sources, shared between the two nearest points by linear weights, over their control volumes."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import sympy

from pdelab.arrays import Array, along
from pdelab.errors import InputError
from pdelab.formulas.coordinates import SPACE, SPACE_SYMBOLS
from pdelab.formulas.formula import Formula, KnownField, Timed
from pdelab.formulas.functions import Expr
from pdelab.formulas.point_sources import PointSource, point_sources_in, regular_part
from pdelab.formulas.unknowns import FluxDerivative, Partial, partials_in
from pdelab.grids.grid import Grid
from pdelab.problems.conditions import Side
from pdelab.problems.problem import Problem

_SLACK = 1e-9  # of an axis; round-off in a position does not move a source out of the domain


class Volumes(NamedTuple):
    """The control volumes of some rows of a grid along one axis, and the unknown whose equation they carry.

    With no unknown named, that is the problem's first.
    """

    grid: Grid
    rows: slice
    unknown: str | None = None


def with_point_sources(
    field: KnownField, volumes: Sequence[Volumes | None], mean: Callable[[KnownField], Timed]
) -> Timed:
    """The mean of a field over control volumes, given the `mean` of any field that has no point source.

    An axis with no volumes is sampled at points, such as those of a side, where a source across that axis is 0.
    """
    if not any(volumes):
        raise field.has_no_values()
    sources = [each for each in point_sources_in(field.formula.expr) if all(volumes[d] for d in each.positions)]
    regular = mean(_like(field, regular_part(field.formula.expr)))
    parts = [_Shared(field, source, volumes, mean) for source in sources]

    def total(t: float) -> Array:
        return sum((part(t) for part in parts), regular(t))

    if field.depends_on_time:
        return total
    steady = total(0.0)
    return lambda t: steady


class _Shared:
    """One source's mean over each control volume, as a function of t."""

    def __init__(
        self,
        field: KnownField,
        source: PointSource,
        volumes: Sequence[Volumes | None],
        mean: Callable[[KnownField], Timed],
    ) -> None:
        self._field, self._mean = field, mean
        self._volumes = {d: each for d, each in enumerate(volumes) if each and d in source.positions}
        self._problem = next(iter(self._volumes.values())).grid.problem
        self._positions = {d: _like(field, position).formula for d, position in source.positions.items()}

        # The areas cancel in symbols, so that dirac(r)/(4*pi*r^2) is a unit source at the centre.
        geometry = self._problem.geometry
        area = sympy.Mul(*(geometry.areas[d] for d in source.positions))
        self._place = {SPACE_SYMBOLS[d]: position for d, position in source.positions.items()}
        amount = sympy.powsimp(source.strength * area).xreplace(self._place)
        self._amount = mean(_like(field, amount, "the strength of a point source"))
        self._omitted = geometry.omitted if 0 in source.positions else 1.0

        vanishing = [_like(field, geometry.areas[d].xreplace(self._place)).constant == 0 for d in source.positions]
        if any(vanishing) and not _like(field, amount).depends_on_time and not self._amount(0.0).any():
            self._refuse_empty(source)

    def __call__(self, t: float) -> Array:
        result = self._omitted * self._amount(t)
        if not result.any():  # so a source that is switched off may be anywhere
            return result
        for d, (grid, rows, _) in self._volumes.items():
            position = self._positions[d].number({**self._field.values, "t": t})
            self._check_inside(d, position, t)
            result = result * self._weights(d, position, t) / along(grid.measures[d][rows], d, len(grid.axes))
        return result

    def _weights(self, d: int, position: float, t: float) -> Array:
        """The share of each row. Between a side and the outermost row, the side takes what would leak through it."""
        grid, rows, unknown = self._volumes[d]
        axis, spec = grid.axes[d], grid.spec
        # The first-order closure gives the points on the sides no equation, so their shares must go inward.
        skipped = int(spec.layout == "vertex" and spec.neumann == "first-order" and not axis.periodic)
        points = axis.points[skipped : len(axis.points) - skipped]
        weights = np.zeros(len(points))
        if axis.periodic:
            place = np.interp(
                (position - points[0]) % axis.length,
                np.append(points - points[0], axis.length),
                np.arange(len(points) + 1),
            )
        else:
            place = np.interp(position, points, np.arange(len(points)))
        below, fraction = int(place), place % 1
        np.add.at(weights, np.array([below, below + 1]) % len(points), [1 - fraction, fraction])
        shares = along(np.pad(weights, skipped)[rows], d, len(grid.axes))

        for side in self._problem.sides[d]:
            wall = self._problem.box[d][side.end]
            depth, reach = max(0.0, side.outward * (wall - position)), abs(wall - points[-side.end])
            if depth < reach and (condition := _linear_condition(self._problem, side, unknown)):
                p, q = (self._on_side(each, t) for each in condition)
                shares = shares * (q + p * depth) / (q + p * reach)
        return shares

    def _on_side(self, coefficient: Expr, t: float) -> Array:
        return self._mean(_like(self._field, coefficient.xreplace(self._place)))(t)

    def _check_inside(self, d: int, position: float, t: float) -> None:
        problem, (start, end) = self._problem, self._problem.box[d]
        if problem.periodic(d) or abs(position - (start + end) / 2) <= (end - start) * (0.5 + _SLACK):
            return
        moves = "t" in self._positions[d].program.names
        cause = f"the point source at {problem.axes[d]} = {position:.6g} is outside [{start:g}, {end:g}]"
        cause += f" at {problem.coordinates.time} = {t:g}" if moves else ""
        cure = "Move it into the domain" + (", or switch it off with where(…) before it leaves" if moves else "")
        raise InputError(cause, cure, key=self._field.formula.key)

    def _refuse_empty(self, source: PointSource) -> None:
        """On the axis or at the centre there is no area, so that a bounded strength amounts to nothing."""
        if _like(self._field, source.strength).constant == 0:
            return
        geometry = self._problem.geometry
        area = self._problem.as_text(sympy.Mul(*(geometry.areas[d] for d in source.positions)))
        turns = {1: "", 2: "2*pi*", 4: "4*pi*"}[round(self._omitted / np.pi) or 1]
        raise InputError(
            "a point source amounts to nothing where the area is 0",
            f"For a source of that total strength, divide it by ({turns}{area})",
            key=self._field.formula.key,
        )


def _like(field: KnownField, expr: Expr, role: str = "") -> KnownField:
    return replace(field, formula=_formula(expr, field.formula.key, role or field.formula.role))


_formula = lru_cache(maxsize=4096)(Formula)


@lru_cache(maxsize=256)
def _linear_condition(problem: Problem, side: Side, unknown: str | None) -> tuple[Expr, Expr] | None:
    """p and q in p·u + q·u_n = g; or None if nothing is taken to leak through the side.

    With convection a term p·u may only cancel the flow, as on a closed wall, so then only a Dirichlet side leaks.
    """
    unknown = unknown or problem.unknowns[0]
    value, slope = Partial.of(unknown), Partial.of(unknown, SPACE[side.axis])
    own = [each for each, subject in zip(side.conditions, side.subjects, strict=True) if subject == unknown]
    if not own or not own[0].terms.keys() <= {value, slope}:
        return None
    p, q = (own[0].terms.get(term, sympy.S.Zero) for term in (value, slope))
    if problem.field(Formula(q)).constant != 0 and _is_carried(problem, unknown, SPACE[side.axis]):
        return None
    on_side = {SPACE_SYMBOLS[side.axis]: sympy.Float(problem.box[side.axis][side.end])}
    return p.xreplace(on_side), side.outward * q.xreplace(on_side)


def _is_carried(problem: Problem, unknown: str, letter: str) -> bool:
    """Whether the unknown's equation has any term along an axis that is not a derivative of a slope."""
    terms = problem.equations[problem.unknowns.index(unknown)].terms
    fluxes = [term.flux for term in terms if isinstance(term, FluxDerivative) and term.letter == letter]
    slopes = [each for term in terms if not isinstance(term, FluxDerivative) for each in partials_in(term)]
    return any(flux.has(Partial.of(unknown)) for flux in fluxes) or any(each.along == letter for each in slopes)
