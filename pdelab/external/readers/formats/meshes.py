"""Values on a mesh, through meshio."""

import io
import lzma
import math
import re
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pdelab import limits
from pdelab.arrays import Array
from pdelab.errors import InputError
from pdelab.external.readers.dataset import Dataset, Mesh
from pdelab.external.readers.formats.stored import Request, check_size, real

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


def read_vtk(request: Request) -> Dataset:
    """A legacy VTK file, structured or not."""
    import meshio

    with request.path.open("rb") as file:
        if grid := re.search(rb"(?im)^\s*DIMENSIONS\s+(\d+)\s+(\d+)\s+(\d+)", file.read(65_536)):
            check_size(3 * 8 * math.prod(map(int, grid.groups())))  # meshio writes the points out
    return through_meshio(meshio.vtk.read, request.path)


def read_vtu(request: Request) -> Dataset:
    """VTK's unstructured grid in XML."""
    import meshio

    markup = xml_of(request.path).partition(b"<AppendedData")[0]
    if (kind := re.search(rb"<VTKFile[^>]*\stype=.(\w+)", markup)) and kind[1] != b"UnstructuredGrid":
        cause = f"of VTK's XML files only UnstructuredGrid is read, not {kind[1].decode()}"
        raise InputError(cause, "Save it as one .vtu, or as a legacy .vtk")
    if markup.count(b"<Piece") > 1:  # meshio would keep the cells of the last alone
        raise InputError("the mesh is in several pieces", "Merge them into one")
    check_size(sum(_declared_sizes(markup)))
    with _bounded_decompression(meshio.vtu._vtu):
        return through_meshio(meshio.vtu.read, request.path)


def _declared_sizes(markup: bytes) -> Iterator[int]:
    def number(pattern: bytes, tag: bytes) -> int:
        return int(found[1]) if (found := re.search(pattern + rb"\s*(\d+)", tag)) else 1

    piece, count = b"", 1
    for tag in re.findall(rb"<(?:Piece|Point|Cell|DataArray)[^<>]*", markup):
        if tag.startswith(b"<Piece"):
            piece = tag
        elif tag.startswith(b"<DataArray"):
            yield count * number(b"NumberOfComponents=.", tag) * number(rb"type=.[A-Za-z]+", tag) // 8
        else:
            count = number(b"NumberOfPoints=." if tag.startswith(b"<Point") else b"NumberOfCells=.", piece)


class _Decompressor:
    """Stands in for zlib or lzma, and stops at the limit."""

    def __init__(self, start: Callable[[], Any]) -> None:
        self.start, self.size = start, 0

    def decompress(self, data: bytes) -> bytes:
        stream = self.start()
        block = stream.decompress(data, limits.TABLE_BYTES - self.size + 1)
        self.size += len(block)
        check_size(self.size)
        if not stream.eof:
            raise EOFError("a compressed block is incomplete")
        return block


@contextmanager
def _bounded_decompression(reader: Any) -> Iterator[None]:
    """meshio expands each block whole, whatever size the file has declared."""
    reader.zlib, reader.lzma = _Decompressor(zlib.decompressobj), _Decompressor(lzma.LZMADecompressor)
    try:
        yield
    finally:
        reader.zlib, reader.lzma = zlib, lzma


def read_gmsh(request: Request) -> Dataset:
    """Gmsh's .msh. Of several steps of one field, the last."""
    import meshio

    data = request.path.read_bytes()
    if not re.search(rb"\$End\w+Data\s*$|\$End(Elements|Periodic|InterpolationScheme)\s*$", data[-200:]):
        raise EOFError("its last section is not closed")
    dataset = through_meshio(meshio.gmsh.read, request.path)
    if text := re.search(rb"\$MeshFormat\s+(2\S*|4\.1)\s+0\s", data[:65_536]):
        return replace(dataset, arrays=_by_node_tags(dataset.arrays, data, text[1] == b"4.1"))
    return dataset


def _by_node_tags(arrays: Mapping[str, Array], data: bytes, in_blocks: bool) -> dict[str, Array]:
    """meshio takes a text file's values in the order of its nodes, and ignores the node that each one names."""
    lines = data.partition(b"$Nodes")[2].partition(b"$EndNodes")[0].strip().splitlines()[1:]
    nodes = [int(words[0]) for words in map(bytes.split, lines) if len(words) == 1 or not in_blocks]
    ordered = dict(arrays)
    for section in data.split(b"$NodeData")[1:]:
        lines = section.partition(b"$EndNodeData")[0].strip().splitlines()
        if (name := lines[1].decode().strip().replace('"', "")) in arrays:
            row_of = {int(line.split()[0]): row for row, line in enumerate(lines[-len(nodes) :])}
            ordered[name] = arrays[name][[row_of[node] for node in nodes]]
    return ordered
