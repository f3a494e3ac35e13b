"""The diffusion form, assembled directly from its coefficients with no scheme in symbols: the tests' oracle."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from oracles.diffusion_form import LinearSide, form_of

from pdelab.arrays import Array, along, compact, layer, varies
from pdelab.discrete.stencil import AxisOperator, Stencil, on_shared_links
from pdelab.errors import InputError
from pdelab.formulas.coordinates import SPACE
from pdelab.formulas.formula import Formula, KnownField, Timed
from pdelab.formulas.switches import resolution, switches
from pdelab.grids.geometry import areas, mean_inverse, measures
from pdelab.grids.grid import Grid, GridSpec
from pdelab.grids.quadrature import (
    Fitted,
    Quadrature,
    at_rows,
    control_volumes,
    links_rule,
    mean,
    side_rules,
    volume_mean,
)
from pdelab.grids.timeline import UNFITTED, Timeline
from pdelab.memory import mostly_zeros
from pdelab.problems.linear_diffusion import not_elliptic
from pdelab.problems.problem import Problem


def on_side(sites: Sequence[Quadrature], problem: Problem, side: LinearSide) -> list[Quadrature]:
    """The rules of the rows' control volumes, moved along the side's axis onto the side itself."""
    position = np.array([problem.box[side.axis][side.end]])
    return [Quadrature(position) if d == side.axis else each for d, each in enumerate(sites)]


def is_eliminated(side: LinearSide, spec: GridSpec) -> bool:
    """Whether the grid's points on this side follow from its condition, and so are not unknowns."""
    return spec.layout == "vertex" and (side.dirichlet or spec.neumann == "first-order")


def unknown_range(problem: Problem, spec: GridSpec, axis: int) -> range:
    """The indices, along one axis, of the grid's points that are unknowns."""
    count = spec.n[axis] + (spec.layout == "vertex" and not problem.periodic(axis))
    first, last = [is_eliminated(side, spec) for side in form_of(problem).sides[axis]] or (False, False)
    return range(int(first), count - last)


@dataclass(frozen=True)
class Wall:
    """A side's condition p·u + q·∂u/∂n = g, sampled opposite the rows next to it.

    If `is_eliminated`, the points on the side follow from the condition and are not unknowns. `k` is the diffusion
    coefficient between the side and the rows, which only a wall that is not eliminated has.
    """

    side: LinearSide
    is_eliminated: bool
    p: Timed
    q: Timed
    g: Timed
    k: Timed | None

    @property
    def rows(self) -> tuple[slice, ...]:
        """The index of the layer of unknowns next to the side."""
        return layer(self.side.axis, self.side.end)


class Assembled(NamedTuple):
    """One axis at one time: its operator A_d, a gain for each wall, and its largest cell Péclet number."""

    operator: AxisOperator
    gains: list[Array]  # a wall's inflow is gain·(g − p·v)
    peclet: float


class AxisTerms:
    """The finite-volume form of −w ∂(k ∂u) + b ∂u along one axis, closed by the `walls` at its ends.

    A flux crosses the true area of a face and is divided by the true volume. That scales the diffusion of each link by
    its `spreading`, and the rest is as on a straight axis.
    """

    def __init__(
        self, problem: Problem, grid: Grid, axis: int, sites: Sequence[Quadrature], timeline: Timeline = UNFITTED
    ) -> None:
        self.problem, self.grid, self.axis, self.sites, self._timeline = problem, grid, axis, sites, timeline
        line, spec, rows = grid.axes[axis], grid.spec, unknown_range(problem, grid.spec, axis)
        index = np.arange(rows.start, rows.stop)
        self._width = along(line.widths[index], axis, problem.dim)

        # The link below and the link above each row. One that a wall cuts off is dropped when it is closed.
        self._links = [links % len(line.gaps) for links in (index - 1, index)]
        form, between = form_of(problem), links_rule(line, spec)
        sample_k = partial(self._mean, form.k[axis], [between if d == axis else s for d, s in enumerate(sites)], axis)
        # An operator that is assembled once has no use for k afterwards, which may be as large as the grid.
        self._k = sample_k() if form.operator_depends_on_time else lambda t: sample_k()(t)
        self._w = self._mean(form.w[axis], [Quadrature(each.points) for each in sites])
        self._b = timeline.averaged(form.b[axis], at_rows(form.b[axis], sites))
        self._carried = timeline.averaged(form.carried[axis], at_rows(form.carried[axis], sites))
        self._measure, self._spreading = self._geometry(index)
        self.walls = [self._wall(side) for side in form_of(problem).sides[axis]]
        self._latest: dict[float, Assembled] = {}

    def _geometry(self, index: Array) -> tuple[Array, list[Array]]:
        """Each row's measure along the axis; and the true area over volume of its two faces, times its width."""
        problem, axis, line = self.problem, self.axis, self.grid.axes[self.axis]
        area, scale = form_of(problem).areas[axis], form_of(problem).scales[axis]
        across = mean_inverse(scale, self.grid.axes, problem)
        if scale != 1:  # w already has 1/scale at the points
            across = across * problem.field(Formula(scale)).at(self.grid.points)
            for d, (points, sites) in enumerate(zip(self.grid.points, self.sites, strict=True)):
                if varies(across, d):
                    across = across.take(np.searchsorted(points, sites.points), d, mode="clip")
            across = compact(across)
        if area == 1:
            return self._width, [across, across]
        measure = along(measures(area, line, problem)[index], axis, problem.dim)
        faces = np.append(line.starts, line.nodes[-1])
        spreading = [along(areas(area, faces[index + end], problem), axis, problem.dim) for end in (0, 1)]
        omitted = problem.geometry.omitted if axis == 0 else 1
        return omitted * measure, [each * across * self._width / measure for each in spreading]

    def at(self, t: float) -> Assembled:
        """The assembled axis at time t. The last two are remembered."""
        t = t if form_of(self.problem).operator_depends_on_time else self.problem.start
        if (found := self._latest.get(t)) is None:
            found = self.assemble(t)
            previous = dict(list(self._latest.items())[-1:])
            self._latest = {**previous, t: found}  # a step needs its two ends
        return found

    def add_inflow(
        self, target: Array, t: float, weight: Array | float = 1.0, data: Sequence[Array] | None = None
    ) -> None:
        """Add weight·b_d to the target, in place; for the sides' own g, or for other data."""
        for end, (wall, gain) in enumerate(zip(self.walls, self.at(t).gains, strict=True)):
            share = weight[wall.rows] if isinstance(weight, np.ndarray) else weight
            target[wall.rows] += share * gain * (wall.g(t) if data is None else data[end])

    def assemble(self, t: float, drift: bool = True) -> Assembled:
        """Assemble the axis afresh at time t. Without `drift`, convection leaves only its extra diffusion."""
        line, spec, axis, width = self.grid.axes[self.axis], self.grid.spec, self.axis, self._width
        w, k, b = compact(self._w(t)), compact(self._k(t)), compact(self._b(t))
        carried = compact(self._carried(t))
        is_centred = np.ones(width.shape, bool)
        for wall in self.walls:
            # On a side the slope is known from the condition, so the inner neighbour has no part in it. It does have
            # a part in what is carried through the inner face.
            is_centred[wall.rows] = spec.layout == "cell" or wall.is_eliminated
        centred = np.where(is_centred, b, carried) * drift if b.any() else b

        couplings, peclet = [], 0.0
        for links, spreading, direction in zip(self._links, self._spreading, (1, -1), strict=True):
            gap = along(line.gaps[links], axis, self.problem.dim)
            diffusion = w * (k.take(links, axis) if varies(k, axis) else k)
            if not diffusion.min() > 0:
                raise not_elliptic()
            straight, diffusion = diffusion, diffusion * spreading
            if b.any():
                peclet = max(peclet, float((np.abs(b) * gap / straight).max()))
                extra = extra_diffusion(spec.convection, b, gap, diffusion)
                diffusion = diffusion + extra + direction * centred * gap / 2
            couplings.append(diffusion / (gap * width))

        gains = [self._gain(wall, couplings[wall.side.end], w, b, carried, t, drift) for wall in self.walls]
        leaks = [compact(gain * wall.p(t)) for wall, gain in zip(self.walls, gains, strict=True)]
        leak = mostly_zeros(np.broadcast_shapes(width.shape, *(each.shape for each in leaks)))
        for wall, each in zip(self.walls, leaks, strict=True):
            leak[wall.rows] += each
            couplings[wall.side.end][wall.rows] = 0

        lower, upper = on_shared_links(couplings[0], couplings[1], axis)
        return Assembled(AxisOperator(axis, lower, upper, leak, self._measure, w, line.periodic), gains, peclet)

    def _gain(self, wall: Wall, outward: Array, w: Array, b: Array, carried: Array, t: float, drift: bool) -> Array:
        """The factor of g − p·v in a wall's inflow.

        The slope at the side is (g − p·v)/(q + p·s), where v is a distance s inside.
        """
        line, spec, end = self.grid.axes[self.axis], self.grid.spec, wall.side.end
        width = self._width[wall.rows].item()
        if wall.is_eliminated:
            conductance, divisor = outward[wall.rows], wall.q(t) / line.gaps[-end] + wall.p(t)
        else:
            assert wall.k is not None
            s, h = (width / 2, width) if spec.layout == "cell" else (0.0, 2 * width)
            if spec.convection == "exponential" and wall.side.dirichlet:
                h = s  # the half cell is a link like any other, and is fitted over its own length
            diffusion = w[wall.rows] * wall.k(t) * self._spreading[end][wall.rows]
            # Where the side is not Dirichlet, what is carried through it is b times the side's own value, v + s·u_n.
            whole = (0 * b if wall.side.dirichlet else carried)[wall.rows] * (-1 if end else 1)
            inward = b[wall.rows] * (-1 if end else 1) - whole
            diffusion = diffusion + extra_diffusion(spec.convection, inward, h, diffusion) + drift * inward * h / 2
            diffusion = diffusion + drift * whole * s
            conductance, divisor = diffusion / width, wall.q(t) + wall.p(t) * s

        if not divisor.all():
            raise InputError(
                f"the condition on the {wall.side.name} side degenerates on this grid",
                "A side that is Dirichlet only in part needs grid.layout: cell; otherwise check the signs",
                key=wall.side.key,
            )
        return conductance / divisor

    def _mean(self, field: KnownField, rules: Sequence[Quadrature], harmonic_along: int | None = None) -> Timed:
        return self._timeline.averaged(field, mean(field, rules, harmonic_along))

    def _wall(self, side: LinearSide) -> Wall:
        spec, data = self.grid.spec, (side.p, side.q, side.g)
        faces = side_rules(on_side(self.sites, self.problem, side), spec, data, side.dirichlet)
        p, q, g = (self._mean(field, faces) for field in data)
        g = lru_cache(maxsize=2)(g)
        if is_eliminated(side, spec):  # and k may be singular on such a side
            return Wall(side, True, p, q, g, None)

        k = form_of(self.problem).k[self.axis]
        faces = side_rules(on_side(self.sites, self.problem, side), spec, (k, *data), is_dirichlet=False)
        if spec.quadrature != "fitted" or not len(switches(k, SPACE[self.axis], *self.problem.box[self.axis])):
            return Wall(side, False, p, q, g, self._mean(k, faces))

        # A layer may end on the side, so k is taken just inside it. One in the half cell adds its resistance.
        line, inward = self.grid.axes[self.axis], -1 if side.end else 1
        position = faces[self.axis].points
        faces[self.axis] = Quadrature(position + inward * resolution(*self.problem.box[self.axis]))
        on_the_side, reach = self._mean(k, faces), np.abs(line.points[[-side.end]] - position)
        faces[self.axis] = half_cell = Fitted(position, line, position - side.end * reach, reach)
        if not len(half_cell.cuts(k, SPACE[self.axis])[0]):
            return Wall(side, False, p, q, g, on_the_side)
        across = self._mean(k, faces, self.axis)
        return Wall(side, False, p, lambda t: q(t) * across(t) / on_the_side(t), g, across)


def extra_diffusion(method: str, b: Array, gap: Array | float, diffusion: Array) -> Array:
    """The diffusion that turns a central difference into this method's.

    It is 0 for `central` and |b|h/2 for `upwind`. For `exponential`, the fitting of Allen, Southwell and Il'in, the
    total is (|b|h/2)·coth(|b|h/2k), which is exact for constant coefficients and no source.
    """
    upwind = np.abs(b) * gap / 2
    if method == "central":
        return np.zeros_like(upwind)
    if method == "upwind":
        return upwind

    with np.errstate(divide="ignore", invalid="ignore"):
        fitted = upwind / np.tanh(upwind / diffusion) - diffusion
    return np.where(upwind > 0, fitted, 0.0)


def assembled(problem, spec, t=0.0):
    """A, b and m at one time."""
    grid, form = Grid(problem, spec), form_of(problem)
    ranges = [unknown_range(problem, spec, d) for d in range(problem.dim)]
    sites = control_volumes(grid, [slice(each.start, each.stop) for each in ranges])
    terms = [AxisTerms(problem, grid, d, sites) for d in range(problem.dim)]
    stencil = Stencil(tuple(each.at(t).operator for each in terms), volume_mean(form.c, form.areas, sites)(t))
    b = np.zeros(stencil.shape) + volume_mean(form.f, form.areas, sites)(t)
    for each in terms:
        each.add_inflow(b, t)
    mass = volume_mean(form.m, form.areas, sites) if form.m.formula.jumps else at_rows(form.m, sites)
    return stencil, b, mass(t)
