"""Which kernels a run gets."""

from functools import cache

from pdelab.kernels.plain import Kernels


@cache
def kernels(compiled: bool) -> Kernels:
    """The compiled kernels if they are asked for and Numba loads; otherwise the plain ones. `is_plain` tells which."""
    if compiled:
        try:
            from pdelab.kernels.compiled import CompiledKernels
        except ImportError:  # Numba is missing, or too old for this NumPy
            return Kernels()
        return CompiledKernels()
    return Kernels()
