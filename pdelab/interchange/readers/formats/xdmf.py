"""XDMF, whose XML describes arrays that are in files beside it."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, fromstring

import numpy as np

from pdelab.errors import InputError
from pdelab.interchange.readers.dataset import Dataset
from pdelab.interchange.readers.formats import hdf5
from pdelab.interchange.readers.formats.meshes import through_meshio, xml_of
from pdelab.interchange.readers.formats.stored import Budget, Request


def read(request: Request) -> Dataset:
    """An unstructured mesh and its values; of a time series, the last step."""
    from meshio.xdmf.main import XdmfReader

    root, budget = fromstring(xml_of(request.path)), Budget()

    class BoundedXdmfReader(XdmfReader):
        def _read_data_item(self, item: Element, _: Any = None) -> np.ndarray:
            if item.get("ItemType", "Uniform") != "Uniform":
                raise ValueError(f"it has a DataItem of the type {item.get('ItemType')}")
            if "Reference" in item.attrib or item.attrib.setdefault("Format", "XML") == "XML":
                return super()._read_data_item(item, root)
            return _heavy_data(item, request.path.parent, budget)

    step, time = _last_step(root)
    return replace(through_meshio(BoundedXdmfReader(request.path).read_xdmf3, step), time=time)


def _last_step(root: Element) -> tuple[Element, float | None]:
    """A document of one grid, which meshio can read. FEniCS keeps the mesh and each field in grids of their own."""
    grids = []
    for grid in root.iterfind("Domain/Grid"):
        steps = grid.findall("Grid")[-1:] if grid.get("CollectionType") == "Temporal" else [grid]
        grids += [part for step in steps for part in step.findall("Grid") or [step]]
    times = [float(found.attrib["Value"]) if (found := g.find("Time[@Value]")) is not None else None for g in grids]
    time = max((each for each in times if each is not None), default=None)
    grids = [grid for grid, own in zip(grids, times, strict=True) if own in (None, time)]
    fields = [each for grid in grids for each in grid.findall("Attribute") if each.get("Center") != "Grid"]
    if len({each.get("Name") for each in fields}) < len(fields):
        raise InputError("the mesh is in several pieces", "Merge them into one")

    document = Element("Xdmf")
    step = SubElement(SubElement(document, "Domain"), "Grid")
    for tag in ("Topology", "Geometry"):
        own = [part for grid in grids if grid.find("Attribute") is not None for part in grid.findall(tag)]
        step.extend([*own, *root.iter(tag)][:1])
    if any("Mesh" in value for part in step.findall("Topology") for value in [part.get("TopologyType", "")]):
        raise InputError("XDMF's structured grids are not read", "Give the .h5 file that it describes")
    for each in fields:
        each.attrib.setdefault("Center", "Node")
    step.extend(fields)
    return document, time


def _heavy_data(item: Element, folder: Path, budget: Budget) -> np.ndarray:
    from meshio.xdmf.common import xdmf_to_numpy_type

    text, shape = (item.text or "").strip(), [int(each) for each in item.attrib["Dimensions"].split()]
    if item.get("Format") == "Binary":
        kind = item.get("DataType") or item.get("NumberType", "Float")
        dtype = np.dtype(xdmf_to_numpy_type[kind, item.get("Precision", "4")])
        dtype = dtype.newbyteorder(">" if item.get("Endian") == "Big" else "<")
        budget.spend(count := math.prod(shape), dtype)
        return np.fromfile(_beside(folder, text), dtype, max(count, 0), offset=int(item.get("Seek", 0))).reshape(shape)
    name, _, inside = text.rpartition(":")
    with hdf5.opened(_beside(folder, name)) as file:
        hdf5.admit([file[inside]], budget)
        array = file[inside][()]
    return array.reshape(shape) if array.ndim == 1 and array.size == math.prod(shape) else array


def _beside(folder: Path, name: str) -> Path:
    """Heavy data are looked for only in the XML file's folder, or below it."""
    paths = [(folder / each).resolve() for each in (name, Path(name).name)]
    inside = [path for path in paths if path.is_relative_to(folder.resolve())]
    if found := next((path for path in inside if path.is_file()), None):
        return found
    fault = "is missing" if paths[0] in inside else "is outside its folder, and is not read"
    raise InputError(f"its data file {name} {fault}", "Keep the two files together")
