"""What there is to say about another solver's output."""

from collections.abc import Iterator, Sequence

from pdelab.analysis.columns import Row, number
from pdelab.analysis.findings import Finding, note, warning
from pdelab.analysis.measures import round_off
from pdelab.arrays import Array, largest
from pdelab.external.locating import concentration, failing_sides
from pdelab.external.numbers import printed_unit
from pdelab.external.outputs import Output
from pdelab.problems.problem import Problem
from pdelab.study.diagnosis.space_causes import not_smooth
from pdelab.study.record import Record

_SHORTFALL = 0.25


def floats(problem: Problem) -> bool:
    """Whether the solution is fixed only up to a constant."""
    return (
        not problem.transient
        and all(side.neumann for side in problem.all_sides)
        and not problem.c.at(problem.trial_points()).any()
    )


def about_outputs(problem: Problem, outputs: Sequence[Output], records: Sequence[Record]) -> Iterator[Finding]:
    yield from (finding for output in outputs for finding in output.notes)
    if any(output.placed.completed for output in outputs):
        yield note("completed", "the points on Dirichlet sides are left out, and are taken from the sides' data")
    if floats(problem):
        yield note("floats", "u is fixed only up to a constant, so its mean is set to that of exact, or to 0")
    last, unit = records[-1], records[-1].evidence["unit"]
    if last.evidence.get("round_off"):
        yield note("round-off", f"in {outputs[-1].name} the error is only round-off, so there is no order")
    elif (error := number(last.row, "C_h")) and error < 5 * unit:
        cause = f"{outputs[-1].name} has too few digits: u is rounded to {unit:.1g}, and its error is {error:.2g}"
        yield warning("digits", cause, "Compute in double precision, and print 17 digits")


def _error(problem: Problem, output: Output) -> Array:
    assert problem.exact is not None
    return output.placed.values - problem.exact.at(output.placed.grid.points, problem.end)


def about_order(problem: Problem, last: Sequence[Output], row: Row, expected: float) -> Iterator[Finding]:
    order, grid, errors = number(row, "order_C_h"), last[-1].placed.grid, [_error(problem, output) for output in last]
    peak, values = largest(errors[-1]), last[-1].placed.values
    if peak < 5 * printed_unit(values) or peak <= round_off(grid.resolution**2, largest(values)):
        return
    if values.shape == values.T.shape and largest(values.T - values + errors[-1]) < 0.1 * peak:
        yield warning("swapped", "the axes look swapped: transposed, u fits far better", "Let the first index be x's")
        return
    culprit = concentration(problem, grid, errors[-1])
    if order is None or order > expected - _SHORTFALL:
        yield from [note("where", culprit.cause)] if culprit else []
        return
    opening = f"the order is {order:.2f}, not {expected:g}"
    rough = not_smooth(problem)
    culprit = culprit or failing_sides(problem, [output.placed.grid for output in last], errors, expected - _SHORTFALL)
    if rough:
        yield warning("rough", f"{opening}, and {rough.fault.cause}", "Verify on a smooth solution", rough.fault.key)
    if culprit:
        yield warning("culprit", f"{opening}, and {culprit.cause}", culprit.cure)
    elif not rough:
        cure = "Check the interior scheme, the source, the time step and the tolerance; or give expect.order"
        yield warning("interior", f"{opening}, and no side or corner dominates the error", cure)
