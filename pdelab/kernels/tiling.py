"""An order for the rows of several steps that keeps them in cache, and lets threads work side by side.

This is sparse tiling (Strout, Carter and Ferrante, 2001). The rows are cut into a band for each thread, and each band
into tiles. A row of an assignment is done with its own tile, or with the latest one that it has to wait for. What has
to wait for two bands is left for the seams, which come last. Any order that this gives has the same result.
"""

from collections.abc import Sequence

import numpy as np

from pdelab.arrays import Array
from pdelab.discrete.assignment import ExplicitStep, Index
from pdelab.kernels.jit import inlined, kernel

_BAND = 1 << 32  # tiles are numbered band·_BAND + row
_SEAM = 1 << 62
_UNTOUCHED = -1


def in_turn(rows: list[int], steps: int) -> Array:
    """The tasks of `fused.perform` for whole assignments with so many rows, in their own order."""
    return np.array([(step, k, 0, count) for step in range(steps) for k, count in enumerate(rows)], np.int64)


def in_wavefront(start: int, stop: int, sweeps: int, lag: int, tile: int) -> Array:
    """Tasks (sweep, start, stop) on a band. Each sweep stays `lag` rows behind the last, and as far from the ends."""
    fronts, behind = np.arange(start, stop, tile)[:, None], lag * np.arange(sweeps)
    ends = [(each - behind).clip(start + behind, stop - behind) for each in (fronts, fronts + tile)]
    return np.stack(np.broadcast_arrays(np.arange(sweeps), *ends), axis=-1).reshape(-1, 3)


def tiled(step: ExplicitStep, planes: Array, bands: int, height: int) -> tuple[list[Array], Array]:
    """The tasks of each band, and then those of the seams. planes[s, p] is where plane p lies at step s."""
    size = step.shape[1]
    band = np.arange(size) * bands // size
    own_tiles = band * _BAND + np.arange(size) // height
    written, read = np.full((2, step.shape[0], size), _UNTOUCHED)
    accesses = [(_rows(each.targets), _rows([*each.samples.values()])) for each in step.assignments]

    found, room = [], np.empty((size, 5), np.int64)
    for count, places in enumerate(planes):
        for k, (assignment, (targets, samples)) in enumerate(zip(step.assignments, accesses, strict=True)):
            tiles = own_tiles[assignment.targets[0][1]].copy()
            room[:, :2] = count, k
            found.append(room[: _postpone(tiles, targets, samples, places, written, read, room)].copy())
    tasks = np.concatenate(found)
    tasks = tasks[np.argsort(tasks[:, 4], kind="stable")]
    *of_bands, seams = np.split(tasks[:, :4].copy(), np.searchsorted(tasks[:, 4], np.arange(1, bands + 1) * _BAND))
    return of_bands, seams


def _rows(indices: Sequence[Index]) -> Array:
    """The plane and the first row of each."""
    return np.array(sorted({(index[0], index[1].start) for index in indices}), np.int64).reshape(-1, 2)


@inlined
def _after(tile: int, other: int) -> int:
    if tile == _UNTOUCHED or other == _UNTOUCHED or tile ^ other < _BAND:  # in one band
        return max(tile, other)
    return _SEAM


@kernel
def _postpone(
    tiles: Array, targets: Array, samples: Array, places: Array, written: Array, read: Array, tasks: Array
) -> int:
    """Give one assignment's tasks their rows and tiles, and count them.

    `written` and `read` keep the last tile to touch each row.
    """
    count = 0
    for r in range(len(tiles)):
        for m in range(len(samples)):
            tiles[r] = _after(tiles[r], written[places[samples[m, 0]], samples[m, 1] + r])
        for m in range(len(targets)):
            plane, row = places[targets[m, 0]], targets[m, 1] + r
            tiles[r] = _after(tiles[r], _after(written[plane, row], read[plane, row]))
    for r in range(len(tiles)):
        for m in range(len(samples)):
            plane, row = places[samples[m, 0]], samples[m, 1] + r
            read[plane, row] = _after(read[plane, row], tiles[r])
        for m in range(len(targets)):
            written[places[targets[m, 0]], targets[m, 1] + r] = tiles[r]
        if r == 0 or tiles[r] != tiles[r - 1]:
            tasks[count, 2], tasks[count, 4] = r, tiles[r]
            count += 1
        tasks[count - 1, 3] = r + 1
    return count
