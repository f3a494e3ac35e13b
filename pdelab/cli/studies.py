"""pdelab run, and pdelab sweep."""

from functools import partial
from typing import Annotated

from typer import Argument, Option

from pdelab.cli import options
from pdelab.errors import InputError

_BARE_SWEEP = {
    "title": "The variable-coefficient problem",
    "problem": "variable-elliptic",
    "grid": {"n": [25, 50, 100], "quadrature": "gauss"},
}


def run(
    config: options.Config,
    out: options.Out = None,
    assignments: options.Set = None,
    jobs: options.Jobs = None,
    cluster: options.Cluster = None,
    fresh: options.Fresh = False,
    dry_run: options.DryRun = False,
    report: options.Report = False,
    quiet: options.Quiet = False,
) -> int:
    """Run a study, and print its errors and observed orders."""
    from pdelab.cli.showing import show, show_plan
    from pdelab.jobs.session import Session
    from pdelab.output.progress import TerminalWatcher

    loaded = options.loaded(config, assignments)
    out = out or options.default_folder(loaded.stem)
    watcher = TerminalWatcher(quiet, report)
    session = Session(out, jobs, cluster, fresh, watcher)
    return show_plan(loaded, session) if dry_run else show(session.conduct(loaded), out, watcher)


def sweep(
    config: Annotated[
        str | None,
        Argument(metavar="[CONFIG]", help="By default, variable-elliptic.", autocompletion=options.config_names),
    ] = None,
    omega: Annotated[bool, Option("--omega", help="Find the ω that needs the fewest iterations.")] = False,
    tau: Annotated[bool, Option("--tau", help="Find the best pseudo-time step.")] = False,
    span: Annotated[str | None, Option("--range", metavar="LO:HI:STEP", help="Try just these, HI included.")] = None,
    over: Annotated[list[str] | None, Option(metavar="KEY=VALUES", help="Sweep any key, as eps=1,10.")] = None,
    out: options.Out = None,
    assignments: options.Set = None,
    jobs: options.Jobs = None,
    cluster: options.Cluster = None,
    fresh: options.Fresh = False,
    dry_run: options.DryRun = False,
    report: options.Report = False,
    quiet: options.Quiet = False,
) -> int:
    """Scan ω or τ for the fewest iterations, or sweep any other key."""
    from pdelab.cli.showing import show, show_plan
    from pdelab.jobs import scan
    from pdelab.jobs.session import Job, Session, run_ladders
    from pdelab.output.progress import TerminalWatcher
    from pdelab.studies.config.loading import load, read_assignment

    option = "omega" if omega else "tau" if tau else None
    if (omega and tau) or not (option or over) or (span and not option):
        raise InputError("say what to sweep", "Give --omega or --tau, perhaps with --range; or give --over KEY=VALUES")
    overrides = [read_assignment(text, "--set") for text in assignments or []]
    overrides += [(f"sweep.{key}", node) for key, node in (read_assignment(t, "--over", True) for t in over or [])]
    bare = _BARE_SWEEP | ({"scheme": {"stop": "step", "tol": "1e-10"}} if option else {})
    loaded = load(config or bare, overrides)
    out = out or options.default_folder(f"{loaded.stem if config else 'variable-elliptic'}-sweep")
    watcher = TerminalWatcher(quiet, report)
    session = Session(out, jobs, cluster, fresh, watcher)
    job: Job = partial(run_ladders, command="sweep")
    values = scan.read_range(span) if span else None
    if option:
        for finding in scan.prepare(loaded, option):
            watcher.say(finding)
        job = partial(scan.scan, option=option, values=values)
    if dry_run:
        return show_plan(loaded, session, (len(values) if values else scan.USUAL_RUNS) if option else 1)
    return show(session.conduct(loaded, job), out, watcher)
