"""What every scheme gives back."""

from dataclasses import dataclass, field
from typing import NamedTuple

from pdelab.arrays import Array
from pdelab.evidence import Evidence
from pdelab.grids.grid import Grid
from pdelab.solvers.history import History


class OwnPoints(NamedTuple):
    """A staggered unknown on its own grid and at its own last time, with the exact solution there."""

    grid: Grid
    values: Array
    exact: Array


@dataclass
class Solution:
    """The result of one solve, at the final time.

    `fields` has each unknown at every point of the grid. `exact` has the same for the exact solution, or is empty; its
    arrays have length 1 along an axis on which they are constant. `seconds` is the time in the scheme alone, and
    `columns` has the cells of the table that the scheme decides, such as `iterations` and `tau`.
    """

    fields: dict[str, Array]
    exact: dict[str, Array]
    seconds: float
    status: str = "ok"
    columns: dict[str, float | None] = field(default_factory=dict)
    evidence: Evidence = field(default_factory=Evidence)
    history: History | None = None
    staggered: dict[str, OwnPoints] = field(default_factory=dict)  # on which errors are taken, in place of `fields`

    @property
    def compared(self) -> tuple[dict[str, Array], dict[str, Array]]:
        """The values and the exact values that errors are taken from: each unknown's at its own points."""
        values = self.fields | {name: each.values for name, each in self.staggered.items()}
        return values, self.exact | {name: each.exact for name, each in self.staggered.items()}
