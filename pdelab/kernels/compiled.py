"""The kernels in Numba: this lays the arrays out as the compiled loops want them."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from pdelab import threads
from pdelab.arrays import Array, spread
from pdelab.discrete.norms import Norm
from pdelab.discrete.stencil import Stencil
from pdelab.kernels import line_loops, loops
from pdelab.kernels.plain import Advance, Kernels, Residual, Transfer
from pdelab.kernels.tridiagonal import Lines, Solve, lapack_lines

_WORTH_THREADS = 400_000  # points; waking a thread costs as much as sweeping a tenth of these


class CompiledKernels(Kernels):
    def residual(self, stencil: Stencil, norm: Norm | None = None) -> Residual:
        box = _Box(stencil.shape, norm)
        couplings = [c for part in stencil.axes for c in (part.lower, part.upper)]
        arrays = tuple(map(box.rows, [stencil.diagonal, *[np.zeros(1)] * (6 - len(couplings)), *couplings]))
        return lambda v, b, out: box.run(loops.residual, box.whole(v), box.rows(b), box.whole(out), arrays)

    def advance(self, shape: tuple[int, ...], scale: Array | float, norm: Norm | None = None) -> Advance:
        box = _Box(shape, norm)
        factor = box.rows(np.atleast_1d(scale))
        return lambda v, z: box.run(loops.advance, box.whole(v), box.whole(z), factor)

    def inner(self, one: Array, other: Array, weights: Array) -> float:
        box = _Box(one.shape)
        arrays = box.whole(one), box.whole(other), box.rows(weights), box.partial
        _share(partial(loops.inner, *arrays), len(box.partial), one.size)
        return float(box.partial.sum())

    def triangle(self, stencil: Stencil, diagonal: Array, upper: bool = False) -> Solve:
        if any(part.periodic for part in stencil.axes):  # a ring's seam reaches back across the whole row
            return super().triangle(stencil, diagonal, upper)
        box = _Box(stencil.shape)
        ratios = [(part.upper if upper else part.lower) / diagonal for part in stencil.axes]
        arrays = [1 / diagonal, *[np.zeros(1)] * (3 - stencil.dim), *ratios]
        inverse, back, *in_plane = (box.rows(np.flip(values) if upper else values) for values in arrays)
        links = np.stack(np.broadcast_arrays(*in_plane), axis=-1)

        def solve(r: Array) -> Array:
            z = np.flip(r).copy() if upper else r  # an upper triangle is a lower one, read backwards
            loops.substitute(box.whole(z), inverse, back, links)
            if upper:
                r[...] = np.flip(z)
            return r

        return solve

    def open_lines(self, lines: Lines) -> Solve:
        shape = _folded_shape(lines.shape, lines.axis)
        lower, upper = (_folded(c, lines.shape, lines.axis) for c in (lines.lower, lines.upper))
        inverse = _folded(np.broadcast_to(lines.diagonal, lines.coefficient_shape), lines.shape, lines.axis)
        line_loops.invert_pivots(inverse, lower, upper)
        if not 0 < inverse.min() <= inverse.max() < math.inf:  # indefinite, so it needs pivoting
            return lapack_lines(lines)
        factors = [inverse, lower * inverse, upper * inverse]
        loop, tasks = line_loops.sweep_across, shape[0] * -(-shape[2] // line_loops.STRIP)
        if shape[2] == 1:
            loop, tasks, shape, factors = line_loops.sweep_along, -(-shape[0] // 4), shape[:2], _as_rows(*factors)

        def solve(r: Array) -> Array:
            r = np.ascontiguousarray(r)
            _share(partial(loop, r.reshape(shape), *factors), tasks, r.size)
            return r

        return solve

    def transfer(self, shape: tuple[int, ...], axis: int, sources: Array, weights: Array, add: bool) -> Transfer:
        before, count, after = _folded_shape(shape, axis)
        indices, factors = sources.astype(np.uint64), np.stack([_folded(each, shape, axis) for each in weights])
        loop, tasks, rest = line_loops.transfer_across, before * count, [after]
        if after == 1:
            loop, tasks, rest, (factors,) = line_loops.transfer_along, before, [], _as_rows(factors)

        def transfer(x: Array, out: Array) -> None:
            arrays = x.reshape(before, -1, *rest), out.reshape(before, -1, *rest)
            _share(partial(loop, *arrays, indices, factors, add), tasks, max(x.size, out.size))

        return transfer


class _Box:
    """An array of one to three axes, seen as one of three; and its norm, gathered row by row."""

    def __init__(self, shape: tuple[int, ...], norm: Norm | None = None) -> None:
        self.shape, self.size = (1, 1, *shape)[-3:], math.prod(shape)
        self.partial = np.zeros(self.shape[0] * self.shape[1])
        self._kind = loops.NO_NORM if norm is None else loops.MAX_NORM if norm.weights is None else loops.SQUARES
        self._norm = self.rows(np.ones(1) if norm is None or norm.weights is None else norm.weights), self.partial

    def whole(self, values: Array) -> Array:
        assert values.flags.c_contiguous  # or else this would be a copy, and updates would be lost
        return values.reshape(self.shape)

    def rows(self, values: Array) -> Array:
        values = spread(values.reshape((1, 1, *values.shape)[-3:]), 2, self.shape[2])
        return values if values.flags.carray and values.dtype == float else np.array(values, float, order="C")

    def run(self, loop: Callable[..., None], *arrays: object) -> float:
        _share(partial(loop, *arrays, self._norm, self._kind), len(self.partial), self.size)
        if self._kind == loops.SQUARES:
            return math.sqrt(self.partial.sum())
        return float(self.partial.max()) if self._kind == loops.MAX_NORM else 0.0


def _share(task: Callable[[int, int], object], count: int, points: int) -> None:
    if points < _WORTH_THREADS:
        task(0, count)
    else:
        threads.share(task, count)


def _folded_shape(shape: tuple[int, ...], axis: int) -> tuple[int, ...]:
    return math.prod(shape[:axis]), shape[axis], math.prod(shape[axis + 1 :])


def _folded(values: Array, shape: tuple[int, ...], axis: int) -> Array:
    """A copy with three axes, of length 1 on either side of this axis if the values are constant there."""
    before, _, after = _folded_shape(values.shape, axis)
    wanted = [size if d == axis or (before if d < axis else after) > 1 else 1 for d, size in enumerate(shape)]
    return np.array(np.broadcast_to(values, wanted), float, order="C").reshape(_folded_shape(tuple(wanted), axis))


def _as_rows(*arrays: Array) -> list[Array]:
    return [values.reshape(values.shape[:-1]) for values in arrays]
