"""The compiled loops over a stencil. Every array has three axes, and is contiguous.

A coefficient has length 1 along the first two axes where it is constant. Along the last it has its full length, so
that the innermost loops vectorise, unless it couples rows or planes. Loops take a range of rows and leave a partial
norm for each, so that no sum depends on how the rows are shared among threads.
"""

import numpy as np

from pdelab.arrays import Array
from pdelab.kernels.jit import inlined, kernel

Arrays = tuple[Array, ...]


@inlined
def _row(values: Array, i: int, j: int) -> Array:
    return values[min(i, values.shape[0] - 1), min(j, values.shape[1] - 1)]


@inlined
def _bits(value: float) -> np.int64:
    """As integers, magnitudes keep their order and NaN comes last. A maximum of floats would not vectorise."""
    return np.float64(abs(value)).view(np.int64)


@inlined
def _dot(one: Array, other: Array, weights: Array) -> float:
    total = 0.0
    for k in range(len(one)):
        total += weights[k] * one[k] * other[k]
    return total


@inlined
def _add_step(here: Array, direction: Array, factor: Array, weights: Array, squares: bool, aside: bool) -> float:
    """Put here + factor·direction in place of the one or, if `aside`, of the other; and measure that step."""
    peak, total = np.int64(0), 0.0
    for k in range(len(here) if squares else 0):
        total += weights[k] * (factor[k] * direction[k]) ** 2
    for k in range(len(here)):
        step = factor[k] * direction[k]
        (direction if aside else here)[k] = here[k] + step
        peak = max(peak, _bits(step))
    return total if squares else np.int64(peak).view(np.float64)


@inlined
def _at(row: Array, k: int) -> float:
    return row[min(k, len(row) - 1)]


@inlined
def _row_residual(r: Array, source: Array, rows: Arrays, stencil: Arrays, level: bool, flat: bool) -> np.int64:
    """What is constant is loaded once: the couplings across the row if `level`, and the rest too if `flat`."""
    (before, here, after), (diagonal, lower, upper, left, right), n = rows, stencil, len(r)
    across, along, peak = (lower[0], upper[0]), (_at(diagonal, 1), _at(left, 1), _at(right, 1)), np.int64(0)
    for k in range(1, n - 1):
        lo, up = across if level else (lower[k], upper[k])
        d, le, ri = along if flat else (diagonal[k], left[k], right[k])
        r[k] = value = source[k] - d * here[k] + lo * before[k] + up * after[k] + le * here[k - 1] + ri * here[k + 1]
        peak = max(peak, _bits(value))
    for k in (0, n - 1):
        around = _at(lower, k) * before[k] + _at(upper, k) * after[k] + left[k] * here[k - 1]
        r[k] = source[k] - diagonal[k] * here[k] + around + right[k] * here[k + 1 - n]
        peak = max(peak, _bits(r[k]))
    return peak


@inlined
def _accumulate(r: Array, factor: Array, values: Array) -> np.int64:
    peak, same = np.int64(0), factor[0]
    for k in range(len(r)):
        r[k] = value = r[k] + (factor[k] if len(factor) > 1 else same) * values[k]
        peak = max(peak, _bits(value))
    return peak


@kernel
def residual(
    fields: Arrays, stencil: Arrays, flat: bool, scale: Array, norm: Arrays, squares: bool, start: int, stop: int
) -> None:
    """out = b − A v or, unless the scale is empty, v + scale·(b − A v), while the row is still in cache.

    Neighbours wrap around on every axis: at a wall their coupling is zero.
    """
    v, b, out = fields
    (planes, rows, _), (weights, partial) = v.shape, norm
    diagonal, back, front, lower, upper, left, right = stencil
    for line in range(start, stop):
        i, j = divmod(line, rows)
        r, source, near = out[i, j], _row(b, i, j), (v[i, j - 1], v[i, j], v[i, j + 1 - rows])
        in_plane = _row(diagonal, i, j), _row(lower, i, j), _row(upper, i, j), _row(left, i, j), _row(right, i, j)
        if lower.shape[2] > 1:  # each branch is compiled for its own case
            peak = _row_residual(r, source, near, in_plane, False, False)
        elif flat:
            peak = _row_residual(r, source, near, in_plane, True, True)
        else:
            peak = _row_residual(r, source, near, in_plane, True, False)
        if planes > 1:
            _accumulate(r, _row(back, i, j), v[i - 1, j])
            peak = _accumulate(r, _row(front, i, j), v[i + 1 - planes, j])
        partial[0, line] = _dot(r, r, _row(weights, i, j)) if squares else np.int64(peak).view(np.float64)
        if scale.size:
            partial[1, line] = _add_step(v[i, j], r, _row(scale, i, j), _row(weights, i, j), squares, True)


@kernel
def advance(v: Array, z: Array, scale: Array, norm: Arrays, squares: bool, start: int, stop: int) -> None:
    """v += scale·z, and the norm of that step on each row."""
    weights, partial = norm
    for line in range(start, stop):
        i, j = divmod(line, v.shape[1])
        partial[0, line] = _add_step(v[i, j], z[i, j], _row(scale, i, j), _row(weights, i, j), squares, False)


@kernel
def inner(one: Array, other: Array, weights: Array, partial: Array, start: int, stop: int) -> None:
    """The weighted inner product of each row, into `partial`."""
    for line in range(start, stop):
        i, j = divmod(line, one.shape[1])
        partial[line] = _dot(one[i, j], other[i, j], _row(weights, i, j))


@kernel
def substitute(z: Array, inverse: Array, back: Array, links: Array) -> None:
    """z = inverse·z + back·z[i − 1] + links[0]·z[j − 1] + links[1]·z[k − 1], in natural order."""
    planes, rows, n = z.shape
    for i in range(planes):
        for j in range(0, rows, 4):
            for row in range(j, min(j + 4, rows)):
                here, factor = z[i, row], _row(inverse, i, row)
                for k in range(n):
                    here[k] *= factor[k]
                if i:
                    behind, factor = z[i - 1, row], _row(back, i, row)
                    for k in range(n):
                        here[k] += factor[k] * behind[k]
            if j + 4 <= rows:
                _four_rows(z, links, i, j)
                continue
            for row in range(j, rows):
                here, above, link, value = z[i, row], z[i, row - 1], _row(links, i, row), 0.0
                for k in range(n):
                    here[k] = value = here[k] + link[k, 0] * above[k] + link[k, 1] * value


@inlined
def _four_rows(z: Array, links: Array, i: int, j: int) -> None:
    """Each row runs one column behind the last, so that four recurrences overlap in the processor."""
    above, za, zb, zc, zd = z[i, j - 1], z[i, j], z[i, j + 1], z[i, j + 2], z[i, j + 3]
    la, lb, lc, ld = _row(links, i, j), _row(links, i, j + 1), _row(links, i, j + 2), _row(links, i, j + 3)
    a = b = c = d = 0.0
    n = len(za)
    for k in range(n + 3):
        if k >= 3:
            zd[k - 3] = d = zd[k - 3] + ld[k - 3, 0] * c + ld[k - 3, 1] * d
        if 2 <= k < n + 2:
            zc[k - 2] = c = zc[k - 2] + lc[k - 2, 0] * b + lc[k - 2, 1] * c
        if 1 <= k < n + 1:
            zb[k - 1] = b = zb[k - 1] + lb[k - 1, 0] * a + lb[k - 1, 1] * b
        if k < n:
            za[k] = a = za[k] + la[k, 0] * above[k] + la[k, 1] * a
