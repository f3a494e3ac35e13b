"""Generated loops: compiled once and kept on disk, bound to arrays, and called from compiled code."""

import hashlib
import importlib.util
import os
import sys
from collections.abc import Mapping, Sequence
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from pdelab.arrays import Array
from pdelab.formulas.program import Program
from pdelab.kernels.generation import loop_source
from pdelab.kernels.jit import kernel

_SIGNATURE = "void(CPointer(CPointer(float64)), CPointer(int64), int64, int64)"
# The compiler may reorder nothing: how rows are shared out decides between its vector code and its scalar code.
_OPTIONS = {"error_model": "numpy"}


class Call:
    """A program's loop, bound to its arrays. `operands` are their addresses, so it keeps them alive.

    The box is seen with three axes. The first is that of the grid, unless the grid has only one.
    """

    def __init__(self, program: Program, outputs: Sequence[Array], inputs: Mapping[str, Array]) -> None:
        self.names = sorted(program.names)
        self._arrays = [_as_box(each, outputs[0].shape) for each in [*outputs, *map(inputs.get, self.names)]]
        self.rows, *within = self._arrays[0].shape
        varies = tuple(each.shape[2] > 1 for each in self._arrays[len(outputs) :])
        self.function = _address(program, varies)
        self.operands = [each.ctypes.data for each in self._arrays]
        strides = (a.strides[d] // a.itemsize if a.shape[d] > 1 else 0 for a in self._arrays for d in (0, 1))
        self.layout = [*within, *strides]

    def __call__(self, start: int, stop: int) -> None:
        """Evaluate on these rows."""
        tables = ([[0, 0, start, stop]], [self.function], [[self.operands]], [self.layout])
        perform(*(np.array(each, np.int64) for each in tables))


def as_operand(values: Array) -> Array:
    """The same values, as floats that lie side by side along the last axis."""
    values = np.asarray(values, float)
    return values if values.ndim == 0 or values.strides[-1] == values.itemsize else np.ascontiguousarray(values)


def _as_box(values: Any, shape: tuple[int, ...]) -> Array:
    values = as_operand(values)
    values = values[(None,) * (len(shape) - values.ndim)]
    assert all(own in (1, size) for own, size in zip(values.shape, shape, strict=True))  # no loop checks its bounds
    return values[{1: np.s_[None, None], 2: np.s_[:, None], 3: np.s_[:]}[len(shape)]]


@kernel
def perform(tasks: Array, functions: Array, operands: Array, layouts: Array) -> None:
    """Each task is a step, one of its loops, and a range of rows."""
    for task in range(len(tasks)):
        step, loop, start, stop = tasks[task, 0], tasks[task, 1], tasks[task, 2], tasks[task, 3]
        addresses = operands.ctypes.data + step * operands.strides[0] + loop * operands.strides[1]
        layout = layouts.ctypes.data + loop * layouts.strides[0]
        _call(functions[loop], np.int64(addresses), np.int64(layout), start, stop)  # type: ignore[call-arg]


@intrinsic
def _call(context: Any, function: Any, operands: Any, layout: Any, start: Any, stop: Any) -> Any:
    """Call a loop by its address. Numba's own function values would keep `perform` from being cached."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address, operands, layout, start, stop = arguments
        pointer = ir.IntType(8).as_pointer()
        kind = ir.FunctionType(ir.VoidType(), [pointer, pointer, start.type, stop.type])
        tables = [builder.inttoptr(each, pointer) for each in (operands, layout)]
        builder.call(builder.inttoptr(address, kind.as_pointer()), [*tables, start, stop])

    return numba.void(*[numba.int64] * 5), emit


@lru_cache(maxsize=1024)
def _address(program: Program, varies: tuple[bool, ...]) -> int:
    return int(_compiled(loop_source(program.expr.args, sorted(program.names), varies)).address)


@cache
def _compiled(source: str) -> Any:
    """Numba caches only what it can trace to a file. Where none can be written, each process compiles again."""
    name = f"pdelab_loop_{hashlib.sha256(f'{source}{_SIGNATURE}{_OPTIONS}'.encode()).hexdigest()[:24]}"
    spec = importlib.util.spec_from_loader(name, None)
    assert spec
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    path = cache_folder() / f"{name}.py"
    exec(compile(source, path, "exec"), vars(module))
    try:
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(source)
        return numba.cfunc(_SIGNATURE, cache=True, **_OPTIONS)(module.loop)
    except (OSError, RuntimeError):
        return numba.cfunc(_SIGNATURE, **_OPTIONS)(module.loop)


def cache_folder() -> Path:
    """Where the generated loops are kept. It may be deleted at any time."""
    named = (os.environ.get(name) for name in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "LOCALAPPDATA"))
    return Path(next(filter(None, named), os.path.expanduser("~/.cache")), "pdelab")
