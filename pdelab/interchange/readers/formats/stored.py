"""What all formats share: the request, the limit on size, and the choice of arrays that hold real numbers."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pdelab import limits
from pdelab.arrays import Array
from pdelab.errors import InputError
from pdelab.findings import note
from pdelab.interchange.readers.dataset import BARE, Dataset
from pdelab.interchange.readers.naming import columns_named

_NOT_REAL = {"c": "complex numbers", "O": "Python objects, which are never unpickled", "b": "logical values"}


class Request(NamedTuple):
    """A file, the names of the axes and unknowns, those of the axes and time, and any given to its columns."""

    path: Path
    wanted: Sequence[str]
    coordinates: Collection[str]
    header: str | None

    def among(self, names: Sequence[str]) -> dict[str, list[int]]:
        """Where the axes, the unknowns and time are among some names."""
        time = next((name for name in self.coordinates if name not in self.wanted), None)
        return columns_named(self.wanted, time, names)


def check_size(size: float) -> None:
    """Refuse more bytes than the limit."""
    if size > limits.TABLE_BYTES:
        cause = f"the file is too large: its data are past the limit of {limits.TABLE_BYTES:,} bytes"
        raise InputError(cause, "Save only the last step, or use coarser grids")


class Budget:
    """Counts the bytes that a file expands to, so that it is refused before it does."""

    def __init__(self) -> None:
        self.spent = 0

    def spend(self, count: int, dtype: Any = np.float64) -> None:
        """Count so many values. Whole numbers count as the doubles that they become."""
        dtype = np.dtype(dtype)
        self.spent += count * (8 if dtype.kind in "iu" else dtype.itemsize)
        check_size(self.spent)


def real(array: Any) -> Array:
    """An array of floats in this machine's byte order: single precision if it was stored so, and else double."""
    array = np.asarray(array)
    return array.astype(np.float32 if array.dtype.kind == "f" and array.itemsize <= 4 else np.float64, copy=False)


def dataset_of(request: Request, stored: Mapping[str, np.ndarray], time: float | None = None) -> Dataset:
    """The arrays of real numbers. Any other is passed over, unless it is the one that is needed."""
    arrays, unfit, budget = {}, {}, Budget()
    for name, array in _shortened(request, _in_columns(request, stored)).items():
        if array.dtype.kind == "c" and not array.imag.any():
            array = array.real
        if array.dtype.kind not in "fiu":
            unfit[name] = _NOT_REAL.get(array.dtype.kind, "text or records")
        elif array.size:
            budget.spend(array.size, array.dtype)
            arrays[name] = real(array)

    names = [*arrays, *unfit]
    found = request.among(names)
    needed = {names[k] for name in request.wanted for k in found[name]}
    has_values = any(array.size > 1 and name not in needed for name, array in arrays.items())
    is_lacking = not has_values and not all(found[name] for name in request.wanted if name not in request.coordinates)
    causes = {name: f"{name or 'the array'} holds {what}" for name, what in unfit.items()}
    refused = [name for name in unfit if name in needed]
    if is_lacking and not refused:
        refused = list(unfit)
    if refused:
        raise InputError("; ".join(causes[name] for name in refused[:5]), "Save plain arrays of real numbers")
    if not arrays:
        raise InputError("the file holds no array of numbers", "Save the solution in it")
    passed = [causes[name] for name in unfit if unfit[name] in (_NOT_REAL["c"], _NOT_REAL["O"])]
    return Dataset(arrays, time=time, notes=[note(cause, f"{cause}; it is passed over") for cause in passed])


def _in_columns(request: Request, stored: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The fields of a record array are arrays of their own, and so are the columns that the user has named."""
    arrays: dict[str, np.ndarray] = {}
    for name, array in stored.items():
        if array.dtype.names:
            arrays |= {f"{name}/{field}".lstrip("/"): array[field] for field in array.dtype.names}
        elif request.header and len(stored) == 1 and array.ndim == 2:
            names = re.split(r"[\s,;]+", request.header.strip())
            if len(names) != array.shape[1]:
                cause = f"--columns names {len(names)} columns, and {name or 'the array'} has {array.shape[1]}"
                raise InputError(cause, "Name each column, or leave the option out")
            arrays |= dict(zip(names, array.T, strict=True))
        else:
            arrays[name] = array
    return {BARE: arrays["arr_0"]} if list(arrays) == ["arr_0"] else arrays


def _shortened(request: Request, arrays: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """An array in a group or a struct goes by its own name, unless another has it, or its path is asked for."""
    last = {path: path.rpartition("/")[2] for path in arrays}
    count = Counter(last.values())
    return {path if count[name] > 1 or path in request.wanted else name: arrays[path] for path, name in last.items()}
