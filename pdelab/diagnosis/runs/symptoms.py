"""What single runs show."""

import math
from collections.abc import Iterator, Sequence

from pdelab.diagnosis.runs.peclet import wiggles
from pdelab.findings import Finding, note, warning
from pdelab.measures.columns import Row, number
from pdelab.schemes.scheme import Origin
from pdelab.studies.execution.record import Record
from pdelab.studies.planning.checks import representative
from pdelab.studies.planning.run import Run

_WORTH_A_HINT = 3  # seconds; a shorter run gains too little from Numba to mention it
_SIGNIFICANT_SHARE = 0.1  # of the error: enough to move an order by 0.15
_ABOVE_NOISE = 10  # the noise is only an estimate, so a real gap has to be this many times larger
_SPOILT = 1e-6  # of the solution: round-off this large shows in the printed digits
_SOLVE_DIRECTLY = "Use scheme: direct"


def about_run(run: Run, record: Record) -> Iterator[Finding]:
    """A failure, a slow run, wiggles from convection, an unstable step, or too much round-off."""
    evidence = record.evidence
    if reason := evidence.failure:
        yield warning("failed", f"the run {_at(run)} failed: {reason}", "It is tried again next time", reason=reason)

    if evidence.lacked_numba and run.seconds > _WORTH_A_HINT:
        cause = f"the run {_at(run)} would be several times faster with Numba"
        yield note("numba", cause, "Install the extra pdelab[fast]")

    if wiggling := wiggles(run, record):
        yield wiggling

    if record.row["status"] == "unstable":
        yield _unstable(run, record)

    if record.row["status"] == "ok" and is_spoilt(record):
        yield _spoilt(run, record)


def is_spoilt(record: Record) -> bool:
    """Whether round-off is a visible part of the solution, and of its error if that is known."""
    evidence, error = record.evidence, number(record.row, "C_h") or 0.0
    return evidence.noise > max(_SPOILT * evidence.size, _SIGNIFICANT_SHARE * min(error, evidence.size))


def about_tolerance(run: Run, record: Record, row: Row) -> Iterator[Finding]:
    """A warning if the iteration's own error spoils the scheme's."""
    if record.evidence.stopped_short:
        yield _stopped_short(run, record)
        return
    if not stopped_early(record, row):
        return

    size, measure = (row["C_h"], "the error") if "C_h" in row else (row["difference"], "the change between grids")
    cause = (
        f"tol = {run.options.tol:g} stops too early: {_at(run)} the iterate is still "
        f"{record.evidence.unconverged:.2g} from the scheme's solution, and {measure} is {size:.2g}"
    )
    yield warning("loose-tol", cause, "Lower it, or use tol: auto", "scheme.tol")


def stopped_early(record: Record, row: Row) -> bool:
    """Whether iterating on would change the error noticeably.

    The evidence is a fast solve of the same system, which the run made if its last steps were large.
    """
    gap, error = record.evidence.unconverged, number(row, "C_h")
    if gap is None or gap <= _ABOVE_NOISE * record.evidence.noise:
        return False
    if error is None:
        return gap > _SIGNIFICANT_SHARE * (number(row, "difference") or math.inf)

    converged = record.evidence.converged_error or 0.0
    return abs(error - converged) > _SIGNIFICANT_SHARE * converged


def about_status(run: Run, record: Record) -> Iterator[Finding]:
    """Why a run did not converge."""
    row = record.row
    if record.evidence.stopped_short:  # `about_tolerance` says so
        return

    is_default = not (run.options.omega or run.options.tau or run.options.max_iterations)
    if record.evidence.obstacle:
        yield _unsolved(run, record)
    elif row["status"] != "ok" and record.evidence.is_ill_conditioned and is_default:
        cause = f"the iteration does not converge {_at(run)}: {_ill_conditioning(run)}"
        yield warning("conditioning", cause, _SOLVE_DIRECTLY, "scheme.name")
    elif row["status"] == "diverged":
        yield _broke_down(run, record) if run.problem.transient else _diverged(run, record)
    elif row["status"] == "stalled":
        yield _stalled(run, record)
    elif row["status"] == "max-iterations":
        cause = f"{row['iterations']} iterations {_at(run)} leave the residual at {row['residual']:.2g}"
        yield warning("iteration-limit", cause, "Raise max-iterations, or use a faster scheme", "scheme.max-iterations")


def _at(run: Run) -> str:
    return f"at n = {run.grid.n[0]}"


def _is_absorbing(run: Run) -> bool:
    """Whether no term and no side feeds the solution, so that only a contrast can make the system nearly singular."""
    lowered = representative(run.problem, run.grid).equations.lowered if run.problem.is_diffusion else None
    return bool(lowered and lowered.stencil.absorbing)


def _ill_conditioning(run: Run) -> str:
    if _is_absorbing(run):
        return "a contrast in the coefficients, the spacings or the sides makes the system ill-conditioned"
    return f"a term in {run.problem.unknowns[0]} or a side feeds the solution, and the system may be nearly singular"


def _spoilt(run: Run, record: Record) -> Finding:
    noise, size = record.evidence.noise, record.evidence.size
    damage = "no digit can be trusted" if noise >= size else f"round-off is {noise:.1g} in a solution of {size:.3g}"
    if run.problem.transient:
        why, cure = "the run is too stiff", "Use a coarser grid, a shorter time or a milder contrast"
    else:
        why, cure = "the system is too ill-conditioned", "Lessen the contrast in the coefficients, spacings or sides"
        if not _is_absorbing(run):
            cure = "Move it away from resonance, or lessen any contrast in the coefficients, spacings or sides"
    return warning("precision", f"{_at(run)} {damage}: {why} for double precision", cure, "problem")


def _stopped_short(run: Run, record: Record) -> Finding:
    cause = (
        f"{_at(run)} the iteration stops {record.evidence.unconverged:.2g} from the solution of A v = b: "
        f"{_ill_conditioning(run)}, so that small residuals and steps hide a large error"
    )
    return warning("conditioning", cause, _SOLVE_DIRECTLY, "scheme.name")


def _unstable(run: Run, record: Record) -> Finding:
    tau, courant = number(record.row, "tau") or math.nan, number(record.row, "courant")
    if record.evidence.amplifies_noise:
        cause, cure = _unseen_instability(run, record.evidence.growing_sides)
        key = "time"
    elif limit := (record.evidence.stable_tau or 0) * (1 + 1e-10):  # so that a limit of exactly 1 is not cut to 0.9999
        fewest_steps = math.ceil((run.problem.end - run.problem.start) / limit)
        cause = f"τ = {tau:.4g} is past the largest stable step, {_rounded_down(limit)}"
        cause += f" (a Courant number of {_rounded_down(courant * limit / tau)})" if courant else ""
        cure, key = f"Take at least {fewest_steps} steps there", "time"
        if stepper := run.definition.stepper:
            cure += ", or scheme: newmark" if stepper.derivative == 2 else ", or a scheme with θ ≥ 1/2"
    elif run.stencil or run.stepper:
        cause, cure, key = "some waves grow at this τ and at any shorter one", "See `pdelab analyze`", "scheme"
    else:
        cause, cure, key = "waves that nothing damps grow at any τ", "Use scheme: rk4, or one with θ ≥ 1/2", "scheme"
    return warning("unstable", f"the step is unstable: {_at(run)}, {cause}", cure, key)


def _unseen_instability(run: Run, sides: Sequence[str]) -> tuple[str, str]:
    """The cause and the cure of noise that grows though the stencil's own Fourier modes are stable."""
    suspects, cure = [], "Take smaller steps"
    if run.definition.sides_closed_by(Origin.TYPED_SIDE):
        suspects.append("an equation under scheme.sides")
        cure += "; if that does not help, close the side another way"
    if run.definition.sides_closed_by(Origin.FLUX_CONDITION):
        suspects.append("the central difference at a flux side")
    origin = " or ".join(suspects)
    if sides:
        origin = f"the {' and the '.join(sides)} side, since it ends once the values there are held fixed"
        cure = "Take smaller steps; if that does not help, close that side another way under scheme.sides"
    return f"noise grows from step to step, though the analysis finds no such wave: it comes from {origin}", cure


def _rounded_down(value: float) -> str:
    """A limit rounded down to four digits, so that the printed step is itself stable."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 3)
    return f"{math.floor(value / unit) * unit:.4g}"


def _broke_down(run: Run, record: Record) -> Finding:
    """Why a march ended early. A linear one can only overflow; any other may also defeat Newton's method."""
    is_linear = run.definition.is_linear and not run.system.has_constraints
    if record.evidence.breakdown and not is_linear:
        cause = f"the run {_at(run)} breaks down: {record.evidence.breakdown}"
        cure = "Take smaller steps; if it stops at the same time, the solution may cease to exist there, so end earlier"
        return warning("breakdown", cause, cure, "time")

    cure = f"Check the sign of the term in {' or '.join(run.problem.unknowns)}, and the sides"
    return warning("overflow", f"the solution overflows {_at(run)}", cure)


def _diverged(run: Run, record: Record) -> Finding:
    cause = f"the iteration diverges {_at(run)}"
    option = next((name for name in ("omega", "tau") if getattr(run.options, name)), None)
    if option is None:
        return warning("diverged", cause, _SOLVE_DIRECTLY, "scheme.name")

    best = record.evidence.optimum
    cause += f": {option} = {getattr(run.options, option):g} is too large"
    return warning("diverged", cause, f"Lower it; the best is {best:.6g}" if best else "Lower it", f"scheme.{option}")


def _unsolved(run: Run, record: Record) -> Finding:
    """The failure of Newton's method, or of a linear solve that is not of the diffusion form."""
    obstacle, steps = record.evidence.obstacle, int(number(record.row, "iterations") or 0)
    if obstacle == "ill-posed":
        cause = f"the system is singular {_at(run)}, or too ill-conditioned: there may be no solution, or many"
        return warning("singular", cause, "Check that the conditions fix every unknown", "problem.boundary")

    when = {0: "at the start", 1: "after 1 step"}.get(steps, f"after {steps} steps")
    if obstacle == "domain":
        why = "a formula is not finite at the start, as the root or the logarithm of a negative value would be"
    elif obstacle == "singular":
        why = f"the Jacobian is singular or not finite {when}"
    else:
        why = f"{when} it is not closing in on a root"
    cause = f"Newton's method fails {_at(run)}: {why}. There may be no solution, or it may need a better start"
    return warning("newton", cause, "Give scheme.start a formula near the solution that you expect", "scheme.start")


def _stalled(run: Run, record: Record) -> Finding:
    if run.order_in_pseudo_time:
        why = f"{run.scheme} settles {big_o_of_tau(run.order_in_pseudo_time)} away from A v = b"
    elif record.evidence.residual_is_round_off:
        why = "it no longer falls, being round-off"
    else:
        why = "it no longer falls"

    cause = f"the residual stalls at {record.row['residual']:.2g} {_at(run)}: {why}"
    cure = "Raise tol, or use tol: auto" if run.options.tol else _SOLVE_DIRECTLY
    return warning("stalled", cause, cure, "scheme.tol")


def big_o_of_tau(order: int) -> str:
    """An error of this order in τ, as a message writes it."""
    return "O(τ)" if order == 1 else f"O(τ^{order})"
