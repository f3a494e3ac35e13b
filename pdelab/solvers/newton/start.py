"""The first iterate: the one that the user typed, or else the harmonic extension of the Dirichlet data."""

from collections.abc import Iterator, Mapping
from functools import reduce

import numpy as np

from pdelab.arrays import Array, along, largest, layer
from pdelab.discrete.blocks import Block
from pdelab.discrete.stencil import AxisOperator, Stencil
from pdelab.discrete.system import System
from pdelab.errors import InputError, about
from pdelab.formulas.formula import KnownField
from pdelab.grids.grid import Grid, grid_names
from pdelab.kernels.plain import Kernels
from pdelab.solvers.linear import fastest
from pdelab.solvers.options import Start

_BUMPS = (0.5, -0.5, 4.0)  # heights, in units of the data or else of 1: most domains end at 0 or at ±1
_RIPPLE = 0.25  # of a bump that no side shapes, so that its gradient does not vanish

SideValues = Mapping[tuple[int, int], Array]  # by axis and end


def first_iterate(system: System, start: Start | None) -> Array:
    """The formulas of `scheme.start` at the unknowns, and zero for an unknown that has none."""
    with about("scheme.start"):
        return system.equations.state(typed_start(system.grid, start))


def starts(system: System, start: Start | None, kernels: Kernels) -> Iterator[Array]:
    """The first iterate; then others, for when no step can be taken from it. What the user typed is never changed."""
    v, typed, data = first_iterate(system, start), typed_start(system.grid, start), system.dirichlet_values(0.0)
    free = [(block, data.get(block.unknown, {})) for block in system.equations.blocks if block.unknown not in typed]
    for block, sides in free:
        v[block.span] = harmonic_extension(system.grid, block, sides, kernels).ravel()
    yield v

    if free and not system.scheme.is_linear:
        bump = np.zeros_like(v)
        for block, sides in free:
            bump[block.span] = (largest(v[block.span]) or 1) * _bump(system.grid, block, sides).ravel()
        yield from (v + height * bump for height in _BUMPS)


def harmonic_extension(grid: Grid, block: Block, sides: SideValues, kernels: Kernels) -> Array:
    """The solution of Σ u_dd = 0 with these values on some sides, and no flux through the others; 0 if none."""
    dim, b, parts = len(block.shape), np.zeros(block.shape), []
    if not any(np.any(values) for values in sides.values()):
        return b

    for d, (axis, rows) in enumerate(zip(grid.axes, block.rows, strict=True)):
        points, widths = axis.points[rows], axis.widths[rows]
        links = 1 / axis.gaps if axis.periodic else np.append(1 / axis.gaps[rows][: len(points) - 1], 0.0)
        leak = np.zeros(len(points))
        for end in (0, 1):
            if (d, end) in sides:
                gain = 1 / (max(abs(points[-end] - axis.nodes[-end]), widths[-end] / 2) * widths[-end])
                leak[-end] += gain
                b[layer(d, end)] += gain * _on_rows(sides[d, end], grid, block)
        lower, upper, leak, widths = (
            along(band, d, dim) for band in (np.roll(links, 1) / widths, links / widths, leak, widths)
        )
        parts.append(AxisOperator(d, lower, upper, leak, widths, np.ones([1] * dim), axis.periodic))
    return fastest.solver(Stencil(tuple(parts), np.zeros([1] * dim)), kernels, reused=False)(b)


def _on_rows(values: Array, grid: Grid, block: Block) -> Array:
    """Values on a side, at the points of it that face the unknowns."""
    sizes = zip(block.rows, values.shape, grid.shape, strict=True)
    return values[tuple(rows if size == full > 1 else slice(None) for rows, size, full in sizes)]


def _bump(grid: Grid, block: Block, sides: SideValues) -> Array:
    """A smooth positive function of height about 1 that vanishes on these sides."""
    factors = []
    for d, (axis, rows) in enumerate(zip(grid.axes, block.rows, strict=True)):
        s = (axis.points[rows] - axis.start) / axis.length
        ends = [np.sin(np.pi / 2 * distance) for end, distance in enumerate((s, 1 - s)) if (d, end) in sides]
        profile = reduce(np.multiply, ends) * len(ends) if ends else 1 + _RIPPLE * np.sin(2 * np.pi * s + 1)
        factors.append(along(profile, d, len(block.shape)))
    return reduce(np.multiply, factors)


def typed_start(grid: Grid, start: Start | None) -> dict[str, KnownField]:
    """The formulas of `scheme.start`, by unknown. A single one is for them all."""
    problem = grid.problem
    texts = dict.fromkeys(problem.unknowns, start) if isinstance(start, str) else dict(start or ())
    with about("scheme.start"):
        for name in texts:
            if name not in problem.unknowns:
                raise InputError(f"{name} is not an unknown", f"Give a start for {' or '.join(problem.unknowns)}")
        numbers = grid_names(problem, grid.spec.n)
        return {name: problem.field_of(text, numbers, "the first iterate") for name, text in texts.items()}
