"""Trying a cure before advising it, on a short ladder of control runs."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from pdelab.diagnosis.experiments.convergence import ConvergenceEvidence
from pdelab.grids.grid import spacing
from pdelab.measures.thresholds import ORDER_TOLERANCE

Counts = Sequence[int]  # of intervals, along each axis

_CHEAP_GRID = 40_000  # cells; a trial keeps to the rungs below this, if there are enough of them
_GAP_LEFT = 0.5  # of the gap between the observed and the predicted order: the most that a cure may leave


def rungs_needed(convergence: ConvergenceEvidence) -> int:
    """How many grids give an order."""
    return 2 if convergence.problem.exact else 3


def trial_grids(convergence: ConvergenceEvidence) -> list[Counts]:
    """The finest rungs that are cheap to repeat, and just enough for an order."""
    grids, count = [convergence.ladder.runs[k].grid.n for k in convergence.rungs], rungs_needed(convergence)
    cheap = sum(math.prod(n) <= _CHEAP_GRID for n in grids)
    return list(grids[: max(cheap, count)][-count:])


def doublings(convergence: ConvergenceEvidence, coarsest: Counts) -> list[Counts]:
    """Just enough grids for an order, each twice as fine as the one before."""
    return [[n * 2**k for n in coarsest] for k in range(rungs_needed(convergence))]


def trial_order(
    convergence: ConvergenceEvidence, changes: Mapping[str, Any], grids: Sequence[Counts] = ()
) -> float | None:
    """The order with some keys changed: infinite if only round-off is left, and None if the runs cannot be made."""
    grids, records = grids or trial_grids(convergence), []
    if convergence.ladder.in_time:
        return None
    for n in grids:
        record = convergence.controls(convergence.solved_quickly(n, changes))
        if record is None:
            return None
        records.append(record)

    last = records[-1]
    if convergence.problem.exact:
        is_round_off = convergence.is_round_off(last)
    else:
        is_round_off = convergence.distance(last, records[-2]) <= last.evidence.noise
    sizes = [spacing(convergence.problem, tuple(n)) for n in grids]
    return math.inf if is_round_off else convergence.last_order(sizes, records)


def helps(convergence: ConvergenceEvidence, order: float | None) -> bool:
    """Whether a trial's order is the predicted one, or much nearer to it than the ladder's."""
    if order is None:
        return False
    gap = abs(convergence.observed - convergence.expected)
    return math.isinf(order) or abs(order - convergence.expected) < max(ORDER_TOLERANCE, _GAP_LEFT * gap)


def refutes(convergence: ConvergenceEvidence, order: float | None) -> bool:
    """Whether a trial was made, and did not help."""
    return order is not None and not helps(convergence, order)


def outcome(order: float | None, subject: str = "control runs then") -> str:
    """What a trial that helps showed, as the end of a cure."""
    return f"{subject} leave only round-off" if order == math.inf else f"{subject} show order {order:z.2f}"
