"""From a path to what the file holds, whatever its format."""

from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np

from pdelab.errors import InputError
from pdelab.external.readers.dataset import BARE, Dataset
from pdelab.external.readers.text import read_columns


def read_dataset(
    path: Path, wanted: Sequence[str], coordinates: Collection[str] = (), header: str | None = None
) -> Dataset:
    """What a solver's file holds. `wanted` names the axes and unknowns, and `header` a table's columns."""
    if path.suffix.lower() not in (".npy", ".npz"):
        return read_columns(path, wanted, coordinates, header)
    try:
        loaded = np.load(path, allow_pickle=False)
        return Dataset({BARE: loaded} if isinstance(loaded, np.ndarray) else dict(loaded))
    except (OSError, ValueError, EOFError) as error:
        raise InputError(f"cannot be read: {error}", "Save an array of numbers", place=str(path)) from None
