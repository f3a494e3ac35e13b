"""Keep the memory of a large run close to what its arrays hold."""

import ctypes
import math
import mmap
import sys

import numpy as np

from pdelab.arrays import Array

LARGE = 1 << 21  # points; on a smaller grid, saving memory costs more time than it is worth


def mostly_zeros(shape: tuple[int, ...]) -> Array:
    """Zeros that take memory only in the pages that are written to. NumPy's own ask for huge pages."""
    if (size := math.prod(shape)) < LARGE:
        return np.zeros(shape)
    return np.frombuffer(mmap.mmap(-1, 8 * size, access=mmap.ACCESS_COPY), float).reshape(shape)


def release_freed(points: int) -> None:
    """Return freed memory to the system after work on a large grid. glibc would keep blocks of up to 32 MiB."""
    if points >= LARGE and sys.platform == "linux" and hasattr(library := ctypes.CDLL(None), "malloc_trim"):
        library.malloc_trim(0)
