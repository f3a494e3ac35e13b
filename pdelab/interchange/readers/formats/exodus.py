"""Exodus II. meshio reads only its first time step, so the arrays are taken from the netCDF file itself."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pdelab.errors import InputError
from pdelab.interchange.readers.dataset import Dataset
from pdelab.interchange.readers.formats import hdf5
from pdelab.interchange.readers.formats.meshes import on_mesh
from pdelab.interchange.readers.formats.stored import Budget, Request

# meshio's names, by the first letters of Exodus's and the number of corners
_SHAPES = {
    "line": ("BAR BEA EDG TRU", 2),
    "triangle": ("TRI", 3),
    "quad": ("QUA SHE", 4),
    "tetra": ("TET", 4),
    "pyramid": ("PYR", 5),
    "wedge": ("WED", 6),
    "hexahedron": ("HEX", 8),
    "vertex": ("SPH", 1),
}


def is_in_hdf5(path: Path) -> bool:
    """Whether an HDF5 file is Exodus, in netCDF-4."""
    with hdf5.opened(path) as file:
        return "num_nodes" in file and "connect1" in file


def read(request: Request) -> Dataset:
    """The mesh, and the values of the last time step."""
    from scipy.io import netcdf_file

    with request.path.open("rb") as stream:
        if stream.read(3) == b"CDF":
            if stream.read(1) == b"\x05":
                raise InputError("netCDF's 64-bit data format is not read", "Convert it with nccopy -k nc4")
            stream.seek(0)
            with netcdf_file(stream, mmap=False) as file:
                return _last_step(file.variables, lambda block: block.elem_type)
    with hdf5.opened(request.path) as file:
        hdf5.admit([file[name] for name in file if re.match("coord|connect|vals_|name_|time_whole", name)], Budget())
        return _last_step(file, lambda block: block.attrs["elem_type"])


def _last_step(variables: Mapping[str, Any], type_of: Callable[[Any], Any]) -> Dataset:
    def names(key: str) -> list[tuple[int, str]]:
        rows = variables[key][:] if key in variables else []
        return [(k + 1, row.tobytes().partition(b"\0")[0].decode().strip()) for k, row in enumerate(rows)]

    def nodal(k: int) -> np.ndarray:
        joint = "vals_nod_var" in variables  # the older layout
        return variables["vals_nod_var"][-1][k - 1] if joint else variables[f"vals_nod_var{k}"][-1]

    blocks = sorted(int(name[7:]) for name in variables if re.fullmatch(r"connect\d+", name))
    if not blocks:
        raise InputError("this netCDF file has no Exodus mesh", "Save the arrays as .h5 or .npz")
    axes = [variables[name][:] for name in ("coordx", "coordy", "coordz") if name in variables]
    points = np.transpose(axes or variables["coord"][:])
    cells = [_block(type_of(each), each[:] - 1) for each in (variables[f"connect{b}"] for b in blocks)]
    on_cells = {
        name: np.concatenate([variables[f"vals_elem_var{k}eb{b}"][-1] for b in blocks])
        for k, name in names("name_elem_var")
        if all(f"vals_elem_var{k}eb{b}" in variables for b in blocks)
    }
    dataset = on_mesh(points, cells, {name: nodal(k) for k, name in names("name_nod_var")}, on_cells)
    times = variables["time_whole"][:] if "time_whole" in variables else []
    # The format demands a time, and a writer that has none gives its one step the time 0.
    return replace(dataset, time=float(times[-1])) if np.any(times) else dataset


def _block(kind: Any, nodes: np.ndarray) -> tuple[str, np.ndarray]:
    kind = np.bytes_(kind).decode().upper()
    for shape, (openings, corners) in _SHAPES.items():
        if kind[:3] in openings.split():
            return shape if nodes.shape[1] == corners else f"{shape}{nodes.shape[1]}", nodes
    raise ValueError(f"it has elements of the type {kind}")
