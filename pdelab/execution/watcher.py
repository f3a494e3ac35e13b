"""How a running study reports to whoever started it."""

from collections.abc import Sequence

from pdelab.findings import Finding
from pdelab.planning.run import Run


class Watcher:
    """Hears nothing; the terminal overrides it."""

    def say(self, finding: Finding) -> None:
        pass

    def begin(self, runs: Sequence[Run]) -> None:
        """These runs are about to be computed."""

    def working(self, run: Run, done: int, total: int) -> None:
        """A run has done so many iterations or steps."""

    def finished(self, run: Run) -> None:
        pass

    def end(self) -> None:
        pass
