"""Values on a mesh, through meshio."""

import io
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pdelab.arrays import Array
from pdelab.errors import InputError
from pdelab.interchange.readers.dataset import Dataset, Mesh
from pdelab.interchange.readers.formats.stored import real

_BOOKKEEPING = re.compile(
    r"(?i)(gmsh|medit|cell_tags|point_tags)(:.*)?|vtk[a-z]*(ids?|type|levels?|mask)"
    r"|(global|pedigree|object|cellentity|material|region|block|subdomain|proc(ess(or)?)?|node|elem(ent)?)[a-z]*_?ids?"
)


def on_mesh(
    points: Any, cells: Sequence[tuple[str, Any]], on_points: Mapping[str, Any], on_cells: Mapping[str, Any]
) -> Dataset:
    """A mesh and its arrays, once they are seen to agree with one another."""
    points = real(points)
    if points.ndim != 2 or not points.size:
        raise ValueError("it has no points")
    if not np.isfinite(points).all():
        raise ValueError("a point's coordinate is not a finite number")
    for kind, block in cells:
        if kind.startswith("polyhedron"):
            raise InputError("the mesh has general polyhedra", "Save a table of their centres, values and volume")
        if block.size and not 0 <= block.min() <= block.max() < len(points):
            raise ValueError(f"a cell's point is out of the range of its {len(points)} points")
    mesh = Mesh(points, [(kind, block.astype(np.intp, copy=False)) for kind, block in cells])
    arrays, cell_arrays = _fields(on_points, len(points)), _fields(on_cells, sum(len(block) for _, block in cells))
    if not arrays and not cell_arrays:
        raise InputError("the file has a mesh, but no values on it", "Save the solution too, and let the file close")
    return Dataset(arrays, mesh, cell_arrays)


def _fields(stored: Mapping[str, Any], count: int) -> dict[str, Array]:
    fields = {}
    for name, array in stored.items():
        if array.dtype.kind in "fiu" and not _BOOKKEEPING.fullmatch(name):
            if len(array) != count:
                raise ValueError(f"{name} has {len(array)} values, not {count}")
            fields[name] = real(array[:, 0] if array.shape[1:] == (1,) else array)
    return fields


def through_meshio(read: Callable[[Any], Any], source: Any) -> Dataset:
    """What one of meshio's readers finds. It prints a warning where it drops something, which is an error here."""
    printed = io.StringIO()
    with redirect_stdout(printed), redirect_stderr(printed):
        mesh = read(source)
    if re.search(r"cannot\s+handle|corrupt|not\s+closed", printed.getvalue()):
        raise ValueError(re.sub(r"\x1b\[[\d;]*m|Warning:|Skipping\.", "", printed.getvalue()))
    on_cells = {name: np.concatenate(blocks) for name, blocks in mesh.cell_data.items() if len(blocks)}
    dataset = on_mesh(mesh.points, [(block.type, block.data) for block in mesh.cells], mesh.point_data, on_cells)
    times = [each for name, each in mesh.field_data.items() if name in ("TimeValue", "TIME") and np.size(each) == 1]
    return replace(dataset, time=float(np.ravel(times[0])[0])) if times else dataset


def xml_of(path: Path) -> bytes:
    """The bytes of an XML file that declares no entities, which can stand for other files or expand without end."""
    data = path.read_bytes()
    if b"<!ENTITY" in data:
        raise InputError("the file declares XML entities, which are not expanded", "Write their text in their place")
    return data
