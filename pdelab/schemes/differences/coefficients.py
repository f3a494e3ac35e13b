"""The known parts of an equation, sampled at points, on faces and on sides by the grid's quadrature."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np
import sympy

from pdelab.arrays import Array, compact, cut, layer, varies
from pdelab.formulas.coordinates import SPACE
from pdelab.formulas.formula import Formula, KnownField, Timed
from pdelab.formulas.functions import Expr
from pdelab.formulas.switches import resolution
from pdelab.grids.patch import Patch, field_for
from pdelab.grids.quadrature import Fitted, Quadrature, links_rule, mean, rule_for, side_rules, volume_mean
from pdelab.problems.structure import side_formulas, vanishes
from pdelab.schemes.knowns import SOURCE, Knowns
from pdelab.schemes.values import along_axis, shifted


@dataclass(frozen=True)
class Coefficient:
    """A formula that holds no unknown, at the point.

    If it `is_amount`, like a source, it is a mean over the control volume, weighted by the `areas` of each axis. So is
    any other that jumps, since a point on an interface belongs to both materials; unless it `is_pointwise`.
    """

    formula: Formula
    is_amount: bool = False
    _: KW_ONLY
    is_pointwise: bool = False
    areas: tuple[Expr, ...] = ()
    source_of: str | None = None  # the unknown in whose equation or condition it is a source
    unknown: str | None = None  # whose sides take their share of a point source

    @property
    def depends_on_time(self) -> bool:
        """Whether the formula varies with t."""
        return "t" in self.formula.program.names

    def on(self, patch: Patch) -> Timed:
        """The coefficient for each point of a patch."""
        field = field_for(patch.problem, self.formula)
        if field.constant is not None:
            constant = np.array(field.constant)
            return lambda t: constant
        return self._sampled(field, patch)

    def written_out(self, knowns: Knowns) -> Expr:
        """The coefficient at the point, under a name."""
        if self.source_of is None:
            return knowns.named(self.formula, "c" if self.is_amount else "w" if self.is_pointwise else "b")
        if vanishes(knowns.problem, self.formula):
            return sympy.S.Zero
        is_system = len(knowns.problem.unknowns) > 1
        return knowns.named(self.formula, f"{SOURCE}_{self.source_of}" if is_system else SOURCE, is_source=True)

    def _sampled(self, field: KnownField, patch: Patch) -> Timed:
        sites = patch.control_volumes(self.unknown)
        if self.is_pointwise or not (self.is_amount or self.formula.jumps):
            sites = [Quadrature(each.points) for each in sites]
        return patch.once(self, lambda: patch.timeline.averaged(field, volume_mean(field, self.areas, sites)))


@dataclass(frozen=True, kw_only=True)
class FaceCoefficient(Coefficient):
    """A coefficient on the face below (end 0) or above (end 1) the point. Conductivities are `in_series` across it."""

    axis: int
    end: int
    in_series: bool

    def written_out(self, knowns: Knowns) -> Expr:
        """The coefficient half a step from the point, under a name."""
        offsets = along_axis(self.axis, knowns.offset(self.axis, 2 * self.end - 1), knowns.problem.dim)
        return shifted(knowns.named(self.formula, "k" if self.in_series else "b"), offsets)

    def _sampled(self, field: KnownField, patch: Patch) -> Timed:
        key = (self.formula, self.axis, self.in_series)
        faces = patch.once(key, lambda: patch.timeline.averaged(field, self._on_all_faces(field, patch)))
        part = cut(self.axis, 1, None) if self.end else cut(self.axis, None, -1)

        def on_this_face(t: float) -> Array:
            values = faces(t)
            return values[part] if varies(values, self.axis) else values

        return on_this_face

    def _on_all_faces(self, field: KnownField, patch: Patch) -> Timed:
        grid, axis, rows = patch.grid, self.axis, patch.rows[self.axis]
        rules = patch.control_volumes()
        rules[axis] = _faces(patch, axis, slice(rows.start, rows.stop + 1))
        inside = mean(field, rules, axis if self.in_series else None)

        is_side = (rows.start == 0, rows.stop == grid.shape[axis])
        ends = [] if grid.axes[axis].periodic else [end for end in (0, 1) if is_side[end]]
        sides = {end: values for end in ends if (values := self._on_side(field, patch, end))}
        if not sides:
            return inside

        def with_sides(t: float) -> Array:
            values, on_sides = inside(t), {end: side(t) for end, side in sides.items()}
            shape = list(np.broadcast_shapes(values.shape, *(each.shape for each in on_sides.values())))
            shape[axis] = patch.shape[axis] + 1
            values = np.broadcast_to(values, shape).copy()
            for end, each in on_sides.items():
                values[layer(axis, end)] = each
            return compact(values)

        return with_sides

    def _on_side(self, field: KnownField, patch: Patch, end: int) -> Timed | None:
        """The values on a side, if it is not sampled like the other faces."""
        if patch.grid.spec.layout == "cell":
            return _across_half_cell(field, patch, self.axis, end) if self.in_series else None
        # It is sampled as the side's condition is, so that a flux which that sets to 0 is 0.
        return None if patch.grid.spec.quadrature == "point" else _just_inside(field, patch, self.axis, end)


@dataclass(frozen=True, kw_only=True)
class SideCoefficient(Coefficient):
    """A coefficient of a condition, on its side. Fluxes are amounts, and Dirichlet data are not."""

    axis: int
    end: int

    def written_out(self, knowns: Knowns) -> Expr:
        """The coefficient on its side, under a name."""
        offsets = along_axis(self.axis, knowns.offset(self.axis, 2 * self.end - 1), knowns.problem.dim)
        return shifted(knowns.named(self.formula, "p" if self.source_of is None else "g"), offsets)

    def _sampled(self, field: KnownField, patch: Patch) -> Timed:
        rules = _side_rules(field, patch, self.axis, self.end, is_dirichlet=not self.is_amount)
        if self.is_amount:
            return patch.once(self, lambda: patch.timeline.averaged(field, mean(field, rules)))
        return patch.once(self, lambda: mean(field, rules))


@dataclass(frozen=True)
class SlopeRatio:
    """The slope on a side over the mean slope across the half cell next to it, where a layer ends in that half cell.

    The flux is the same in both, so this is the inverse ratio of the conductivities.
    """

    conductivity: Formula
    axis: int
    end: int

    @property
    def depends_on_time(self) -> bool:
        """Whether the conductivity varies with t."""
        return "t" in self.conductivity.program.names

    def on(self, patch: Patch) -> Timed:
        """The ratio for each point of a patch on the side."""
        field = field_for(patch.problem, self.conductivity)
        if not (across := _across_half_cell(field, patch, self.axis, self.end)):
            return lambda t: np.ones(())
        on_side = _just_inside(field, patch, self.axis, self.end)
        mean_k, side_k = (patch.timeline.averaged(field, each) for each in (across, on_side))
        return lambda t: mean_k(t) / side_k(t)

    def written_out(self, knowns: Knowns) -> Expr:
        """The ratio once the grid resolves the layer."""
        return sympy.S.One


def _faces(patch: Patch, axis: int, part: slice) -> Quadrature:
    """The quadrature on the links through some of an axis's faces. On a side the link is a sliver just inside it."""
    line, spec = patch.grid.axes[axis], patch.grid.spec
    points, starts, lengths = links_rule(line, spec).points, line.points[: len(line.gaps)], line.gaps
    if line.periodic:
        points, lengths = np.append(points[-1], points), np.append(lengths[-1], lengths)
        starts = np.append(starts[-1] - line.length, starts)
    else:
        first, last = patch.problem.box[axis]
        sliver = resolution(first, last)
        points, starts = np.r_[first, points, last], np.r_[first, starts, last - sliver]
        lengths = np.r_[sliver, lengths, sliver]
    return rule_for(spec.quadrature, line, points[part], starts[part], lengths[part])


def _side_rules(field: KnownField, patch: Patch, axis: int, end: int, is_dirichlet: bool = False) -> list[Quadrature]:
    """The quadrature on each point's share of a side. It is the same for all the data of that side."""
    problem, rules = patch.problem, patch.control_volumes()
    rules[axis] = Quadrature(np.array([problem.box[axis][end]]))
    others: Sequence[Formula] = side_formulas(problem.derivation, problem.sides[axis][end])
    return side_rules(rules, patch.grid.spec, [field, *(field_for(problem, each) for each in others)], is_dirichlet)


def _just_inside(field: KnownField, patch: Patch, axis: int, end: int) -> Timed:
    """A field on a side. A layer may end on the side itself, so it is taken from inside."""
    rules, face = _side_rules(field, patch, axis, end), patch.grid.shape[axis] if end else 0
    rules[axis] = _faces(patch, axis, slice(face, face + 1))
    return mean(field, rules)


def _across_half_cell(field: KnownField, patch: Patch, axis: int, end: int) -> Timed | None:
    """A conductivity in series between a side and the first cell's centre, if it switches there and is fitted."""
    if patch.grid.spec.quadrature != "fitted":
        return None
    line, side = patch.grid.axes[axis], np.array([patch.problem.box[axis][end]])
    centre = line.points[[-end]]
    half_cell = Fitted(side, line, np.minimum(side, centre), np.abs(centre - side))
    if not len(half_cell.cuts(field, SPACE[axis])[0]):
        return None
    rules = _side_rules(field, patch, axis, end)
    rules[axis] = half_cell
    return mean(field, rules, axis)
