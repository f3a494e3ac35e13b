"""The kernels in Numba: this lays the arrays out as the compiled loops want them."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from pdelab import threads
from pdelab.arrays import Array, spread
from pdelab.discrete.general.assignment import ExplicitStep
from pdelab.discrete.norms import Norm
from pdelab.discrete.stencil import Stencil
from pdelab.formulas.program import Program, Values
from pdelab.kernels import line_loops, loops
from pdelab.kernels.explicit import FusedSteps
from pdelab.kernels.fused import Call
from pdelab.kernels.generation import NotCompilableError
from pdelab.kernels.plain import Advance, Kernels, Relaxation, Residual, Steps, Transfer
from pdelab.kernels.tridiagonal import Lines, Solve, lapack_lines

_WORTH_A_LOOP = 4000  # points
_WORTH_THREADS = 400_000  # points; waking a thread costs as much as sweeping a tenth of these


class CompiledKernels(Kernels):
    """The same operations as `Kernels`, which documents them, by compiled loops and on several threads."""

    is_plain = False

    def residual(self, stencil: Stencil, norm: Norm | None = None) -> Residual:
        """A relaxation with an empty scale, which the loop takes to mean the residual alone."""
        sweep = self.relaxation(stencil, np.zeros((0, 1)), norm)
        return lambda v, b, out: sweep(v, b, out)[0]

    def relaxation(self, stencil: Stencil, scale: Array | float, norm: Norm | None = None) -> Relaxation:
        """The residual, the step and both norms, in one pass over the grid."""
        box = _Box(stencil.shape, norm)
        pairs = [(part.lower, part.upper) for part in stencil.axes]
        pairs = [(np.zeros(1), np.zeros(1))] * (3 - stencil.dim) + pairs
        couplings = [box.rows(c, max(each.shape[-1] for each in pair)) for pair in pairs for c in pair]

        arrays = (box.rows(stencil.diagonal), *couplings)
        flat = all((values[..., 1:-1] == values[..., 1:2]).all() for values in arrays)
        fixed = arrays, flat, box.rows(np.atleast_1d(scale))
        return lambda v, b, out: box.run(loops.residual, (box.whole(v), box.rows(b), box.whole(out)), *fixed)

    def advance(self, shape: tuple[int, ...], scale: Array | float, norm: Norm | None = None) -> Advance:
        """The update and its norm, in one pass over the grid."""
        box = _Box(shape, norm)
        factor = box.rows(np.atleast_1d(scale))
        return lambda v, z: box.run(loops.advance, box.whole(v), box.whole(z), factor)[0]

    def inner(self, one: Array, other: Array, weights: Array) -> float:
        """The inner product, summed row by row so that threads change no bit."""
        box, sums = _Box(one.shape), np.empty(math.prod(one.shape[:-1]))
        _share(partial(loops.inner, box.whole(one), box.whole(other), box.rows(weights), sums), len(sums), one.size)
        return float(sums.sum())

    def evaluate(self, program: Program, values: Values, outputs: Sequence[Array]) -> None:
        """In one generated loop, unless there are too few points to repay binding it."""
        if outputs[0].size < _WORTH_A_LOOP:
            return super().evaluate(program, values, outputs)
        try:
            call = Call(program, outputs, values)
        except NotCompilableError:
            return super().evaluate(program, values, outputs)
        return _share(call, call.rows, outputs[0].size)

    def fused(self, step: ExplicitStep, start: float) -> Steps | None:
        """Tiled loops, unless a formula cannot be compiled."""
        try:
            return FusedSteps(step, start)
        except NotCompilableError:
            return None

    def triangle(self, stencil: Stencil, diagonal: Array, upper: bool = False) -> Solve:
        """Substitution on the stencil itself, with no sparse matrix."""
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
        """Thomas' algorithm, or LAPACK where the lines need pivoting."""
        shape = _folded_shape(lines.shape, lines.axis)
        bands = lines.lower, lines.upper, np.broadcast_to(lines.leak, lines.coefficient_shape)
        lower, upper, inverse = (np.array(_folded(band, lines.shape, lines.axis), float, order="C") for band in bands)
        line_loops.invert_pivots(inverse, lower, upper)
        if not 0 < inverse.min() <= inverse.max() < math.inf:  # indefinite, so it needs pivoting
            return lapack_lines(lines)
        factors = [inverse, lower * inverse, upper * inverse]

        loop, tasks = line_loops.sweep_across, shape[0] * -(-shape[2] // line_loops.STRIP)
        if shape[2] == 1:  # the lines are rows in memory
            loop, tasks = line_loops.sweep_along, -(-shape[0] // 4)  # four rows to a task
            shape, factors = shape[:2], _as_rows(*factors)
            factors.append(np.zeros(shape[1]))

        def solve(r: Array) -> Array:
            r = np.ascontiguousarray(r)
            _share(partial(loop, r.reshape(shape), *factors), tasks, r.size)
            return r

        return solve

    def transfer(self, shape: tuple[int, ...], axis: int, sources: Array, weights: list[Array], add: bool) -> Transfer:
        """A transfer between grids, with no temporary arrays."""
        before, count, after = _folded_shape(shape, axis)
        indices = sources.astype(np.uint64)
        factors = np.array([_folded(each, shape, axis) for each in np.broadcast_arrays(*weights)], order="C")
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
        weights = norm.weights if norm else None
        self._partial, self._squares = np.zeros((2, math.prod(shape[:-1]))), weights is not None
        self._norm = self.rows(np.ones(1) if weights is None else weights), self._partial

    def whole(self, values: Array) -> Array:
        """A view of a field with three axes."""
        assert values.flags.c_contiguous  # or else this would be a copy, and updates would be lost
        return values.reshape(self.shape)

    def rows(self, values: Array, length: int | None = None) -> Array:
        """A coefficient with three axes, contiguous and spread to full length along the last."""
        values = spread(values.reshape((1, 1, *values.shape)[-3:]), 2, length or self.shape[2])
        return values if values.flags.carray and values.dtype == float else np.array(values, float, order="C")

    def run(self, loop: Callable[..., None], *arrays: object) -> tuple[float, float]:
        """Run a loop over every row, and return the two norms that it may measure."""
        _share(partial(loop, *arrays, self._norm, self._squares), self._partial.shape[1], self.size)
        first, second = np.sqrt(self._partial.sum(axis=1)) if self._squares else self._partial.max(axis=1)
        return float(first), float(second)


def _share(task: Callable[[int, int], object], count: int, points: int) -> None:
    """Run `count` tasks, on threads if there are enough points to pay for them."""
    if points < _WORTH_THREADS:
        task(0, count)
    else:
        threads.share(task, count)


def _folded_shape(shape: tuple[int, ...], axis: int) -> tuple[int, ...]:
    """The number of points before the axis, along it and after it."""
    return math.prod(shape[:axis]), shape[axis], math.prod(shape[axis + 1 :])


def _folded(values: Array, shape: tuple[int, ...], axis: int) -> Array:
    """With three axes, of length 1 on either side of this axis if the values are constant there."""
    before, _, after = _folded_shape(values.shape, axis)
    wanted = [size if d == axis or (before if d < axis else after) > 1 else 1 for d, size in enumerate(shape)]
    return np.broadcast_to(values, wanted).reshape(_folded_shape(tuple(wanted), axis))


def _as_rows(*arrays: Array) -> list[Array]:
    return [values.reshape(values.shape[:-1]) for values in arrays]
