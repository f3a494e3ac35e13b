"""`Kernels.successive` in the max norm, on a plane with walls whose coefficients are constant inside each row.

That is the model problem of the classical schemes, where looking up rows of coefficients would take half the time.
table[j, place] has those of row j at its first point, inside it and at its last: the diagonal; the couplings to the
rows before and after, and to the left and right; and the inverse of the triangle's diagonal.
"""

from pdelab.arrays import Array
from pdelab.kernels.jit import inlined, kernel, larger, recurrence


@kernel
def relax(v: Array, b: Array, out: Array, table: Array) -> tuple[float, float]:
    """The peaks of the residual and of the step. As in `loops`, it is a sum that finds a NaN."""
    (rows, n), added = v.shape, 0
    residual = step = total = 0.0
    for start in range(0, rows, 4):
        stop = min(start + 4, rows)
        for j in range(start, stop):
            before, here, after, source, z = v[j - 1], v[j], v[j + 1 - rows], b[j], out[j]
            own, lower, upper, left, right, inverse = _coefficients(table, j, 1)
            for k in range(1, n - 1):
                r = source[k] - own * here[k] + lower * before[k] + upper * after[k]
                r += left * here[k - 1] + right * here[k + 1]
                z[k], residual = inverse * r, larger(residual, abs(r))
            for k in (0, n - 1):
                own, lower, upper, left, right, inverse = _coefficients(table, j, 2 if k else 0)
                r = source[k] - own * here[k] + lower * before[k] + upper * after[k]
                r += left * here[k - 1] + right * here[k + 1 - n]
                z[k], residual = inverse * r, larger(residual, abs(r))

        _substitute(out, table, start, stop)
        while added < stop - (stop < rows):
            here, z = v[added], out[added]
            for k in range(n):
                step, total = larger(step, abs(z[k])), total + abs(z[k])
                z[k] += here[k]
            added += 1
    return (residual, step) if total == total else (total, total)


@inlined
def _coefficients(table: Array, j: int, place: int) -> tuple[float, float, float, float, float, float]:
    own = table[j, place]
    return own[0], own[1], own[2], own[3], own[4], own[5]


@inlined
def _links(table: Array, j: int, place: int) -> tuple[float, float]:
    return table[j, place, 1] * table[j, place, 5], table[j, place, 3] * table[j, place, 5]


@inlined
def _run(z: Array, table: Array, j: int, start: int, stop: int) -> None:
    for k in range(start, stop):
        lower, left = _links(table, j, (k > 0) + (k == z.shape[1] - 1))
        z[j, k] += (lower * z[j - 1, k] if j else 0.0) + (left * z[j, k - 1] if k else 0.0)


@recurrence
def _substitute(z: Array, table: Array, j: int, stop: int) -> None:
    """Four rows at once, as in `triangle_loops`."""
    n = z.shape[1]
    if j == 0 or stop < j + 4:
        for m in range(j, stop):
            _run(z, table, m, 0, n)
        return

    for m in range(4):
        _run(z, table, j + m, 0, 4 - m)
    above, za, zb, zc, zd = z[j - 1], z[j], z[j + 1], z[j + 2], z[j + 3]
    (ua, la), (ub, lb) = _links(table, j, 1), _links(table, j + 1, 1)
    (uc, lc), (ud, ld) = _links(table, j + 2, 1), _links(table, j + 3, 1)
    a, b, c, d = za[3], zb[2], zc[1], zd[0]
    for k in range(n - 5):
        zd[k + 1] = d = ld * d + (zd[k + 1] + ud * c)
        zc[k + 2] = c = lc * c + (zc[k + 2] + uc * b)
        zb[k + 3] = b = lb * b + (zb[k + 3] + ub * a)
        za[k + 4] = a = la * a + (za[k + 4] + ua * above[k + 4])
    for m in range(4):
        _run(z, table, j + m, n - 1 - m, n)
