"""A solution as a VTK unstructured grid. meshio's writer would drop the time, and follow the locale's encoding."""

import base64
from collections.abc import Mapping
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from pdelab.arrays import Array
from pdelab.formulas.geometry import COLATITUDE, Geometry
from pdelab.grids.grid import Grid
from pdelab.problems.problem import Problem

TRUE_SHAPE = "to true shape"  # no unknown has a space in its name
_CELL_TYPES = {1: 3, 2: 9, 3: 12}  # by dimension: VTK's line, quadrilateral and hexahedron
_CORNERS = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)]  # in VTK's order
_TYPES = {"<f8": "Float64", "<i8": "Int64", "|u1": "UInt8"}


def as_vtu(problem: Problem, grid: Grid, arrays: Mapping[str, Array]) -> bytes:
    """A .vtu file of the grid's cells, with values on the nodes or, on the cell layout, on the cells."""
    nodes, on_cells = [axis.nodes for axis in grid.axes], grid.spec.layout == "cell"
    points = _in_three(*np.meshgrid(*nodes, indexing="ij"))
    cells = _cells(tuple(map(len, nodes)))

    root = Element("VTKFile", type="UnstructuredGrid", version="1.0", byte_order="LittleEndian", header_type="UInt64")
    mesh = SubElement(root, "UnstructuredGrid")
    if problem.transient:
        _add(SubElement(mesh, "FieldData"), "TimeValue", np.array([problem.end])).set("NumberOfTuples", "1")
    piece = SubElement(mesh, "Piece", NumberOfPoints=str(len(points)), NumberOfCells=str(len(cells)))
    _add(SubElement(piece, "Points"), "Points", points)
    topology = SubElement(piece, "Cells")
    _add(topology, "connectivity", cells.ravel(), "<i8")
    _add(topology, "offsets", cells.shape[1] * np.arange(1, len(cells) + 1), "<i8")
    _add(topology, "types", np.full(len(cells), _CELL_TYPES[problem.dim]), "|u1")

    on_points = SubElement(piece, "PointData")
    data = SubElement(piece, "CellData") if on_cells else on_points
    data.set("Scalars", problem.unknowns[0])
    closing = [(0, int(axis.periodic and not on_cells)) for axis in grid.axes]  # the last node repeats the first
    for name, values in arrays.items():
        _add(data, name, np.pad(values, closing, "wrap").ravel())
    if problem.geometry.has_angle:
        on_points.set("Vectors", TRUE_SHAPE)
        _add(on_points, TRUE_SHAPE, _cartesian(problem.geometry, points) - points)
    indent(root)
    return tostring(root, "utf-8", xml_declaration=True)


def _in_three(*coordinates: Array) -> Array:
    """Rows of three coordinates, of which any missing ones are 0."""
    return np.pad(np.column_stack([each.ravel() for each in coordinates]), [(0, 0), (0, 3 - len(coordinates))])


def _cells(shape: tuple[int, ...]) -> Array:
    """The numbers of each cell's corners."""
    numbers, dim = np.arange(np.prod(shape)).reshape(shape), len(shape)
    corners = (tuple(slice(1, None) if is_upper else slice(-1) for is_upper in each[:dim]) for each in _CORNERS)
    return np.column_stack([numbers[next(corners)].ravel() for _ in range(2**dim)])


def _cartesian(geometry: Geometry, points: Array) -> Array:
    radius, angle, third = points.T
    if COLATITUDE in geometry.roles:
        across = radius * np.sin(angle)
        return _in_three(across * np.cos(third), across * np.sin(third), radius * np.cos(angle))
    return _in_three(radius * np.cos(angle), radius * np.sin(angle), third)


def _add(parent: Element, name: str, values: Array, dtype: str = "<f8") -> Element:
    element = SubElement(parent, "DataArray", type=_TYPES[dtype], Name=name, format="binary")
    if values.ndim > 1:
        element.set("NumberOfComponents", str(values.shape[1]))
    data = values.astype(dtype).tobytes()
    element.text = base64.b64encode(len(data).to_bytes(8, "little") + data).decode()
    return element
