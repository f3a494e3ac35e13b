"""The known parts of an equation, sampled at points, on faces and on sides by the grid's quadrature."""

from dataclasses import KW_ONLY, dataclass

import numpy as np

from pdelab.arrays import Array, compact, cut, layer, varies
from pdelab.formulas.formula import Formula, KnownField, Timed
from pdelab.formulas.switches import resolution
from pdelab.grids.patch import Patch, field_for
from pdelab.grids.quadrature import Quadrature, at_rows, control_volumes, links_rule, mean, rule_for, side_rules


@dataclass(frozen=True)
class Coefficient:
    """A formula that holds no unknown, at the point. If it `is_amount`, like a source, it is a mean over the cell."""

    formula: Formula
    is_amount: bool
    _: KW_ONLY
    unknown: str | None = None  # whose sides take their share of a point source

    @property
    def depends_on_time(self) -> bool:
        """Whether it varies with t."""
        return "t" in self.formula.program.names

    def on(self, region: Patch) -> Timed:
        """Its values for each point of a region."""
        field = field_for(region.problem, self.formula)
        if field.constant is not None:
            constant = np.array(field.constant)
            return lambda t: constant
        return self._sampled(field, region)

    def _sampled(self, field: KnownField, region: Patch) -> Timed:
        sites, sample = control_volumes(region.grid, region.rows, self.unknown), mean if self.is_amount else at_rows
        return region.once(self, lambda: region.timeline.averaged(field, sample(field, sites)))


@dataclass(frozen=True)
class FaceCoefficient(Coefficient):
    """The same on the face below (end 0) or above (end 1). Conductivities are `in_series` along the axis."""

    axis: int
    end: int
    in_series: bool

    def _sampled(self, field: KnownField, region: Patch) -> Timed:
        key = (self.formula, self.axis, self.in_series)
        faces = region.once(key, lambda: region.timeline.averaged(field, self._on_all_faces(field, region)))
        part = cut(self.axis, 1, None) if self.end else cut(self.axis, None, -1)

        def on_this_face(t: float) -> Array:
            values = faces(t)
            return values[part] if varies(values, self.axis) else values

        return on_this_face

    def _on_all_faces(self, field: KnownField, region: Patch) -> Timed:
        """On a side it is sampled as the side's condition is, so that a flux which that sets to 0 is 0."""
        grid, axis, rows = region.grid, self.axis, region.rows[self.axis]
        rules = control_volumes(grid, region.rows)
        rules[axis] = _faces(region, axis, slice(rows.start, rows.stop + 1))
        inside = mean(field, rules, axis if self.in_series else None)
        if grid.spec.layout == "cell" or grid.spec.quadrature == "point" or grid.axes[axis].periodic:
            return inside

        sides = {}
        for end, face in ((0, rows.start), (1, rows.stop)):
            if face == end * grid.shape[axis]:
                rules = side_rules(control_volumes(grid, region.rows), grid.spec, [field], is_dirichlet=False)
                rules[axis] = _faces(region, axis, slice(face, face + 1))
                sides[end] = mean(field, rules)

        def with_sides(t: float) -> Array:
            values, shape = inside(t), list(region.shape)
            shape[axis] += 1
            values = np.broadcast_to(values, shape).copy()
            for end, side in sides.items():
                values[layer(axis, end)] = side(t)
            return compact(values)

        return with_sides


@dataclass(frozen=True)
class SideCoefficient(Coefficient):
    """The same on a side. Fluxes are amounts, and Dirichlet data are not."""

    axis: int
    end: int

    def _sampled(self, field: KnownField, region: Patch) -> Timed:
        rules = control_volumes(region.grid, region.rows)
        rules[self.axis] = Quadrature(np.array([region.problem.box[self.axis][self.end]]))
        rules = side_rules(rules, region.grid.spec, [field], is_dirichlet=not self.is_amount)
        timeline = region.timeline.averaged if self.is_amount else lambda field, values: values
        return region.once(self, lambda: timeline(field, mean(field, rules)))


def _faces(region: Patch, axis: int, part: slice) -> Quadrature:
    """The rule for the links through some of an axis's faces. On a side it is a sliver just inside that."""
    line, spec = region.grid.axes[axis], region.grid.spec
    points, starts, lengths = links_rule(line, spec).points, line.points[: len(line.gaps)], line.gaps
    if line.periodic:
        points, lengths = np.append(points[-1], points), np.append(lengths[-1], lengths)
        starts = np.append(starts[-1] - line.length, starts)
    else:
        first, last = region.problem.box[axis]
        sliver = resolution(first, last)
        points, starts = np.r_[first, points, last], np.r_[first, starts, last - sliver]
        lengths = np.r_[sliver, lengths, sliver]
    return rule_for(spec.quadrature, line, points[part], starts[part], lengths[part])
