"""pdelab run, and pdelab sweep."""

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from pdelab.cli import options
from pdelab.errors import InputError

if TYPE_CHECKING:
    from pdelab.jobs.session import Job
    from pdelab.studies.config.loading import Config

_BARE_SWEEP = {
    "title": "The variable-coefficient problem",
    "problem": "variable-elliptic",
    "grid": {"n": [25, 50, 100], "quadrature": "gauss"},
}

Jobs = Annotated[int | None, Option("--jobs", "-j", metavar="N", help="Local workers; by default as the study needs.")]
Cluster = Annotated[str | None, Option(metavar="ADDRESS", help="Run on a Dask scheduler, at tcp://HOST:PORT.")]
DryRun = Annotated[bool, Option("--dry-run", help="List the runs, their unknowns and memory; compute nothing.")]


@dataclass
class Computing:
    """The options of the commands that compute runs."""

    jobs: Jobs = None
    cluster: Cluster = None
    fresh: Annotated[bool, Option("--fresh", help="Recompute runs that are already stored.")] = False
    dry_run: DryRun = False

    def conduct(self, config: "Config", name: str, results: options.Results, job: "Job", repeats: int = 1) -> int:
        """Do a job on a study and show its outcome, or show only its plan. A scan `repeats` each run."""
        from pdelab.cli.showing import show, show_plan
        from pdelab.jobs.session import Session
        from pdelab.output.progress import TerminalWatcher

        out, watcher = results.folder(name), TerminalWatcher(results.quiet, results.report)
        session = Session(out, self.jobs, self.cluster, self.fresh, watcher)
        return show_plan(config, session, repeats) if self.dry_run else show(session.conduct(config, job), out, watcher)


def run(
    config: options.Config, assignments: options.Set = None, *, computing: Computing, results: options.Results
) -> int:
    """Run a study, and print its errors and observed orders."""
    from pdelab.jobs.session import run_ladders

    loaded = options.loaded(config, assignments)
    return computing.conduct(loaded, loaded.stem, results, run_ladders)


def sweep(
    config: Annotated[
        str | None,
        Argument(metavar="[CONFIG]", help="By default, variable-elliptic.", autocompletion=options.config_names),
    ] = None,
    omega: Annotated[bool, Option("--omega", help="Find the ω that needs the fewest iterations.")] = False,
    tau: Annotated[bool, Option("--tau", help="Find the best pseudo-time step.")] = False,
    span: Annotated[str | None, Option("--range", metavar="LO:HI:STEP", help="Try just these, HI included.")] = None,
    over: Annotated[list[str] | None, Option(metavar="KEY=VALUES", help="Sweep any key, as eps=1,10.")] = None,
    assignments: options.Set = None,
    *,
    computing: Computing,
    results: options.Results,
) -> int:
    """Scan ω or τ for the fewest iterations, or sweep any other key."""
    from pdelab.jobs import scan
    from pdelab.jobs.session import run_ladders
    from pdelab.output.progress import TerminalWatcher
    from pdelab.studies.config.loading import load, read_assignment

    option = "omega" if omega else "tau" if tau else None
    if (omega and tau) or not (option or over) or (span and not option):
        raise InputError("say what to sweep", "Give --omega or --tau, perhaps with --range; or give --over KEY=VALUES")
    overrides = [read_assignment(text, "--set") for text in assignments or []]
    overrides += [(f"sweep.{key}", node) for key, node in (read_assignment(t, "--over", True) for t in over or [])]
    bare = _BARE_SWEEP | ({"scheme": {"stop": "step", "tol": "1e-10"}} if option else {})
    loaded = load(config or bare, overrides)
    name = f"{loaded.stem if config else 'variable-elliptic'}-sweep"
    if not option:
        return computing.conduct(loaded, name, results, partial(run_ladders, command="sweep"))
    values = scan.read_range(span) if span else None
    for finding in scan.prepare(loaded, option):
        TerminalWatcher(results.quiet).say(finding)
    job = partial(scan.scan, option=option, values=values)
    return computing.conduct(loaded, name, results, job, len(values) if values else scan.USUAL_RUNS)
