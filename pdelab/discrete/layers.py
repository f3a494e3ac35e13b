"""Which layers of a grid a coarser one lacks."""

import math
from collections.abc import Sequence

import numpy as np

from pdelab.arrays import Array, cut
from pdelab.discrete.stencil import AxisOperator, Stencil

_TOO_WEAK = 3  # a layer whose couplings along the axis are this much weaker than across it is not dropped
_SAMPLED = 16  # points across a layer; enough to tell its typical strength
_SHORTEST_RING = 6  # halved, it still gives each point two distinct neighbours
_MOST_KEPT = 0.8  # of the unknowns; a level that keeps more costs too much for what it gains
_WORTH_A_LEVEL = 0.6  # the same, where LU is affordable instead
_PATCHY = 20  # jumps along a line
_JUMP = 4  # the ratio of two links' conductances


def jumps_along(part: AxisOperator) -> Array:
    """A mask of the layers at which the conductance jumps somewhere."""
    found, differ = np.zeros(part.size, bool), _jumps(part)
    found[1:-1] = differ.any(axis=tuple(d for d in range(differ.ndim) if d != part.axis))
    return found


def is_patchy(stencil: Stencil) -> bool:
    """Whether lines along every axis cross so many jumps that no coarse grid can follow them."""
    return all(_jumps(part).sum(axis=part.axis).max() > _PATCHY for part in stencil.axes)


def _jumps(part: AxisOperator) -> Array:
    """Whether an axis's coupling jumps, at each point between its ends."""
    below, above = cut(part.axis, None, -1), cut(part.axis, 1, None)
    forward, backward = part.upper[below], part.lower[above]
    if part.size < 3 or max(forward.max(), backward.max()) < _JUMP * min(forward.min(), backward.min()):
        return np.zeros([1] * forward.ndim, bool)
    links = np.minimum(forward, backward)  # which leaves out what is carried
    return (links[below] > _JUMP * links[above]) | (links[above] > _JUMP * links[below])


def thinning(stencil: Stencil, pinned: Sequence[Array], may_stop: bool) -> tuple[list[Array], list[Array]]:
    """For each axis, the layers to drop; and which of the others are pinned from then on.

    Where jumps cross the solution is singular, and a uniform coarse grid misjudges the flux through that point. So
    the layers `pinned` at jumps stay, with one more on either side at each level, which grades the grid towards
    them. If too few layers would then go, none does if it `may_stop`; otherwise the pins give way.
    """
    graded = [each | np.roll(each, 1) | np.roll(each, -1) for each in pinned]
    for pins in (graded, pinned) if any(each.any() for each in pinned) else ():
        masks = [layers_to_drop(stencil, axis, True, each) for axis, each in enumerate(pins)]
        if may_stop and _share_kept(masks) > _WORTH_A_LEVEL:
            return [np.zeros_like(each) for each in masks], list(pinned)
        if _share_kept(masks) < _MOST_KEPT:
            return masks, [each[~mask] for each, mask in zip(pins, masks, strict=True)]

    for selective in (True, False):
        masks = [layers_to_drop(stencil, axis, selective) for axis in range(stencil.dim)]
        if _share_kept(masks) < _MOST_KEPT:
            break
    return masks, [np.zeros((~mask).sum(), bool) for mask in masks]


def _share_kept(masks: Sequence[Array]) -> float:
    return math.prod(1 - mask.mean() for mask in masks)


def layers_to_drop(stencil: Stencil, axis: int, selective: bool, pinned: Array | None = None) -> Array:
    """A mask of the layers along one axis that the coarser grid lacks. No two are neighbours.

    Line smoothing copes with one strong axis but not with two. So, if `selective`, a layer stays while its axis is
    much weaker than two others, and they are coarsened until they match it.
    """
    part = stencil.axes[axis]
    free = np.full(part.size, part.size >= _SHORTEST_RING or not part.periodic)
    free[0], free[-1] = False, free[-1] and part.periodic
    if pinned is not None:
        free &= ~pinned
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
    across = tuple(d for d in range(values.ndim) if d != axis)
    return np.exp(np.log(np.maximum(sample_across(values, axis), 1e-300)).mean(axis=across))


def sample_across(values: Array, axis: int) -> Array:
    """A few points of each layer."""
    return values[tuple(slice(None, None, 1 if d == axis else 1 + n // _SAMPLED) for d, n in enumerate(values.shape))]
