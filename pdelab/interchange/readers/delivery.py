"""What a solver hands over for one rung, and the user's choices in reading it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pdelab.arrays import Array
from pdelab.errors import InputError, suggest
from pdelab.formulas.names import spelt_as
from pdelab.grids.grid import GridSpec
from pdelab.interchange.readers.dataset import BARE, Dataset
from pdelab.interchange.readers.files import read_dataset
from pdelab.problems.problem import Problem

Field = str | Mapping[str, str] | None  # NAME, or u=NAME,v=NAME, or the same as a mapping


@dataclass(frozen=True)
class Delivery:
    """A dataset under the name that messages use, with its grid and number of steps if the solver was told them."""

    name: str
    dataset: Dataset
    spec: GridSpec | None = None
    steps: int | None = None


@dataclass(frozen=True)
class Choices:
    """The options --columns, --field and --scattered."""

    header: str | None = None
    field: Field = None
    scattered: bool = False

    def arrays(self, problem: Problem) -> dict[str, str]:
        """The array that is chosen for each unknown or axis. A lone name is for all the unknowns."""
        if not self.field:
            return {}
        if isinstance(self.field, str) and "=" not in self.field:
            return dict.fromkeys(problem.unknowns, self.field.strip())
        if isinstance(self.field, str):
            pairs = [part.partition("=")[::2] for part in re.split(r",(?=[^,=]*=)", self.field)]
        else:
            pairs = list(self.field.items())
        known, chosen = [*problem.unknowns, *problem.axes], {}
        for typed, array in pairs:
            if (name := spelt_as(typed.strip(), known)) is None:
                raise InputError(f"--field names '{typed[:40]}', which is not an unknown", suggest(typed, known))
            if name in chosen or not array.strip():
                raise InputError(f"--field needs exactly one name for {name}", f"Write --field {name}=NAME")
            chosen[name] = array.strip()
        return chosen


def from_file(problem: Problem, path: Path, choices: Choices) -> Dataset:
    """What a file holds for this problem."""
    chosen = choices.arrays(problem)
    wanted = [*dict.fromkeys(chosen.get(name, name) for name in [*problem.axes, *problem.unknowns])]
    axes = [chosen.get(name, name) for name in problem.coordinates.names]
    return read_dataset(path, wanted, axes, choices.header)


def from_result(problem: Problem, result: Any) -> Dataset:
    """What a Python function returned: an array, a tuple or a mapping."""
    axes, unknowns = problem.axes, problem.unknowns
    named = {BARE: result}
    if hasattr(result, "keys"):
        named = _entries(result)
    elif isinstance(result, tuple) and result and hasattr(result[-1], "keys") and np.ndim(result[-1]) != 1:
        named = _by_position([axes, ["points"], []], result[:-1]) | _entries(result[-1])
    elif isinstance(result, tuple):
        named = _by_position([[*axes, *unknowns], ["points", *unknowns], unknowns], result)

    arrays = {name: array for name, part in named.items() if (array := _real(part)) is not None}
    if not any(array.size > 1 for array in arrays.values()):
        cure = f"Return {', '.join(unknowns)} with an axis for each of {', '.join(axes)}"
        cure += f"; or the tuple ({', '.join([*axes, *unknowns])}), or a mapping with those keys"
        raise InputError("the result is not a solution on the grid", cure)
    return Dataset(arrays)


def _entries(mapping: Any) -> dict[str, Any]:
    return {str(key): mapping[key] for key in list(mapping.keys())}


def _by_position(readings: list[Any], parts: tuple[Any, ...]) -> dict[str, Any]:
    return next((dict(zip(names, parts, strict=True)) for names in readings if len(names) == len(parts)), {})


def _real(part: Any) -> Array | None:
    try:
        array = np.asarray(part)
        if array.dtype.kind == "c":
            return None if array.imag.any() else array.real
        return array if array.dtype == np.float32 else array.astype(float, copy=False)
    except (TypeError, ValueError):
        return None
