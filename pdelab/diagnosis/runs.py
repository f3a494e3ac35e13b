"""What single runs show."""

import math
from collections.abc import Iterator

from pdelab.execution.record import Record
from pdelab.findings import Finding, note, warning
from pdelab.measures.columns import Row, number
from pdelab.planning.run import Run

_WORTH_A_HINT = 3  # seconds
_TELLING = 0.1  # of the error: enough to move an order by 0.15


def about_run(run: Run, record: Record) -> Iterator[Finding]:
    evidence, at = record.evidence, f"at n = {run.grid.n[0]}"
    if reason := evidence.failure:
        yield warning(reason, f"the run {at} failed: {reason}", "It is tried again next time")
    if evidence.lacked_numba and run.seconds > _WORTH_A_HINT:
        yield note("numba", f"the run {at} would be several times faster with Numba", "Install the extra pdelab[fast]")
    if run.grid.convection == "central" and evidence.peclet > 2 * (1 + 1e-9):
        yield warning(
            "peclet",
            f"the cell Péclet number is {evidence.peclet:.3g} {at}; past 2, central differences wiggle",
            "Refine the grid, or set grid.convection to exponential or upwind",
            "grid.convection",
        )
    if record.row["status"] == "unstable":
        yield _unstable(run, record, at)


def about_tolerance(run: Run, record: Record, row: Row) -> Iterator[Finding]:
    evidence, at = record.evidence, f"at n = {run.grid.n[0]}"
    if stopped_early(record, row):
        size, measure = (row["C_h"], "the error") if "C_h" in row else (row["difference"], "the change between grids")
        yield warning(
            "tol",
            f"tol = {run.options.tol:g} stops too early: {at} the iterate is still {evidence.unconverged:.2g} from "
            f"the scheme's solution, and {measure} is {size:.2g}",
            "Lower it, or use tol: auto",
            "scheme.tol",
        )


def stopped_early(record: Record, row: Row) -> bool:
    """By a fast solve of the same system, which the run made if its last steps were large."""
    gap, error = record.evidence.unconverged, number(row, "C_h")
    if gap is None or gap <= 10 * record.evidence.noise:
        return False
    if error is None:
        return gap > _TELLING * (number(row, "difference") or math.inf)
    converged = record.evidence.converged_error or 0.0
    return abs(error - converged) > _TELLING * converged


def _unstable(run: Run, record: Record, at: str) -> Finding:
    problem, limit = run.problem, record.evidence.stable_tau or math.inf
    tau, courant = (number(record.row, name) or math.nan for name in ("tau", "courant"))
    return warning(
        "unstable",
        f"the step is unstable: {at}, τ = {tau:.4g} is past the largest stable step, {_rounded_down(limit)} "
        f"(a Courant number of {_rounded_down(courant * limit / tau)})",
        f"Take at least {math.ceil((problem.end - problem.start) / limit)} steps there, or a scheme with θ ≥ 1/2",
        "time",
    )


def _rounded_down(value: float) -> str:
    unit = 10.0 ** (math.floor(math.log10(value)) - 3)
    return f"{math.floor(value / unit) * unit:.4g}"


def about_status(run: Run, record: Record) -> Iterator[Finding]:
    """Why an iteration did not converge."""
    row, options, at = record.row, run.options, f"at n = {run.grid.n[0]}"
    option = next((name for name in ("omega", "tau") if getattr(options, name)), None)
    best = record.evidence.optimum
    if row["status"] == "diverged" and run.steps:
        yield warning("overflow", f"the solution overflows {at}", "Check the sign of the term in u, and the sides")
    elif row["status"] == "diverged":
        cause = f": {option} = {getattr(options, option):g} is too large" if option else ""
        cure = f"Lower it{f'; the best is {best:.6g}' if best else ''}" if option else "Use scheme: direct"
        yield warning("diverged", f"the iteration diverges {at}{cause}", cure, f"scheme.{option or 'name'}")
    elif row["status"] == "stalled":
        why = "splitting settles O(τ) away from A v = b" if run.scheme == "splitting" else "it no longer falls"
        cause = f"the residual stalls at {row['residual']:.2g} {at}: {why}"
        if run.scheme != "splitting" and record.evidence.residual_is_round_off:
            cause += ", being round-off"
        yield warning(
            "stalled", cause, "Raise tol, or use tol: auto" if options.tol else "Use scheme: direct", "scheme.tol"
        )
    elif row["status"] == "max-iterations":
        cause = f"{row['iterations']} iterations {at} leave the residual at {row['residual']:.2g}"
        yield warning("limit", cause, "Raise max-iterations, or use a faster scheme", "scheme.max-iterations")
