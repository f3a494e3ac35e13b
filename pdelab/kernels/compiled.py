"""The kernels in Numba: this lays the arrays out as the compiled loops want them."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from itertools import pairwise

import numpy as np

from pdelab import threads
from pdelab.arrays import Array
from pdelab.discrete.assignment import ExplicitStep
from pdelab.discrete.coarsening import Coarsening
from pdelab.discrete.norms import Norm
from pdelab.discrete.stencil import Stencil
from pdelab.formulas.program import Program, Values
from pdelab.kernels import layered_loops, line_loops, loops, tiling, triangle_loops
from pdelab.kernels.box import WORTH_THREADS, Box, share
from pdelab.kernels.explicit import FusedSteps
from pdelab.kernels.fused import Call
from pdelab.kernels.generation import NotCompilableError
from pdelab.kernels.plain import Advance, Kernels, Relaxation, Residual, Steps, Sweeps, Transfer
from pdelab.kernels.tridiagonal import Lines, Solve, lapack_lines

_NO_SCALE = np.zeros((0, 1))
_TILE = 4096  # points
_WORTH_A_LOOP = 4000  # points


class CompiledKernels(Kernels):
    """The same operations as `Kernels`, which documents them, by compiled loops and on several threads."""

    is_plain = False

    def residual(self, stencil: Stencil, norm: Norm | None = None) -> Residual:
        """A relaxation with an empty scale, which the loop takes to mean the residual alone."""
        sweep = self.relaxation(stencil, _NO_SCALE, norm)
        return lambda v, b, out: sweep(v, b, out)[0]

    def relaxation(self, stencil: Stencil, scale: Array | float, norm: Norm | None = None) -> Relaxation:
        """The residual, the step and both norms, in one pass over the grid."""
        box = Box(stencil.shape, norm)
        fixed = *box.coefficients(stencil), box.rows(np.atleast_1d(scale)), 0.0
        return lambda v, b, out: box.run(loops.residual, (box.whole(v), box.rows(b), box.whole(out)), *fixed)

    def sweeps(self, stencil: Stencil, weights: Sequence[float], from_zero: bool) -> Sweeps:
        """All the sweeps over a few rows while those are in cache: in a band for each thread, and then between them."""
        box = Box(stencil.shape)
        (planes, rows, length), fixed = box.shape, (*box.coefficients(stencil), np.array(weights), from_zero, box.norm)
        lines, lag = planes * rows, rows if planes > 1 else 1
        count = threads.allowed() if stencil.size >= WORTH_THREADS else 1
        count = min(count, lines // (2 * len(weights) * lag))
        bands = [*pairwise(lines * k // count for k in range(count + 1))] if count else []
        tile = max(1, _TILE // length)
        within = [tiling.in_wavefront(start, stop, len(weights), lag, tile) for start, stop in bands]
        edges = [
            (k, *part) for k in range(len(weights)) for a, b in bands for part in [(a, a + k * lag), (b - k * lag, b)]
        ]
        between = np.array(edges or [(k, 0, lines) for k in range(len(weights))])

        def sweep(v: Array, b: Array, spare: Array) -> None:
            loop = partial(loops.sweeps, (box.whole(v), box.rows(b), box.whole(spare)), *fixed)
            threads.share(lambda start, stop: [loop(tasks) for tasks in within[start:stop]], len(within))
            loop(between)

        return sweep

    def advance(self, shape: tuple[int, ...], scale: Array | float, norm: Norm | None = None) -> Advance:
        """The update and its norm, in one pass over the grid."""
        box = Box(shape, norm)
        factor = box.rows(np.atleast_1d(scale))
        return lambda v, z: box.run(loops.advance, box.whole(v), box.whole(z), factor)[0]

    def inner(self, one: Array, other: Array, weights: Array) -> float:
        """The inner product, summed row by row so that threads change no bit."""
        box, sums = Box(one.shape), np.empty(math.prod(one.shape[:-1]))
        share(partial(loops.inner, box.whole(one), box.whole(other), box.rows(weights), sums), len(sums), one.size)
        return float(sums.sum())

    def evaluate(self, program: Program, values: Values, outputs: Sequence[Array]) -> None:
        """Run a program in one generated loop, unless there are too few points to repay binding it."""
        self.bound(program, values, outputs)()

    def bound(self, program: Program, values: Values, outputs: Sequence[Array]) -> Callable[[], None]:
        """The generated loop of a program, bound to its arrays."""
        if outputs[0].size >= _WORTH_A_LOOP:
            with suppress(NotCompilableError):
                call = Call(program, outputs, values)
                return partial(share, call, call.rows, outputs[0].size)
        return super().bound(program, values, outputs)

    def fused(self, step: ExplicitStep, start: float) -> Steps | None:
        """Tiled loops, unless a formula cannot be compiled."""
        try:
            return FusedSteps(step, start)
        except NotCompilableError:
            return None

    def triangle(self, stencil: Stencil, diagonal: Array, upper: bool = False) -> Solve:
        """Substitution on the stencil itself, with no sparse matrix."""
        box = Box(stencil.shape)
        triangle = box.triangle(stencil, diagonal, upper)

        def solve(r: Array) -> Array:
            z = np.flip(r).copy() if upper else r
            triangle_loops.substitute(box.whole(z), *triangle, 0, box.lines)
            if upper:
                r[...] = np.flip(z)
            return r

        return solve

    def successive(self, stencil: Stencil, diagonal: Array, norm: Norm) -> Relaxation:
        """The residual, the substitution and the step, in one pass over the grid."""
        box = Box(stencil.shape, norm)
        (arrays, flat), has_walls = box.coefficients(stencil), not any(part.periodic for part in stencil.axes)
        if flat and has_walls and stencil.dim == 2 and stencil.shape[1] > 4 and not box.squares:
            coefficients = np.broadcast_arrays(np.empty(box.shape), arrays[0], *arrays[3:], box.rows(1 / diagonal))[1:]
            table = np.ascontiguousarray(np.stack([each[0][:, [0, 1, -1]] for each in coefficients], axis=-1))
            return lambda v, b, out: layered_loops.relax(v, b, out, table)

        triangle = box.triangle(stencil, diagonal, False)
        is_ring = any(part.periodic for part in stencil.axes[:-1])  # whose last layer needs the first one's step
        lag = box.lines if is_ring else box.shape[1] if box.shape[0] > 1 else 1
        fixed = arrays, triangle, flat, np.ones(box.shape[2]), lag, box.norm, box.squares

        def relax(v: Array, b: Array, out: Array) -> tuple[float, float]:
            triangle_loops.relax((box.whole(v), box.rows(b), box.whole(out)), *fixed)
            return box.norms()

        return relax

    def open_lines(self, lines: Lines) -> Solve:
        """Thomas' algorithm, or LAPACK where the lines need pivoting."""
        shape = _folded_shape(lines.shape, lines.axis)
        bands = lines.lower, lines.upper, np.broadcast_to(lines.leak, lines.coefficient_shape)
        lower, upper, inverse = (np.array(_folded(band, lines.shape, lines.axis), float, order="C") for band in bands)
        line_loops.invert_pivots(inverse, lower, upper, np.empty(inverse.shape[2]))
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
            share(partial(loop, r.reshape(shape), *factors), tasks, r.size)
            return r

        return solve

    def restriction(self, coarsening: Coarsening) -> Transfer:
        """The transfer to a coarser grid, in one pass with no temporary arrays."""
        loops = line_loops.restrict_across, line_loops.restrict_along
        shares = coarsening.multiples or (coarsening.onward,) * 2
        return _transfer(loops, coarsening, shares, not coarsening.multiples)

    def interpolation(self, coarsening: Coarsening, adds: bool) -> Transfer:
        """The transfer to a finer grid, in one pass with no temporary arrays."""
        loops = line_loops.interpolate_across, line_loops.interpolate_along
        interpolate = _transfer(loops, coarsening, [coarsening.onward], adds)
        return lambda coarse, out: interpolate(out, coarse)


def _transfer(
    loops: Sequence[Callable[..., None]], coarsening: Coarsening, shares: Sequence[Array], flag: bool
) -> Transfer:
    """(fine, coarse): the first loop or, along the last axis, the second."""
    axis, shape, factors = coarsening.axis, coarsening.coarse.shape, coarsening.factors
    (before, count, after), layers = _folded_shape(shape, axis), coarsening.layers.astype(np.uint64)
    folded = [np.require(_folded(each, shape, axis), requirements=["C", "W"]) for each in shares]
    loop, tasks, rest = loops[0], before * count, [after]
    if after == 1:
        loop, tasks, rest, folded = loops[1], before, [], _as_rows(*folded)

    def transfer(fine: Array, coarse: Array) -> None:
        arrays = fine.reshape(before, -1, *rest), coarse.reshape(before, -1, *rest)
        share(partial(loop, *arrays, layers, factors, *folded, flag), tasks, fine.size)

    return transfer


def _folded_shape(shape: tuple[int, ...], axis: int) -> tuple[int, ...]:
    """The number of points before the axis, along it and after it."""
    return math.prod(shape[:axis]), shape[axis], math.prod(shape[axis + 1 :])


def _folded(values: Array, shape: tuple[int, ...], axis: int) -> Array:
    """The values as an array of three axes, of length 1 before or after this axis if they are constant there."""
    before, _, after = _folded_shape(values.shape, axis)
    wanted = [size if d == axis or (before if d < axis else after) > 1 else 1 for d, size in enumerate(shape)]
    return (values if values.shape == tuple(wanted) else np.broadcast_to(values, wanted)).reshape(
        _folded_shape(tuple(wanted), axis)
    )


def _as_rows(*arrays: Array) -> list[Array]:
    return [values.reshape(values.shape[:-1]) for values in arrays]
