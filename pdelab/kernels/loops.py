"""The compiled loops over a stencil. Every array has three axes, and is contiguous.

A coefficient has its full length along the last axis, so that the innermost loops vectorise, and length 1 along
any other on which it is constant. Loops take a range of rows and leave one partial norm for each, so that no sum
depends on how the rows are shared among threads.
"""

import numpy as np

from pdelab.arrays import Array
from pdelab.kernels.jit import inlined, kernel

NO_NORM, MAX_NORM, SQUARES = range(3)
Pair = tuple[Array, Array]


@inlined
def _row(values: Array, i: int, j: int) -> Array:
    return values[min(i, values.shape[0] - 1), min(j, values.shape[1] - 1)]


@kernel
def _measure(row: Array, weights: Array, kind: int) -> float:
    if kind == SQUARES:
        total = 0.0
        for k in range(len(row)):
            total += weights[k] * row[k] * row[k]
        return total
    # As integers, magnitudes keep their order and NaN comes last; a maximum of floats would not vectorise.
    peak = np.int64(0)
    for k in range(len(row)):
        peak = max(peak, np.float64(abs(row[k])).view(np.int64))
    return float(np.int64(peak).view(np.float64))


@kernel
def residual(
    v: Array, b: Array, out: Array, stencil: tuple[Array, ...], norm: Pair, kind: int, start: int, stop: int
) -> None:
    """Neighbours wrap around on every axis: at a wall their coupling is zero."""
    planes, rows, n = v.shape
    weights, partial = norm
    for line in range(start, stop):
        i, j = divmod(line, rows)
        r, here, source, diagonal = out[i, j], v[i, j], _row(b, i, j), _row(stencil[0], i, j)
        before, after = v[i, j - 1], v[i, j + 1 if j + 1 < rows else 0]
        lower, upper = _row(stencil[3], i, j), _row(stencil[4], i, j)
        left, right = _row(stencil[5], i, j), _row(stencil[6], i, j)
        for k in range(1, n - 1):
            around = lower[k] * before[k] + upper[k] * after[k] + left[k] * here[k - 1] + right[k] * here[k + 1]
            r[k] = source[k] - diagonal[k] * here[k] + around
        for k in (0, n - 1):
            around = lower[k] * before[k] + upper[k] * after[k] + left[k] * here[k - 1] + right[k] * here[k + 1 - n]
            r[k] = source[k] - diagonal[k] * here[k] + around
        if planes > 1:
            before, after = v[i - 1, j], v[i + 1 - planes, j]
            lower, upper = _row(stencil[1], i, j), _row(stencil[2], i, j)
            for k in range(n):
                r[k] += lower[k] * before[k] + upper[k] * after[k]
        if kind != NO_NORM:
            partial[line] = _measure(r, _row(weights, i, j), kind)


@kernel
def advance(v: Array, z: Array, scale: Array, norm: Pair, kind: int, start: int, stop: int) -> None:
    weights, partial = norm
    step = np.empty(v.shape[2])
    for line in range(start, stop):
        i, j = divmod(line, v.shape[1])
        here, direction, factor = v[i, j], z[i, j], _row(scale, i, j)
        for k in range(len(here)):
            step[k] = factor[k] * direction[k]
            here[k] += step[k]
        if kind != NO_NORM:
            partial[line] = _measure(step, _row(weights, i, j), kind)


@kernel
def inner(one: Array, other: Array, weights: Array, partial: Array, start: int, stop: int) -> None:
    for line in range(start, stop):
        i, j = divmod(line, one.shape[1])
        first, second, weight, total = one[i, j], other[i, j], _row(weights, i, j), 0.0
        for k in range(len(first)):
            total += weight[k] * first[k] * second[k]
        partial[line] = total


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
