"""Print an outcome, and give the exit code that goes with it."""

from pathlib import Path

from pdelab.output.terminal import printable, render, tell, write
from pdelab.output.views import views
from pdelab.study.outcome import Outcome


def show(outcome: Outcome, out: Path, quiet: bool = False) -> int:
    if not quiet:
        write(printable(outcome.title))
        for view in views(outcome):
            write(render(view) + "\n")
        write(printable(f"Tables are in {out}"))
    for finding in outcome.findings:
        if not (quiet and finding.level == "note"):
            tell(finding)
    return int(outcome.failed)
