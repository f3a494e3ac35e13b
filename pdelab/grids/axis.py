"""One axis of a grid, uniform or stretched: its points, and a control volume around each."""

from collections.abc import Mapping

import numpy as np

from pdelab.arrays import Array
from pdelab.errors import InputError, about
from pdelab.formulas.formula import formula_in
from pdelab.problems.problem import Problem

_END_TOLERANCE = 1e-9  # a map may miss 0 and 1 by round-off only
Stretch = tuple[tuple[str, str], ...]  # an axis, and its map


class Axis:
    """One axis of a grid.

    `nodes` are the ends of its intervals, and `points` are where the solution lives: nodes or midpoints. Point i has
    the control volume that begins at `starts[i]` and is `widths[i]` long.

    `gaps[i]` is the distance from point i to the next, which on a periodic axis may be the first.
    """

    def __init__(self, nodes: Array, layout: str, periodic: bool, uniform: bool) -> None:
        self.nodes, self.periodic, self._is_uniform = nodes, periodic, uniform
        self.start, self.length = float(nodes[0]), float(nodes[-1] - nodes[0])
        count = len(nodes) - 1
        # Equal to the last bit, so that constant coefficients give a constant stencil.
        intervals = np.full(count, self.length / count) if uniform else np.diff(nodes)
        if layout == "cell":
            self.points, self.widths, self.starts = (nodes[:-1] + nodes[1:]) / 2, intervals, nodes[:-1]
            self.gaps = ((intervals + np.roll(intervals, -1)) / 2)[: count if periodic else -1]
        else:
            self.points, self.gaps = nodes[:-1] if periodic else nodes, intervals
            below = np.roll(intervals, 1) if periodic else np.append(0.0, intervals)
            above = intervals if periodic else np.append(intervals, 0.0)
            self.widths, self.starts = (below + above) / 2, self.points - below / 2

    def positions(self, indices: Array) -> Array:
        """The places of indices that may be fractions, or beyond the ends, where the points repeat or are mirrored."""
        if self._is_uniform:
            return self.points[0] + indices * self.gaps[0]
        count, end = len(self.points), self.start + self.length
        below, above = self.points - self.length, self.points + self.length
        if not self.periodic:
            below, above = (2 * side - self.points[self.points != side][::-1] for side in (self.start, end))
        line = np.concatenate([below, self.points, above])
        return np.interp(indices, np.arange(-len(below), count + len(above)), line)

    def wrapped(self, positions: Array) -> Array:
        """The positions, brought back into the period if the axis is periodic."""
        return self.start + (positions - self.start) % self.length if self.periodic else positions


def make_axis(
    problem: Problem, d: int, n: int, layout: str, stretch: Stretch = (), periodic: bool | None = None
) -> Axis:
    """Axis d of the problem's box, in n intervals. `periodic` overrides what the problem says."""
    name, (start, end), maps = problem.axes[d], problem.box[d], dict(stretch)
    nodes = np.linspace(start, end, n + 1)
    if name in maps:
        with about(f"grid.stretch.{name}"):
            nodes[1:-1] = start + (end - start) * _mapped(maps[name], n, (end - start) / n, problem.numbers)
    if not (np.diff(nodes) > 0).all():
        raise InputError(f"neighbouring nodes along {name} coincide in double precision", "Use a coarser grid")
    return Axis(nodes, layout, problem.periodic(d) if periodic is None else periodic, name not in maps)


def _mapped(text: str, n: int, h: float, numbers: Mapping[str, float]) -> Array:
    """The inner nodes that a stretching map gives on [0, 1]."""
    values = {**numbers, "n": n, "h": h, "s": np.linspace(0, 1, n + 1)}
    mapped = np.broadcast_to(formula_in(text, tuple(values)).program.run(values), n + 1)
    if not (abs(mapped[0]) < _END_TOLERANCE and abs(mapped[-1] - 1) < _END_TOLERANCE):
        raise InputError(
            f"the map takes 0 to {mapped[0]:g} and 1 to {mapped[-1]:g}", "Give a map of [0, 1] onto itself, such as s^2"
        )
    if not (np.diff(mapped) > 0).all():
        raise InputError("the map is not increasing", "Give an increasing map of [0, 1] onto itself, such as s^2")
    return mapped[1:-1]
