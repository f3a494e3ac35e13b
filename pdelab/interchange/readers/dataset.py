"""What a solver's file holds, before any of it is matched to a problem."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from numpy.typing import NDArray

from pdelab.arrays import Array
from pdelab.findings import Finding

BARE = ""  # the name of an array that the file does not name


@dataclass(frozen=True)
class Mesh:
    """Points, one to a row, and blocks of cells: meshio's name of their kind, and each one's points."""

    points: Array
    cells: Sequence[tuple[str, NDArray]] = ()


@dataclass(frozen=True)
class Dataset:
    """Named arrays of real numbers, in the shape and precision in which they were stored.

    With a mesh, `arrays` have a row for each point, and `cell_arrays` a row for each cell, block after block.
    Without one, the coordinates are among the `arrays`, or are not given.
    """

    arrays: Mapping[str, Array]
    mesh: Mesh | None = None
    cell_arrays: Mapping[str, Array] = field(default_factory=dict)
    time: float | None = None  # if the format itself records one
    notes: Sequence[Finding] = ()
