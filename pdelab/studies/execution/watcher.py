"""How a running study reports to whoever started it."""

from collections.abc import Sequence

from pdelab.findings import Finding
from pdelab.studies.planning.run import Run


class Watcher:
    """Receives a study's progress and ignores it. The terminal overrides it."""

    def say(self, finding: Finding) -> None:
        """Something is worth saying before the study ends."""

    def begin(self, runs: Sequence[Run]) -> None:
        """These runs are about to be computed."""

    def working(self, run: Run, done: int, total: int) -> None:
        """A run has done so many iterations or steps."""

    def finished(self, run: Run) -> None:
        """A run has ended, well or not."""

    def end(self) -> None:
        """The runs that `begin` announced are over, or were interrupted."""
