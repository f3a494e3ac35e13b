"""A solver's solution on one grid or mesh, matched to the problem."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from pdelab.arrays import Array
from pdelab.findings import Finding
from pdelab.grids.grid import Grid
from pdelab.interchange.readers.cloud import Cloud


@dataclass(frozen=True, eq=False)
class Output:
    """Each unknown's values in double precision, in the shape of their support, under the name that messages use."""

    name: str
    support: Grid | Cloud
    fields: Mapping[str, Array]
    notes: Sequence[Finding] = ()
    single: bool = False  # whether the values were stored in single precision
    on_mesh: bool = False  # whether the file had cells of its own
    steps: int | None = None  # the number of time steps, if it is known
    tau: float | None = None
