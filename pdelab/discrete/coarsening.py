"""A coarser stencil, made by dropping every other layer along one axis.

Along that axis this is cyclic reduction, so conductances combine in series and jumps are seen at every level.
Couplings across it are shared out among the layers that stay, in parallel. Both end layers always stay.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pdelab.arrays import Array, along, compact, largest, layer, varies
from pdelab.discrete.stencil import AxisOperator, Stencil

_TOO_WEAK = 3  # a layer whose couplings along the axis are this much weaker than across it is not dropped
_SAMPLED = 16  # points across a layer; enough to tell its typical strength
_SHORTEST_RING = 6  # halved, it still gives each point two distinct neighbours
_ROUND_OFF = 1e-12  # a factor this close to 1 is left out, so that constant coefficients stay constant


class Mixture(NamedTuple):
    """Layer i of the result is Σ_m weights[m][i] times layer sources[m][i] of the argument."""

    sources: Array
    weights: list[Array]


class Coarsening(NamedTuple):
    """One axis coarsened: the coarse stencil, and the transfers of residuals to it and of corrections from it."""

    axis: int
    coarse: Stencil
    restriction: Mixture
    interpolation: Mixture


def layers_to_drop(stencil: Stencil, axis: int, selective: bool) -> Array:
    """A mask of the layers along one axis that the coarser grid lacks. No two are neighbours.

    Line smoothing copes with one strong axis but not with two. So, if `selective`, a layer stays while its axis is
    much weaker than two others, and they are coarsened until they match it.
    """
    part = stencil.axes[axis]
    free = np.full(part.size, part.size >= _SHORTEST_RING or not part.periodic)
    free[0], free[-1] = False, free[-1] and part.periodic
    if selective and stencil.dim == 3:
        strengths = [_typical(other.lower + other.upper, axis) for other in stencil.axes]
        free &= _TOO_WEAK * strengths.pop(axis) >= np.minimum(*strengths)

    dropped, widths = np.zeros(part.size, bool), part.width.ravel()
    for start, stop in np.flatnonzero(np.diff(free, prepend=False, append=False)).reshape(-1, 2):
        # In a run of even length one interval is left over; the longest, so that the grid evens out.
        pairs = widths[start - 1 : stop : 2] + np.append(widths, widths[0])[start : stop + 1 : 2]
        split = stop if (stop - start) % 2 else start + 2 * int(pairs.argmax())
        dropped[start:split:2] = dropped[split + 1 : stop : 2] = True
    return dropped


def _typical(values: Array, axis: int) -> Array:
    """The geometric mean over a sample of each layer."""
    sample = values[tuple(slice(None, None, 1 if d == axis else 1 + n // _SAMPLED) for d, n in enumerate(values.shape))]
    across = tuple(d for d in range(values.ndim) if d != axis)
    return np.exp(np.log(np.maximum(sample, 1e-300)).mean(axis=across))


def coarsen(stencil: Stencil, axis: int, dropped: Array, w: Array) -> Coarsening:
    """Eliminate the dropped layers of one axis.

    w is such that the rows times volume/w are symmetric, or nearly; the coarse axes carry theirs as `w`.
    """
    part, ndim = stencil.axes[axis], stencil.dim
    kept = np.flatnonzero(~dropped)
    below, above = (kept - 1) % part.size, (kept + 1) % part.size

    def at(values: Array, layers: Array) -> Array:
        """These layers of an array, which may be constant along the axis."""
        return values.take(layers, axis) if varies(values, axis) else values

    total = part.lower + part.upper
    for end in (total[layer(axis, 0)], total[layer(axis, 1)]):
        end[end <= 0] = 1  # at the inflow of strong convection; an end is never dropped
    from_below, from_above = (along(dropped[layers], axis, ndim) for layers in (below, above))
    lower, upper = at(part.lower, kept), at(part.upper, kept)

    # The multiples of the dropped rows that eliminate them from a row that stays.
    multiples = [np.ones([1] * ndim), lower / at(total, below) * from_below, upper / at(total, above) * from_above]
    sources, weight = np.stack([kept, below, above]), part.width / w
    shares = [m * (at(weight, kept) / at(weight, layers)) for m, layers in zip(multiples, sources, strict=True)]

    across = tuple(d for d in range(ndim) if d != axis)
    parts = [s.mean(across, keepdims=True) * at(part.width, layers) for s, layers in zip(shares, sources, strict=True)]
    width = parts[0] + parts[1] + parts[2]
    thinning, coarse_w = at(part.width, kept) / width, at(w, kept)
    ratios = [at(weight, layers) * coarse_w / width for layers in sources]

    factors = [share * ratio for share, ratio in zip(shares, ratios, strict=True)]

    def lumped(values: Array, factors: list[Array] = factors) -> Array:
        """A coefficient of the coarse layers: their own, plus their shares of their dropped neighbours'."""
        if varies(values, axis):
            shape = np.broadcast_shapes(*(factor.shape for factor in factors), at(values, kept[:1]).shape)
            result = np.zeros(shape)
            for factor, layers in zip(factors, sources, strict=True):
                term = at(values, layers)
                result += np.multiply(term, factor, out=term if term.shape == shape else None)
            return result
        factor = factors[0] + factors[1] + factors[2] if values.any() else np.ones(1)
        return values if largest(factor - 1) < _ROUND_OFF else values * factor

    def on_links(across: int, step: int) -> list[Array]:
        """A coupling uses the mean of the shares at the two ends of its link, which keeps the symmetry."""
        return [
            (share + np.roll(share, step, across)) * (ratio / 2) if varies(share, across) else factor
            for share, ratio, factor in zip(shares, ratios, factors, strict=True)
        ]

    def thinned(other: AxisOperator) -> AxisOperator:
        """One axis's operator on the coarse grid."""
        if other is not part:
            couplings = lumped(other.lower, on_links(other.axis, 1)), lumped(other.upper, on_links(other.axis, -1))
            return replace(other, lower=couplings[0], upper=couplings[1], leak=lumped(other.leak), w=coarse_w)
        reduced_lower = np.where(from_below, multiples[1] * at(part.lower, below), lower) * thinning
        reduced_upper = np.where(from_above, multiples[2] * at(part.upper, above), upper) * thinning
        leak = at(part.leak, kept) * thinning
        return AxisOperator(axis, reduced_lower, reduced_upper, leak, width, coarse_w, part.periodic)

    coarse = Stencil(tuple(map(thinned, stencil.axes)), compact(lumped(stencil.reaction)))
    restriction = Mixture(sources, [multiple * thinning for multiple in multiples])

    nearest = np.cumsum(~dropped) - 1
    onward = part.upper / total * along(dropped, axis, ndim)
    interpolation = Mixture(np.stack([nearest, (nearest + 1) % len(kept)]), [1 - onward, onward])
    return Coarsening(axis, coarse, restriction, interpolation)
