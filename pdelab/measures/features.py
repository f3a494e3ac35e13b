"""Find the places where a field changes much within one cell, and integrate it there, however narrow they are."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from pdelab.arrays import Array
from pdelab.formulas.bounds import Interval, bounds
from pdelab.formulas.formula import KnownField
from pdelab.formulas.functions import Expr

_FIRST_BLOCKS = 512  # enough to show in one pass that most smooth fields are smooth
_OFF_CENTRE = (math.sqrt(5) - 1) / 2  # irrational, so that trial points miss poles and the zeros of a wave
_ROUGH = 0.25  # a cell is rough if the bounds in it span more than this share of the field's range
_MOST_BOXES = 1 << 14  # bounded at once; the integrals then have a random error of about 1%
_MOST_HALVINGS = 36  # of a cell; much further, and the two ends of a box would round to the same number
WIDE_CELLS = 6  # across a wide feature; the two edges of a narrower one share a window
_MARGIN = 2  # smooth cells that a window has around its rough ones
_MOST_WINDOW_CELLS, _MOST_WINDOW_STEPS = 1 << 14, 256  # each step costs a call of its own


@dataclass(frozen=True)
class Function:
    """A field as a function of the coordinates with these `letters`. `fixed` holds the values of the others.

    Points and the corners of boxes are arrays with one row for each letter.
    """

    field: KnownField
    letters: tuple[str, ...]
    fixed: dict[str, float]

    def at(self, points: Sequence[Array] | Array) -> Array:
        """The function's values at some points, finite or not."""
        values = {**self.field.values, **self.fixed, **dict(zip(self.letters, points, strict=True))}
        return np.asarray(self.field.formula.program.run(values), dtype=float)

    def bounds(self, starts: Array, ends: Array, part: Expr | None = None) -> Interval:
        """Bounds on the function, or on a part of its formula, in each box."""
        numbers = {**self.field.values, **self.fixed}
        ranges = {name: Interval(np.float64(value), np.float64(value)) for name, value in numbers.items()}
        ranges |= {letter: Interval(*pair) for letter, *pair in zip(self.letters, starts, ends, strict=True)}
        return bounds(self.field.formula.expr if part is None else part, ranges)


class RoughCells(NamedTuple):
    """The `indices` of the rough cells, those that may hide most first; and the field's mean magnitude."""

    indices: Array
    typical: float


def rough_cells(function: Function, edges: Sequence[Array]) -> RoughCells:
    """The cells of a tensor grid in which the field may change much, found by halving blocks of cells."""
    per_axis = round(_FIRST_BLOCKS ** (1 / len(edges)))
    cuts = [np.linspace(0, len(each) - 1, min(per_axis + 1, len(each))).astype(int) for each in edges]
    first, last = _tensor([cut[:-1] for cut in cuts]), _tensor([cut[1:] for cut in cuts])

    starts, ends = _positions(edges, first), _positions(edges, last)
    trials = function.at(starts + _OFF_CENTRE * (ends - starts))
    trials = trials[np.isfinite(trials)]
    if not trials.size:
        return RoughCells(first[:, :0], 0.0)
    threshold, typical = _ROUGH * np.ptp(trials), float(np.abs(trials).mean())

    while True:
        low, high = function.bounds(starts, ends)
        rough = np.flatnonzero(high - low > threshold)
        hidden = ((high - low) * (ends - starts).prod(axis=0))[rough]
        rough = rough[np.argsort(-hidden, kind="stable")[:_MOST_BOXES]]
        first, last = first[:, rough], last[:, rough]
        if (last - first <= 1).all():
            return RoughCells(first, typical)

        first, last = _halves(first, (first + last) // 2, last)
        has_cells = (last > first).all(axis=0)
        first, last = first[:, has_cells], last[:, has_cells]
        starts, ends = _positions(edges, first), _positions(edges, last)


def windows(function: Function, cells: Array, counts: Sequence[int]) -> Iterator[tuple[list[slice], Array]]:
    """Boxes of cells, each round one cluster of these rough cells or a part of it; and the rough cells in each."""
    longest = np.array([_MOST_WINDOW_STEPS if letter == "t" else _MOST_WINDOW_CELLS for letter in function.letters])
    waiting = np.ones(cells.shape[1], dtype=bool)

    def within(first: Array, last: Array) -> Array:
        return np.asarray(((cells >= first[:, None]) & (cells <= last[:, None])).all(axis=0))

    while waiting.any():
        first = last = cells[:, waiting.argmax()]
        while True:
            reach = WIDE_CELLS + (last - first) // 4  # growing, so that a long cluster takes few rounds
            near = cells[:, within(first - reach, last + reach)]
            extent = np.ptp(near, axis=1)
            if (extent == last - first).all() or (extent + 1).prod() > _MOST_WINDOW_CELLS or (extent > longest).any():
                break
            first, last = near.min(axis=1), near.max(axis=1)

        first, last = np.maximum(first - _MARGIN, 0), np.minimum(last + _MARGIN, np.array(counts) - 1)
        members = within(first, last)
        waiting &= ~members
        yield [slice(a, b + 1) for a, b in zip(first, last, strict=True)], cells[:, members] - first[:, None]


class Integrals(NamedTuple):
    """The integrals over each cell of a field's excess over a background, `signed` and `absolute`.

    They are NaN in a cell where the field is unbounded. The largest excess that was met is `height`, at `peak`.
    """

    signed: Array
    absolute: Array
    height: float
    peak: Array


def integrate(function: Function, edges: Sequence[Array], background: float, doubt: float, seed: int) -> Integrals:
    """Integrate over the cells of a tensor grid, halving each box until its bounds are close.

    A box is credited at once with the excess that its bounds guarantee, and its halves with what they add. When
    there are too many boxes, a random choice of them stands for all, weighted so that the sums stay unbiased.
    Halving stops when all that the open boxes may hide is the share `doubt` of what has been found.
    """
    shape = tuple(len(each) - 1 for each in edges)
    starts, ends = _tensor([each[:-1] for each in edges]), _tensor([each[1:] for each in edges])
    count, halves, random = starts.shape[1], 2 ** len(edges), np.random.default_rng(seed)
    cell: np.ndarray = np.arange(count)
    weight: Array = (ends - starts).prod(axis=0)
    credited: Array = np.zeros(count)
    signed, absolute, height, peak = np.zeros(count), np.zeros(count), 0.0, starts[:, 0]

    for halvings in range(_MOST_HALVINGS + 1):
        low, high = (bound - background for bound in function.bounds(starts, ends))
        sure, spread = np.nan_to_num(np.clip(0, low, high), posinf=0, neginf=0), high - low
        is_open = ~(spread <= _ROUGH * np.abs(sure))
        found = absolute.sum() + weight @ (np.abs(sure) - np.abs(credited))
        if halvings == _MOST_HALVINGS or weight[is_open] @ spread[is_open] <= doubt * found:
            is_open[:] = False

        # Two random points, opposite each other, give a closed box's mean exactly if the field is linear in it.
        offset = random.random(starts.shape) * (ends - starts)
        points = np.hstack([starts + offset, ends - offset])
        excess = function.at(points) - background
        if (sizes := np.nan_to_num(np.abs(excess), posinf=0)).max() > height:
            height, peak = float(sizes.max()), points[:, sizes.argmax()]

        pair = np.where(np.isfinite(spread), excess.reshape(2, -1), np.nan)
        signed += np.bincount(cell, weight * (np.where(is_open, sure, pair.mean(axis=0)) - credited), count)
        gain = np.where(is_open, np.abs(sure), np.abs(pair).mean(axis=0)) - np.abs(credited)
        absolute += np.bincount(cell, weight * gain, count)
        if not is_open.any():
            break

        chance = _chances(np.where(is_open, weight * spread, 0), _MOST_BOXES // halves)
        kept = np.flatnonzero(np.diff(np.floor(np.cumsum(chance) + random.random()), prepend=0) * chance)
        if not kept.size:
            break
        starts, ends = _halves(starts[:, kept], (starts[:, kept] + ends[:, kept]) / 2, ends[:, kept])
        shares = weight[kept] / chance[kept] / halves
        cell, weight, credited = (np.tile(each, halves) for each in (cell[kept], shares, sure[kept]))

    return Integrals(signed.reshape(shape), absolute.reshape(shape), height, peak)


def extents(function: Function, peak: Array, background: float, edges: Sequence[Array]) -> Array:
    """The width at half height, along each axis, of the feature that has this peak."""
    centre, widths = peak.copy(), np.zeros(len(peak))
    for axis in [*range(len(peak))] * 2:  # the first round only finds the middle of a flat top
        start, end = edges[axis][[0, -1]]
        distances = (end - start) * np.geomspace(1e-15, 1, 400)
        height, reached = function.at(centre) - background, []
        for direction in (-1, 1):
            line = np.tile(centre[:, None], len(distances))
            line[axis] = np.clip(centre[axis] + direction * distances, start, end)
            has_fallen = (function.at(line) - background) / height < 0.5
            reached.append(line[axis, has_fallen.argmax() if has_fallen.any() else -1])

        centre[axis], widths[axis] = sum(reached) / 2, reached[1] - reached[0]
    return widths


def _chances(stakes: Array, most: int) -> Array:
    """The chance that each box is kept, so that about `most` are: in proportion to its stake, and at most 1."""
    unbounded = ~np.isfinite(stakes)
    chance = np.where(unbounded, 0, stakes)
    if chance.any():
        chance = np.minimum(chance / chance.sum() * most, 1)
    return np.where(unbounded, min(1, most / max(1, unbounded.sum())), chance)


def _tensor(vectors: Sequence[Array]) -> Array:
    """Every combination of one entry from each vector, as columns."""
    return np.array(np.meshgrid(*vectors, indexing="ij")).reshape(len(vectors), -1)


def _positions(edges: Sequence[Array], indices: Array) -> Array:
    return np.array([each[index] for each, index in zip(edges, indices, strict=True)])


def _halves(starts: Array, middles: Array, ends: Array) -> tuple[Array, Array]:
    """The boxes that come of cutting these along every axis."""
    uppers = [np.array(choice)[:, None] for choice in product((False, True), repeat=len(starts))]
    return (
        np.hstack([np.where(upper, middles, starts) for upper in uppers]),
        np.hstack([np.where(upper, ends, middles) for upper in uppers]),
    )
