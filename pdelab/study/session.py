"""Run a study from start to finish."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from threadpoolctl import threadpool_limits

from pdelab.study.folder import locked, write_outcome
from pdelab.study.outcome import Outcome, tabulate
from pdelab.study.perform import perform
from pdelab.study.plan import Study
from pdelab.study.record import Record
from pdelab.study.run import Run
from pdelab.study.scan import Compute
from pdelab.study.watcher import Watcher


def compute(runs: Sequence[Run], watcher: Watcher) -> list[Record]:
    records = []
    watcher.begin(runs)
    with threadpool_limits(1, "blas"):
        for run in runs:
            records.append(perform(run, partial(watcher.working, run)))
            watcher.finished(run)
    watcher.end()
    return records


def conduct(
    study: Study, out: Path | None, watcher: Watcher, job: Callable[[Compute], Outcome] | None = None
) -> Outcome:
    job = job or (lambda compute: tabulate(study, compute(study.runs)))
    if out is None:
        return job(partial(compute, watcher=watcher))
    with locked(out, watcher.say), study.config.settings.locating():
        outcome = job(partial(compute, watcher=watcher))
        write_outcome(out, outcome, watcher.say)
    return outcome
