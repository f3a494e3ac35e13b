"""Print a study's outcome or its plan, and give the exit code that goes with it."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path

from pdelab.cli.options import Results
from pdelab.jobs.session import Session
from pdelab.measures.columns import Row, grid_label
from pdelab.output.progress import TerminalWatcher
from pdelab.output.terminal import printable, render, write
from pdelab.output.views import plain_view, views
from pdelab.studies.config.loading import Config
from pdelab.studies.execution.perform import grid_columns
from pdelab.studies.execution.store import Store, key_of
from pdelab.studies.results.folder import save
from pdelab.studies.results.outcome import Outcome
from pdelab.studies.results.table import Table


def show(outcome: Outcome, out: Path, watcher: TerminalWatcher) -> int:
    """Print an outcome's tables and findings, and return the exit code."""
    if not watcher.quiet:
        write(printable(outcome.title))
        for view in views(outcome):
            write(render(view) + "\n")
        write(printable(f"Tables are in {out}"))
    for finding in outcome.findings:
        watcher.say(finding)
    if watcher.reporting:
        show_report(out, out, [], watcher)
    return int(outcome.failed)


def save_and_show(outcome: Outcome, stem: str, results: Results, runs: Mapping[str, bytes] | None = None) -> int:
    """Write an outcome to its folder, print it, and return the exit code. `stem` is that of the command's file."""
    out, watcher = results.folder(f"{stem}-{outcome.command}"), TerminalWatcher(results.quiet, results.report)
    save(out, outcome, runs or {}, watcher.say)
    return show(outcome, out, watcher)


def show_report(folder: Path, out: Path, formats: Sequence[str], watcher: TerminalWatcher) -> None:
    """Write the report of a result folder, and say where it is."""
    from pdelab.output.report.writing import write_report  # Matplotlib is slow to load

    page = write_report(folder, out, formats, watcher.say)
    if not watcher.quiet:
        write(printable(f"The report is {page}"))


def show_plan(config: Config, session: Session, repeats: int = 1) -> int:
    """Print the runs of a study for --dry-run. `repeats` is how often a scan of ω or τ repeats each."""
    study = session.prepare(config, math.inf if session.cluster else None)
    store = Store(session.out) if session.out and not session.fresh and repeats == 1 else None
    rows: list[Row] = [
        {**ladder.labels, "scheme": run.scheme, **grid_columns(run), "steps": run.steps}
        | {"memory": _in_units(run.memory), "stored": "yes" if store and store.load(key_of(run)) else None}
        for ladder in study.ladders
        for run in ladder.runs
    ]
    shown = [row | {"n": grid_label(row)} for row in rows]
    write(render(plain_view(Table([*study.swept, "scheme", "n", "steps", "unknowns", "memory", "stored"], shown))))
    stored, peak = sum(bool(row["stored"]) for row in rows), max(run.memory for run in study.runs)
    count = f"{len(rows)} runs" if repeats == 1 else f"About {repeats} runs of each"
    write(f"\n{count}, {stored} already stored. The largest needs about {_in_units(peak)} of memory.")
    return 0


def _in_units(size: float) -> str:
    return f"{size / 2**30:.1f} GiB" if size >= 2**30 else f"{math.ceil(size / 2**20)} MiB"
