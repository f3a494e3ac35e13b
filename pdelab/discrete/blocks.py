"""Where each unknown lies in the flat array v."""

import math
from typing import NamedTuple

from pdelab.grids.grid import GridSpec
from pdelab.grids.patch import Rows
from pdelab.problems.problem import Problem
from pdelab.schemes.differences.sides import is_eliminated


class Block(NamedTuple):
    """One unknown's part of v: the `rows` of the grid at which it is not given, and their `span` in the flat array."""

    unknown: str
    rows: Rows
    shape: tuple[int, ...]
    span: slice


def blocks_of(problem: Problem, spec: GridSpec) -> list[Block]:
    """The block of each unknown, found without building the grid."""
    blocks, start = [], 0
    for unknown in problem.unknowns:
        rows = []
        for n, sides in zip(spec.n, problem.structure.sides, strict=True):
            first, last = [is_eliminated(side, unknown, spec) for side in sides] or (False, False)
            rows.append(slice(int(first), n + (spec.layout == "vertex" and bool(sides)) - last))
        shape = tuple(part.stop - part.start for part in rows)
        blocks.append(Block(unknown, tuple(rows), shape, slice(start, start + math.prod(shape))))
        start += math.prod(shape)
    return blocks
