"""The share of the domain that each of a solver's points stands for."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pdelab.arrays import Array
from pdelab.errors import InputError
from pdelab.grids.geometry import areas
from pdelab.interchange.readers.cloud import Cloud
from pdelab.interchange.readers.dataset import Mesh
from pdelab.problems.problem import Problem

# Each kind of cell as simplices of its corners, in VTK's numbering. One of higher order lists its corners first.
_SIMPLICES: dict[str, list[tuple[int, ...]]] = {
    "line": [(0, 1)],
    "triangle": [(0, 1, 2)],
    "quad": [(0, 1, 2), (0, 2, 3)],
    "pixel": [(0, 1, 3), (0, 3, 2)],
    "tetra": [(0, 1, 2, 3)],
    "pyramid": [(0, 1, 2, 4), (0, 2, 3, 4)],
    "wedge": [(0, 1, 2, 3), (1, 2, 3, 4), (2, 3, 4, 5)],
    "hexahedron": [(0, 1, 2, 6), (0, 2, 3, 6), (0, 3, 7, 6), (0, 7, 4, 6), (0, 4, 5, 6), (0, 5, 1, 6)],
    "voxel": [(0, 1, 3, 7), (0, 3, 2, 7), (0, 2, 6, 7), (0, 6, 4, 7), (0, 4, 5, 7), (0, 5, 1, 7)],
}
_SYNONYMS = {"curve": "line", "quadrilateral": "quad", "tetrahedron": "tetra"}
_BOXES = ("line", "quad", "pixel", "hexahedron", "voxel")


class CellBlock(NamedTuple):
    """Cells of one kind that have the domain's dimension, and their rows among all the mesh's cells."""

    kind: str
    cells: Array
    simplices: Sequence[tuple[int, ...]]
    rows: Array

    @property
    def is_boxes(self) -> bool:
        """Whether they could be the cells of a tensor grid."""
        return self.kind in _BOXES


def blocks_of(mesh: Mesh, dim: int) -> Iterator[CellBlock]:
    """Without the faces and edges that mark a boundary."""
    start = 0
    for name, cells in mesh.cells:
        kind = re.sub(r"^vtk_[a-z]+_|\d+$", "", name.lower())
        kind, start = _SYNONYMS.get(kind, kind), start + len(cells)
        if kind == "vertex" or not len(cells):
            continue
        fan: list[tuple[int, ...]] = [(0, k, k + 1) for k in range(1, cells.shape[1] - 1)]
        simplices = fan if kind == "polygon" else _SIMPLICES.get(kind)
        if not simplices:
            raise InputError(f"cells of the kind {name} are not read", "Save a table of points, values and volume")
        if len(simplices[0]) == dim + 1:
            yield CellBlock(kind, cells, simplices, np.arange(start - len(cells), start))


def on_cells(problem: Problem, points: Sequence[Array], blocks: Sequence[CellBlock]) -> Cloud:
    """The centroids of cells."""
    sizes, centroids = zip(*(_measured(points, block, True) for block in blocks), strict=True)
    size, centres = np.concatenate(sizes), tuple(map(np.concatenate, zip(*centroids, strict=True)))
    return _cloud(problem, centres, size * _density(problem, centres), size.sum() / len(size))


def on_points(problem: Problem, points: Sequence[Array], blocks: Sequence[CellBlock]) -> Cloud:
    """Each cell shares its volume equally among its points, as a lumped mass matrix does."""
    weights, total = np.zeros(len(points[0])), 0.0
    for block in blocks:
        sizes, centroids = _measured(points, block, problem.geometry.is_curved)
        shares, total = sizes * (_density(problem, centroids) / block.cells.shape[1]), total + sizes.sum()
        for corner in block.cells.T:
            weights += np.bincount(corner, shares, len(weights))
    return _cloud(problem, points, weights, total / sum(len(block.cells) for block in blocks))


def with_volumes(problem: Problem, points: Sequence[Array], volumes: Array) -> Cloud:
    """Each point stands for a cell of the given true volume."""
    for k in np.flatnonzero(~(np.isfinite(volumes) & (volumes > 0)))[:1]:
        cause = f"the volume at {problem.describe(each[k] for each in points)} is {volumes[k]:g}"
        raise InputError(cause, "Give each point a positive volume")
    density = np.broadcast_to(_density(problem, points), volumes.shape)
    return _cloud(problem, points, volumes, np.mean(volumes[density > 0] / density[density > 0]))


def triangulated(problem: Problem, points: Sequence[Array], may_repeat: bool) -> Cloud:
    """Points weighted by a Delaunay triangulation of their convex hull. Points in one place share its weight."""
    if problem.dim == 1:
        _, first, place = np.unique(points[0], return_index=True, return_inverse=True)
        cells, owners = np.column_stack([first[:-1], first[1:]]), first[place]
    else:
        cells, owners = _delaunay(points)
    for k in () if may_repeat else np.flatnonzero(owners != np.arange(len(owners)))[:1]:
        cause = f"the point {problem.describe(each[k] for each in points)} is repeated"
        raise InputError(cause, "Write every point once; or give --scattered, if they are meant to be so")
    if not len(cells):
        raise InputError("the points span no volume", "Write the solution over the whole domain")
    cloud = on_points(problem, points, [CellBlock("simplex", cells, [tuple(range(problem.dim + 1))], np.arange(0))])
    return Cloud(cloud.points, cloud.weights[owners] / np.bincount(owners)[owners], cloud.h)


def _delaunay(points: Sequence[Array]) -> tuple[Array, Array]:
    """The simplices, and for each point the vertex that stands for it."""
    from scipy.spatial import Delaunay, QhullError

    owners = np.arange(len(points[0]))
    try:
        mesh = Delaunay(np.column_stack([each - each.mean() for each in points]))
    except QhullError:
        return np.empty((0, len(points) + 1), int), owners
    owners[mesh.coplanar[:, 0]] = mesh.coplanar[:, 2]
    return mesh.simplices, owners


def _measured(points: Sequence[Array], block: CellBlock, with_centroids: bool) -> tuple[Array, list[Array]]:
    """The size of each cell in the problem's coordinates, and its centroid."""
    dim, size = len(points), np.zeros(len(block.cells))
    used = {k for simplex in block.simplices for k in simplex}
    corners = {k: [each[block.cells[:, k]] for each in points] for k in used}
    moments = [np.zeros(len(size)) for _ in points] if with_centroids else []
    for first, *others in block.simplices:
        part = _determinant([[x - x0 for x, x0 in zip(corners[k], corners[first], strict=True)] for k in others])
        part = part if dim == 2 else np.abs(part)  # signed, a fan of triangles covers a polygon that is not convex
        size += part
        for d, moment in enumerate(moments):
            moment += part * sum(corners[k][d] - corners[0][d] for k in (first, *others))
    scale = (dim + 1) * np.where(size == 0, 1, size) if with_centroids else 1
    return np.abs(size) / math.factorial(dim), [corners[0][d] + moment / scale for d, moment in enumerate(moments)]


def _determinant(rows: Sequence[Sequence[Array]]) -> Array:
    """Of many small matrices at once, far faster than LAPACK takes them in turn."""
    if len(rows) == 1:
        return rows[0][0]
    minors = (_determinant([[*row[:k], *row[k + 1 :]] for row in rows[1:]]) * entry for k, entry in enumerate(rows[0]))
    total = next(minors)
    for k, minor in enumerate(minors):
        total += minor if k % 2 else -minor
    return total


def _density(problem: Problem, points: Sequence[Array]) -> Array | float:
    """The true volume for each unit of volume in the coordinates."""
    if not (geometry := problem.geometry).is_curved:
        return 1.0
    return geometry.omitted * math.prod(areas(*each, problem) for each in zip(geometry.areas, points, strict=True))


def _cloud(problem: Problem, points: Sequence[Array], weights: Array, mean_size: float) -> Cloud:
    if not mean_size > 0:
        raise InputError("the points span no volume", "Write the solution over the whole domain")
    return Cloud(tuple(points), weights, float(mean_size ** (1 / problem.dim)))
