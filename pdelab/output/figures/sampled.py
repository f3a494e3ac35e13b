"""The stored samples of one unknown, with the names to draw them under."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from pdelab.arrays import Array
from pdelab.formulas.geometry import ANGLE, COLATITUDE, RADIUS, geometry_of
from pdelab.output.figures.sector import Sector
from pdelab.output.figures.style import plain
from pdelab.studies.execution.record import Record, array_name

MOST_UNKNOWNS = 4  # that get up to seven figures each; any further one gets only that of its solution
_OF_EACH_UNKNOWN = ("u", "error", "frames", "relative_error")  # the other arrays, of points and times, are shared


@dataclass(frozen=True)
class SampledUnknown:
    """One unknown of one run. Its arrays are called `u`, `error` and `frames`, whatever its own name."""

    arrays: Mapping[str, Array]
    name: str
    axes: tuple[str, ...]
    time: str
    index: int  # among the unknowns
    geometry: str = "cartesian"

    @property
    def label(self) -> str:
        """The unknown's name, safe to draw."""
        return plain(self.name)

    @property
    def axis_labels(self) -> list[str]:
        """The names of the axes, safe to draw."""
        return [plain(axis) for axis in self.axes]

    def sector(self, axes: Sequence[int] = (0, 1)) -> Sector | None:
        """The true shape of the plane of two axes, if they are a radius and an angle."""
        if (box := self.arrays.get("box")) is None:
            return None
        first, second = (geometry_of(self.geometry, len(box)).roles[d] for d in axes)
        is_sector = first == RADIUS and second in (ANGLE, COLATITUDE)
        return Sector(box[axes[0]], box[axes[1]], second == COLATITUDE) if is_sector else None

    def file_name(self, stem: str) -> str:
        """`stem` for the first unknown, then `stem-2`, `stem-3`. Not by name, since T and t would clash."""
        return f"{stem}-{self.index + 1}" if self.index else stem


def sampled_unknowns(record: Record, time: str) -> list[SampledUnknown]:
    """The unknowns of a run. `time` is the user's name for time."""
    shared = {name: values for name, values in record.arrays.items() if name not in _OF_EACH_UNKNOWN}
    found = []
    for index, unknown in enumerate(record.unknowns):
        stored = {name: array_name(name, index) for name in _OF_EACH_UNKNOWN}
        own = {name: record.arrays[key] for name, key in stored.items() if key in record.arrays}
        found.append(SampledUnknown(shared | own, unknown, record.axes, time, index, record.geometry))
    return found
