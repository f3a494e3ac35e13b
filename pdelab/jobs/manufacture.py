"""pdelab manufacture: the data that `exact` implies, as code."""

from collections.abc import Iterator
from dataclasses import replace

from pdelab.diagnosis.inputs.exact_fit import misfits
from pdelab.findings import Finding, note
from pdelab.interchange.codegen.manufacture import language_named, manufactured_code
from pdelab.problems.problem import Problem, pose
from pdelab.studies.config.loading import Config
from pdelab.studies.planning.subject import read_subject


def manufacture(config: Config, typed: str) -> tuple[str, list[Finding]]:
    """The code, and what its user should know: above all, that no data could make `exact` a solution."""
    language = language_named(typed)
    subject = read_subject(config)
    code, notes = manufactured_code(subject, language)
    findings = [*_doubts(subject.problem), *notes]
    return code, [replace(each, fault=subject.settings.located(each.fault)) for each in findings]


def _doubts(problem: Problem) -> Iterator[Finding]:
    """A typed right side that `exact` misses is no fault, since the code has the one that it needs."""
    statement = problem.statement
    if any(side.has_area and not side.conditions for side in problem.derivation.all_sides):
        problem = pose(replace(statement, boundary=(("all", "dirichlet"),)))  # the checks need a whole problem
    for each in misfits(problem):
        if each.fault.key == "problem.exact":
            yield each
        elif each.fault.key == "problem.equation" and len(problem.unknowns) > 1:
            cure = "Give your solver that equation's source too"
            yield note("needs-source", each.fault.cause, cure, key="problem.equation", **each.fields)
