"""What was assumed in reading another solver's outputs."""

from collections.abc import Iterator, Sequence

from pdelab.findings import Finding, note, warning
from pdelab.interchange.readers.numbers import printed_unit
from pdelab.interchange.readers.output import Output
from pdelab.measures.columns import number
from pdelab.measures.floating import floating
from pdelab.problems.problem import Problem
from pdelab.studies.execution.record import Record

FEW_DIGITS = 5  # units of the last printed digit; a smaller error is mostly rounding


def about_outputs(problem: Problem, outputs: Sequence[Output], records: Sequence[Record]) -> Iterator[Finding]:
    """What was assumed in reading the outputs, and whether their digits can show an order."""
    yield from dict.fromkeys(finding for output in outputs for finding in output.notes)
    for unknown in floating(problem):
        cause = f"{unknown} is fixed only up to a constant, so its mean is set to that of exact, or to 0"
        yield note("free-constant", cause, unknown=unknown)

    unknown = max(problem.unknowns, key=lambda name: printed_unit(outputs[-1].fields[name]))
    last, unit = records[-1], records[-1].evidence.printed_unit
    if last.evidence.error_is_round_off:
        yield note("round-off", f"in {outputs[-1].name} the error is only round-off, so there is no order")
    elif (error := number(last.row, "C_h")) and error < FEW_DIGITS * unit:
        cause = (
            f"{outputs[-1].name} has too few digits: {unknown} is rounded to {unit:.1g}, and its error is {error:.2g}"
        )
        yield warning("digits", cause, "Compute in double precision, and print 17 digits")
