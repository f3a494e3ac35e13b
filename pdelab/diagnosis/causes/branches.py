"""A nonlinear steady problem may have several solutions, and the start decides which is found."""

from dataclasses import replace

from pdelab.diagnosis.experiments.convergence import ConvergenceEvidence
from pdelab.diagnosis.runs.symptoms import stopped_early
from pdelab.findings import Finding, warning
from pdelab.measures.posed import structure_of
from pdelab.solvers.options import Options

_NOT_FALLING = 0.5  # the distance to another solution has the order 0
_LARGE_ERROR = 0.01  # of the solution: with no order to go by, a smaller error is not worth a control run
_ERROR_LEFT = 0.1  # the most that a start from exact may leave of the error, if the start is to be blamed


def another_solution(convergence: ConvergenceEvidence) -> Finding | None:
    """The error does not fall, and a control run that starts from `exact` stays near it."""
    problem, run, record = convergence.problem, convergence.run, convergence.record
    structure, error = structure_of(problem), convergence.error_of(record)
    if structure is None or structure.is_linear or problem.transient or not error:
        return None
    if convergence.is_round_off(record) or stopped_early(record, convergence.row):
        return None

    suspects = [each for each in convergence.by_unknown if _is_far(each)]
    if not suspects:
        return None
    start = tuple((unknown, problem.as_text(expr)) for unknown, expr in problem.derivation.solution.items())
    control = convergence.controls(replace(run, options=Options(start=start)))
    if control is None:
        return None

    for each in suspects:
        far, near = each.error_of(record) or 0.0, each.error_of(control) or 0.0
        if near < _ERROR_LEFT * far:
            subject = f"the error of {each.unknown}" if each.unknown else "the error"
            cause = (
                f"{run.scheme} has converged to another solution than exact: at n = {run.grid.n[0]} {subject} is "
                f"{far:.2g}, and {near:.2g} in a control run that starts from exact"
            )
            return warning("another-solution", cause, "Give scheme.start a formula near exact", "scheme.start")
    return None


def _is_far(convergence: ConvergenceEvidence) -> bool:
    if convergence.orders and convergence.orders[-1] is not None:
        return convergence.observed < _NOT_FALLING
    return (convergence.error or 0) > _LARGE_ERROR * convergence.record.evidence.size
