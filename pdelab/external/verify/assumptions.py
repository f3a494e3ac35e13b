"""What was assumed in reading another solver's outputs."""

from collections.abc import Iterator, Sequence

from pdelab.execution.record import Record
from pdelab.external.readers.output import Output
from pdelab.findings import Finding, note, warning
from pdelab.measures.columns import number
from pdelab.measures.linear_form import linear_form
from pdelab.problems.problem import Problem

_FEW_DIGITS = 5  # units of the last printed digit; a smaller error is mostly rounding


def has_free_constant(problem: Problem) -> bool:
    """Whether the solution is known to be fixed only up to a constant."""
    form = linear_form(problem)
    if form is None or problem.transient:
        return False
    return all(side.neumann for side in form.all_sides) and not (
        form.c.formula.has_point_sources or form.c.at(problem.trial_points()).any()
    )


def about_outputs(problem: Problem, outputs: Sequence[Output], records: Sequence[Record]) -> Iterator[Finding]:
    """What was assumed in reading the outputs, and whether their digits can show an order."""
    unknown = problem.unknowns[0]
    yield from (finding for output in outputs for finding in output.notes)
    if any(output.completed for output in outputs):
        yield note("completed", "the points on Dirichlet sides are left out, and are taken from the sides' data")
    if has_free_constant(problem):
        yield note(
            "free constant", f"{unknown} is fixed only up to a constant, so its mean is set to that of exact, or to 0"
        )

    last, unit = records[-1], records[-1].evidence.printed_unit
    if last.evidence.error_is_round_off:
        yield note("round-off", f"in {outputs[-1].name} the error is only round-off, so there is no order")
    elif (error := number(last.row, "C_h")) and error < _FEW_DIGITS * unit:
        cause = (
            f"{outputs[-1].name} has too few digits: {unknown} is rounded to {unit:.1g}, and its error is {error:.2g}"
        )
        yield warning("digits", cause, "Compute in double precision, and print 17 digits")
