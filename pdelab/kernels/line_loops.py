"""The compiled loops along one axis. Arrays are folded to (before that axis, along it, after it).

A coefficient has length 1 before or after the axis if it is constant there.
"""

import numpy as np

from pdelab.arrays import Array
from pdelab.kernels.jit import inlined, kernel

STRIP = 512  # lines side by side that are swept together, and stay in cache for the way back


@inlined
def _slab(values: Array, o: int) -> Array:
    return values[min(o, values.shape[0] - 1)]


@kernel
def invert_pivots(pivots: Array, lower: Array, upper: Array, leaking_share: Array) -> None:
    """Turn the leaks into the reciprocals of Thomas' pivots, as `tridiagonal.pivots` forms them."""
    for o in range(pivots.shape[0]):
        slab, below, above = pivots[o], _slab(lower, o), _slab(upper, o)
        for k in range(len(leaking_share)):
            leaking_share[k] = 0
        for i in range(slab.shape[0]):
            for k in range(slab.shape[1]):
                row_sum = slab[i, k] + below[i, min(k, below.shape[1] - 1)] * leaking_share[k]
                slab[i, k] = 1 / (row_sum + above[i, min(k, above.shape[1] - 1)])
                leaking_share[k] = row_sum * slab[i, k]


@kernel
def sweep_across(z: Array, inverse: Array, forward: Array, backward: Array, start: int, stop: int) -> None:
    """Thomas' sweeps on strips of lines that lie side by side in memory, so that they vectorise."""
    n, strips = z.shape[1], -(-z.shape[2] // STRIP)
    alike = inverse.shape[2] == 1
    for task in range(start, stop):
        o, strip = divmod(task, strips)
        part = slice(strip * STRIP, (strip + 1) * STRIP)
        slab, scale, down, up = z[o], _slab(inverse, o), _slab(forward, o), _slab(backward, o)
        for i in range(n):
            here, last = slab[i, part], slab[i - 1, part]
            if alike:
                own, link = scale[i, 0], down[i, 0]
                for k in range(len(here)):
                    here[k] = own * here[k] + link * last[k]
            else:
                owns, links = scale[i, part], down[i, part]
                for k in range(len(here)):
                    here[k] = owns[k] * here[k] + links[k] * last[k]
        for i in range(n - 2, -1, -1):
            here, last = slab[i, part], slab[i + 1, part]
            if alike:
                link = up[i, 0]
                for k in range(len(here)):
                    here[k] += link * last[k]
            else:
                links = up[i, part]
                for k in range(len(here)):
                    here[k] += links[k] * last[k]


@kernel
def sweep_along(z: Array, inverse: Array, forward: Array, backward: Array, spare: Array, start: int, stop: int) -> None:
    """Thomas' sweeps on rows, four at a time so that their recurrences overlap. A row of zeros fills the last four."""
    rows, n = z.shape
    for task in range(start, stop):
        j = 4 * task
        za, zb = z[j], z[j + 1] if j + 1 < rows else spare
        zc, zd = z[j + 2] if j + 2 < rows else spare, z[j + 3] if j + 3 < rows else spare
        for row in range(j, min(j + 4, rows)):
            here, scale = z[row], _slab(inverse, row)
            for k in range(n):
                here[k] *= scale[k]
        la, lb, lc, ld = _slab(forward, j), _slab(forward, j + 1), _slab(forward, j + 2), _slab(forward, j + 3)
        a = b = c = d = 0.0
        for k in range(n):
            za[k] = a = za[k] + la[k] * a
            zb[k] = b = zb[k] + lb[k] * b
            zc[k] = c = zc[k] + lc[k] * c
            zd[k] = d = zd[k] + ld[k] * d
        la, lb, lc, ld = _slab(backward, j), _slab(backward, j + 1), _slab(backward, j + 2), _slab(backward, j + 3)
        for index in range(n - 2, -1, -1):
            at = np.uint64(index)  # unsigned, to spare a test for negative indices
            za[at] = a = za[at] + la[at] * a
            zb[at] = b = zb[at] + lb[at] * b
            zc[at] = c = zc[at] + lc[at] * c
            zd[at] = d = zd[at] + ld[at] * d


@kernel
def restrict_across(
    fine: Array,
    coarse: Array,
    layers: Array,
    factors: Array,
    lower: Array,
    upper: Array,
    transposed: bool,
    start: int,
    stop: int,
) -> None:
    """`Kernels.restriction` along an axis other than the last. If `transposed`, both multiples given are `onward`."""
    offset, sign = (1.0, -1.0) if transposed else (0.0, 1.0)
    for task in range(start, stop):
        o, i = divmod(task, coarse.shape[1])
        out, own, below, above = coarse[o, i], fine[o, layers[0, i]], fine[o, layers[1, i]], fine[o, layers[2, i]]
        low, high = _slab(lower, o)[i - int(transposed)], _slab(upper, o)[i]
        a, b, c, first_low, first_high = factors[0, i], factors[1, i], factors[2, i], low[0], high[0]
        for k in range(len(out)):
            under, over = low[k] if len(low) > 1 else first_low, high[k] if len(high) > 1 else first_high
            out[k] = a * own[k] + b * under * below[k] + c * (offset + sign * over) * above[k]


@kernel
def restrict_along(
    fine: Array,
    coarse: Array,
    layers: Array,
    factors: Array,
    lower: Array,
    upper: Array,
    transposed: bool,
    start: int,
    stop: int,
) -> None:
    """Restrict to a coarser grid along the last axis. A task is one row."""
    offset, sign = (1.0, -1.0) if transposed else (0.0, 1.0)
    for j in range(start, stop):
        x, out, low, high = fine[j], coarse[j], _slab(lower, j), _slab(upper, j)
        for i in range(len(out)):
            under, over = factors[1, i] * low[i - int(transposed)], factors[2, i] * (offset + sign * high[i])
            out[i] = factors[0, i] * x[layers[0, i]] + under * x[layers[1, i]] + over * x[layers[2, i]]


@kernel
def interpolate_across(
    fine: Array, coarse: Array, layers: Array, factors: Array, onward: Array, adds: bool, start: int, stop: int
) -> None:
    """`Kernels.interpolation` along an axis other than the last. A task is one coarse layer of one slab."""
    count = coarse.shape[1]
    for task in range(start, stop):
        o, i = divmod(task, count)
        own, between, here, following = (
            fine[o, layers[0, i]],
            fine[o, layers[2, i]],
            coarse[o, i],
            coarse[o, i + 1 - count],
        )
        for k in range(len(own)):
            own[k] = own[k] + here[k] if adds else here[k]
        if factors[2, i]:
            shares = _slab(onward, o)[i]
            first = shares[0]
            for k in range(len(own)):
                value = here[k] + (shares[k] if len(shares) > 1 else first) * (following[k] - here[k])
                between[k] = between[k] + value if adds else value


@kernel
def interpolate_along(
    fine: Array, coarse: Array, layers: Array, factors: Array, onward: Array, adds: bool, start: int, stop: int
) -> None:
    """Interpolate to a finer grid along the last axis. A task is one row."""
    count = coarse.shape[1]
    for j in range(start, stop):
        x, out, shares = coarse[j], fine[j], _slab(onward, j)
        for i in range(count):
            own, between = layers[0, i], layers[2, i]
            out[own] = out[own] + x[i] if adds else x[i]
            if factors[2, i]:
                value = x[i] + shares[i] * (x[i + 1 - count] - x[i])
                out[between] = out[between] + value if adds else value
