"""Conduct a study from its config to its result folder."""

from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from pathlib import Path

from pdelab import threads
from pdelab.diagnosis.study import add_input_warnings
from pdelab.errors import InputError
from pdelab.findings import note
from pdelab.jobs.tabulation import tabulate
from pdelab.studies.config.loading import Config
from pdelab.studies.execution.dispatch import Dispatcher
from pdelab.studies.execution.record import Compute
from pdelab.studies.execution.store import Store
from pdelab.studies.execution.watcher import Watcher
from pdelab.studies.planning.plan import Study, plan
from pdelab.studies.results.folder import locked, write_outcome
from pdelab.studies.results.outcome import Outcome

Job = Callable[[Study, Compute], Outcome]


def run_ladders(study: Study, compute: Compute, command: str = "run") -> Outcome:
    """The usual job: compute every run of a study, and tabulate them."""
    return tabulate(study, compute(study.runs), compute, command)


@dataclass(frozen=True)
class Session:
    """How to conduct studies: the result folder, if any, the workers, and who is told of progress."""

    out: Path | None = None
    jobs: int | None = None
    cluster: str | None = None
    fresh: bool = False
    watcher: Watcher = field(default_factory=Watcher)

    def prepare(self, config: Config, memory: float | None = None) -> Study:
        """Plan the study, check its input, and say what is doubtful in it. `memory` is the bytes a run may take."""
        study = plan(config, memory)
        add_input_warnings(study)
        for finding in study.input_warnings:
            self.watcher.say(finding)
        return study

    def conduct(self, config: Config, job: Job = run_ladders) -> Outcome:
        """Plan the study, do the job, and write its outcome to the folder."""
        if self.jobs is not None and (self.jobs < 1 or self.cluster):
            raise InputError("--jobs takes a count of local workers", "Give 1 or more, and no --cluster with it")
        with ExitStack() as stack:
            cluster = None
            if self.cluster:
                from pdelab.studies.execution.workers.cluster import Cluster

                cluster = stack.enter_context(closing(Cluster(self.cluster, self.watcher)))
            stack.enter_context(threads.single_blas())
            study = self.prepare(config, cluster.largest_run if cluster else None)

            if self.out:
                stack.enter_context(locked(self.out, self.watcher.say))
            store = Store(self.out) if self.out else None
            compute = Dispatcher(store, self.watcher, stack, self.jobs, cluster, self.fresh)
            with config.settings.locating():
                outcome = job(study, compute)

            if compute.reused:
                self.watcher.say(note("reused", f"stored runs reused: {compute.reused}; --fresh recomputes them"))
            if self.out:
                write_outcome(self.out, outcome, self.watcher.say)
        return outcome
