"""Where each plane that a stage is solved for lies in the flat array v."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from pdelab.grids.patch import Rows
from pdelab.schemes.regions import rows_of
from pdelab.schemes.scheme import Stage
from pdelab.schemes.values import Plane


class Block(NamedTuple):
    """One plane's part of v: the `rows` of the grid at which it is not given, and their `span` in the flat array."""

    plane: Plane
    rows: Rows
    shape: tuple[int, ...]
    span: slice
    halves: tuple[int, ...] = ()  # the axes along which it lives between the points

    @property
    def unknown(self) -> str:
        """The name of the plane's field."""
        return self.plane.field


def blocks_of(stage: Stage, points: Sequence[int]) -> list[Block]:
    """The block of each plane of a stage, on a grid with so many points along each axis."""
    blocks, start = [], 0
    for plane in stage.planes:
        rules = [rule for rule in stage.equations if any(each.plane == plane for each in rule.targets)]
        by_axis = zip(*(rows_of(rule.region, points) for rule in rules), strict=True)
        rows = tuple(slice(min(each.start for each in axis), max(each.stop for each in axis)) for axis in by_axis)
        shape = tuple(part.stop - part.start for part in rows)
        blocks.append(Block(plane, rows, shape, slice(start, start + math.prod(shape)), rules[0].targets[0].halves))
        start += math.prod(shape)
    return blocks
