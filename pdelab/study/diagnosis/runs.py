"""What single runs show."""

from collections.abc import Iterator

from pdelab.analysis.findings import Finding, note, warning
from pdelab.study.record import Record
from pdelab.study.run import Run

_WORTH_A_HINT = 3  # seconds


def about_run(run: Run, record: Record) -> Iterator[Finding]:
    evidence, at = record.evidence, f"at n = {run.grid.n[0]}"
    if reason := evidence.get("error"):
        yield warning(reason, f"the run {at} failed: {reason}", "It is tried again next time")
    if evidence.get("lacked_numba") and run.seconds > _WORTH_A_HINT:
        yield note("numba", f"the run {at} would be several times faster with Numba", "Install the extra pdelab[fast]")
    if run.grid.convection == "central" and evidence.get("peclet", 0) > 2 * (1 + 1e-9):
        yield warning(
            "peclet",
            f"the cell Péclet number is {evidence['peclet']:.3g} {at}; past 2, central differences wiggle",
            "Refine the grid, or set grid.convection to exponential or upwind",
            "grid.convection",
        )
