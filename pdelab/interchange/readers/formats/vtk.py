"""VTK's legacy files, and its unstructured grids in XML."""

import lzma
import math
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

import numpy as np

from pdelab import limits
from pdelab.errors import InputError
from pdelab.interchange.readers.dataset import Dataset
from pdelab.interchange.readers.formats.meshes import through_meshio, xml_of
from pdelab.interchange.readers.formats.stored import Request, check_size

# VTK's pixel and voxel, by their numbers: the same cell in meshio, and the order of its corners
_BOXES = {8: ("quad", [0, 1, 3, 2]), 11: ("hexahedron", [0, 1, 3, 2, 4, 5, 7, 6])}


def read_legacy(request: Request) -> Dataset:
    """A legacy VTK file, structured or not."""
    import meshio

    with request.path.open("rb") as file:
        if grid := re.search(rb"(?im)^\s*DIMENSIONS\s+(\d+)\s+(\d+)\s+(\d+)", file.read(65_536)):
            check_size(3 * 8 * math.prod(map(int, grid.groups())))  # meshio writes the points out
            # Version 5.1 left structured grids as they were, and only meshio's older reader copes with them.
            file.seek(0)
            file.readline()
            return through_meshio(meshio.vtk._vtk_42.read, file)
    with _with_boxes():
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
    if b"vtkLZ4DataCompressor" in markup[:1000]:
        raise InputError("LZ4 compression is not read", "Save it with zlib or LZMA, or with none")
    check_size(sum(_declared_sizes(markup)))
    # meshio expands each block whole, whatever size the file has declared.
    bounded = {"zlib": _Decompressor(zlib.decompressobj), "lzma": _Decompressor(lzma.LZMADecompressor)}
    with _replaced(meshio.vtu._vtu, **bounded), _with_boxes():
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


def _with_boxes() -> AbstractContextManager[None]:
    """meshio cannot read pixels and voxels, which a grid becomes when VTK makes it unstructured."""
    from meshio import _vtk_common as common

    usual = common.vtk_to_meshio_order

    def order(number: int, dtype: Any = int) -> Any:
        return np.array(_BOXES[number][1], dtype) if number in _BOXES else usual(number, dtype)

    kinds = common.vtk_to_meshio_type | {number: kind for number, (kind, _) in _BOXES.items()}
    return _replaced(common, vtk_to_meshio_type=kinds, vtk_to_meshio_order=order)


@contextmanager
def _replaced(module: Any, **stand_ins: Any) -> Iterator[None]:
    originals = {name: getattr(module, name) for name in stand_ins}
    vars(module).update(stand_ins)
    try:
        yield
    finally:
        vars(module).update(originals)
