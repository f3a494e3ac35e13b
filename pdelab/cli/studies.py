"""pdelab run, and pdelab sweep."""

from pathlib import Path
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
    config: options.Config, out: options.Out = None, assignments: options.Set = None, quiet: options.Quiet = False
) -> int:
    """Run a study, write its tables, and print errors and observed orders."""
    from pdelab.cli.showing import show
    from pdelab.config.loading import load, read_assignment
    from pdelab.output.progress import TerminalWatcher
    from pdelab.study.plan import plan
    from pdelab.study.session import conduct

    study = plan(load(config, [read_assignment(text, "--set") for text in assignments or []]))
    out = out or Path("results", study.config.stem)
    return show(conduct(study, out, TerminalWatcher(quiet)), out, quiet)


def sweep(
    config: Annotated[str | None, Argument(metavar="[CONFIG]", help="By default, variable-elliptic.")] = None,
    omega: Annotated[bool, Option("--omega", help="Find the ω that needs the fewest iterations.")] = False,
    tau: Annotated[bool, Option("--tau", help="Find the best pseudo-time step.")] = False,
    span: Annotated[str | None, Option("--range", metavar="LO:HI:STEP", help="Try just these, HI included.")] = None,
    over: Annotated[list[str] | None, Option(metavar="KEY=VALUES", help="Sweep any key, as eps=1,10.")] = None,
    out: options.Out = None,
    assignments: options.Set = None,
    quiet: options.Quiet = False,
) -> int:
    """Scan ω or τ for the fewest iterations, or sweep any other key."""
    from pdelab.cli.showing import show
    from pdelab.config.loading import load, read_assignment
    from pdelab.output.progress import TerminalWatcher
    from pdelab.study import scan
    from pdelab.study.outcome import tabulate
    from pdelab.study.plan import plan
    from pdelab.study.session import conduct

    option = "omega" if omega else "tau" if tau else None
    if (omega and tau) or not (option or over) or (span and not option):
        raise InputError("say what to sweep", "Give --omega or --tau, perhaps with --range; or give --over KEY=VALUES")
    overrides = [read_assignment(text, "--set") for text in assignments or []]
    overrides += [
        (f"sweep.{key}", node) for key, node in (read_assignment(text, "--over", True) for text in over or [])
    ]
    bare = _BARE_SWEEP | ({"scheme": {"stop": "step", "tol": "1e-10"}} if option else {})
    loaded = load(config or bare, overrides)
    out = out or Path("results", f"{loaded.stem if config else 'variable-elliptic'}-sweep")
    watcher = TerminalWatcher(quiet)
    if option is None:
        study = plan(loaded)
        return show(
            conduct(study, out, watcher, lambda compute: tabulate(study, compute(study.runs), "sweep")), out, quiet
        )
    values = scan.read_range(span) if span else None
    for finding in scan.prepare(loaded, option):
        watcher.say(finding)
    study = plan(loaded)
    return show(conduct(study, out, watcher, lambda compute: scan.scan(study, option, values, compute)), out, quiet)
