"""Iterations against ω or τ on each grid: a scan, then zooms on the minimum."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pdelab.config.loading import Config
from pdelab.config.methods import each_scheme
from pdelab.config.nodes import Node
from pdelab.config.presets import expanded
from pdelab.config.sweeps import check_run_count, read_values
from pdelab.errors import InputError, about
from pdelab.execution.record import Compute, Record
from pdelab.findings import Finding, merged, note, warning
from pdelab.formulas.formula import evaluate
from pdelab.measures.columns import Row, number
from pdelab.planning.ladder import Ladder
from pdelab.planning.plan import Study
from pdelab.planning.run import Run
from pdelab.results.outcome import Outcome
from pdelab.results.table import Table
from pdelab.results.tabulation import tabulate
from pdelab.schemes.registry import STEADY, usual_taker

USUAL_RUNS = 25  # for one grid, when no range is given
_ZOOMS, _ZOOM_POINTS, _MOST_ROUNDS = 2, 9, 8


def read_range(text: str) -> list[float]:
    with about("--range"):
        values = [evaluate(node.text, {}) for node in read_values(Node(text))]
        if min(values) <= 0:
            raise InputError(f"{min(values):g} is not positive", "Start the range above 0")
    return values


def prepare(config: Config, option: str) -> list[Finding]:
    """Keep the schemes that have this option to scan, and drop what would get in the scan's way."""
    settings, notes = config.settings, []
    with settings.locating():
        domain = [name.lower() for name in expanded(settings).section("problem.domain")]
        if "t" in domain:
            raise InputError(f"--{option} is for steady problems", "To vary the time step, use --over time.tau=VALUES")
    if settings.entries.pop("expect", None):
        notes.append(note("expect", "`expect` describes the study's ladders, and is not checked on a scan"))
    for typed in settings.section("sweep"):
        if typed.lower() == f"scheme.{option}":
            del settings.entries[f"sweep.{typed}"]
    takers = [name for name, scheme in STEADY.items() if option in scheme.options]
    usual = usual_taker(option, len(domain))
    schemes = [single.section("scheme") for single in each_scheme(settings)]
    if not any("name" in scheme for scheme in schemes):
        if not any(typed.lower() in ("scheme", "scheme.name") for typed in settings.section("sweep")):
            settings.entries["scheme.name"] = Node(usual.name, settings.name)
        settings.entries[f"scheme.{option}"] = Node("optimal", f"--{option}")
        return notes
    names = [str(scheme["name"].value) if "name" in scheme else "" for scheme in schemes]
    wanted = [usual.name] if option == "omega" and usual.name in names else takers
    kept = [Node(scheme) for scheme, name in zip(schemes, names, strict=True) if name in wanted]
    if not kept:
        cure = f"Use --set scheme=NAME, with one of: {', '.join(takers)}"
        raise InputError(f"{', '.join(names)} takes no {option}", cure, key="scheme", place=settings.place("scheme"))
    settings.entries = {key: node for key, node in settings.entries.items() if not key.startswith("scheme.")}
    settings.entries["scheme"] = Node(kept, settings.place("scheme"))
    return notes


@dataclass
class _Curve:
    """The runs of one scheme on one grid, by the option's value."""

    ladder: Ladder
    run: Run
    option: str
    records: dict[float, Record] = field(default_factory=dict)
    zooms: int = 0

    def run_at(self, value: float | None, **changes: Any) -> Run:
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

    def around(self, centre: float) -> list[float]:
        if self.option == "tau":
            return list(centre * 2.0 ** np.arange(-3, 4))
        if limit := STEADY[self.run.scheme].omega_limit:  # the count changes on the scale of the distance to it
            return [omega for omega in limit - (limit - centre) * 1.5 ** np.arange(-3, 6) if omega > 0.1]
        return list(centre * np.linspace(0.5, 1.1, 7))

    def next_values(self) -> list[float]:
        values, best = sorted(self.records), self.best
        if best is None or self.zooms == _ZOOMS:
            return []
        index = values.index(best)
        if index in (0, len(values) - 1):
            return [value for value in self.around(best) if not values[0] <= _rounded(value) <= values[-1]]
        self.zooms += 1
        return list(np.linspace(values[index - 1], values[index + 1], _ZOOM_POINTS + 1)[1:-1])


def _rounded(value: float) -> float:
    return float(f"{value:.6g}")


def scan(study: Study, compute: Compute, option: str, values: Sequence[float] | None) -> Outcome:
    curves = [_Curve(ladder, run, option) for ladder in study.ladders for run in ladder.runs]
    check_run_count(len(curves) * (len(values) if values else USUAL_RUNS))
    if values:
        _extend(curves, [list(values)] * len(curves), compute)
    else:
        # One iteration with the default value tells what that value is.
        trials = compute([curve.run_at(None, max_iterations=1) for curve in curves])
        wanted = [curve.around(_near(trial, option)) for curve, trial in zip(curves, trials, strict=True)]
        for _ in range(_MOST_ROUNDS):
            _extend(curves, [[*map(_rounded, each)] for each in wanted], compute)
            wanted = [curve.next_values() for curve in curves]
    step = values[1] - values[0] if values and len(values) > 1 else 1
    span = f" --range {values[0]:.12g}:{values[-1]:.12g}:{step:.12g}" if values else ""
    return replace(_outcome(study, option, curves, compute), invocation=f"pdelab sweep study.yaml --{option}{span}")


def _near(trial: Record, option: str) -> float:
    """The default value to one digit, so that the search does not start from the answer."""
    default = number(trial.row, option) or 1
    return float(f"{default:.1g}") if option == "tau" else 2 - float(f"{2 - default:.1g}")


def _extend(curves: Sequence[_Curve], wanted: Sequence[list[float]], compute: Compute) -> None:
    new = [
        (curve, value)
        for curve, values in zip(curves, wanted, strict=True)
        for value in values
        if value not in curve.records
    ]
    for (curve, value), record in zip(new, compute([c.run_at(v) for c, v in new]) if new else [], strict=True):
        curve.records[value] = record


def _outcome(study: Study, option: str, curves: Sequence[_Curve], compute: Compute) -> Outcome:
    key = f"scheme.{option}"
    points = [(curve, value) for curve in curves for value in sorted(curve.records)]
    ladders = [replace(c.ladder, labels={**c.ladder.labels, key: value}, runs=[c.run_at(value)]) for c, value in points]
    records = [curve.records[value] for curve, value in points]
    outcome = tabulate(replace(study, ladders=ladders, swept=[*study.swept, key]), records, compute, "sweep")
    rows: list[Row] = []
    findings = []
    for curve in curves:
        best, values = curve.best, sorted(curve.records)
        record = curve.records[values[0] if best is None else best]
        rows.append({**curve.ladder.labels, "n": curve.run.grid.n[0], "scheme": curve.run.scheme, option: best})
        rows[-1] |= {"iterations": best and record.row["iterations"], "theory": record.evidence.optimum}
        if best is None:
            findings.append(warning("none", f"no {option} converged at n = {rows[-1]['n']}", "Try others with --range"))
        elif best in (values[0], values[-1]) and len(values) > 1:
            findings.append(note("edge", f"the best {option} at n = {rows[-1]['n']} is at the end of the range"))
    outcome.tables["optimum.csv"] = Table([*study.swept, "n", "scheme", option, "iterations", "theory"], rows)
    outcome.findings += merged(findings, len(curves))
    return outcome
