"""Solve along every grid line of one axis, and what periodic lines add to any line solver."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from pdelab.arrays import Array, layer, spread

Solve = Callable[[Array], Array]  # may overwrite its argument, and return it


class Lines(NamedTuple):
    """A tridiagonal system on every line along one axis of an array of this shape.

    Row i is diagonal_i·z_i − lower_i·z_{i−1} − upper_i·z_{i+1} = r_i.
    """

    shape: tuple[int, ...]
    axis: int
    lower: Array
    diagonal: Array
    upper: Array

    @property
    def coefficient_shape(self) -> tuple[int, ...]:
        """The shape that holds every distinct line: 1 along the axes on which they are all alike."""
        shape = np.broadcast_shapes(self.lower.shape, self.diagonal.shape, self.upper.shape)
        return tuple(self.shape[d] if d == self.axis else size for d, size in enumerate(shape))


def lapack_lines(lines: Lines) -> Solve:
    """Solve by LAPACK's tridiagonal LU, with pivoting.

    Lines that are all alike share one factorisation. Others are laid end to end, as one long line.
    """
    size = lines.shape[lines.axis]
    alike = size > 2 and np.prod(lines.coefficient_shape) == size
    shape = lines.coefficient_shape if alike else lines.shape
    padding = 2 * (np.prod(shape) < 3)  # SciPy's wrapper wants three rows

    def end_to_end(values: Array, filler: float) -> Array:
        flat = np.moveaxis(np.broadcast_to(values, shape), lines.axis, -1).flatten()
        return np.append(flat, [filler] * padding) if padding else flat

    bands = end_to_end(-lines.lower, 0)[1:], end_to_end(lines.diagonal, 1), end_to_end(-lines.upper, 0)[:-1]
    *factors, failed = lapack.dgttrf(*bands, overwrite_dl=True, overwrite_d=True, overwrite_du=True)
    if failed:
        raise ZeroDivisionError("the matrix is singular")

    def solve(r: Array) -> Array:
        turned = np.moveaxis(r, lines.axis, -1)
        columns = turned.reshape(-1, size).T if alike else end_to_end(r, 0)
        solution, _ = lapack.dgttrs(*factors, columns, overwrite_b=True)
        turned[...] = (solution.T if alike else solution[: r.size]).reshape(turned.shape)
        return r

    return solve


def thomas_lines(lines: Lines) -> Solve:
    """Solve by Thomas' algorithm, sweeping all the lines along the first axis together, a layer at a time."""
    inverse = np.array(np.broadcast_to(lines.diagonal, lines.coefficient_shape))
    lower, upper, count = lines.lower, lines.upper, len(inverse)
    with np.errstate(all="ignore"):
        for i in range(count):
            inverse[i] = 1 / (inverse[i] - lower[i] * upper[i - 1] * inverse[i - 1] if i else inverse[i])
    if not 0 < inverse.min() <= inverse.max() < np.inf:  # indefinite, so it needs pivoting
        return lapack_lines(lines)

    def solve(r: Array) -> Array:
        r[0] *= inverse[0]
        for i in range(1, count):
            r[i] += lower[i] * r[i - 1]
            r[i] *= inverse[i]
        for i in reversed(range(count - 1)):
            r[i] += upper[i] * inverse[i] * r[i + 1]
        return r

    return solve


def cyclic(lines: Lines, factorize: Callable[[Lines], Solve]) -> Solve:
    """Open each ring between its last and first points, and mend the cut by Sherman–Morrison."""
    first, last = layer(lines.axis, 0), layer(lines.axis, 1)
    shape = lines.coefficient_shape
    lower, upper = (spread(c, lines.axis, shape[lines.axis]).copy() for c in (lines.lower, lines.upper))
    diagonal = np.broadcast_to(lines.diagonal, shape).copy()

    ratio = lower[first] / diagonal[first]
    spike = np.zeros(lines.shape)
    spike[first], spike[last] = -diagonal[first], -upper[last]
    diagonal[first] *= 2
    diagonal[last] += ratio * upper[last]
    lower[first] = upper[last] = 0

    solve_open = factorize(lines._replace(lower=lower, diagonal=diagonal, upper=upper))
    spike = solve_open(spike)
    spike /= 1 + spike[first] + ratio * spike[last]

    def solve(r: Array) -> Array:
        z = solve_open(r)
        z -= spike * (z[first] + ratio * z[last])
        return z

    return solve
