"""HDF5 files, among them MATLAB's of version 7.3."""

import math
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from pdelab.errors import InputError
from pdelab.interchange.readers.dataset import Dataset
from pdelab.interchange.readers.formats.stored import Budget, Request, dataset_of

_SELF_CONTAINED = "Save the values in the file itself"


@contextmanager
def opened(path: Path) -> Iterator[Any]:
    """The file, once it is known to link to no other."""
    import h5py

    with h5py.File(path, "r", locking=False) as file:
        if name := file.visititems_links(lambda name, link: name if isinstance(link, h5py.ExternalLink) else None):
            raise InputError(f"{name} is an external link to another file, which is not followed", _SELF_CONTAINED)
        yield file


def admit(items: Collection[Any], budget: Budget) -> None:
    """Refuse datasets that are kept in other files, or that would expand past the limit."""
    for item in items:
        if item.external or item.is_virtual:
            raise InputError(f"{item.name} is in external storage, another file that is not read", _SELF_CONTAINED)
        budget.spend(max(item.size or 0, math.prod(item.chunks or ())), item.dtype)


def read(request: Request) -> Dataset:
    """The datasets in every group. The time may be an attribute."""
    import h5py

    with request.path.open("rb") as start:
        is_matlab = start.read(6) == b"MATLAB"
    with opened(request.path) as file:
        names: list[str] = []
        file.visit(names.append)
        items = {name: item for name in names if isinstance(item := file[name], h5py.Dataset) and item.size}
        items = {name: item for name, item in items.items() if not is_matlab or _is_matlab_array(item)}
        admit(items.values(), Budget())
        arrays = {name: _values(item, is_matlab) for name, item in items.items()}
        owners = [file, *(file[name] for name in names)]
        times = {time for owner in owners for time in _times(owner.attrs, request.coordinates)}
    return dataset_of(request, arrays, times.pop() if len(times) == 1 else None)


def _is_matlab_array(item: Any) -> bool:
    """Text, logical values and objects are stored as whole numbers too."""
    kind = np.bytes_(item.attrs.get("MATLAB_class", "double"))
    is_part = item.name.startswith("/#") or "MATLAB_empty" in item.attrs or "MATLAB_sparse" in item.parent.attrs
    return kind.startswith((b"double", b"single", b"int", b"uint")) and not is_part


def _values(item: Any, is_matlab: bool) -> np.ndarray:
    if item.dtype.kind == "O":  # strings of any length, or references
        return np.empty(0, str)
    array = np.asarray(item[()])
    if array.dtype.names == ("real", "imag"):
        array = array["real"] + 1j * array["imag"]
    return array.T.squeeze() if is_matlab else array  # MATLAB's first index is HDF5's last


def _times(attributes: Any, coordinates: Collection[str]) -> Iterator[float]:
    for name in attributes:
        if name.casefold() == "time" or (name == "t" and name in coordinates):
            value = np.asarray(attributes[name])
            if value.size == 1 and value.dtype.kind in "fiu":
                yield float(value.item())
