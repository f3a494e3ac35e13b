"""Iterations against ω or τ on each grid: a scan, then zooms on the minimum."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pdelab.errors import InputError, about
from pdelab.findings import Finding, merged, note, warning
from pdelab.formulas.formula import evaluate
from pdelab.formulas.names import spelt_as
from pdelab.jobs.tabulation import tabulate
from pdelab.measures.columns import Row, number
from pdelab.problems.statement import Statement
from pdelab.solvers.linear.sor import SOR
from pdelab.solvers.registry import STEADY, usual_taker
from pdelab.studies.config.loading import Config
from pdelab.studies.config.methods import each_scheme
from pdelab.studies.config.nodes import Node
from pdelab.studies.config.settings import Settings
from pdelab.studies.config.statements import first_statement
from pdelab.studies.config.step_params import names_in
from pdelab.studies.config.sweeps import check_run_count, read_values
from pdelab.studies.execution.record import Compute, Record
from pdelab.studies.planning.ladder import Ladder
from pdelab.studies.planning.plan import Study
from pdelab.studies.planning.run import Run
from pdelab.studies.results.outcome import Outcome
from pdelab.studies.results.table import Table

USUAL_RUNS = 25  # for one grid, when no range is given
_ZOOMS, _ZOOM_POINTS = 2, 9  # together they find the minimum to about a twentieth of the first spacing
_MOST_ROUNDS = 8  # leaves a few for walking toward a minimum that lies outside the first values
_LEAST_OMEGA = 0.1  # below it, an iteration hardly moves


def read_range(text: str) -> list[float]:
    """The values that --range gives."""
    with about("--range"):
        values = [evaluate(node.text, {}) for node in read_values(Node(text))]
        if min(values) <= 0:
            raise InputError(f"{min(values):g} is not positive", "Start the range above 0")
    return values


def prepare(config: Config, option: str) -> list[Finding]:
    """Change the config in place: keep the schemes that have this option to scan, and drop what is in the way."""
    settings, notes = config.settings, []
    if settings.entries.pop("expect", None):
        notes.append(note("expect-ignored", "`expect` describes the study's ladders, and is not checked on a scan"))
    for typed in settings.section("sweep"):
        if typed.lower() == f"scheme.{option}":
            del settings.entries[f"sweep.{typed}"]

    try:
        statement = first_statement(settings)
    except InputError:  # planning will report it, with any other faults
        return notes
    with settings.locating():
        _require_steady(statement, option)
    _choose_schemes(settings, option, dim=len(statement.axes))
    return notes


def _require_steady(statement: Statement, option: str) -> None:
    if statement.transient:
        raise InputError(f"--{option} is for steady problems", "To vary the time step, use --over time.tau=VALUES")


def _choose_schemes(settings: Settings, option: str, dim: int) -> None:
    """Keep the named schemes that take the option or, if none is named, name the usual one."""
    usual = usual_taker(option, dim)
    schemes = [single.section("scheme") for single in each_scheme(settings)]
    if not any("name" in scheme or "iteration" in scheme for scheme in schemes):
        if not any(typed.lower() in ("scheme", "scheme.name") for typed in settings.section("sweep")):
            settings.entries["scheme.name"] = Node(usual.name, settings.name)
        settings.entries[f"scheme.{option}"] = Node("optimal", f"--{option}")
        return

    names = [str(scheme["name"].value) if "name" in scheme else "" for scheme in schemes]
    takers = [name for name, scheme in STEADY.items() if option in scheme.options]
    wanted = [usual.name] if option == "omega" and usual.name in names else takers
    kept = []
    for scheme, name in zip(schemes, names, strict=True):
        if "iteration" in scheme and _uses(scheme, option):  # its search begins at its own value, or else at 1
            kept.append(Node({option: Node("1", f"--{option}")} | scheme))
        elif "iteration" not in scheme and name in wanted:
            kept.append(Node(scheme))
    if not kept:
        cure = f"Use --set scheme=NAME, with one of: {', '.join(takers)}"
        listed = ", ".join(name or "the iteration" for name in names)
        cause = f"{listed} {'takes' if len(names) == 1 else 'take'} no {option}"
        raise InputError(cause, cure, key="scheme", place=settings.place("scheme"))

    settings.entries = {key: node for key, node in settings.entries.items() if not key.startswith("scheme.")}
    settings.entries["scheme"] = Node(kept, settings.place("scheme"))


def _uses(scheme: Mapping[str, Node], option: str) -> bool:
    """Whether a typed iteration's lines or abbreviations name an option."""
    nodes = (node for key, node in scheme.items() if key.startswith(("iteration", "let.")))
    return bool(spelt_as(option, names_in([text for node in nodes for text in node.texts()], {})))


@dataclass
class _Curve:
    """The runs of one scheme on one grid, by the option's value."""

    ladder: Ladder
    run: Run
    option: str
    records: dict[float, Record] = field(default_factory=dict)
    zooms: int = 0

    def run_at(self, value: float | None, **changes: Any) -> Run:
        """The run with this value of the option; None is its default."""
        return replace(self.run, options=replace(self.run.options, **{self.option: value, **changes}))

    @property
    def best(self) -> float | None:
        """The middle one of the values that need the fewest iterations."""
        counts = {
            v: number(r.row, "iterations") or 0 for v, r in sorted(self.records.items()) if r.row["status"] == "ok"
        }
        fewest = min(counts.values(), default=None)
        ties = [value for value, count in counts.items() if count == fewest]
        return ties[len(ties) // 2] if ties else None

    @property
    def limit(self) -> float | None:
        """The value that the option must stay below, if the count changes on the scale of the distance to it."""
        if self.option != "omega":
            return None
        return SOR.omega_limit if self.run.is_iteration else STEADY[self.run.scheme].omega_limit

    def near_default(self, trial: Record) -> float:
        """The trial run's value to one digit, so that the search does not start from the answer."""
        default = number(trial.row, self.option) or 1
        default = default if not self.limit or default < self.limit else 1
        return self.limit - _rounded(self.limit - default, 1) if self.limit else _rounded(default, 1)

    def around(self, centre: float) -> list[float]:
        """A first, wide spread of values."""
        if self.option == "tau":
            return list(centre * 2.0 ** np.arange(-3, 4))
        if self.limit:
            distances = (self.limit - centre) * 1.5 ** np.arange(-3, 6)
            return [omega for omega in self.limit - distances if omega > _LEAST_OMEGA]
        return list(centre * np.linspace(0.5, 1.1, 7))

    def next_values(self) -> list[float]:
        """Values beyond the end, if the best is there; else between its neighbours, which counts as a zoom."""
        values, best = sorted(self.records), self.best
        if best is None or self.zooms == _ZOOMS:
            return []

        index = values.index(best)
        if index in (0, len(values) - 1):
            return [value for value in self.around(best) if not values[0] <= _rounded(value) <= values[-1]]
        self.zooms += 1
        return list(np.linspace(values[index - 1], values[index + 1], _ZOOM_POINTS + 1)[1:-1])


def _rounded(value: float, digits: int = 6) -> float:
    return float(f"{value:.{digits}g}")


def scan(study: Study, compute: Compute, option: str, values: Sequence[float] | None) -> Outcome:
    """Run every grid of the study at these values of the option or, with none given, search for the best."""
    for ladder in study.ladders:
        _require_steady(ladder.problem.statement, option)
    curves = [_Curve(ladder, run, option) for ladder in study.ladders for run in ladder.runs]
    check_run_count(len(curves) * (len(values) if values else USUAL_RUNS))

    invocation = f"pdelab sweep study.yaml --{option}"
    if values:
        _extend(curves, [list(values)] * len(curves), compute)
        step = values[1] - values[0] if len(values) > 1 else 1
        invocation += f" --range {values[0]:.12g}:{values[-1]:.12g}:{step:.12g}"
    else:
        _search(curves, compute)
    return replace(_outcome(study, option, curves, compute), invocation=invocation)


def _search(curves: Sequence[_Curve], compute: Compute) -> None:
    # One iteration with the default value tells what that value is.
    trials = compute([curve.run_at(None, max_iterations=1) for curve in curves])
    wanted = [curve.around(curve.near_default(trial)) for curve, trial in zip(curves, trials, strict=True)]
    for _ in range(_MOST_ROUNDS):
        _extend(curves, [[*map(_rounded, each)] for each in wanted], compute)
        wanted = [curve.next_values() for curve in curves]
    # Last, so that it does not steer the search. The count has a cusp there, which a zoom can step over.
    _extend(curves, [[_rounded(value)] if (value := trial.evidence.optimum) else [] for trial in trials], compute)


def _extend(curves: Sequence[_Curve], wanted: Sequence[list[float]], compute: Compute) -> None:
    """Add to each curve the values wanted for it, computed in one batch."""
    new = [
        (curve, value)
        for curve, values in zip(curves, wanted, strict=True)
        for value in values
        if value not in curve.records
    ]
    for (curve, value), record in zip(new, compute([c.run_at(v) for c, v in new]) if new else [], strict=True):
        curve.records[value] = record


def _outcome(study: Study, option: str, curves: Sequence[_Curve], compute: Compute) -> Outcome:
    """The usual tables, with a row for each value, and a table of the optimum on each grid."""
    key = f"scheme.{option}"
    points = [(curve, value) for curve in curves for value in sorted(curve.records)]
    ladders = [replace(c.ladder, labels={**c.ladder.labels, key: value}, runs=[c.run_at(value)]) for c, value in points]
    records = [curve.records[value] for curve, value in points]
    outcome = tabulate(replace(study, ladders=ladders, swept=[*study.swept, key]), records, compute, "sweep")

    columns = [*study.swept, "n", "scheme", option, "iterations", "theory"]
    outcome.tables["optimum.csv"] = Table(columns, [_optimum_row(curve) for curve in curves])
    outcome.findings += merged(filter(None, map(_about_optimum, curves)), len(curves))
    return outcome


def _optimum_row(curve: _Curve) -> Row:
    best = curve.best
    record = curve.records[min(curve.records) if best is None else best]
    return {
        **curve.ladder.labels,
        "n": curve.run.grid.n[0],
        "scheme": curve.run.scheme,
        curve.option: best,
        "iterations": None if best is None else record.row["iterations"],
        "theory": record.evidence.optimum,
    }


def _about_optimum(curve: _Curve) -> Finding | None:
    best, values, n = curve.best, sorted(curve.records), curve.run.grid.n[0]
    if best is None:
        return warning("no-optimum", f"no {curve.option} converged at n = {n}", "Try others with --range")
    if best in (values[0], values[-1]) and len(values) > 1:
        return note("optimum-at-edge", f"the best {curve.option} at n = {n} is at the end of the range")
    return None
