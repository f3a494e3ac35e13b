"""The compiled loops over a stencil. Every array has three axes, and is contiguous.

A coefficient has length 1 along the first two axes where it is constant. Along the last it has its full length, so
that the innermost loops vectorise, unless it couples rows or planes. Loops take a range of rows and leave a partial
norm for each, so that no sum depends on how the rows are shared among threads.
"""

import numpy as np

from pdelab.arrays import Array
from pdelab.kernels.jit import inlined, kernel, larger

Arrays = tuple[Array, ...]


@inlined
def row(values: Array, i: int, j: int) -> Array:
    return values[min(i, values.shape[0] - 1), min(j, values.shape[1] - 1)]


@inlined
def _peak(values: Array) -> float:
    """max |values|, or NaN if there is one: the sum finds that, since a maximum which saw it would not vectorise."""
    peak = total = 0.0
    for k in range(len(values)):
        peak, total = larger(peak, abs(values[k])), total + abs(values[k])
    return peak if total == total else total


@inlined
def _dot(one: Array, other: Array, weights: Array) -> float:
    total = 0.0
    for k in range(len(one)):
        total += weights[k] * one[k] * other[k]
    return total


@inlined
def _norm(values: Array, weights: Array, squares: bool) -> float:
    return _dot(values, values, weights) if squares else _peak(values)


@inlined
def add_step(here: Array, direction: Array, factor: Array, weights: Array, squares: bool, aside: bool) -> float:
    """Put here + factor·direction in place of the one or, if `aside`, of the other; and measure that step."""
    measure = peak = total = 0.0
    for k in range(len(here) if squares else 0):
        measure += weights[k] * (factor[k] * direction[k]) ** 2
    for k in range(len(here)):
        step = factor[k] * direction[k]
        (direction if aside else here)[k] = here[k] + step
        peak, total = larger(peak, abs(step)), total + abs(step)  # as in `_peak`
    return measure if squares else peak if total == total else total


@inlined
def _at(values: Array, k: int) -> float:
    return values[min(k, len(values) - 1)]


@inlined
def _row_residual(r: Array, source: Array, rows: Arrays, stencil: Arrays, level: bool, flat: bool) -> None:
    """What is constant is loaded once: the couplings across the row if `level`, and the rest too if `flat`."""
    (before, here, after), (diagonal, lower, upper, left, right), n = rows, stencil, len(r)
    across, along = (lower[0], upper[0]), (_at(diagonal, 1), _at(left, 1), _at(right, 1))
    for k in range(1, n - 1):
        lo, up = across if level else (lower[k], upper[k])
        d, le, ri = along if flat else (diagonal[k], left[k], right[k])
        r[k] = source[k] - d * here[k] + lo * before[k] + up * after[k] + le * here[k - 1] + ri * here[k + 1]
    for k in (0, n - 1):
        around = _at(lower, k) * before[k] + _at(upper, k) * after[k] + left[k] * here[k - 1]
        r[k] = source[k] - diagonal[k] * here[k] + around + right[k] * here[k + 1 - n]


@inlined
def _accumulate(r: Array, factor: Array, values: Array) -> None:
    same = factor[0]
    for k in range(len(r)):
        r[k] += (factor[k] if len(factor) > 1 else same) * values[k]


@kernel
def residual(
    fields: Arrays,
    stencil: Arrays,
    flat: bool,
    scale: Array,
    weight: float,
    norm: Arrays,
    squares: bool,
    start: int,
    stop: int,
) -> None:
    """out = r = b − A v; or, while the row is in cache, v + scale·r if there is a scale, or v + weight·r/diagonal.

    Neighbours wrap around on every axis: at a wall their coupling is zero. With empty weights no norm is taken.
    """
    (v, b, out), (weights, partial) = fields, norm
    (planes, rows, _), (diagonal, back, front, lower, upper, left, right) = v.shape, stencil
    for line in range(start, stop):
        i, j = divmod(line, rows)
        r, here, source, own = out[i, j], v[i, j], row(b, i, j), row(diagonal, i, j)
        near = v[i, j - 1], here, v[i, j + 1 - rows]
        in_plane = own, row(lower, i, j), row(upper, i, j), row(left, i, j), row(right, i, j)
        if lower.shape[2] > 1:  # each branch is compiled for its own case
            _row_residual(r, source, near, in_plane, False, False)
        elif flat:
            _row_residual(r, source, near, in_plane, True, True)
        else:
            _row_residual(r, source, near, in_plane, True, False)
        if planes > 1:
            _accumulate(r, row(back, i, j), v[i - 1, j])
            _accumulate(r, row(front, i, j), v[i + 1 - planes, j])

        if weights.size:
            partial[0, line] = _norm(r, row(weights, i, j), squares)
        if scale.size:
            partial[1, line] = add_step(here, r, row(scale, i, j), row(weights, i, j), squares, True)
        elif weight:
            for k in range(len(r)):
                r[k] = here[k] + weight * r[k] / own[k]


@kernel
def sweeps(
    fields: Arrays, stencil: Arrays, flat: bool, weights: Array, from_zero: bool, norm: Arrays, tasks: Array
) -> None:
    """`Kernels.sweeps`. Each task is a sweep, and a range of rows."""
    (v, b, spare), no_scale = fields, fields[0][:0]
    for task in range(len(tasks)):
        sweep, start, stop = tasks[task, 0], tasks[task, 1], tasks[task, 2]
        if sweep or not from_zero:
            turn = (spare, b, v) if sweep % 2 else fields
            residual(turn, stencil, flat, no_scale, weights[sweep], norm, np.bool_(False), start, stop)
            continue
        for line in range(start, stop):
            i, j = divmod(line, v.shape[1])
            out, source, diagonal, weight = spare[i, j], row(b, i, j), row(stencil[0], i, j), weights[0]
            for k in range(len(out)):
                out[k] = weight * source[k] / diagonal[k]


@kernel
def advance(v: Array, z: Array, scale: Array, norm: Arrays, squares: bool, start: int, stop: int) -> None:
    """v += scale·z, and the norm of that step on each row."""
    weights, partial = norm
    for line in range(start, stop):
        i, j = divmod(line, v.shape[1])
        partial[0, line] = add_step(v[i, j], z[i, j], row(scale, i, j), row(weights, i, j), squares, False)


@kernel
def inner(one: Array, other: Array, weights: Array, partial: Array, start: int, stop: int) -> None:
    """The weighted inner product of each row, into `partial`."""
    for line in range(start, stop):
        i, j = divmod(line, one.shape[1])
        partial[line] = _dot(one[i, j], other[i, j], row(weights, i, j))
