"""From what a solver delivers to its solution on a grid or a cloud."""

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import replace

import numpy as np

from pdelab.arrays import Array, compact, largest
from pdelab.errors import InputError, amending
from pdelab.findings import note
from pdelab.grids.axis import Stretch
from pdelab.grids.grid import Grid
from pdelab.interchange.readers import weights
from pdelab.interchange.readers.bare import Bare, Grids, place_bare
from pdelab.interchange.readers.cloud import Cloud
from pdelab.interchange.readers.delivery import Choices, Delivery
from pdelab.interchange.readers.matching import match
from pdelab.interchange.readers.numbers import printed_unit
from pdelab.interchange.readers.output import Output
from pdelab.interchange.readers.points import GriddedFields, is_irregular, lines_of, place
from pdelab.problems.problem import Problem

_SINGLE, _MOST_ROUNDING = 3e-7, 1e-3  # how far past a side rounding may put a point: of its position, and of the axis


def blaming(name: str) -> AbstractContextManager[None]:
    """Give this place to the faults inside that have none."""
    return amending(lambda fault: fault if fault.place or fault.key else replace(fault, place=name))


def read_outputs(problem: Problem, deliveries: Sequence[Delivery], choices: Choices, grids: Grids) -> list[Output]:
    """An output for each delivery. If one is scattered, all are taken so, since h must mean the same on each."""
    chosen, readings = choices.arrays(problem), []
    for delivery in deliveries:
        with blaming(delivery.name):
            readings.append(_PendingOutput(problem, delivery, chosen))

    if bare := [each for each in readings if not each.points]:
        arrays = [Bare(each.delivery.name, each.fields, each.delivery.spec) for each in bare]
        placings, notes = place_bare(problem, arrays, grids)
        for each, placed in zip(bare, placings, strict=True):
            each.placed = placed
            each.notes += notes

    faults = []
    for each in (each for each in readings if each.points and not choices.scattered):
        try:
            with blaming(each.delivery.name):
                each.find_grid(grids.stretch)
        except InputError as error:
            faults.append((each, error))
    scattered = [each for each in readings if not each.placed and each not in dict(faults)]
    for each, fault in faults:  # the coarsest of several meshes may be part of a grid by chance
        if not scattered or each.size >= min(other.size for other in scattered):
            raise fault

    outputs = []
    for each in readings:
        with blaming(each.delivery.name):
            outputs.append(each.on_cloud(choices.scattered) if scattered else each.on_grid())
    return outputs


class _PendingOutput:
    """One delivery on its way to an output. `points` broadcast to the fields, and are none for bare arrays."""

    def __init__(self, problem: Problem, delivery: Delivery, chosen: dict[str, str]) -> None:
        self.problem, self.delivery = problem, delivery
        matched, mesh = match(problem, delivery.dataset, chosen), delivery.dataset.mesh
        self.single = any(values.dtype == np.float32 for values in matched.fields.values())
        self.fields = {unknown: values.astype(float, copy=False) for unknown, values in matched.fields.items()}
        self.notes, self.volumes = matched.notes, matched.volumes
        given = [compact(each) if each.ndim > 1 else each for each in matched.coordinates or ()]
        self.points = [_inside(problem, d, each.astype(float, copy=False)) for d, each in enumerate(given)]
        self.placed: GriddedFields | None = None
        self.cloud: Cloud | None = None

        self.blocks = list(weights.blocks_of(mesh, problem.dim)) if mesh else []
        if matched.on_cells:
            if not self.blocks:
                raise InputError(f"the mesh has no cells of dimension {problem.dim}", "Check the domain's axes")
            rows = np.concatenate([block.rows for block in self.blocks])
            self.fields = {unknown: values[rows] for unknown, values in self.fields.items()}
            self.cloud = weights.on_cells(problem, self.points, self.blocks)
            self.points = list(self.cloud.points)
        elif self.blocks:
            self._weigh_by_mesh()
        self.shape = next(iter(self.fields.values())).shape
        self.size = int(np.prod(self.shape))
        self._check_values()

    def _weigh_by_mesh(self) -> None:
        """A mesher may keep points that only helped to draw the domain, such as the centre of an arc."""
        self.cloud = cloud = weights.on_points(self.problem, self.points, self.blocks)
        if not (is_used := cloud.weights > 0).all():
            self.points = [each[is_used] for each in self.points]
            self.fields = {unknown: values[is_used] for unknown, values in self.fields.items()}
            self.cloud = Cloud(tuple(self.points), cloud.weights[is_used], cloud.h)
            self.notes.append(note("unused points", "the points that belong to no cell are passed over"))

    def _check_values(self) -> None:
        for unknown, values in self.fields.items():
            if not np.isfinite(largest(values)):
                index = tuple(np.argwhere(~np.isfinite(values))[0])
                where = f"the index {', '.join(map(str, index))}"
                if self.points:
                    where = self.problem.describe(np.broadcast_to(each, self.shape)[index] for each in self.points)
                raise InputError(f"{unknown} is {values[index]} at {where}", "Mend the solver")

    def find_grid(self, stretch: Stretch) -> None:
        """Place the values on a tensor grid, if they are on one. Bare points that are part of one are refused."""
        if not all(block.is_boxes for block in self.blocks):
            return
        if (lines := lines_of(self.problem, self.points, self.shape)) is None:
            return
        may_be_part = self.blocks or self.volumes is not None or is_irregular(self.problem, lines)
        with suppress(InputError) if may_be_part else nullcontext():
            placed = place(
                self.problem, lines, self.fields, self.delivery.spec.stretch if self.delivery.spec else stretch
            )
            if self.cloud is None or np.isclose(self.cloud.volume, placed.grid.volume, rtol=_mesh_slack(self.problem)):
                self.placed = placed

    def on_grid(self) -> Output:
        assert self.placed
        grid, fields, completed, from_exact = self.placed
        if from_exact:
            self.notes.append(note("completed", "the points on some sides are left out, and count as free of error"))
        elif completed:
            cause = "the points on Dirichlet sides are left out, and are taken from the sides' data"
            self.notes.append(note("completed", cause))
        return self._output(grid, fields)

    def on_cloud(self, may_repeat: bool) -> Output:
        if not self.points:
            cause = "these values have no coordinates, and those of other files are scattered"
            raise InputError(cause, "Save the coordinates too")
        points = [np.broadcast_to(each, self.shape).ravel() for each in self.points]
        cloud, source = self.cloud, "the mesh's cells"
        if cloud is None and self.volumes is not None:
            cloud, source = weights.with_volumes(self.problem, points, self.volumes.ravel().astype(float)), "volume"
        elif cloud is None:
            cloud, source = weights.triangulated(self.problem, points, may_repeat), "a Delaunay triangulation"
        cause = f"the points are weighted by {source}, and h is the side of a cube of the mean cell's volume"
        self.notes.append(note(cause, cause))
        return self._output(cloud, {unknown: values.ravel() for unknown, values in self.fields.items()})

    def _output(self, support: Grid | Cloud, fields: dict[str, Array]) -> Output:
        name, steps = self.delivery.name, self.delivery.steps
        return Output(name, support, fields, self.notes, single=self.single, on_mesh=bool(self.blocks), steps=steps)


def _mesh_slack(problem: Problem) -> float:
    """How far a mesh that fills the box may be from its volume. A curved cell's is taken at its centroid."""
    return 0.1 if problem.geometry.is_curved else _MOST_ROUNDING


def _inside(problem: Problem, d: int, given: Array) -> Array:
    """The coordinates along one axis, with those that rounding has put past a side moved back onto it."""
    (start, end), name, low, high = problem.box[d], problem.axes[d], given.min(), given.max()
    if start <= low and high <= end:
        return given
    if not np.isfinite([low, high]).all():
        raise InputError(f"a point's {name} is not a finite number", "Mend the solver")
    slack = min(0.51 * printed_unit(given), _MOST_ROUNDING * 10 * (end - start)) + _SINGLE * max(abs(start), abs(end))
    if low < start - slack or high > end + slack:
        cause = f"{name} = {low if low < start - slack else high:g} is outside the domain, [{start:g}, {end:g}]"
        raise InputError(cause, "Leave out any ghost points, or make the domain a box that holds all the points")
    return given.clip(start, end)
