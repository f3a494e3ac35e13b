"""A stencil as the config gives it."""

from dataclasses import dataclass

from pdelab.problems.statement import Texts


@dataclass(frozen=True)
class StencilText:
    """Plain data, like a problem's `Statement`. It has a typed `formula`, or else names an `entry` of the catalogue."""

    formula: str = ""
    entry: str = ""
    lets: Texts = ()  # an abbreviation, and its formula
    sides: Texts = ()  # a side's name, and one equation; several for one side go from the side inwards
