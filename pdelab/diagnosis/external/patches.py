"""The derivatives of an error, from polynomials fitted to patches of its points, on a grid or scattered."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.spatial import KDTree

from pdelab.arrays import Array
from pdelab.formulas.coordinates import SPACE
from pdelab.formulas.unknowns import Partial
from pdelab.grids.grid import Grid
from pdelab.interchange.readers.cloud import values_at
from pdelab.interchange.readers.output import Output
from pdelab.problems.problem import Problem

_MOST_POINTS = (128, 2500, 5000)  # that are looked at, in each dimension
_PATCHES, _CHOICE = 60, 4  # that are used; and of scattered points, how many times as many are tried
_EXTRA_DEGREES = 3  # above the order of the equation
_POINTS_PER_MONOMIAL = 2.5
_SCATTERED_WIDTH = 0.3  # of the box: a patch that shrank with h would not average out the noise of an irregular mesh
_MARGIN = 0.12  # of the box: the centres keep away from the sides, where a closure has errors of its own


@dataclass(frozen=True)
class ErrorSample:
    """A few thousand points of an output at most, one to a row, with each unknown's error there.

    `places` are the points in a measure in which their neighbours are about as near along every axis.
    """

    points: Array
    places: Array
    errors: Mapping[str, Array]
    is_scattered: bool


def sample(problem: Problem, output: Output) -> ErrorSample:
    """An output's errors on every k-th line of a grid, or at points of a cloud drawn at random."""
    support, most = output.support, _MOST_POINTS[problem.dim - 1]
    if isinstance(support, Grid):
        lines = [np.arange(0, size, math.ceil(size / most ** (1 / problem.dim))) for size in support.shape]
        places = np.indices([len(each) for each in lines]).reshape(problem.dim, -1).T
        chosen = tuple(each[k] for each, k in zip(lines, places.T, strict=True))
        points = np.transpose([each[k] for each, k in zip(support.points, chosen, strict=True)])
    else:
        (count,) = support.shape
        chosen = (np.random.default_rng(0).choice(count, min(count, most), replace=False),)
        points = np.transpose([each[chosen] for each in support.points])
        places = points / np.ptp(problem.box, axis=1)

    errors = {
        unknown: output.fields[unknown][chosen] - values_at([*points.T], exact, problem.end)
        for unknown, exact in problem.exact.items()
    }
    return ErrorSample(points, places.astype(float), errors, not isinstance(support, Grid))


@dataclass(frozen=True)
class Patches:
    """The errors near some inner `centres`, as the coefficients of polynomials: a row for each centre.

    `roughness` is the share of each error that the polynomials miss.
    """

    centres: Array
    powers: list[tuple[int, ...]]
    coefficients: Mapping[str, Array]
    roughness: Mapping[str, float]

    def derivative(self, partial: Partial) -> Array:
        """A derivative of an unknown's error, at the centres."""
        power = tuple(partial.along.count(letter) for letter in SPACE[: self.centres.shape[1]])
        column = self.coefficients[partial.unknown][:, self.powers.index(power)]
        return column * math.prod(map(math.factorial, power))


def fit_patches(problem: Problem, sampled: ErrorSample, order: int) -> Patches | None:
    """Patches that give derivatives up to this order, unless there are too few points for that."""
    start, end = np.transpose(problem.box)
    depth = (np.minimum(sampled.points - start, end - sampled.points) / (end - start)).min(axis=1)
    inner = depth > 1e-9
    points, places = sampled.points[inner], sampled.places[inner]
    deep = np.random.default_rng(0).permutation(np.flatnonzero(depth[inner] > _MARGIN))
    deep = deep[: _PATCHES * (_CHOICE if sampled.is_scattered else 1)]
    if len(deep) <= 2:
        return None

    for degree in range(order + _EXTRA_DEGREES, order - 1, -1):
        powers = [each for each in product(range(degree + 1), repeat=problem.dim) if sum(each) <= degree]
        if len(points) <= len(powers):
            continue
        wide = len(points) * _SCATTERED_WIDTH**problem.dim if sampled.is_scattered else 0
        count = min(len(points), int(max(_POINTS_PER_MONOMIAL * len(powers), wide)))
        near = KDTree(places).query(places[deep], count)[1]
        offsets = points[near] - points[deep, None]
        reach = np.abs(offsets).max(axis=1, keepdims=True).clip(np.finfo(float).tiny)
        monomials = _monomials(offsets / reach, powers)
        sizes = np.linalg.svd(monomials, compute_uv=False)
        if ((sizes > 1e-8 * sizes[:, :1]).sum(axis=1) < len(powers)).any():  # too few lines along some axis
            continue

        inverse, coefficients, roughness = np.linalg.pinv(monomials), {}, {}
        kept = np.arange(len(deep))
        if sampled.is_scattered:
            errors = np.stack([error[inner][near] for error in sampled.errors.values()], axis=-1)
            kept = _soundest(offsets / reach, errors - monomials @ (inverse @ errors))
            near, reach, monomials, inverse = near[kept], reach[kept], monomials[kept], inverse[kept]
        for unknown, error in sampled.errors.items():
            values = error[inner][near][..., None]
            fitted = inverse @ values
            coefficients[unknown] = fitted[..., 0] / _monomials(reach, powers)[:, 0]
            roughness[unknown] = float(np.linalg.norm(values - monomials @ fitted) / (np.linalg.norm(values) or 1))
        return Patches(points[deep[kept]], powers, coefficients, roughness)
    return None


def _soundest(offsets: Array, misfits: Array) -> Array:
    """The patches that are least lopsided, and of those the smoothest.

    A mesh has sides of its own inside the box, and at a re-entrant corner the error is singular.
    """
    count = max(len(offsets) // _CHOICE, min(len(offsets), 8))
    centred = np.argsort(np.linalg.norm(offsets.mean(axis=1), axis=1))[: 2 * count]
    return centred[np.argsort(np.linalg.norm(misfits[centred], axis=(1, 2)))[:count]]


def _monomials(offsets: Array, powers: list[tuple[int, ...]]) -> Array:
    table = offsets[..., None] ** np.arange(np.max(powers) + 1)
    return np.prod([table[..., d, list(each)] for d, each in enumerate(zip(*powers, strict=True))], axis=0)
