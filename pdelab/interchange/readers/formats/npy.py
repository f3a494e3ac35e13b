"""The arrays that NumPy saves."""

import math
import zipfile
from typing import IO

import numpy as np
from numpy.lib import format as npy

from pdelab.interchange.readers.dataset import BARE, Dataset
from pdelab.interchange.readers.formats.stored import Budget, Request, check_size, dataset_of


def read(request: Request) -> Dataset:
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
