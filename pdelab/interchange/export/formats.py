"""A solution as the bytes of a CSV or a NumPy file."""

import io
import zipfile
from collections.abc import Mapping

import numpy as np

from pdelab.arrays import Array
from pdelab.grids.grid import Grid
from pdelab.problems.problem import Problem

_ROWS_AT_ONCE = 1 << 16


def as_csv(problem: Problem, grid: Grid, arrays: Mapping[str, Array]) -> bytes:
    """A CSV file with a row for each point, in full precision. The last axis varies fastest."""
    table = np.column_stack([each.ravel() for each in [*np.meshgrid(*grid.points, indexing="ij"), *arrays.values()]])
    file = io.BytesIO()
    file.write(f"{','.join([*problem.axes, *arrays])}\n".encode())
    for start in range(0, len(table), _ROWS_AT_ONCE):
        rows = table[start : start + _ROWS_AT_ONCE].tolist()
        file.write("".join(f"{','.join(map(repr, row))}\n" for row in rows).encode())
    return file.getvalue()


def as_npz(problem: Problem, grid: Grid, arrays: Mapping[str, Array]) -> bytes:
    """An .npz file of the axes and the arrays. `numpy.savez` would refuse an unknown called file."""
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, array in {**dict(zip(problem.axes, grid.points, strict=True)), **arrays}.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.save(member, array)
    return file.getvalue()
