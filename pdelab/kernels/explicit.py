"""Take many explicit steps in compiled code."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from pdelab import threads
from pdelab.arrays import Array
from pdelab.discrete.assignment import Assignment, ExplicitStep
from pdelab.kernels import tiling
from pdelab.kernels.fused import Call, as_operand, perform

_MOST_STEPS = 64  # at once
_TILE_BYTES = 1 << 17  # of all the planes
# For the rows that trail a tile, one for each step: they should fit the near cache, but be enough to repay the far one.
_NEAR_CACHE, _FAR_CACHE, _ENOUGH_ROWS = 1 << 19, 1 << 22, 16
_TIMED_VALUES = 1 << 18  # of data that vary with t, computed ahead
_SMALL_GRID = 10_000  # points; all of it stays in cache, and is too little for threads
_SEAM_SHARE = 1 / 8  # of a band's rows; one thread does the seams


class FusedSteps:
    """The state of an `ExplicitStep`, and the loops that advance it. Levels move back by changing places."""

    def __init__(self, step: ExplicitStep, start: float) -> None:
        self._step, self._state, self._taken = step, np.zeros(step.shape), 0
        self._calls = [self._bound(each, [start, start])[0] for each in step.assignments]
        width = max(len(call.operands) for call in self._calls)
        self._functions = np.zeros(len(self._calls), np.int64)
        self._layouts = np.zeros((len(self._calls), 2 + 2 * width), np.int64)
        self._operands, self._paces = np.zeros((2, len(self._calls), width), np.int64)
        self._planes = np.full(self._operands.shape, -1)
        for k, (assignment, call) in enumerate(zip(step.assignments, self._calls, strict=True)):
            planes = [index[0] for index in assignment.targets]
            planes += [assignment.samples.get(name, [-1])[0] for name in call.names]
            self._planes[k, : len(planes)] = planes
            self._enter(k, call)

        self._is_tiled = len(step.shape) > 2 and math.prod(step.shape[1:]) > _SMALL_GRID
        self._bands, self._row_bytes = threads.allowed(), self._state[:, 0].nbytes
        self._at_once = self._steps_at_once()
        self._schedules: dict[int, tuple[list[Array], Array]] = {}

    @property
    def latest(self) -> Array:
        """The planes of the latest level."""
        first = self._places(0, 1)[0, 0]
        return self._state[first : first + self._step.unknowns]

    def push(self, level: Array) -> None:
        """Take a step whose result is given."""
        self._taken += 1
        self.latest[...] = level

    def advance(self, times: Sequence[float]) -> None:
        """Step from the first of these times through the others."""
        count = len(times) - 1
        blocks = -(-count // self._at_once)
        for first, last in pairwise(count * k // blocks for k in range(blocks + 1)):
            self._take(times[first : last + 1])

    def _take(self, times: Sequence[float]) -> None:
        for k, assignment in enumerate(self._step.assignments):
            if assignment.timed:
                self._calls[k], paces = self._bound(assignment, times)
                self._enter(k, self._calls[k])
                self._paces[k, : len(paces)] = paces

        count = len(times) - 1
        places = self._places(1, count + 1)
        shifts = np.zeros((count, places.shape[1] + 1), np.int64)  # the last is that of data, which are in no plane
        shifts[:, :-1] = (places - np.arange(places.shape[1])) * self._state.strides[0]
        operands = self._operands + shifts[:, self._planes] + np.multiply.outer(np.arange(count), self._paces)
        tables = self._functions, np.ascontiguousarray(operands), self._layouts

        bands, seams = self._schedule(places)
        if bands:
            threads.share(partial(self._perform, bands, tables), len(bands))
        perform(seams, *tables)
        self._taken += count

    def _perform(self, bands: list[Array], tables: tuple[Array, ...], start: int, stop: int) -> None:
        """A method, so that a thread which outlives an interrupted run keeps alive what the addresses point to."""
        for tasks in bands[start:stop]:
            perform(tasks, *tables)

    def _schedule(self, places: Array) -> tuple[list[Array], Array]:
        if (count := len(places)) not in self._schedules:
            if self._is_tiled:
                height = max(1, _TILE_BYTES // self._row_bytes)
                self._schedules[count] = tiling.tiled(self._step, places, self._bands, height)
            else:
                self._schedules[count] = [], tiling.in_turn([call.rows for call in self._calls], count)
        return self._schedules[count]

    def _places(self, start: int, stop: int) -> Array:
        """Where each plane lies after each of these numbers of further steps."""
        step, planes = self._step, np.arange(self._step.shape[0])
        moved = planes - step.unknowns * np.arange(self._taken + start, self._taken + stop)[:, None]
        return np.where(planes < step.unknowns * step.levels, moved % (step.unknowns * step.levels), planes)

    def _bound(self, assignment: Assignment, times: Sequence[float]) -> tuple[Call, list[int]]:
        """The call for the first of these steps, and by how many bytes each operand moves on with a step."""
        when, stacks = assignment.when, {}
        moments = [later if when == 1 else t + when * (later - t) for t, later in pairwise(times)]
        for name, datum in assignment.timed.items():
            values = [as_operand(datum(t)) for t in moments]
            stacks[name] = np.array(np.broadcast_arrays(*values)) if len(values) > 1 else values[0][None]
        inputs = {name: self._state[index] for name, index in assignment.samples.items()}
        inputs |= {**assignment.still, **{name: stack[0, ...] for name, stack in stacks.items()}}
        call = Call(assignment.program, [self._state[index] for index in assignment.targets], inputs)
        paces = [stacks[name].strides[0] if name in stacks else 0 for name in call.names]
        return call, [0] * len(assignment.targets) + paces

    def _enter(self, k: int, call: Call) -> None:
        self._functions[k] = call.function
        self._layouts[k, : len(call.layout)] = call.layout
        self._operands[k, : len(call.operands)] = call.operands

    def _steps_at_once(self) -> int:
        step = self._step
        timed = sum(len(each.timed) * self._state[each.targets[0]].size for each in step.assignments)
        most = min(_MOST_STEPS, _TIMED_VALUES // max(timed, 1))
        if self._is_tiled:
            stages = step.shape[0] // step.unknowns - step.levels + 1  # each may lag a row behind the last
            rows = max(_NEAR_CACHE / self._row_bytes, min(_ENOUGH_ROWS, _FAR_CACHE / self._row_bytes))
            rows = min(rows, _SEAM_SHARE * step.shape[1] / self._bands)
            most = min(most, int(rows / stages))
        return max(most, 1)
