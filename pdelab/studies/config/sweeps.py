"""The values of swept keys, and the settings of each combination of them."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import product

from pdelab import limits
from pdelab.errors import Faults, InputError
from pdelab.formulas.formula import evaluate
from pdelab.studies.config.document import duplicate_key
from pdelab.studies.config.nodes import Node, whole
from pdelab.studies.config.settings import Settings, full_key

_COUNTS = ("grid.n", "time.steps", "params.test", "params.case")  # where 1,2 cannot be a decimal


@dataclass(frozen=True)
class Sweep:
    """One swept key, as it was typed and in full, with its values."""

    typed: str
    key: str
    values: list[Node]


def read_sweeps(settings: Settings) -> list[Sweep]:
    """The config's sweeps, in the order written."""
    sweeps: dict[str, Sweep] = {}
    faults = Faults()
    for typed, node in settings.section("sweep").items():
        with faults.caught(f"sweep.{typed}"):
            key = full_key(typed, node)
            if key in sweeps:
                raise duplicate_key(typed, sweeps[key].values[0], node)
            sweeps[key] = Sweep(typed, key, read_values(node, decimal=key not in _COUNTS))
            check_run_count(math.prod(len(sweep.values) for sweep in sweeps.values()))
    faults.raise_any()
    return list(sweeps.values())


def check_run_count(count: int) -> None:
    """Refuse a sweep of more runs than the limit."""
    if count > limits.RUNS:
        raise InputError(
            f"the sweep makes at least {Decimal(count):.3g} runs, past the limit of {limits.RUNS:,}",
            "Sweep fewer values, or split the study",
            key="sweep",
        )


def read_values(node: Node, decimal: bool = True) -> list[Node]:
    """The values of a list, with its ranges written out."""
    values: list[Node] = []
    for item in node.separated():
        if decimal:
            refuse_glued(item)
        values += _range(item) if isinstance(item.value, str) and re.search(r"\.\.|:|…", item.value) else [item]
        check_run_count(len(values))
    seen = set()
    for value in values:
        if (plain := repr(value.plain())) in seen:
            raise value.fault(
                f"the value {plain[:60]} is listed twice", "Remove one; a decimal comma is written as a point"
            )
        seen.add(plain)
    return values


def refuse_glued(node: Node) -> None:
    """Refuse a value that may be the fraction after a decimal comma."""
    if node.glued:
        raise node.fault(
            f"the comma before {node.value} may be a decimal comma",
            "Write decimals with a point, and put a space after each comma between entries",
        )


def _range(node: Node) -> list[Node]:
    """The values of a range. The arithmetic is decimal, so that 1.5:1.9:0.1 holds 1.7 and ends at 1.9."""
    parts = node.text.split(":") if ":" in node.text else [*re.split(r"\.{2,3}|…", node.text), "1"]
    if len(parts) != 3:
        raise node.fault(f"'{node.text[:60]}' is not a range", "Write FIRST..LAST, or LO:HI:STEP")
    low, high, step = (Decimal(repr(evaluate(part.strip(), {}))) for part in parts)
    if step == 0 or (high - low) / step < 0:
        raise node.fault(
            f"the range {node.text[:60]} is empty", "Write LO:HI:STEP, with a step that leads from LO to HI"
        )
    count = int((high - low) / step + Decimal("1e-9")) + 1
    if count == 1 and high != low:
        raise node.fault(f"the step of {node.text[:60]} passes its end at once", "Write LO:HI:STEP, with the step last")
    check_run_count(count)
    return [replace(node, value=str(whole(float(f"{low + k * step:.15g}")))) for k in range(count)]


def combinations(settings: Settings, sweeps: list[Sweep]) -> Iterator[tuple[Settings, tuple[Node, ...]]]:
    """The settings and the swept values of each combination. The first key varies slowest."""
    for values in product(*(sweep.values for sweep in sweeps)):
        chosen = settings.copy()
        # Whole sections first, so that they do not wipe out a swept key within them.
        for sweep, value in sorted(zip(sweeps, values, strict=True), key=lambda pair: pair[0].key.count(".")):
            keeps_options = sweep.key == "scheme" and isinstance(value.value, str)
            chosen.override("scheme.name" if keeps_options else sweep.key, value)
        yield chosen, values
