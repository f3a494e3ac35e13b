"""The compiled loops that solve with a triangle of a stencil. Arrays are laid out as in `loops`."""

import numpy as np

from pdelab.arrays import Array
from pdelab.kernels.jit import inlined, kernel, recurrence
from pdelab.kernels.loops import Arrays, add_step, residual, row


@recurrence
def substitute(z: Array, factors: Arrays, seams: Arrays, start: int, stop: int) -> None:
    """z = inverse·z + back·z[i − 1] + lower·z[j − 1] + left·z[k − 1] on some rows, in natural order.

    On a periodic axis the last layer has the first for a neighbour too, with the weights in `seams`; those of any
    other axis are empty.
    """
    (planes, rows, n), (inverse, back, lower, left), line = z.shape, factors, start
    while line < stop:
        i, j = divmod(line, rows)
        count = 4 if j + 4 <= rows - (seams[1].size > 0) and line + 4 <= stop and n > 4 else 1
        for m in range(j, j + count):
            here, factor = z[i, m], row(inverse, i, m)
            for k in range(n):
                here[k] *= factor[k]
            if i:
                _add(here, row(back, i, m), z[i - 1, m])
            if i == planes - 1 and seams[0].size:
                _add(here, row(seams[0], 0, m), z[0, m])
            if m == rows - 1 and seams[1].size:
                _add(here, row(seams[1], i, 0), z[i, 0])

        if count == 1:
            here, value = z[i, j], 0.0
            _add(here, row(lower, i, j), z[i, j - 1])
            links = row(left, i, j)
            for k in range(n):
                here[k] = value = links[k] * value + here[k]
        else:
            _four_rows(z, lower, left, i, j)

        gain = 0.0  # of the last column, which feeds nothing but itself
        for m in range(j, j + count if seams[2].size else j):
            gain = row(seams[2], i, m)[0] * z[i, m, 0] + row(lower, i, m)[n - 1] * gain
            z[i, m, n - 1] += gain
        line += count


@kernel
def relax(
    fields: Arrays,
    stencil: Arrays,
    triangle: tuple[Arrays, Arrays],
    flat: bool,
    ones: Array,
    lag: int,
    norm: Arrays,
    squares: bool,
) -> None:
    """`Kernels.successive`, a few rows at a time. A row's step is added once it is `lag` rows behind."""
    (v, _, out), (factors, seams), (weights, partial) = fields, triangle, norm
    lines, added = v.shape[0] * v.shape[1], 0
    for start in range(0, lines, 4):
        stop = min(start + 4, lines)
        residual(fields, stencil, flat, v[:0], 0.0, norm, squares, np.int64(start), stop)
        substitute(out, factors, seams, np.int64(start), stop)
        while added < (stop - lag if stop < lines else stop):
            i, j = divmod(added, v.shape[1])
            partial[1, added] = add_step(v[i, j], out[i, j], ones, row(weights, i, j), squares, True)
            added += 1


@inlined
def _add(here: Array, factor: Array, values: Array) -> None:
    for k in range(len(here)):
        here[k] += factor[k] * values[k]


@inlined
def _four_rows(z: Array, lower: Array, left: Array, i: int, j: int) -> None:
    """Each row runs one column behind the last, so that four recurrences overlap in the processor."""
    n = z.shape[2]
    above, za, zb, zc, zd = z[i, j - 1], z[i, j], z[i, j + 1], z[i, j + 2], z[i, j + 3]
    ua, ub, uc, ud = row(lower, i, j), row(lower, i, j + 1), row(lower, i, j + 2), row(lower, i, j + 3)
    la, lb, lc, ld = row(left, i, j), row(left, i, j + 1), row(left, i, j + 2), row(left, i, j + 3)
    for m in range(4):
        _run(z[i, j + m], z[i, j + m - 1], row(lower, i, j + m), row(left, i, j + m), 0, 4 - m)

    a, b, c, d = za[3], zb[2], zc[1], zd[0]
    for k in range(n - 5):
        zd[k + 1] = d = ld[k + 1] * d + (zd[k + 1] + ud[k + 1] * c)
        zc[k + 2] = c = lc[k + 2] * c + (zc[k + 2] + uc[k + 2] * b)
        zb[k + 3] = b = lb[k + 3] * b + (zb[k + 3] + ub[k + 3] * a)
        za[k + 4] = a = la[k + 4] * a + (za[k + 4] + ua[k + 4] * above[k + 4])

    for m in range(4):
        _run(z[i, j + m], z[i, j + m - 1], row(lower, i, j + m), row(left, i, j + m), n - 1 - m, n)


@inlined
def _run(here: Array, above: Array, lower: Array, left: Array, start: int, stop: int) -> None:
    for k in range(start, stop):
        here[k] += lower[k] * above[k] + left[k] * here[k - 1]
