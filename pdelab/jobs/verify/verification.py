"""pdelab verify: the errors and orders of someone else's solver."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace

from pdelab.diagnosis.external.judging import about_solver
from pdelab.diagnosis.study import about_config
from pdelab.findings import by_level, merged
from pdelab.interchange.readers.delivery import Choices
from pdelab.interchange.readers.outputs import read_outputs
from pdelab.jobs.verify.recording import recorded
from pdelab.jobs.verify.rungs import known_grids, ladder_of
from pdelab.jobs.verify.solvers import Solver, deliveries, invocation
from pdelab.measures.columns import measured_columns, number
from pdelab.studies.config.loading import Config
from pdelab.studies.config.statements import check_probe_names, read_norms, read_probes
from pdelab.studies.planning.expectations import Expectation, read_expectations
from pdelab.studies.planning.subject import read_subject
from pdelab.studies.results.outcome import Outcome
from pdelab.studies.results.refinement import Refinement, TableColumns, fill_outcome

_NAME = "the solver"
_USUAL_ORDER = 2  # assumed only if `expect:` names none
_ABOVE_LOW_END = 0.2  # a range like [1.8, inf] means order 2


def verify(config: Config, solver: Solver, choices: Choices) -> tuple[Outcome, dict[str, bytes]]:
    """Measure a solver, given as files, a function or a command. Return the outcome, and the runs to store, by key."""
    configured = read_subject(config)
    settings, problem, labels = configured.settings, configured.problem, configured.labels
    with settings.locating():
        check_probe_names(settings, labels)
        probes, norms = read_probes(settings, problem), read_norms(settings)
        columns = [*labels, *measured_columns(problem.unknowns, norms), *dict(probes), "status"]
        expectations = read_expectations(settings.entries.get("expect"), columns, problem.numbers)
        grids = known_grids(settings, problem)
        delivered = read_outputs(problem, deliveries(settings, problem, solver, choices), choices, grids)
        ladder, in_time = ladder_of(settings, problem, delivered)
        outputs, records = zip(*(recorded(problem, output, probes, norms) for output in ladder), strict=True)

    against = "tau" if in_time else "h"
    sizes = [number(record.row, against) or 0.0 for record in records]
    refinement = Refinement(
        _NAME,
        problem,
        labels,
        records,
        sizes,
        _expected_order(expectations),
        probe_noise=records[-1].evidence.noise,
        against=against,
        norms=norms,
    )
    outcome = Outcome(
        "verify",
        settings.text("title") or config.stem,
        tables={},
        swept=[*labels],
        probes=[*dict(probes)],
        config=config.settings.plain(),
        keys=[hashlib.sha256(record.to_bytes("")).hexdigest()[:32] for record in records],
        invocation=invocation(solver, choices),
    )

    findings = about_solver(refinement, outputs, expectations)
    naming = ["scheme", "n", "h", "tau"] if in_time else ["scheme", "n", "h"]
    findings += fill_outcome(outcome, [refinement], TableColumns(columns, naming, []), expectations)
    located = [replace(each, fault=settings.located(each.fault)) if each.fault.key else each for each in findings]
    outcome.findings = by_level(about_config(config) + merged(located, 1))
    return outcome, {key: record.to_bytes(key) for key, record in zip(outcome.keys, records, strict=True)}


def _expected_order(expectations: Sequence[Expectation]) -> float:
    """The order that `expect:` asks for: the middle of its range, but near the low end of a wide one."""
    asked = sorted((bound for each in expectations for bound in each.bounds), key=lambda bound: len(bound[0]))
    bounds = [(low, high) for column, low, high in asked if column in ("order_C_h", "order_L2_h")]
    return next((min((low + high) / 2, low + _ABOVE_LOW_END) for low, high in bounds if low > 0), _USUAL_ORDER)
