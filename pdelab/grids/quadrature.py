"""Values of a field over intervals: at one point, as the mean over two Gauss points, or fitted to its switches."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np
import sympy

from pdelab.arrays import Array, along, compact
from pdelab.formulas.coordinates import SPACE
from pdelab.formulas.formula import Formula, KnownField, Timed
from pdelab.formulas.functions import Expr
from pdelab.formulas.switches import resolution, switches
from pdelab.grids.axis import Axis
from pdelab.grids.grid import Grid, GridSpec
from pdelab.grids.point_sources import Volumes, with_point_sources

GAUSS = (0.5 - 0.5 / np.sqrt(3), 0.5 + 0.5 / np.sqrt(3))  # the two nodes, as fractions of an interval


class Pieces(NamedTuple):
    """Intervals that are cut into pieces: the index of each one's first piece, and each piece's share of its length."""

    firsts: Array
    shares: Array

    def averaged(self, values: Array, axis: int) -> Array:
        """The mean over each interval, from the mean over each piece."""
        return np.add.reduceat(values * along(self.shares, axis, values.ndim), self.firsts, axis)


class Sampling(NamedTuple):
    """For each node of a rule, its position in every interval or, if there are pieces, in every piece."""

    nodes: tuple[Array, ...]
    pieces: Pieces | None = None


@dataclass(frozen=True, eq=False)
class Quadrature:
    """How a field is sampled in each of some intervals along one axis. This one takes its value at the points.

    `volumes` is set if the intervals are control volumes, among which a point source can be shared.
    """

    points: Array
    _: KW_ONLY
    volumes: Volumes | None = None

    def sampling(self, field: KnownField, letter: str) -> Sampling:
        """Where to sample a field that varies along this axis."""
        return Sampling((self.points,))


@dataclass(frozen=True, eq=False)
class Gauss(Quadrature):
    """The mean over two Gauss points in each interval."""

    axis: Axis
    starts: Array
    lengths: Array

    def sampling(self, field: KnownField, letter: str) -> Sampling:
        """The two nodes of every interval."""
        return Sampling(self._nodes(self.starts, self.lengths))

    def _nodes(self, starts: Array, lengths: Array) -> tuple[Array, ...]:
        return tuple(self.axis.wrapped(starts + fraction * lengths) for fraction in GAUSS)


@dataclass(frozen=True, eq=False)
class Fitted(Gauss):
    """Gauss's rule on each piece between the places where a field switches.

    An interval whose only switch is at its own point is left whole, since its two nodes lie on either side of that.
    """

    def sampling(self, field: KnownField, letter: str) -> Sampling:
        """The two nodes of every piece."""
        owners, cuts = self.cuts(field, letter)
        if not len(cuts):
            return super().sampling(field, letter)
        count = len(self.starts)
        owners, starts = np.append(np.arange(count), owners), np.append(self.starts, cuts)
        order = np.lexsort((starts, owners))
        owners, starts = owners[order], starts[order]

        is_last = np.diff(owners, append=count) > 0
        lengths = np.where(is_last, (self.starts + self.lengths)[owners], np.roll(starts, -1)) - starts
        is_whole = np.bincount(owners)[owners] == 1
        lengths = np.where(is_whole, self.lengths[owners], lengths)
        pieces = Pieces(np.searchsorted(owners, np.arange(count)), lengths / self.lengths[owners])
        return Sampling(self._nodes(starts, lengths), pieces)

    def cuts(self, field: KnownField, letter: str) -> tuple[Array, Array]:
        """The index of the interval, and the position, of each switch at which an interval is split."""
        start, end = self.axis.start, self.axis.start + self.axis.length
        places, slack = switches(field, letter, start, end), resolution(start, end)
        if self.axis.periodic and len(places):  # the materials at the two ends meet at the seam
            places = np.append(start, places[(places > start + slack) & (places < end - slack)])
            places = np.concatenate([places + turn * self.axis.length for turn in (-1, 0, 1)])
        owners = (np.searchsorted(self.starts, places) - 1).clip(0)
        depths = places - self.starts[owners]
        inside = (depths > slack) & (depths < self.lengths[owners] - slack)
        owners, places = owners[inside], places[inside]

        is_alone = np.bincount(owners, minlength=1)[owners] == 1
        is_spared = is_alone & (np.abs(self.axis.wrapped(places) - self.points[owners]) <= slack)
        return owners[~is_spared], places[~is_spared]


@dataclass(frozen=True, eq=False)
class Unsplit(Fitted):
    """For Dirichlet data, which are values and no amounts: an interval that they switch in takes that at its point."""

    def sampling(self, field: KnownField, letter: str) -> Sampling:
        """Gauss's nodes, or twice the point."""
        is_cut = np.isin(np.arange(len(self.points)), self.cuts(field, letter)[0])
        return Sampling(tuple(np.where(is_cut, self.points, node) for node in self._nodes(self.starts, self.lengths)))


def rule_for(quadrature: str, axis: Axis, points: Array, starts: Array, lengths: Array) -> Quadrature:
    """The rule of this name, on intervals that each hold one of the points."""
    if quadrature == "point":
        return Quadrature(points)
    return {"gauss": Gauss, "fitted": Fitted}[quadrature](points, axis, starts, lengths)


def control_volumes(grid: Grid, rows: Sequence[slice], unknown: str | None = None) -> list[Quadrature]:
    """The grid's rule on the control volumes of these rows, for each axis. In a system, name their unknown."""
    return [
        replace(
            rule_for(grid.spec.quadrature, axis, axis.points[part], axis.starts[part], axis.widths[part]),
            volumes=Volumes(grid, part, unknown),
        )
        for axis, part in zip(grid.axes, rows, strict=True)
    ]


def state_at(field: KnownField, rules: Sequence[Quadrature], t: float) -> Array:
    """A state's values at the points of some control volumes, among which any point source in it is shared."""
    if not field.formula.has_point_sources:
        return field.at([rule.points for rule in rules], t)
    return mean(field, [Quadrature(rule.points, volumes=rule.volumes) for rule in rules])(t)


def mean(field: KnownField, rules: Sequence[Quadrature], harmonic_along: int | None = None) -> Timed:
    """The mean over each cell, as a function of t. Along one axis it may be harmonic, and is taken first."""
    if field.formula.has_point_sources:
        return with_point_sources(field, [rule.volumes for rule in rules], lambda part: mean(part, rules))

    samplings = [
        rule.sampling(field, letter) if field.depends_on(letter) else Sampling((rule.points,))
        for letter, rule in zip(SPACE, rules, strict=False)
    ]
    if all(len(each.nodes) == 1 for each in samplings):
        return field.over_time([each.nodes[0] for each in samplings])

    lines = [
        [each.nodes] if d == harmonic_along else [(node,) for node in each.nodes] for d, each in enumerate(samplings)
    ]
    # Generators, so that a field constant in time holds one sample at a time.
    samples = ([field.over_time(points) for points in product(*line)] for line in product(*lines))
    kept = list(samples) if field.depends_on_time else samples

    def harmonic(values: list[Array]) -> Array:
        if harmonic_along is None or len(values) == 1:
            return values[0]
        with np.errstate(divide="ignore", invalid="ignore"):
            resistance, pieces = 1 / values[0] + 1 / values[1], samplings[harmonic_along].pieces
            return 2 / (pieces.averaged(resistance, harmonic_along) if pieces else resistance)

    def average(t: float) -> Array:
        parts = (harmonic([sample(t) for sample in line]) for line in kept)
        result = sum(parts, np.zeros(())) / np.prod([len(line) for line in lines])
        for d, each in enumerate(samplings):
            if each.pieces and d != harmonic_along:
                result = each.pieces.averaged(result, d)
        return result

    if field.depends_on_time:
        return average
    steady = compact(average(0.0))
    return lambda t: steady


def volume_mean(field: KnownField, areas: Sequence[Expr], rules: Sequence[Quadrature]) -> Timed:
    """The mean over each true control volume, given the area factor of each axis."""
    along_each = zip(areas, rules, SPACE, strict=False)
    weight = sympy.Mul(*(area for area, rule, x in along_each if isinstance(rule, Gauss) and field.depends_on(x)))
    if weight == 1:
        return mean(field, rules)
    amount = mean(replace(field, formula=_weighted(field.formula, weight)), rules)
    size = mean(replace(field, formula=Formula(weight)), rules)(0.0)
    return lambda t: amount(t) / size


@lru_cache(maxsize=256)
def _weighted(formula: Formula, weight: Expr) -> Formula:
    return replace(formula, expr=formula.expr * weight)


def links_rule(line: Axis, spec: GridSpec) -> Quadrature:
    """The rule for the interval from each point to the next. Its own point is the face between the two."""
    starts = line.points[: len(line.gaps)]
    is_fitted_to_cells = spec.quadrature == "fitted" and spec.layout == "cell"
    faces = line.nodes[1 : len(starts) + 1] if is_fitted_to_cells else starts + line.gaps / 2
    return rule_for(spec.quadrature, line, line.wrapped(faces), starts, line.gaps)


def at_rows(field: KnownField, sites: Sequence[Quadrature]) -> Timed:
    """A field's values at the unknowns, as a function of t.

    A point on an interface belongs to both materials, so a field that jumps is averaged over the control volume.
    """
    return mean(field, sites if field.formula.jumps else [Quadrature(each.points) for each in sites])


def side_rules(
    faces: Sequence[Quadrature], spec: GridSpec, data: Sequence[KnownField], is_dirichlet: bool
) -> list[Quadrature]:
    """How the data of a side are sampled, given the rules of each point's share of it.

    On `vertex` they are taken at the points, unless they are flux data that switch along the side and are fitted.
    """

    def switches_along(rule: Quadrature, letter: str) -> bool:
        ends = (rule.axis.start, rule.axis.start + rule.axis.length) if isinstance(rule, Fitted) else None
        return ends is not None and any(len(switches(field, letter, *ends)) for field in data)

    if spec.layout == "cell":
        return [Unsplit(**vars(rule)) if is_dirichlet and isinstance(rule, Fitted) else rule for rule in faces]
    is_averaged = not is_dirichlet and any(map(switches_along, faces, SPACE))
    return [rule if is_averaged else Quadrature(rule.points) for rule in faces]
