"""Which column of a user's table gives the size of each grid."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pdelab.arrays import Array
from pdelab.external.readers.layout import key_of
from pdelab.external.readers.reading import UserTable

_IN_TIME, _COUNTS = ("tau", "dt"), ("n", "cells")
SIZES = ("h", "dx", *_COUNTS, *_IN_TIME)
_ROUNDING = 0.05  # by which a printed h may be off


class Sizes(NamedTuple):
    """The column of a table that says how fine each grid is, and the step h that it implies."""

    column: int
    power: float  # to which its values are raised to give h
    values: Array  # h
    others: list[int]  # further columns of sizes, which are not results


def read_sizes(table: UserTable, dim: int | None, chosen: str | None) -> Sizes:
    """The sizes in the chosen column, or else in the one that is named like a size."""
    candidates = {key: index for key in SIZES if (index := table.find(key)) is not None}
    column = table.find(chosen) if chosen else _only_size(table, candidates)
    assert column is not None  # the header was found by it
    key = key_of(table.names[column])
    if key == "cells" and dim is None:
        raise table.fault("a count of cells gives h only with the dimension", "Add --dim 1, 2 or 3")
    if dim is not None and "cells" not in candidates:
        raise table.fault("--dim is for a column named cells", "Remove it, or rename the column")
    values, power = _distinct(table, column), {"cells": -1 / (dim or 1), "n": -1}.get(key, 1)
    if key not in SIZES:  # whole numbers count intervals or steps
        power = 1 if (values % 1).any() else -1
        table.note(f"{table.names[column]} is taken as " + ("h" if power == 1 else "a count, with h its inverse"))
    return Sizes(column, power, values**power, [*candidates.values()])


def _only_size(table: UserTable, candidates: dict[str, int]) -> int:
    """Several will do if all but one stand still, or if they are h and a count that it comes from."""
    values = {key: _positive(table, index) for key, index in candidates.items()}
    first, *others = [key for key in candidates if np.ptp(values[key]) > 0] or [*candidates]
    chosen, lengths = first, values[first] ** (-1 if first == "n" else 1)
    for other in others:
        # n may count intervals, points or inner points, and cells may be in any dimension.
        counts = [values[other] ** (1 / dim) for dim in (1, 2, 3)]
        counts = [np.maximum(values[other] + more, 0.5) for more in (0, -1, 1)] if other == "n" else counts
        drifts = [np.ptp(np.log(lengths * count)) for count in counts]
        if other not in _COUNTS or min(drifts) > _ROUNDING:
            names = f"'{table.names[candidates[first]]}' and '{table.names[candidates[other]]}'"
            cure = f"Choose one, with --size {first} or --size {other}"
            raise table.fault(f"the size is ambiguous: both {names} change", cure)
        if other == "n" and drifts[0] == min(drifts):
            chosen = other  # which is exact, where h may be rounded
    return candidates[chosen]


def _positive(table: UserTable, column: int) -> Array:
    values, name = table.numbers(column), table.names[column]
    for row in np.flatnonzero(values <= 0)[:1]:
        raise table.fault(f"{name} is {values[row]:g}", "Give a positive size", int(row))
    for row in np.flatnonzero(values % 1)[:1] if key_of(name) in _COUNTS else ():
        cure = "Give a count, with no separator between its thousands"
        raise table.fault(f"{name} = {table.cells[column][row]} is not a whole number", cure, int(row))
    return values


def _distinct(table: UserTable, column: int) -> Array:
    values = _positive(table, column)
    for one, other in pairwise(np.argsort(values, kind="stable")):
        if values[other] - values[one] <= 1e-9 * values[other]:
            cause = (
                f"the grid {table.names[column]} = {values[one]:g} is repeated: it is on line {table.lines[one]} too"
            )
            raise table.fault(cause, "Keep one row for each grid", int(other))
    return values
