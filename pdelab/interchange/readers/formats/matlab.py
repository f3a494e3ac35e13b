"""MATLAB's files before version 7.3, which is HDF5."""

import math
import struct
import zlib
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from pdelab import limits
from pdelab.interchange.readers.dataset import Dataset
from pdelab.interchange.readers.formats.stored import Budget, Request, check_size, dataset_of

_HEADER = 128  # bytes
_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_PARTS = dict.fromkeys(range(4, 16), 4) | {5: 6}  # of a real array, by its class; 5 is sparse
_COMPLEX = 0x800


def read(request: Request) -> Dataset:
    """The numeric variables, also those in a struct. Rows and columns become vectors."""
    from scipy.io import matlab

    with request.path.open("rb") as file:
        if matlab.matfile_version(file)[0] == 1:
            _check_variables(request.path.read_bytes())
        listed = [each for each in matlab.whosmat(file) if each[2] not in ("sparse", "logical", "cell", "function")]
        check_size(sum(math.prod(shape) * (4 if kind == "single" else 8) for _, shape, kind in listed))
        variables = matlab.loadmat(file, variable_names=[name for name, *_ in listed])
    return dataset_of(request, dict(_members({k: v for k, v in variables.items() if not k.startswith("__")})))


def _check_variables(data: bytes) -> None:
    """SciPy trusts the tags: it expands a variable of any size, and a wrong type crashes the interpreter."""
    order, budget = "<" if data[:_HEADER].endswith(b"IM") else ">", Budget()
    for kind, body in _elements(memoryview(data)[_HEADER:], order):
        if kind == _COMPRESSED:
            expanded = zlib.decompressobj().decompress(body, limits.TABLE_BYTES - budget.spent + 1)
            budget.spend(len(expanded), "S1")
            kind, body = next(_elements(memoryview(expanded), order))
        _check_matrix(body, order)


def _check_matrix(body: memoryview, order: str) -> None:
    if not (parts := list(_elements(body, order))):
        return
    (flags,) = struct.unpack_from(f"{order}I", parts[0][1])
    count = _PARTS.get(flags & 0xFF)
    if count and len(parts) != count + bool(flags & _COMPLEX):
        raise ValueError("an array lacks one of its parts")
    for kind, part in parts:
        if kind == _MATRIX and not count:
            _check_matrix(part, order)
        elif kind not in _PLAIN_TYPES:
            raise ValueError(f"an array has data of the type {kind}")


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """The type and the bytes of each. One of up to four bytes is packed into its tag."""
    while data:
        kind, size = struct.unpack_from(f"{order}II", data)
        if kind >> 16:
            yield kind & 0xFFFF, data[4:8]
            data = data[8:]
            continue
        if 8 + size > len(data):
            raise EOFError("it ends inside a variable")
        yield kind, data[8 : 8 + size]
        data = data[8 + size + (0 if kind == _COMPRESSED else -size % 8) :]


def _members(variables: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, np.ndarray]]:
    for name, value in variables.items():
        if type(value) is not np.ndarray:  # a sparse matrix, or an object of a class
            continue
        if value.dtype.names and value.size == 1:
            yield from _members({field: value[field].item() for field in value.dtype.names}, f"{prefix}{name}/")
        elif not value.dtype.hasobject:
            yield prefix + name, value.squeeze()
