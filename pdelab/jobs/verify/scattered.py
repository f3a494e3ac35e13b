"""Probes and samples of a solution on scattered points."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from pdelab.arrays import Array
from pdelab.formulas.coordinates import SPACE
from pdelab.formulas.unknowns import Partial
from pdelab.interchange.readers.cloud import Cloud
from pdelab.measures.probe_formulas import Point
from pdelab.measures.probe_reading import FormulaReader
from pdelab.problems.problem import Problem
from pdelab.studies.execution.distance import lattice_of
from pdelab.studies.execution.record import LATTICE, array_name
from pdelab.studies.execution.samples import samples_at

_DEGREE = 3
_NEIGHBOURS = {1: 5, 2: 24, 3: 64}  # by dimension: enough to fix a cubic from one side
_REACH = 0.4  # of the furthest neighbour's distance; a target whose nearest is further off is outside the points
_SOFTENING = 0.1  # of that distance: within it, neighbours weigh alike
_RANK = 1e-9  # smaller singular values belong to polynomials that the neighbours cannot tell apart
_AT_ONCE, _DRAWN = 2000, 4000  # targets of one batch of fits; points that are stored for figures


class CloudReader(FormulaReader):
    """Reads values and slopes from the cubic that best fits the nearest points. Away from the points they are NaN."""

    def __init__(self, problem: Problem, cloud: Cloud, fields: Mapping[str, Array]) -> None:
        super().__init__(problem)
        self._cloud, self._fields = cloud, fields
        self._lengths = np.array([np.ptp(each) or 1.0 for each in cloud.points])
        self._powers = np.array([p for p in product(range(_DEGREE + 1), repeat=problem.dim) if sum(p) <= _DEGREE])

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree

        return KDTree(np.column_stack(self._cloud.points) / self._lengths, balanced_tree=False)

    def fitted(self, partial: Partial, targets: Array) -> Array:
        """An unknown or its slope at some points, one to a row."""
        batches = np.array_split(targets / self._lengths, 1 + len(targets) // _AT_ONCE)
        return np.concatenate([self._fitted(partial, batch) for batch in batches])

    def _fitted(self, partial: Partial, targets: Array) -> Array:
        values, dim = self._fields[partial.unknown], self._problem.dim
        distances, nearest = self._tree.query(targets, range(1, min(_NEIGHBOURS[dim], len(values)) + 1))
        radius = distances[:, -1:].clip(np.finfo(float).tiny)
        offsets = (self._tree.data[nearest] - targets[:, None]) / radius[..., None]
        weights = 1 / (_SOFTENING**2 + (distances / radius) ** 2)
        basis = weights[..., None] * np.prod(offsets[:, :, None] ** self._powers, axis=-1)
        changes = weights * (values[nearest] - values[nearest[:, :1]])
        coefficients = np.einsum("tpn,tn->tp", np.linalg.pinv(basis, _RANK), changes)

        if partial.along:
            d = SPACE.index(partial.along)
            term = self._powers.tolist().index([int(axis == d) for axis in range(dim)])
            found = coefficients[:, term] / (radius[:, 0] * self._lengths[d])
        else:
            found = values[nearest[:, 0]] + np.where(distances[:, 0] > _RANK * radius[:, 0], coefficients[:, 0], 0)
        reach = _REACH if dim > 1 else 2 * _REACH  # on a line, even the furthest neighbour is near
        return np.where(distances[:, 0] <= reach * radius[:, 0], found, np.nan)

    def _places(self) -> Sequence[Array]:
        return self._cloud.points

    def _integral(self, values: Any) -> float:
        return self._cloud.volume * self._cloud.mean(values)

    def _everywhere(self, partial: Partial) -> Array:
        if not partial.along:
            return self._fields[partial.unknown]
        return self.fitted(partial, np.column_stack(self._cloud.points))

    def _at(self, partial: Partial, point: Point) -> float:
        return float(self.fitted(partial, np.array([point]))[0])

    def comparable_samples(self) -> dict[str, Array]:
        """Each unknown on the lattice that all rungs share."""
        lattice = np.stack(np.meshgrid(*lattice_of(self._problem), indexing="ij"), axis=-1)
        targets = lattice.reshape(-1, self._problem.dim)
        return {
            array_name(LATTICE, k): self.fitted(Partial.of(unknown), targets).reshape(lattice.shape[:-1])
            for k, unknown in enumerate(self._problem.unknowns)
        }


def cloud_samples(cloud: Cloud, fields: Mapping[str, Array], exact: Mapping[str, Array]) -> dict[str, Array]:
    """Each unknown and its error at some of the points, for figures. `axis0`, `axis1`… have an entry for each."""
    (size,) = cloud.shape
    picks = np.random.default_rng(0).choice(size, min(size, _DRAWN), replace=False)
    picks = picks[np.argsort(cloud.points[0][picks])]
    return samples_at([points[picks] for points in cloud.points], picks, fields, exact)
