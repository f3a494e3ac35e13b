"""What can be said with no exact solution: differences between grids, and the GCI of single values."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from pdelab.findings import Finding, warning
from pdelab.measures.columns import Row
from pdelab.measures.richardson import apparent_order, extrapolate, remainder
from pdelab.measures.thresholds import LEAST_ORDER
from pdelab.studies.execution.distance import distance
from pdelab.studies.execution.record import LATTICE, Record

DIFFERENCES = ("difference", "order_difference", "estimate")
GCI = ("quantity", "h", "value", "order", "extrapolated", "gci", "convergence")


def add_differences(rows: Sequence[Row], sizes: Sequence[float], records: Sequence[Record], theory: float) -> None:
    """Add to each row, in place, its distance from the next coarser solution, the order and an estimated error.

    The estimate is Richardson's, with the lower of the observed and the predicted order; 1 until one is observed.
    """
    usable = [k for k, record in enumerate(records) if LATTICE in record.arrays and rows[k]["status"] != "unstable"]
    rungs = [k for _, k in sorted({sizes[k]: k for k in usable}.items(), reverse=True)]

    changes: list[float] = []
    for position, (coarse, fine) in enumerate(pairwise(rungs)):
        row, order = rows[fine], min(theory, 1)
        row["difference"] = change = distance(records[fine], records[coarse])
        changes.append(change if change > records[fine].evidence.noise else 0.0)
        if position and all(changes[-2:]):
            observed = apparent_order([sizes[k] for k in rungs[position - 1 : position + 2]], *changes[-2:])
            row["order_difference"], order = observed, min(observed, theory)
        if order > LEAST_ORDER and changes[-1]:
            row["estimate"] = remainder(change, sizes[coarse] / sizes[fine], order)


def gci_rows(
    quantity: str,
    sizes: Sequence[float],
    values: Sequence[float],
    noise: float = 0.0,
    formal_order: float | None = None,
) -> list[Row]:
    """A row of gci.csv for each three successive grids, at the finest of them."""
    pairs = sorted(dict(zip(sizes, values, strict=True)).items(), reverse=True)
    rows: list[Row] = []
    for triple in zip(pairs, pairs[1:], pairs[2:], strict=False):
        found = extrapolate([size for size, _ in triple], [value for _, value in triple], noise, formal_order)
        rows.append({"quantity": quantity, "h": triple[2][0], "value": triple[2][1], **found._asdict()})
    return rows


def about_gci(rows: Sequence[Row]) -> Iterator[Finding]:
    """A warning for each row of gci.csv that does not converge monotonically."""
    for row in rows:
        subject = f"{row['quantity']} is {row['convergence']} down to h = {row['h']:.4g}"
        if row["convergence"] == "oscillatory":
            cause = f"{subject}: its changes alternate in sign, so its extrapolation and GCI are unreliable"
            yield warning("gci-oscillatory", cause, "Add a finer grid", quantity=row["quantity"])
        elif row["convergence"] == "divergent":
            cause = f"{subject}: its changes do not shrink, so it has no extrapolation or GCI"
            cure = "Add finer grids, and check that each is solved to convergence"
            yield warning("gci-divergent", cause, cure, quantity=row["quantity"])
