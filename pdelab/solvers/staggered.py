"""The solution of a staggered scheme: each unknown on its own points for its error, and on the grid's for the rest."""

from collections.abc import Mapping, Sequence

from pdelab.arrays import Array
from pdelab.discrete.staggering import on_nodes, own_grid
from pdelab.discrete.system import System
from pdelab.solvers.solution import OwnPoints, Solution
from pdelab.solvers.time.evolution import Evolution

_BEHIND = " behind"  # after an unknown's name: its latest level, beside its values at the time of the others


class Extrapolating:
    """An `Evolution` whose fields are at one time. An unknown that lives half a step behind is extrapolated to it."""

    def __init__(self, evolution: Evolution, system: System) -> None:
        self._evolution, self.stride = evolution, evolution.stride
        self._names, self._before = [each.name for each in system.scheme.fields if each.is_behind], dict[str, Array]()

    def start(self) -> Array:
        """The values at the first time."""
        return self._evolution.start()

    def advance(self, times: Sequence[float]) -> Array:
        """The latest values. The level before the last step is kept."""
        self._evolution.advance(times[:-1])
        fields = self._evolution.fields(times[-2])
        self._before = {name: fields[name].copy() for name in self._names}
        return self._evolution.advance(times[-2:])

    def fields(self, t: float) -> dict[str, Array]:
        """Each unknown at the time t, to second order once a step has been taken; and the latest levels behind it."""
        fields = self._evolution.fields(t)
        at_t = {name: (3 * fields[name] - before) / 2 for name, before in self._before.items()}
        return fields | at_t | {name + _BEHIND: fields[name] for name in self._names}


def on_common_points(system: System, fields: Mapping[str, Array]) -> dict[str, Array]:
    """Each unknown at the points of the grid."""
    found = {}
    for field in system.scheme.fields:
        own = own_grid(system.grid, field.latest.halves)
        found[field.name] = on_nodes(fields[field.name][tuple(map(slice, own.shape))], own, system.grid)
    return found


def collocate(system: System, solution: Solution, tau: float) -> None:
    """Bring a solution's fields onto the grid, in place, and keep each staggered unknown on its own points too."""
    problem, stored = system.problem, solution.fields
    solution.fields = on_common_points(system, stored)
    for field in (each for each in system.scheme.fields if each.is_staggered and problem.exact):
        own, t = own_grid(system.grid, field.latest.halves), problem.end - (tau / 2 if field.is_behind else 0)
        values = stored.get(field.name + _BEHIND, stored[field.name])[tuple(map(slice, own.shape))]
        solution.staggered[field.name] = OwnPoints(own, values, problem.exact[field.name].at(own.points, t))
