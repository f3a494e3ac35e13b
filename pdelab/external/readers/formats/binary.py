"""The arrays that NumPy and MATLAB save."""

import math
import struct
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from pdelab.external.readers.dataset import BARE, Dataset
from pdelab.external.readers.formats.stored import Budget, Request, check_size, dataset_of

_MAT_HEADER, _MAT_COMPRESSED = 128, 15


def read_numpy(request: Request) -> Dataset:
    """A .npy or .npz file."""
    budget = Budget()
    with request.path.open("rb") as file:
        is_archive = file.read(2) == b"PK"
        if not is_archive:
            return dataset_of(request, {BARE: _array(file, budget)})
        with zipfile.ZipFile(file) as archive:
            members = [each for each in archive.infolist() if each.filename.endswith(".npy")]
            check_size(sum(each.file_size for each in members))
            return dataset_of(request, {each.filename[:-4]: _array(archive.open(each), budget) for each in members})


def _array(file: IO[bytes], budget: Budget) -> np.ndarray:
    """The header comes first: it tells the size, and whether the rest is a pickle, which is left unread."""
    file.seek(0)
    read_header = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
    shape, _, dtype = read_header(file)
    if dtype.hasobject:
        return np.empty(0, object)
    budget.spend(math.prod(shape), dtype)
    file.seek(0)
    return npy.read_array(file, allow_pickle=False)


def read_matlab(request: Request) -> Dataset:
    """A .mat file before version 7.3, which is HDF5. Rows and columns become vectors."""
    from scipy.io import matlab

    with request.path.open("rb") as file:
        if matlab.matfile_version(file)[0] == 1:
            check_size(sum(_expanded_sizes(request.path)))
        listed = [each for each in matlab.whosmat(file) if each[2] not in ("sparse", "logical", "cell", "function")]
        check_size(sum(math.prod(shape) * (4 if kind == "single" else 8) for _, shape, kind in listed))
        variables = matlab.loadmat(file, variable_names=[name for name, *_ in listed])
    return dataset_of(request, dict(_members({k: v for k, v in variables.items() if not k.startswith("__")})))


def _expanded_sizes(path: Path) -> Iterator[int]:
    """Each variable's bytes, from its tag. SciPy lists a struct without the size of what is in it."""
    with path.open("rb") as file:
        tag = struct.Struct("<II" if file.read(_MAT_HEADER).endswith(b"IM") else ">II")
        while opening := file.read(tag.size):
            kind, size = tag.unpack(opening)
            end = file.tell() + size
            if end > path.stat().st_size:
                raise EOFError("it ends inside a variable")
            if kind == _MAT_COMPRESSED:
                _, size = tag.unpack(zlib.decompressobj().decompress(file.read(min(size, 4096)), tag.size))
            yield size
            file.seek(end)


def _members(variables: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, np.ndarray]]:
    for name, value in variables.items():
        if type(value) is not np.ndarray:  # a sparse matrix, or an object of a class
            continue
        if value.dtype.names and value.size == 1:
            yield from _members({field: value[field].item() for field in value.dtype.names}, f"{prefix}{name}/")
        elif not value.dtype.hasobject:
            yield prefix + name, value.squeeze()
