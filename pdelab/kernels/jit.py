"""How the loops are compiled."""

from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba.extending import intrinsic

# Sums may be reordered, once and for all at compilation; infinities and NaN keep their meaning.
# No loop allocates, so none counts references, which would cost more than a short row's arithmetic.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"reassoc", "contract", "nsz"}, "_nrt": False}

inlined: Callable[[Callable[..., Any]], Any] = numba.njit(inline="always", **_OPTIONS)


def kernel(function: Callable[..., Any], **options: Any) -> Any:
    """Compile a loop on its first call, and cache the result on disk where that is possible."""
    try:
        return numba.njit(cache=True, **_OPTIONS | options)(function)
    except RuntimeError:  # neither the package's folder nor the user's cache can be written
        return numba.njit(**_OPTIONS | options)(function)


def recurrence(function: Callable[..., Any]) -> Any:
    """A kernel whose sums stay as written, with the term that has to be waited for added last."""
    return kernel(function, fastmath={"contract"})


def _instruction(name: str, builder: Any, arguments: Any, flags: tuple[str, ...] = ()) -> Any:
    kind = arguments[0].type
    function = builder.module.declare_intrinsic(name, [kind], ir.FunctionType(kind, [kind] * len(arguments)))
    return builder.call(function, arguments, fastmath=flags)


def _larger(context: Any, one: Any, other: Any) -> Any:
    """The larger of two floats, in a form that vectorises. With a NaN it means nothing."""
    signature = numba.float64(numba.float64, numba.float64)
    return signature, lambda _, builder, __, values: _instruction("llvm.maxnum", builder, values, ("nnan", "nsz"))


def _multiply_add(context: Any, one: Any, other: Any, addend: Any) -> Any:
    """one·other + addend, in one instruction where the processor has it, in vector and scalar code alike."""
    signature = numba.float64(*[numba.float64] * 3)
    return signature, lambda _, builder, __, values: _instruction("llvm.fmuladd", builder, values)


larger: Callable[[float, float], float] = intrinsic(_larger)
multiply_add: Callable[[float, float, float], float] = intrinsic(_multiply_add)
