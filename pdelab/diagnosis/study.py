"""The diagnosis of a study: of its input before the runs, and of its results after them."""

from collections.abc import Iterator, Sequence

from pdelab.diagnosis.experiments.controls import Controls
from pdelab.diagnosis.experiments.convergence import ConvergenceEvidence
from pdelab.diagnosis.inputs.corners import corner_clashes
from pdelab.diagnosis.inputs.exact_fit import misfits
from pdelab.diagnosis.inputs.lost_sources import lost_point_sources
from pdelab.diagnosis.inputs.narrow import beyond_fitting
from pdelab.diagnosis.inputs.unseen import unseen_data
from pdelab.diagnosis.ladders import about_ladders
from pdelab.diagnosis.runs.symptoms import about_run, about_status, about_tolerance
from pdelab.errors import Faults
from pdelab.findings import Finding, merged, note
from pdelab.studies.config.loading import Config
from pdelab.studies.execution.record import Compute
from pdelab.studies.planning.plan import Case, Study
from pdelab.studies.results.refinement import Refinement

_CHECKED_PROBLEMS = 200  # a sweep of no more problems is checked in full
_CHECKED_VALUES = 12  # of each key in a larger sweep; its other problems are checked only if an order is off


def about_config(config: Config) -> list[Finding]:
    """The warnings from reading a config, such as a param that nothing uses."""
    return [Finding("warning", "config", fault) for fault in config.warnings]


def add_input_warnings(study: Study) -> None:
    """Add to a planned study, and to each of its ladders, what can be said before any run."""
    checked, faults = 0, Faults()
    for case in study.cases:
        if _is_worth_checking(study, case):
            checked += 1
            with faults.caught(), case.ladders[0].settings.locating():
                _check_data(case)
        for ladder in case.ladders:
            ladder.input_warnings = case.notes + ladder.input_warnings
    faults.raise_any()

    if checked < len(study.cases):
        study.input_warnings.append(_partly_checked(checked, len(study.cases)))
    about_data = (ladder.owning(finding) for ladder in study.ladders for finding in ladder.input_warnings)
    study.input_warnings += about_config(study.config) + merged(about_data, len(study.ladders))


def _is_worth_checking(study: Study, case: Case) -> bool:
    if len(study.cases) <= _CHECKED_PROBLEMS:
        return True
    return all(value in sweep.values[:_CHECKED_VALUES] for sweep, value in zip(study.sweeps, case.values, strict=True))


def _check_data(case: Case) -> None:
    problem = case.ladders[0].problem
    about_problem = [*misfits(problem), *corner_clashes(problem), *lost_point_sources(problem)]
    for ladder in case.ladders:
        about_sampling = [*unseen_data(ladder.runs), *beyond_fitting(ladder.finest)]
        ladder.input_warnings = about_problem + ladder.input_warnings + about_sampling


def _partly_checked(checked: int, problems: int) -> Finding:
    cause = (
        f"only {checked} of the sweep's {problems} problems, those with the first {_CHECKED_VALUES} values "
        "of each key, were checked before the runs for an exact solution that does not fit and for sides that clash"
    )
    return note("partly-checked", cause, f"To check all, split it into sweeps of at most {_CHECKED_PROBLEMS}", "sweep")


def about_results(study: Study, refinements: Sequence[Refinement], compute: Compute, is_sweep: bool) -> list[Finding]:
    """What each run and each ladder shows, from a refinement for each ladder. Control runs go to `compute`."""
    controls = Controls(compute, study.runs)
    ladders = [
        ConvergenceEvidence(ladder, refinement.rows, refinement.records, controls)
        for ladder, refinement in zip(study.ladders, refinements, strict=True)
    ]
    findings = [each.ladder.owning(finding) for each in ladders for finding in _about_runs(each, is_sweep)]
    return [*findings, *about_ladders(ladders)]


def _about_runs(convergence: ConvergenceEvidence, is_sweep: bool) -> Iterator[Finding]:
    """The findings of a ladder's runs: the finest first, since that is the one that a merged finding names."""
    for k in reversed(convergence.rungs):
        run, record = convergence.ladder.runs[k], convergence.records[k]
        yield from about_run(run, record)
        if not is_sweep or len(convergence.rows) > 1:  # in a scan, counts of iterations are all that matters
            yield from about_tolerance(run, record, convergence.rows[k])
        if not is_sweep:  # in a sweep, a run that does not converge is data
            yield from about_status(run, record)
