"""The coordinates and times among a file's arrays, and how its values line up with them."""

import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress

import numpy as np

from pdelab.arrays import Array, along
from pdelab.errors import InputError
from pdelab.interchange.readers.dataset import Dataset
from pdelab.interchange.readers.naming import columns_named
from pdelab.problems.problem import Problem

_PACKED = re.compile(r"(?i)points|pts|coords?|coordinates|xyz?|nodes|vertices|cent(re|er|roid)s|x")
_AFFIXED = r"(?i){axis}({axis}|[scv]|[ _-]?(coord(inate)?s?|grid|mesh))|coord(inate)?s?[ _]?{axis}|points[:_]{d}"
_FLAT = 1e-6  # of the mesh's extent: a coordinate that varies less is not one of its axes


class Frame:
    """The coordinates of a dataset, which may be none. `names` has the arrays that they take up."""

    def __init__(self, problem: Problem, dataset: Dataset, named: Mapping[str, str], free: Sequence[str]) -> None:
        """`named` has the array of each axis that was found by its name, and `free` those that nothing has claimed."""
        self.dim, self.names, arrays = problem.dim, set(named.values()), dataset.arrays
        self.sets: list[list[Array]] = []  # a saved workspace has both the vectors and what meshgrid made of them
        if dataset.mesh:
            self.sets = [_columns(problem, dataset.mesh.points)]
            return

        free = [name for name in free if arrays[name].size > 1]
        alike = columns_named(problem.axes, None, free)
        others = {}
        for d, axis in enumerate(problem.axes):
            pattern = _AFFIXED.format(axis=re.escape(axis), d=d)
            if found := [free[k] for k in alike[axis]] or [name for name in free if re.fullmatch(pattern, name)]:
                others[axis] = max(found, key=lambda name: arrays[name].ndim)
        if len(others) == self.dim > 1 and all(arrays[name].ndim == self.dim for name in others.values()):
            self._add(problem, arrays, others)
        if len(first := others | dict(named)) == self.dim:
            self._add(problem, arrays, first)
        if self.sets:
            return

        for name in filter(_PACKED.fullmatch, [*named.values(), *free]):
            if arrays[name].ndim == 2 and self.dim <= min(arrays[name].shape) <= 3:
                points = arrays[name] if len(arrays[name]) >= arrays[name].shape[1] else arrays[name].T
                self.sets, self.names = [_columns(problem, points)], {name}
                return
        if named:
            raise lacking_axis(problem, next(axis for axis in problem.axes if axis not in first), list(arrays))

    def _add(self, problem: Problem, arrays: Mapping[str, Array], names: Mapping[str, str]) -> None:
        self.sets.append([arrays[names[axis]] for axis in problem.axes])
        self.names.update(names.values())

    def fits(self, shape: tuple[int, ...]) -> bool:
        """Whether an array of this shape can hold one value for each point."""
        return self.arranged(shape) is not None if self.sets else len(shape) in (1, self.dim)

    def arranged(self, shape: tuple[int, ...]) -> list[Array] | None:
        """The coordinates, in shapes that broadcast to this one. Where both fit, the first index is along x."""
        for given in self.sets:
            vectors = [each.ravel() for each in given]
            if all(each.size == math.prod(shape) for each in given) and len(shape) == 1:
                return vectors
            readings = [given]
            if len(shape) == self.dim > 1:
                readings = [
                    [along(each, d, self.dim) if each.ndim == 1 else each for d, each in zip(order, given, strict=True)]
                    for order in (range(self.dim), range(self.dim)[::-1], (1, 0, 2)[: self.dim])
                ]
            for reading in readings:
                with suppress(ValueError):
                    if np.broadcast_shapes(*(each.shape for each in reading)) == shape:
                        return [each.reshape((1,) * (len(shape) - each.ndim) + each.shape) for each in reading]
            if shape == (math.prod(map(len, vectors)),):
                return [each.ravel() for each in np.meshgrid(*vectors, indexing="ij")]
        return None

    def describe(self) -> str:
        """The shapes of the coordinates."""
        return ", ".join(shape_text(each.shape) for each in self.sets[0])


def spans_axis(values: Array, ends: tuple[float, float]) -> bool:
    """Whether values reach about from one end of an axis to the other, as its coordinates would."""
    return bool(max(abs(values.min() - ends[0]), abs(values.max() - ends[1])) <= (ends[1] - ends[0]) / 4)


def shape_text(shape: Sequence[int]) -> str:
    """A shape as text, such as 17 × 9."""
    return " × ".join(map(str, shape)) or "1"


def lacking_axis(problem: Problem, axis: str, names: Sequence[str]) -> InputError:
    """The error for a file that has some coordinates, but none by this name."""
    columns = ",".join([*problem.axes, *problem.unknowns])
    cure = f"Name the columns in a first line, or as in --columns {columns}; or give --field {axis}=NAME"
    return InputError(f"there is no column {axis}, only {', '.join(names)}", cure)


def _columns(problem: Problem, points: Array) -> list[Array]:
    """Mesh formats pad a plane's points with a third coordinate."""
    columns = [np.ascontiguousarray(each) for each in points.T[: problem.dim]]
    spare = max((float(np.ptp(each)) for each in points.T[problem.dim :]), default=0.0)
    if len(columns) < problem.dim or (spare and spare > _FLAT * max(float(np.ptp(each)) for each in columns)):
        cause = f"the points do not lie in the space of the domain's axes, {', '.join(problem.axes)}"
        raise InputError(cause, "Give the domain an axis for each of their coordinates, in order")
    return columns
