"""A progress bar on a terminal; an occasional plain line in a log."""

import sys
import time
from collections.abc import Sequence
from datetime import timedelta

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from pdelab.findings import Finding
from pdelab.output.terminal import tell
from pdelab.studies.execution.watcher import Watcher
from pdelab.studies.planning.run import Run
from pdelab.studies.results.folder import STALE_REPORT

_BAR_AFTER, _REDRAW, _LOG_EVERY = 1.0, 0.1, 30.0  # seconds


class TerminalWatcher(Watcher):
    """Shows a study's progress on stderr: as a bar on a terminal, and as occasional lines elsewhere."""

    def __init__(self, quiet: bool, reporting: bool = False) -> None:
        self.quiet, self._live = quiet, sys.stderr.isatty()
        self._bar: Progress | None = None
        self.reporting = reporting  # whether a report is about to be made
        self._said: set[Finding] = set()

    def say(self, finding: Finding) -> None:
        """Print a finding, unless it was printed before or is not wanted."""
        if self.reporting and finding.code == STALE_REPORT:
            return
        if not (self.quiet and finding.level == "note") and finding not in self._said:
            self._said.add(finding)
            tell(finding)

    def begin(self, runs: Sequence[Run]) -> None:
        """Start the clock for these runs."""
        self._started = time.monotonic()
        self._due = self._started + (_BAR_AFTER if self._live else _LOG_EVERY)
        self._count, self._done = len(runs), 0
        self._work, self._worked = sum(run.seconds for run in runs), 0.0
        self._under_way: dict[Run, float] = {}
        self._current = ""

    def working(self, run: Run, done: int, total: int) -> None:
        """Show how many steps or iterations of a run are done."""
        unit = "step" if run.steps else "iteration"
        self._current = f"n = {run.grid.n[0]}, {unit} {done}" + (f"/{total}" if run.steps else "")
        self._under_way[run] = run.seconds * min(done / total, 0.95)
        self._show()

    def finished(self, run: Run) -> None:
        """Count a run as done."""
        self._under_way.pop(run, None)
        self._done, self._worked, self._current = self._done + 1, self._worked + run.seconds, ""
        self._show()

    def end(self) -> None:
        """Take the bar away."""
        if self._bar:
            self._bar.stop()
            self._bar = None

    def _show(self) -> None:
        now = time.monotonic()
        if self.quiet or now < self._due:
            return
        self._due = now + (_REDRAW if self._live else _LOG_EVERY)
        share = min(1.0, (self._worked + sum(self._under_way.values())) / self._work)
        left = f"about {timedelta(seconds=round((now - self._started) * (1 - share) / share))} left" if share else ""
        text = ", ".join(filter(None, [f"{self._done}/{self._count} runs", self._current, left]))
        if not self._live:
            tell(f"progress: {text}")
            return
        if self._bar is None:
            self._bar = Progress(
                BarColumn(16), TextColumn("{task.description}"), console=Console(stderr=True), transient=True
            )
            self._task = self._bar.add_task(text, total=1)
            self._bar.start()
        self._bar.update(self._task, completed=share, description=text)
