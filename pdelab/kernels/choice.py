"""Which kernels a run gets."""

from functools import cache
from importlib.util import find_spec

from pdelab.kernels.plain import Kernels


@cache
def has_numba() -> bool:
    return find_spec("numba") is not None


@cache
def kernels(compiled: bool) -> Kernels:
    if compiled and has_numba():
        try:
            from pdelab.kernels.compiled import CompiledKernels
        except ImportError:  # as when Numba is older than NumPy
            return Kernels()
        return CompiledKernels()
    return Kernels()
