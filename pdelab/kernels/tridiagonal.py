"""Solve along every grid line of one axis, and what periodic lines add to any line solver."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import lapack

from pdelab.arrays import Array, cut, layer, spread

Solve = Callable[[Array], Array]  # may overwrite its argument, and return it

_DOMINANT = 1e-4  # a leak that is this share of the diagonal keeps twelve digits in it


class Lines(NamedTuple):
    """A tridiagonal system on every line along one axis of an array of this shape.

    Row i is lower_i·(z_i − z_{i−1}) + upper_i·(z_i − z_{i+1}) + leak_i·z_i = r_i.
    """

    shape: tuple[int, ...]
    axis: int
    lower: Array
    leak: Array
    upper: Array

    @property
    def diagonal(self) -> Array:
        """The coefficient of z_i in row i."""
        return self.lower + self.upper + self.leak

    @property
    def coefficient_shape(self) -> tuple[int, ...]:
        """The shape that holds every distinct line: 1 along the axes on which they are all alike."""
        shape = np.broadcast_shapes(self.lower.shape, self.leak.shape, self.upper.shape)
        return tuple(self.shape[d] if d == self.axis else size for d, size in enumerate(shape))


def pivots(lines: Lines) -> Array | None:
    """Thomas' pivots; None if the lines are indefinite, and so need pivoting.

    The row sum is carried through the elimination in place of the diagonal, so that nothing is subtracted and a
    weak leak keeps its digits (Grassmann, Taksar and Heyman, Oper. Res. 33, 1985).
    """
    shape = lines.coefficient_shape
    bands: list[Any] = [
        np.moveaxis(np.broadcast_to(band, shape), lines.axis, 0) for band in (lines.lower, lines.leak, lines.upper)
    ]
    layered = bands[0].shape
    if bands[0].size == layered[0]:  # on one line, floats are many times faster than arrays
        bands = [band.ravel().tolist() for band in bands]

    found, leaking_share = [], 0.0
    try:
        with np.errstate(all="ignore"):
            for lower, leak, upper in zip(*bands, strict=True):
                row_sum = leak + lower * leaking_share
                found.append(pivot := row_sum + upper)
                leaking_share = row_sum / pivot
    except ZeroDivisionError:
        return None

    result = np.moveaxis(np.array(found).reshape(layered), 0, lines.axis)
    return result if 0 < result.min() <= result.max() < np.inf else None


def lapack_lines(lines: Lines) -> Solve:
    """Solve by LAPACK's tridiagonal LU: with its pivoting, unless `pivots` would keep more digits.

    Lines that are all alike share one factorisation. Others are laid end to end, as one long line.
    """
    size = lines.shape[lines.axis]
    alike = size > 2 and np.prod(lines.coefficient_shape) == size
    shape = lines.coefficient_shape if alike else lines.shape
    padding = 2 if np.prod(shape) < 3 else 0  # SciPy's wrapper wants three rows

    def end_to_end(values: Array, filler: float) -> Array:
        flat = np.moveaxis(np.broadcast_to(values, shape), lines.axis, -1).flatten()
        return np.append(flat, [filler] * padding) if padding else flat

    below, above, diagonal = end_to_end(-lines.lower, 0)[1:], end_to_end(-lines.upper, 0)[:-1], lines.diagonal
    loses_digits = (lines.leak < _DOMINANT * diagonal).any()
    has_no_negatives = min(lines.lower.min(), lines.upper.min(), lines.leak.min()) >= 0
    if loses_digits and has_no_negatives and (accurate := pivots(lines)) is not None:
        middle = end_to_end(accurate, 1)
        unswapped = np.arange(1, len(middle) + 1, dtype=np.int32)
        factors = [below / middle[:-1], middle, above, np.zeros(len(middle) - 2), unswapped]
    else:
        *factors, failed = lapack.dgttrf(below, end_to_end(diagonal, 1), above, True, True, True)
        if failed:
            raise ZeroDivisionError("the matrix is singular, or too ill-conditioned for double precision")

    def solve(r: Array) -> Array:
        turned = np.moveaxis(r, lines.axis, -1)
        columns = turned.reshape(-1, size).T if alike else end_to_end(r, 0)
        solution, _ = lapack.dgttrs(*factors, columns, overwrite_b=True)
        turned[...] = (solution.T if alike else solution[: r.size]).reshape(turned.shape)
        return r

    return solve


def thomas_lines(lines: Lines) -> Solve:
    """Solve by Thomas' algorithm, sweeping all the lines along the first axis together, a layer at a time."""
    inverse = pivots(lines)
    if inverse is None:
        return lapack_lines(lines)
    lower, upper, count = lines.lower, lines.upper, len(inverse)
    np.reciprocal(inverse, out=inverse)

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
    """Solve each ring with its first point held at 0, and then add the response to that point's true value."""
    axis, shape = lines.axis, lines.coefficient_shape
    first, last = layer(axis, 0), layer(axis, 1)
    second = cut(axis, 1, 2) if shape[axis] > 1 else first
    lower, upper = (spread(c, axis, shape[axis]).copy() for c in (lines.lower, lines.upper))
    leak = np.broadcast_to(lines.leak, shape).copy()
    to_last, to_second, own_leak = lower[first].copy(), upper[first].copy(), leak[first].copy()

    pull, drain = np.zeros(lines.shape), np.broadcast_to(leak, lines.shape).copy()
    pull[last] = upper[last]
    pull[first], drain[first] = 1, 0
    leak[last] += upper[last]
    leak[first] = 1
    lower[first] = upper[first] = upper[last] = 0

    solve_open = factorize(lines._replace(lower=lower, leak=leak, upper=upper))
    response, shortfall = solve_open(pull), solve_open(drain)  # they add up to 1, but subtracting would lose digits
    pivot = own_leak + to_second * shortfall[second] + to_last * shortfall[last]

    def solve(r: Array) -> Array:
        load = r[first].copy()
        r[first] = 0
        z = solve_open(r)
        z += response * ((load + to_second * z[second] + to_last * z[last]) / pivot)
        return z

    return solve
