"""Gmsh's .msh files."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from pdelab.arrays import Array
from pdelab.errors import InputError
from pdelab.interchange.readers.dataset import Dataset
from pdelab.interchange.readers.formats.meshes import through_meshio
from pdelab.interchange.readers.formats.stored import Request


def read(request: Request) -> Dataset:
    """A mesh and its values. Of several steps of one field, the last."""
    import meshio

    data = request.path.read_bytes()
    if data.startswith(b"("):
        raise InputError("this is Fluent's .msh, which holds no values", 'Save it as .vtu, or in the format "gmsh"')
    if b" np.float" in data:
        raise InputError("its values are written as np.float64(...), not as numbers", "Save it in binary, or as .vtu")
    if not re.search(rb"\$End\w+\s*$", data[-200:]):
        raise EOFError("its last section is not closed")
    dataset = through_meshio(meshio.gmsh.read, request.path)
    if not (text := re.search(rb"\$MeshFormat\s+(2\S*|4\.1)\s+0\s", data[:65_536])):
        return dataset
    in_blocks = text[1] == b"4.1"
    nodes = [int(row[0]) for row in _rows(data, b"Nodes") if len(row) == 1 or not in_blocks]
    elements = list(_element_tags(_rows(data, b"Elements"), in_blocks))
    on_points = _by_tags(dataset.arrays, data, b"NodeData", nodes)
    return replace(dataset, arrays=on_points, cell_arrays=_by_tags(dataset.cell_arrays, data, b"ElementData", elements))


def _sections(data: bytes, title: bytes) -> list[list[bytes]]:
    return [part.partition(b"$End")[0].strip().splitlines() for part in data.split(b"$" + title)[1:]]


def _rows(data: bytes, title: bytes) -> Iterator[list[bytes]]:
    """The words of each line of a section, below the line of counts."""
    return (line.split() for lines in _sections(data, title)[:1] for line in lines[1:] if line.strip())


def _element_tags(rows: Iterator[list[bytes]], in_blocks: bool) -> Iterator[int]:
    for row in rows:
        elements = [next(rows) for _ in range(int(row[3]))] if in_blocks else [row]
        yield from (int(element[0]) for element in elements)


def _by_tags(arrays: Mapping[str, Array], data: bytes, title: bytes, tags: Sequence[int]) -> dict[str, Array]:
    """meshio takes a text file's values in the order of the mesh, and ignores the node or element that each names."""
    ordered = dict(arrays)
    for name, lines in {each[1].decode().strip().replace('"', ""): each for each in _sections(data, title)}.items():
        if name in arrays:
            row_of = {int(line.split()[0]): row for row, line in enumerate(lines[-len(tags) :])}
            ordered[name] = arrays[name][[row_of[tag] for tag in tags]]
    return ordered
