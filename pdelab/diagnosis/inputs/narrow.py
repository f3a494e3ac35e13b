"""What fitting cannot do. It gives a feature narrower than a cell its true strength, but not its place in the cell."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from pdelab.findings import Finding, warning
from pdelab.formulas.coordinates import SPACE
from pdelab.formulas.switches import resolution, switches
from pdelab.grids.axis import make_axis
from pdelab.measures.data import SampledField, data_of
from pdelab.measures.probe_formulas import points_of
from pdelab.problems.dirichlet import dirichlet_values
from pdelab.studies.planning.run import Run

_MOST_FEATURES = 32  # of one datum along one coordinate, to bound the search for pairs


class NarrowFeature(NamedTuple):
    """Two switches of a datum along one coordinate, closer together than the `cell`, or the step, that holds them."""

    datum: SampledField
    letter: str
    start: float
    end: float
    cell: float

    def described(self, run: Run) -> str:
        """The feature in words, such as 'the source near x = 0.3'."""
        return f"{self.datum.field.formula.role} near {run.problem.coordinates.name_of(self.letter)} = {self.start:.6g}"


def narrow_features(run: Run) -> list[NarrowFeature]:
    """The narrow features in the data that a run integrates by the fitted quadrature."""
    problem, found = run.problem, []
    if run.grid.quadrature != "fitted":
        return []
    edges = {SPACE[d]: make_axis(problem, d, n, "vertex", run.grid.stretch).nodes for d, n in enumerate(run.grid.n)}
    if run.steps:
        edges["t"] = np.array([problem.start, problem.end])
    for datum, (letter, nodes) in product(data_of(problem), edges.items()):
        if datum.is_pointwise or (datum.place == "side" and letter == SPACE[datum.axis]):
            continue
        start, end = float(nodes[0]), float(nodes[-1])
        places = switches(datum.field, letter, start, end)
        places = np.union1d(places, [start, end]) if len(places) else places
        cells = np.diff(nodes)[(np.searchsorted(nodes, places[:-1], "right") - 1).clip(0, len(nodes) - 2)]
        cells, widths = cells / ((run.steps or 1) if letter == "t" else 1), np.diff(places)
        narrow = np.flatnonzero((widths > resolution(start, end)) & (widths < cells - resolution(start, end)))
        found += [NarrowFeature(datum, letter, places[k], places[k + 1], cells[k]) for k in narrow[:_MOST_FEATURES]]
    return found


def beyond_fitting(run: Run) -> Iterator[Finding]:
    """Warnings for narrow features whose effect depends on more than their strength."""
    features = narrow_features(run)
    layers = [
        each for each in features if each.datum.quantity == "resistance" and each.letter == SPACE[each.datum.axis]
    ]
    sources = [each for each in features if each.datum.place == "volume"]

    for layer, source in product(layers, sources):
        if layer.letter == source.letter and abs(layer.start - source.start) < layer.cell:
            cause = (
                f"{layer.described(run)} and {source.described(run)} are both narrower than a cell, and the grid does "
                "not see which lies on which side of the other"
            )
            yield warning("layer-and-source", cause, "Grade the grid until each has cells of its own", "grid.n")
            break

    if pulse := next((each for each in features if each.letter == "t" and not each.datum.is_source), None):
        needed = np.ceil(2 * (run.problem.end - run.problem.start) / (pulse.end - pulse.start))
        cause = (
            f"{pulse.described(run)} has a pulse narrower than a time step; its mean over the step is right only if "
            "the solution changes little during it"
        )
        yield warning("coefficient-pulse", cause, f"Resolve it with {needed:.3g} steps or more", "time")

    for layer in layers:
        yield from _probes_in(layer, run)


def _probes_in(layer: NarrowFeature, run: Run) -> Iterator[Finding]:
    """A warning for each probe in or behind a layer that holds no grid point, where interpolation fails."""
    problem, d = run.problem, layer.datum.axis
    points = make_axis(problem, d, run.grid.n[d], run.grid.layout, run.grid.stretch).points
    slack = resolution(*problem.box[d])
    known = [*points, *(problem.box[d][side.end] for side in problem.sides[d] if dirichlet_values(problem, side))]
    for name, point in ((name, point) for name, probe in run.probes for point in points_of(problem, probe)):
        is_inside = layer.start + slack < point[d] < layer.end - slack
        is_beyond = not points[0] < layer.start < points[-1] and abs(point[d] - layer.start) < layer.cell / 2
        if (is_inside or is_beyond) and np.abs(np.subtract(known, point[d])).min() > slack:
            yield warning(
                "probe-in-layer",
                f"the probe {name} is in or behind a layer of {layer.described(run)} that no grid point resolves",
                "Use a grid with a point at the probe, such as layout: vertex for a side",
                f"probes.{name}",
                probe=name,
            )
