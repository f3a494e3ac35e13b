"""A coarser stencil, made by dropping every other layer along one axis.

Along that axis this is cyclic reduction, so conductances combine in series and jumps are seen at every level.
Couplings across it are shared out among the layers that stay, in parallel. Both end layers always stay.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pdelab import threads
from pdelab.arrays import Array, along, compact, cut, largest, spread, varies
from pdelab.discrete.layers import sample_across
from pdelab.discrete.stencil import AxisOperator, Stencil

_BLOCK = 1 << 15  # points
_NOTHING = np.zeros(1)  # a coefficient that is 0 on every level, and takes no room
_ROUND_OFF = 1e-12  # a factor this close to 1 is left out, so that constant coefficients stay constant


class Coarsening(NamedTuple):
    """One axis coarsened: the coarse stencil, and the weights of the transfers between the grids.

    `layers` has the fine layer of each coarse one, then the one below that, and the one above. A dropped layer takes
    the share `onward` of its correction from the coarse layer above it, and the rest from the one below, under whose
    index that share is kept. A coarse residual is the sum of its three layers', times their `factors` and, for the
    two neighbours, their `multiples`. If there are no multiples, they are the shares of the interpolation.
    """

    axis: int
    coarse: Stencil
    layers: Array
    factors: Array
    onward: Array
    multiples: tuple[Array, ...]


def coarsen(stencil: Stencil, axis: int, dropped: Array, w: Array, is_symmetric: bool = False) -> Coarsening:
    """Eliminate the dropped layers of one axis.

    w is such that the rows times volume/w are symmetric, or nearly; the coarse axes carry theirs as `w`.
    """
    part, kept = stencil.axes[axis], np.flatnonzero(~dropped)
    layers = np.stack([kept, (kept - 1) % part.size, (kept + 1) % part.size])
    line = replace(part, lower=sample_across(part.lower, axis), upper=sample_across(part.upper, axis))
    width = _Elimination(line, sample_across(w, axis), dropped, layers).width()

    # Restriction is then interpolation transposed, and needs no weights of its own.
    is_transposed = is_symmetric and w.size == w.shape[axis]
    weight, (own, below, above) = part.width / w, layers
    thinning = part.width.take(kept, axis) / width
    factors = [thinning * along(mask, axis, stencil.dim) for mask in (~dropped[own], dropped[below], dropped[above])]
    if is_transposed:
        factors = [
            f * weight.take(each, axis) / weight.take(own, axis) for f, each in zip(factors, layers, strict=True)
        ]

    def arrays(start: int, stop: int) -> list[Array]:
        elimination = _Elimination(part, w, dropped, layers[:, start:stop])
        return elimination.arrays(stencil, width[cut(axis, start, stop)], with_multiples=not is_transposed)

    is_large = max(each.size for each in (part.lower, part.upper, stencil.reaction)) > 2 * _BLOCK
    shape = tuple(len(kept) if d == axis else n for d, n in enumerate(stencil.shape))
    whole = _in_blocks(arrays, shape, axis) if is_large else arrays(0, len(kept))
    found = (np.zeros([1] * stencil.dim) if each is _NOTHING else each for each in whole)

    coarse_w, axes = _at(w, axis, kept), []
    for each in stencil.axes:
        lower, upper, leak = next(found), next(found), next(found)
        lower, upper = (spread(band, each.axis, shape[each.axis]) for band in (lower, upper))
        axes.append(
            replace(each, lower=lower, upper=upper, leak=leak, w=coarse_w, width=width if each is part else each.width)
        )
    coarse, onward, multiples = Stencil(tuple(axes), compact(next(found))), next(found), tuple(found)
    if is_transposed and onward.size > _BLOCK:  # shares that sum to 1 whatever their digits need few of them
        onward = onward.astype(np.float32)
    return Coarsening(axis, coarse, layers, np.stack([each.ravel() for each in factors]), onward, multiples)


class _Elimination:
    """Eliminates the dropped neighbours of some layers that stay. `layers` are as in `Coarsening`."""

    def __init__(self, part: AxisOperator, w: Array, dropped: Array, layers: Array) -> None:
        self._part, self._w, self._layers, self._axis = part, w, layers, part.axis
        self._lower, self._upper, self._weight = (
            self._taken(each) for each in (part.lower, part.upper, part.width / w)
        )
        self._is_dropped = [along(dropped[each], part.axis, w.ndim) for each in layers]
        totals = (np.where(self._is_dropped[k], self._lower[k] + self._upper[k], np.inf) for k in (1, 2))
        self._inverses = [1 / total for total in totals]

        # The multiples of the dropped rows that eliminate them from a row that stays.
        self._multiples = [self._lower[0] * self._inverses[0], self._upper[0] * self._inverses[1]]
        self._shares = [m * (self._weight[0] / self._weight[k]) for k, m in enumerate(self._multiples, 1)]

    def width(self) -> Array:
        """The width of each coarse layer: its own, and its mean shares of its neighbours'."""
        own, *beside = self._taken(self._part.width)
        across = tuple(d for d in range(own.ndim) if d != self._axis)
        return sum((s.mean(across, keepdims=True) * each for s, each in zip(self._shares, beside, strict=True)), own)

    def arrays(self, stencil: Stencil, width: Array, with_multiples: bool) -> list[Array]:
        """Each coarse axis's lower, upper and leak; the reaction; `onward`; and perhaps the multiples."""
        kept, found = self._layers[0], list[Array]()
        ratios = [weight * _at(self._w, self._axis, kept) / width for weight in self._weight]
        factors = [ratios[0], *(share * ratio for share, ratio in zip(self._shares, ratios[1:], strict=True))]

        def on_links(across: int, step: int) -> list[Array]:
            """A coupling uses the mean of the shares at the two ends of its link, which keeps the symmetry."""
            return [ratios[0]] + [
                (share + np.roll(share, step, across)) * (ratio / 2) if varies(share, across) else factor
                for share, ratio, factor in zip(self._shares, ratios[1:], factors[1:], strict=True)
            ]

        for other in stencil.axes:
            if other is self._part:
                lower = np.where(self._is_dropped[1], self._multiples[0] * self._lower[1], self._lower[0])
                upper = np.where(self._is_dropped[2], self._multiples[1] * self._upper[2], self._upper[0])
                found += [lower * ratios[0], upper * ratios[0], self._lumped(other.leak, factors)]
            else:
                found += [self._lumped(other.lower, on_links(other.axis, 1))]
                found += [self._lumped(other.upper, on_links(other.axis, -1)), self._lumped(other.leak, factors)]
        found += [self._lumped(stencil.reaction, factors), self._upper[2] * self._inverses[1]]
        return found + self._multiples if with_multiples else found

    def _lumped(self, values: Array, factors: list[Array]) -> Array:
        """A coefficient of the coarse layers: their own, plus their shares of their dropped neighbours'."""
        if values.size == 1 and not values.any():
            return _NOTHING
        if varies(values, self._axis):
            own, below, above = self._taken(values)
            return own * factors[0] + below * factors[1] + above * factors[2]
        factor = factors[0] + factors[1] + factors[2] if values.any() else np.ones(1)
        return values if largest(factor - 1) < _ROUND_OFF else values * factor

    def _taken(self, values: Array) -> list[Array]:
        return [_at(values, self._axis, each) for each in self._layers]


def _at(values: Array, axis: int, layers: Array) -> Array:
    """These layers of an array, which may be constant along the axis."""
    return values.take(layers, axis) if varies(values, axis) else values


def _in_blocks(arrays: Callable[[int, int], list[Array]], shape: tuple[int, ...], axis: int) -> list[Array]:
    """The arrays of all the layers, computed a few layers at a time so that temporaries stay in cache."""
    size = max(1, _BLOCK * shape[axis] // math.prod(shape))
    results = [None if each is _NOTHING else np.empty(shape) for each in arrays(0, 1)]

    def fill(start: int, stop: int) -> None:
        for result, block in zip(results, arrays(start, stop), strict=True):
            if result is not None:
                result[cut(axis, start, stop)] = block

    threads.in_blocks(fill, shape[axis], size)
    return [_NOTHING if each is None else compact(each) for each in results]
